"""A concrete user and request that show what the prover claims."""

from dataclasses import dataclass, field
from typing import Any

from uphi_policy.logic.clashes import smallest
from uphi_policy.logic.prover import Prover
from uphi_policy.model.formulas import Compare
from uphi_policy.values.reading import plain_value
from uphi_policy.values.schema import ACTION_NAME, ROLE, Attribute, Kind, Scope
from uphi_policy.values.time import Ago, show_time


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
        resource = {name: value for name, value in self.resource.items() if name not in ("type", "id")}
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


_ANYONE = "someone"


def find_witness(prover: Prover, *literals: int, is_request: bool = True) -> Witness | None:
    """As plain a case as there is in which the literals hold: a complete request if possible, and few roles."""
    prover.tie_places()
    assumed = [prover.real, *literals]
    if prover.possible(prover.complete, *assumed):
        assumed.append(prover.complete)
    elif not prover.possible(*assumed):
        return None
    solution, space = prover.circuit.solution(), prover.space
    extras = [holds for members in space.members.values() if members.is_set for holds in members.holds.values()]

    def suffices(kept: list[int]) -> bool:
        allowed = set(kept)
        return prover.possible(*assumed, *(-literal for literal in extras if literal not in allowed))

    suffices(smallest([literal for literal in extras if literal in solution], suffices))
    return _read(prover, prover.circuit.solution(), is_request)


def _read(prover: Prover, solution: set[int], is_request: bool) -> Witness:
    given: dict[Scope, dict[str, Any]] = {scope: {} for scope in Scope}
    given[Scope.USER] = {"id": _ANYONE, "roles": []}
    given[Scope.RESOURCE] = {"type": "anything", "id": "1"}
    for attribute in prover.space.attributes.values():
        if prover.given(attribute) in solution:
            given[attribute.scope]["roles" if attribute == ROLE else attribute.name] = _value(
                prover, attribute, solution
            )
    if position := prover.places.position(solution):
        given[Scope.USER] |= position._asdict()
    reads_now = any(isinstance(term, Compare) and isinstance(term.bound, Ago) for term in prover.terms)
    return Witness(
        given[Scope.USER],
        given[Scope.ACTION].pop(ACTION_NAME.name, "use"),
        given[Scope.RESOURCE],
        given[Scope.CONTEXT],
        given[Scope.ACTION],
        show_time(prover.now) if reads_now else None,
        {name.removeprefix("@"): value for name, value in given[Scope.EVENT].items()},
        {term.text: None if fails in solution else says in solution for term, (says, fails) in prover.answers.items()},
        is_request,
    )


def _value(prover: Prover, attribute: Attribute, solution: set[int]) -> Any:
    values = prover.space.domain(attribute).values(solution)
    return list(values) if attribute.kind is Kind.SET else plain_value(attribute, values[0])


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(value)}]"
    return "unknown" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
