"""The scopes in a table. A role that loses its scope holds everywhere, so none may be passed over in silence."""

import re
from collections.abc import Iterator, Sequence

from uphi_grammar.errors import DataError, Diagnostic, closest, code, listing
from uphi_grammar.printer import quoted
from uphi_policy.directory.holdings import HoldingsColumn
from uphi_policy.inputs.headers import squeezed_key, words
from uphi_policy.inputs.lines import as_digits
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import SAMPLE
from uphi_policy.model.holdings import each_of, spelt
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import read_text
from uphi_policy.values.schema import Attribute, is_lineage

_SCOPE = re.compile(
    "(scope|tenant|org|organi[sz]ation|project|workspace|company|domain|realm|account|customer|client|team|group|site"
    "|branch|facility|location|region|department|dept|unit|ward|hospital|school|store|system|app|application"
    "|subscription|ou|division|office|clinic|station|cluster|database|course|space|campus|agency|channel|board|context"
    "|environment|namespace|resource|folder|repo|repository)s?(id|name|code|key)?"
)


def row_scopes(policy: Policy, memberships: Source) -> Sequence[str | None]:
    """Each row's, from the column of scopes. Warnings are added to the table's."""
    table, line, mender = memberships.table, memberships.layout.line("scope"), memberships.mender
    if not line.columns and "scope" not in memberships.fields:
        for header in () if memberships.layout.unscoped else _could_be_scopes(policy, memberships):
            message = f"{code(header)} could say where a role holds, and without it each would hold everywhere"
            scoped = mender.adding(f"scope from {quoted(header)}")
            raise DataError(message, table.name, f"if it does, {scoped}; if not, put `unscoped` there")
        return [None] * len(table)
    column = memberships.require("scope")
    if not policy.scopes:
        help = "ask for them as in `IS(role, Editor in resource.org)`"
        table.warnings.append(Diagnostic("no rule counts a role that is held in a scope", table.name, help))
    written = f"scope from {quoted(line.columns[0] if line.columns else column.header)}"
    remedy = f"write `{written} optional`" if line.columns else mender.adding(f"{written} optional")
    scopes = table.read(column, read_text, if_empty=None if line.optional else f"if a blank is everywhere, {remedy}")
    for scope in [scope for scope in scopes[:SAMPLE] if scope and scope != as_digits(scope)][:1]:
        message = f"the scope {code(scope)} is text, and is not {code(as_digits(scope))}"
        table.warnings.append(Diagnostic(message, table.name, f"if it should be, write `{written} digits`"))
    return scopes


def refuse_a_scope_beside_roles(policy: Policy, users: Source) -> None:
    if policy.scopes and "roles" in users.fields and any(squeezed_key(each.header) == "scope" for each in users.unread):
        help = "give such rows as `memberships`, or write each role as `Editor@acme`"
        raise DataError("`scope` is not read here, so each role would hold everywhere", users.table.name, help)


def scope_doubts(policy: Policy, holdings: HoldingsColumn, source: Source) -> Iterator[Diagnostic]:
    """`source` is the memberships, or else the users."""
    if not policy.scopes:
        return
    every = (each for value in holdings.distinct for each in each_of(value))
    role_in = {scope.partition(":")[0] if ":" in scope else "": (role, scope) for role, scope in every if scope}
    if not role_in and not source.layout.unscoped and "scope" not in source.fields:
        yield from _unread_beside_global_roles(policy, source)
    for kind, (role, scope) in role_in.items() if all(map(is_lineage, policy.scopes)) else ():
        meant = closest(kind, policy.types, 0.7) if kind else next(reversed(policy.nesting.types), "TYPE")
        if meant and kind not in policy.types:
            example = f"{meant}:{scope.rpartition(':')[2]}"
            help = f"`in resource` looks at scopes of the form `type:id`, such as {code(example)}"
            yield Diagnostic(f"{code(spelt(role, scope))} counts nowhere", source.table.name, help)


def _unread_beside_global_roles(policy: Policy, source: Source) -> Iterator[Diagnostic]:
    is_a_staff_list = source.layout.kind == "users"
    unread = _could_be_scopes(policy, source) if is_a_staff_list else [each.header for each in source.unread]
    if unread:
        message = f"every role holds everywhere, and {listing(list(map(code, unread)), most=3)} is not read"
        remedy = "give the rows as `memberships`, with `scope from`" if is_a_staff_list else "name it with `scope from`"
        yield Diagnostic(message, source.table.name, f"if it says where a role holds, {remedy}")


def could_be_a_scope(header: str) -> bool:
    return any(map(_SCOPE.fullmatch, words(header)))


def _could_be_scopes(policy: Policy, source: Source) -> list[str]:
    """The unread headers that have a usual word for a scope, or one of the policy's own."""
    own = [*policy.nesting.types, *(each.name for each in policy.scopes if isinstance(each, Attribute))]
    own_words = {word for name in own for word in words(name)} - {"id", "name", "user", "role"}
    headers = (column.header for column in source.unread_leaves(SAMPLE))
    return [each for each in headers if could_be_a_scope(each) or not own_words.isdisjoint(words(each))]
