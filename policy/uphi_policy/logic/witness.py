"""A concrete user and request that show what the prover claims."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any, Protocol

from uphi_policy.logic.clashes import smallest
from uphi_policy.logic.prover import Prover
from uphi_policy.model.formulas import During, Formula, attributes_of, reads_the_clock
from uphi_policy.model.holdings import RoleNotation
from uphi_policy.model.policy import Rule
from uphi_policy.values.hours import DAYS
from uphi_policy.values.reading import plain_value
from uphi_policy.values.schema import ACTION_NAME, ROLE, Attribute, Kind, Scope, Seen
from uphi_policy.values.time import show_time, to_datetime

_ANYONE = "someone"


@dataclass(frozen=True)
class Witness:
    """`user` is a row for the directory. The next five are the arguments of `allows` of these names."""

    user: dict[str, Any]
    action: str
    resource: dict[str, Any]
    context: dict[str, Any] = field(default_factory=dict)
    action_attributes: dict[str, Any] = field(default_factory=dict)
    now: str | None = None
    event: dict[str, Any] = field(default_factory=dict)
    predicates: dict[str, bool | None] = field(default_factory=dict)  # what the application would have to answer
    is_request: bool = True  # false if it is only about the user

    def to_dict(self) -> dict[str, Any]:
        request = {"action": self.action, "resource": self.resource, "context": self.context} if self.is_request else {}
        more = {
            key: value for key in ("action_attributes", "now", "event", "predicates") if (value := getattr(self, key))
        }
        return {"user": self.user, **request, **more}

    def __str__(self) -> str:
        def listed(prefix: str, values: dict[str, Any]) -> list[str]:
            return [f"{prefix}{name} = {_shown(value)}" for name, value in values.items()]

        traits = {name: value for name, value in self.user.items() if value != [] and (name, value) != ("id", _ANYONE)}
        text = f"a user with {', '.join(listed('', traits)) or 'no role'}"
        if self.is_request:
            text += f" asks to {self.action} {self.resource['type']}:{self.resource['id']}"
        resource = {name: value for name, value in _flat(self.resource) if name not in ("type", "id")}
        given = [
            *listed("resource.", resource),
            *listed("context.", self.context),
            *listed("action.", self.action_attributes),
        ]
        given += [
            *listed("event.", self.event),
            *listed("", self.predicates),
            *listed("", {"now": self.now} if self.now else {}),
        ]
        return f"{text}, where {', '.join(given)}" if given else text


class Trial(Protocol):
    """A witness, put to the real engine of one policy."""

    def allows(self) -> bool: ...

    def applies(self, rule: Rule) -> bool: ...

    def meets(self, condition: Formula, seen: Seen) -> bool:
        """The user breaks no `exclusive`, and the condition is true."""


Replay = Callable[[Witness], Sequence[Trial]]  # a trial for each policy in question


def find_witness(prover: Prover, *literals: int, is_request: bool = True) -> Witness | None:
    """As plain a case as there is in which the literals hold: if possible a complete request, now, and few roles."""
    prover.tie_to_the_world()
    is_now = next(iter(prover.calendar.instants.values()))
    wishes: list[list[int]] = [[prover.complete, is_now], [prover.complete], [is_now], []]
    attempts = ([prover.real, *literals, *wish] for wish in wishes)
    if (assumed := next((each for each in attempts if prover.possible(*each)), None)) is None:
        return None
    solution, space = prover.circuit.solution(), prover.space
    as_declared = [-each.holds[text] for each in space.members.values() for text in space.respelt if text in each.holds]
    for wish in (as_declared, prover.lineages.has_its_own_id, [-each for each in prover.scopes.breaches]):
        if not solution.issuperset(wish) and prover.possible(*assumed, *wish):
            solution = prover.circuit.solution()
        assumed += filter(solution.__contains__, wish)
    extras = [holds for members in space.members.values() if members.is_set for holds in members.holds.values()]
    extras += [*prover.scopes.literals, *prover.lineages.literals]

    def suffices(kept: list[int]) -> bool:
        allowed = set(kept)
        return prover.possible(*assumed, *(-literal for literal in extras if literal not in allowed))

    suffices(smallest([literal for literal in extras if literal in solution], suffices))
    return _read(prover, prover.circuit.solution(), is_request)


def _read(prover: Prover, solution: set[int], is_request: bool) -> Witness:
    given: dict[Scope, dict[str, Any]] = {scope: {} for scope in Scope}
    given[Scope.USER] = {"id": _ANYONE, "roles": []}
    given[Scope.RESOURCE] = {"type": "anything", "id": "1"}
    for attribute, *_ in prover.space.attributes.values():
        if prover.given(attribute) in solution:
            keys = ["roles"] if attribute is ROLE else attribute.keys_that_set_it
            given[attribute.scope] |= dict.fromkeys(keys, _value(prover, attribute, solution))
    _add_places(prover, solution, given)
    if position := prover.places.position(solution):
        given[Scope.USER] |= position._asdict()
    answers = {t.text: None if fails in solution else says in solution for t, (says, fails) in prover.answers.items()}
    return Witness(
        given[Scope.USER],
        given[Scope.ACTION].pop(ACTION_NAME.name, "use"),
        given[Scope.RESOURCE],
        given[Scope.CONTEXT],
        given[Scope.ACTION],
        show_time(prover.calendar.instant(solution)) if any(map(reads_the_clock, prover.terms)) else None,
        {name.removeprefix("@"): value for name, value in given[Scope.EVENT].items()},
        answers,
        is_request,
    )


def _add_places(prover: Prover, solution: set[int], given: dict[Scope, dict[str, Any]]) -> None:
    """The user's roles in scopes, and what the resource lies in."""
    lineages, kind = prover.lineages, given[Scope.RESOURCE]["type"]
    own, notation = f"{kind}:{given[Scope.RESOURCE]['id']}", RoleNotation(prover.hierarchy.names, has_scopes=True)
    holdings = prover.scopes.holdings(solution, own, lineages.a_lost_place(kind))
    given[Scope.USER]["roles"] += [notation.write(*each) for each in holdings]
    for attribute, places in lineages.places_given(own, solution):
        given[attribute.scope][attribute.name] = places
    given[Scope.RESOURCE] = lineages.with_parents(given[Scope.RESOURCE], solution)


def _value(prover: Prover, attribute: Attribute, solution: set[int]) -> Any:
    if attribute.kind is Kind.HOURS:
        return _hours(prover, attribute, solution)
    values = prover.space.domain(attribute).values(solution)
    if attribute.kind is Kind.DATE and _has_a_zone(prover):
        return show_time(float(values[0]), attribute.zone)  # with its offset, since two policies' zones may differ
    return list(values) if attribute.kind is Kind.SET else plain_value(attribute, values[0])


def _has_a_zone(prover: Prover) -> bool:
    return any(attribute.zone != UTC for term in prover.terms for attribute in attributes_of(term))


def _hours(prover: Prover, attribute: Attribute, solution: set[int]) -> str:
    during = During(attribute)
    if during not in prover.terms or prover.true(during) in solution:
        return "00:00-24:00"
    weekday = to_datetime(prover.calendar.instant(solution)).weekday()
    return f"{DAYS[(weekday + 3) % 7][:3]} 09:00-17:00"  # far from now in every zone


def _flat(resource: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """With its parents as a `test` would set them."""
    for key, value in resource.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield (prefix + key).removesuffix(".id"), '""' if value is None else value


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(str, value))}]"
    return "unknown" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
