"""Random firms, projects and tickets, with roles in them, and the slow, obvious meaning of each term.

Nothing here imports uphi. A ticket lies in a project, and a project in another project and in a firm.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

from world import every, opposite, some

DECLARATIONS = {
    "reader": ["role Reader, Banned, Auditor"],
    "writer": ["role Writer >= Reader", "role Writer >= Reader", "role Writer"],
    "exclusive": ["exclusive Writer, Auditor", "exclusive Writer, Auditor", "", "exclusive Reader, Banned"],
    "parents": ['resource ticket in project  resource project in project from "within"  resource project in firm'],
    "region": ["attribute resource.region: text", "attribute resource.region: text optional"],
    "lead": ["attribute resource.project.lead: text", "attribute resource.project.lead: text optional"],
    "user": ["attribute home: text optional  attribute starred: set"],
}
USUAL = {part: choices[0] for part, choices in DECLARATIONS.items()}
COMES_WITH = {"Reader": {"Reader"}, "Writer": {"Writer", "Reader"}, "Banned": {"Banned"}, "Auditor": {"Auditor"}}
REGIONS = ["east", "west"]
SCOPES = [*REGIONS, "firm:a", "firm:b", "ticket:1", *(f"project:{n}" for n in (1, 2, 3))]
PARENTS = {"ticket": {"project": "project"}, "project": {"within": "project", "firm": "firm"}, "firm": {}}


def random_users(rng, count):
    def roles():
        held = [(rng.choice(list(COMES_WITH)), rng.choice([None, *SCOPES, *SCOPES])) for _ in range(rng.randint(0, 4))]
        return [role if scope is None else f"{role}@{scope}" for role, scope in held]

    return [
        {
            "id": f"u{n}",
            "roles": roles(),
            "home": rng.choice([None, *REGIONS]),
            "starred": rng.sample(SCOPES[2:], n % 3),
        }
        for n in range(count)
    ]


def random_catalogue(rng):
    """By `type:id`."""
    rows = [
        {"type": "project", "id": n, "within": rng.choice([None, *range(1, n)]), "firm": rng.choice([None, "a", "b"])}
        | {"lead": rng.choice(["u0", "u1"])}
        for n in range(1, 5)
    ]
    rows += [{"type": "ticket", "id": n, "project": rng.choice([None, 1, 2, 3, 4, 4])} for n in range(1, 6)]
    return {f"{row['type']}:{row['id']}": row | {"region": rng.choice(REGIONS)} for row in rows}


def nested(catalogue, place):
    row = catalogue[place]
    inner = {key: f"{kind}:{row[key]}" for key, kind in PARENTS[row["type"]].items()}
    return row | {key: nested(catalogue, place) for key, place in inner.items() if place in catalogue}


def as_object(resource):
    if not isinstance(resource, dict):
        return resource
    values = {key: as_object(value) for key, value in resource.items() if key != "type"}
    return _class_for(resource.get("type", "thing"))(**values)


@cache
def _class_for(kind):
    return type(kind.title(), (SimpleNamespace,), {})


def lineage(resource, kind):
    if resource is None:
        return set()
    if not isinstance(resource, dict):
        return {f"{kind}:{resource}"}
    return {f"{kind}:{resource['id']}"}.union(*(lineage(resource[key], of) for key, of in PARENTS[kind].items()))


def holds(role, user, scopes):
    pairs = (each.partition("@")[::2] for each in user["roles"])
    held = {each for direct, scope in pairs if not scope or scope in scopes for each in COMES_WITH[direct]}
    return None if {"Writer", "Auditor"} <= held else role in held


def _places(resource):
    return lineage(resource, resource["type"])


def _project(resource):
    return resource["project" if resource["type"] == "ticket" else "within"]


_SCOPES = {
    "resource": lambda user, resource: _places(resource),
    "resource.region": lambda user, resource: {resource["region"]},
    "home": lambda user, resource: {user["home"]},
    '"east"': lambda user, resource: {"east"},
}
TERMS = {
    **{
        f"IS(role, {role} in {text})": lambda user, it, role=role, scopes=scopes: holds(role, user, scopes(user, it))
        for role, (text, scopes) in itertools.product(COMES_WITH, _SCOPES.items())
    },
    "IS(role, Reader)": lambda user, it: holds("Reader", user, ()),
    'UNDER("project:1")': lambda user, it: "project:1" in _places(it),
    'UNDER(["firm:a", "ticket:2"])': lambda user, it: bool({"firm:a", "ticket:2"} & _places(it)),
    "UNDER(user.starred)": lambda user, it: bool(set(user["starred"]) & _places(it)),
    "IS(home, resource.region)": lambda user, it: user["home"] == it["region"],
    "IS(resource.region, east)": lambda user, it: it["region"] == "east",
    "IS(id, resource.project.lead)": lambda user, it: _project(it) and _project(it)["lead"] == user["id"],
}


@dataclass
class Rule:
    effect: str
    sign: str
    literals: list

    def __str__(self):
        return f"read on * when {f' {self.sign} '.join(sign + term for sign, term in self.literals)}"

    def verdict(self, user, resource):
        verdicts = [(opposite if sign else some)(TERMS[term](user, resource)) for sign, term in self.literals]
        return (every if self.sign == "&" else some)(*verdicts)


def random_rule(rng, effect):
    literals = [(rng.choice(["", "", "!"]), rng.choice(list(TERMS))) for _ in range(rng.choice([1, 1, 2]))]
    return Rule(effect, rng.choice("&|"), literals)


def random_rules(rng):
    return [random_rule(rng, effect) for effect in ["permit", *rng.sample(["permit", "forbid"], rng.randint(0, 2))]]


def text_of(rules, declarations=USUAL):
    """Each statement has a line, and the rules come first. The policy always has a term with `in`."""
    lines = [f"{rule.effect} r{n}: {rule}" for n, rule in enumerate(rules)]
    return "\n".join([*lines, *declarations.values(), 'permit other: list on firm when IS(role, Reader in "x")'])


def is_allowed(rules, user, resource):
    """Under the usual declarations, for a resource with all its parents nested."""
    verdicts = [(rule.effect, rule.verdict(user, resource)) for rule in rules]
    is_forbidden = any(effect == "forbid" and verdict is not False for effect, verdict in verdicts)
    return holds("Reader", user, ()) is not None and ("permit", True) in verdicts and not is_forbidden


def damaged(resource, rng):
    """With one parent, id of a parent or scope left out or of the wrong type; a scope may be null too."""
    key = rng.choice([*PARENTS[resource["type"]], "region"])
    if isinstance(resource.get(key), dict) and rng.random() < 0.7:
        inner = resource[key]
        return resource | {key: damaged(inner, rng) if rng.random() < 0.7 else _spoilt(inner, "id", rng, None)}
    return _spoilt(resource, key, rng, None if key == "region" else {"type": "ticket", "id": 1})


def _spoilt(values, key, rng, also):
    rest = {name: value for name, value in values.items() if name != key}
    return rng.choice([rest, rest, *(rest | {key: bad} for bad in (1.5, True, [], [1], {}, "", b"1", also))])
