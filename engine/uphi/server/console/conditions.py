"""What a condition means, and whom it holds for. These run on a copy of the engine."""

from dataclasses import replace
from itertools import islice
from typing import Any

import uphi
from uphi.engine import state_of
from uphi.server.errors import in_a_line
from uphi.server.reported import Overlay
from uphi_grammar.errors import Diagnostic
from uphi_grammar.source import Span
from uphi_policy.evaluation.explain import Explanation
from uphi_policy.logic.normal_form import MAX_CLAUSES, normalize

MOST_NAMED = 200  # people
_LONGEST = 10_000  # characters
_MOST_CLAUSES, _MOST_TERMS = 200, 2_000  # more could be neither read nor had between two keys
_MOST_PARTS = 500  # of an explanation


def who(loaded: uphi.Engine, overlay: Overlay, condition: str, user: str | None) -> dict[str, Any]:
    """A mistake is an answer too: half of what is typed has one."""
    engine = uphi.Engine(overlay.laid_over(state_of(loaded)))
    try:
        if len(condition) > _LONGEST:
            raise uphi.LimitError(f"this is longer than {_LONGEST:,} characters", help="`uphi who` takes it")
        qualified = engine.who(condition)
    except uphi.NoAnswerError:
        raise
    except uphi.Error as error:
        return {"errors": [_mistake(each, condition) for each in error.diagnostics]}
    answer = {"errors": [], "count": len(qualified), "users": list(islice(qualified, MOST_NAMED))}
    return answer if user is None else answer | _about(user, condition, engine)


def normal_form(engine: uphi.Engine, condition: str) -> dict[str, Any]:
    state = state_of(engine)
    formula = state.conditions.get(condition).formula
    try:
        form = normalize(formula, state.policy.hierarchy, _MOST_CLAUSES, _MOST_TERMS)
    except uphi.LimitError as error:
        return without_normal_form(error.message)
    return {"normal_form": form.to_dict()}


def without_normal_form(reason: str) -> dict[str, Any]:
    return {"no_normal_form": f"{reason}; try a part of it, or `uphi normalize`, which goes to {MAX_CLAUSES:,} clauses"}


def _mistake(diagnostic: Diagnostic, condition: str) -> dict[str, Any]:
    place, said = diagnostic.place, {"message": diagnostic.message, "help": diagnostic.help}
    if isinstance(place, Span) and place.source.text == condition:
        return said | {"start": place.start, "end": place.end}
    return said | {"message": f"{place}: {diagnostic.message}"} if place else said


def _about(user: str, condition: str, engine: uphi.Engine) -> dict[str, Any]:
    if user not in engine.users:
        return {"no_explanation": in_a_line(state_of(engine).unknown_user(user))}
    return {"explanation": _readable(engine.explain(user, condition)).to_dict()}


def _readable(explanation: Explanation) -> Explanation:
    """Named conditions, written out, can make a short one huge."""
    if _size(explanation) <= _MOST_PARTS:
        return explanation
    deciding = explanation.deciding()
    shown = tuple(deciding[:_MOST_PARTS])
    return replace(
        explanation, detail=f"only {len(shown):,} of the {len(deciding):,} terms that decide it", parts=shown
    )


def _size(explanation: Explanation) -> int:
    sizes: dict[int, int] = {}  # the uses of a named condition share their explanation

    def size(part: Explanation) -> int:
        if id(part) not in sizes:
            sizes[id(part)] = 1 + sum(map(size, part.parts))
        return sizes[id(part)]

    return size(explanation)
