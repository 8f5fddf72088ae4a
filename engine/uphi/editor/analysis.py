"""What an editor shows for a policy, with no word of the protocol."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import regex

from uphi.engine import Engine, policy_of, state_of
from uphi.loading import engine_for
from uphi_grammar import printer
from uphi_grammar.errors import Diagnostic, Error, counted
from uphi_grammar.source import Source, Span
from uphi_grammar.syntax_errors import LINE_WORDS, STATEMENTS
from uphi_policy.checking.loader import load_policy
from uphi_policy.checking.terms import USAGE
from uphi_policy.directory import bitsets
from uphi_policy.lint.staff import Staff
from uphi_policy.lint.statements import statements_of
from uphi_policy.logic.normal_form import normalize
from uphi_policy.model import formulas
from uphi_policy.model.policy import Policy
from uphi_policy.values.schema import ROLE, Kind

_WORDS = (
    "task",
    "grant",
    "separate",
    "together",
    "at_most",
    "same",
    "among",
    "from",
    "when",
    "in",
    "TRUE",
    "FALSE",
)
_MOMENTS = ("now", "today")
_MOST_CLAUSES_SHOWN = 64


@dataclass(frozen=True)
class Problem:
    span: Span
    severity: str
    message: str
    code: str | None = None


@dataclass(frozen=True)
class Analysis:
    problems: list[Problem]
    engine: Engine | None = None  # if the policy has no errors


def analyse(path: Path, read: Callable[[Path], Source]) -> Analysis:
    source = read(path)

    def problem(diagnostic: Diagnostic, severity: str, otherwise: Span) -> Problem:
        place = diagnostic.place
        where = "" if isinstance(place, Span) or not place else f"{place}: "
        text = where + "\n".join(filter(None, [diagnostic.message, diagnostic.help]))
        return Problem(place if isinstance(place, Span) else otherwise, severity, text)

    try:
        policy = load_policy(source, path, read)
    except Error as error:
        return Analysis([problem(each, "error", Span(source, 0, 0)) for each in error.diagnostics])
    at_the_data = policy.declared_at.get(("data file", "users"), Span(source, 0, 0))
    try:
        engine = engine_for(policy, {})
        supplied_later = [predicate.span for predicate in policy.predicates.values()]
        problems = [
            problem(each, "warning", at_the_data) for each in engine.warnings if each.place not in supplied_later
        ]
    except Error as error:
        problems = [problem(each, "error", at_the_data) for each in error.diagnostics]
        policy.data_files.clear()  # the rest is still worth showing
        engine = engine_for(policy, {})
    problems += [Problem(f.span, f.severity, f"{f.message}\n{f.advice}", f.code) for f in engine.lint()]
    return Analysis(problems, engine)


def completions(policy: Policy | None, before: str) -> Iterator[tuple[str, str]]:
    """Each word that may come after the text `before` the cursor, with its kind."""
    if policy and regex.search(r"\brole\s*,[^(),]+\sin\s+[\w.-]*$", before):
        texts = (path for path, each in policy.attributes.items() if each.kind in (Kind.TEXT, Kind.CHOICE))
        yield from (("resource", "keyword"), *((printer.name(path), "attribute") for path in texts))
        return
    if policy:
        asked = regex.search(r"([\w.-]+)\s*(?:,|==|!=)\s*(?:\[[^\]]*)?[\w.-]*$", before)
        attribute = asked and policy.attributes.get(asked[1])
        if attribute and (values := policy.hierarchy.names if attribute == ROLE else attribute.choices):
            yield from ((printer.name(value), "role" if attribute == ROLE else "value") for value in values)
            return
        yield from ((printer.name(path), "attribute") for path in policy.attributes)
        for kind, name in policy.declared_at:
            if kind in ("role", "condition", "site", "region", "hours", "predicate", "action list"):
                yield printer.name(name), kind
    yield from ((name, "predicate") for name in USAGE)
    yield from ((word, "keyword") for word in (*sorted(STATEMENTS | LINE_WORDS), *_WORDS, *_MOMENTS))


def definition(policy: Policy, file: str, line: int, column: int) -> Span | None:
    name = _name_at(policy, file, line, column)
    return policy.declared_at.get(name) if name else None


def hover(engine: Engine, file: str, line: int, column: int) -> str | None:
    """The normal form of the condition under the cursor, and how many people meet it."""
    policy = policy_of(engine)
    match _name_at(policy, file, line, column):
        case ("condition", name):
            condition = policy.conditions[name].operand
        case _:
            around = (each.condition for each in statements_of(policy) if _holds(each.span, file, line, column))
            if (condition := next(around, formulas.TRUE)) == formulas.TRUE:
                return None
    try:
        form = normalize(condition, policy.hierarchy, _MOST_CLAUSES_SHOWN).dnf
    except Error as error:
        form = error.message
    return form + (f"\n\n{_head_count(engine, condition)}" if engine.has_directory else "")


def _head_count(engine: Engine, condition: formulas.Formula) -> str:
    staff = Staff(state_of(engine).directory, time.time())
    people = staff.selector().unless_false(condition)
    verb = "could qualify, for some request" if any(map(staff.is_open, formulas.terms(condition))) else "qualify"
    count = f"{bitsets.count(people):,} of {counted(len(engine.users), 'person', 'people')} {verb}"
    return f"{count}: {staff.names(people)}" if people.any() else count


def _name_at(policy: Policy, file: str, line: int, column: int) -> tuple[str, str] | None:
    return next(
        (name for name, span in (*policy.uses, *policy.declared_at.items()) if _holds(span, file, line, column)), None
    )


def _holds(span: Span, file: str, line: int, column: int) -> bool:
    return span.source.name == file and span.start <= span.source.offset(line, column) <= span.end
