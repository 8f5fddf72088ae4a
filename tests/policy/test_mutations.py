"""Policies whose declarations and rules are changed at random: `diff` and lint, held to real decisions."""

import itertools
import random
from datetime import UTC, datetime, timedelta

import pytest

import uphi

NOW = datetime(2026, 6, 15, tzinfo=UTC)
CHOICES = {
    "exact": ["", "", "", "", "", "names exact"],
    "nurse": ['role "Ward Nurse"', 'role "Ward Nurse"', "role ward_nurse", 'role "Ward Nurse" >= Guest'],
    "guest": ["role Guest", "role Guest", "role Guest, Temp", "role Guest role Temp >= Guest"],
    "chief": ["role Chief", "role Chief", 'role Chief >= "Ward Nurse"'],
    "exclusive": ["", "", "", "exclusive Chief, Guest"],
    "grade": [f"attribute grade: one of {values}" for values in ("a1, b", "A1, B", '"a 1", b', "a1, b, c")],
    "kind": [f"attribute resource.kind: {kind}" for kind in ("text", "text optional", "one of a1, b", "one of a1, c")],
    "readers": ["attribute resource.readers: set", "attribute resource.readers: set optional"],
    "delegate": ["", 'delegate "Ward Nurse" to IS(role, Guest) for 8h', 'delegate "Ward Nurse" to TRUE for 8h'],
}
TERMS = ['IS(role, "Ward Nurse")', "IS(role, Guest)", "IS(role, Chief)", "HAS(role)", "IN(role, resource.readers)"]
TERMS += ["ALL(role, resource.readers)", "IS(role, resource.kind)", "grade == a1", "HAS(grade)", 'LIKE(grade, "a*")']
TERMS += ["IS(grade, resource.kind)", "IN(grade, resource.readers)", "resource.kind == a1", "HAS(resource.kind)"]

HOLDINGS = [[], ["Ward Nurse"], ["Guest"], ["Temp"], ["Chief"], ["Chief", "Guest"], ["Guest", "Temp"], ["cooks"]]
USERS = [
    {"id": f"u{n}", "roles": roles, "grade": grade}
    for n, (roles, grade) in enumerate(itertools.product(HOLDINGS, [None, "a1", "b"]))
]
READERS = [None, [], ["wardnurse"], ["Temp"], ["cooks"], ["Guest", "A 1"]]
DOCS = [
    {"type": "doc", "id": 1, "readers": readers, "kind": kind}
    for readers, kind in itertools.product(READERS, [None, "a1", "A_1", "b", "c", "temp"])
]


def condition(rng):
    terms = [rng.choice(["", "!"]) + rng.choice(TERMS) for _ in range(rng.choice([1, 1, 2]))]
    return rng.choice([" & ", " | "]).join(terms)


def statement(rng, part):
    return rng.choice(CHOICES[part]) if part in CHOICES else f"{part}: read on doc when {condition(rng)}"


def random_policy(rng):
    rules = ["permit p", *rng.sample(["permit q", "forbid f", "forbid g"], rng.randint(0, 2))]
    return {part: statement(rng, part) for part in [*CHOICES, *rules]}


def load(parts, users=USERS):
    """`None` if the parts do not fit together."""
    try:
        return uphi.loads("\n".join(parts.values()), users=users)
    except (uphi.PolicyError, uphi.DataError):
        return None


def decisions(engine):
    engines = [engine]
    for giver in ("u3", "u12"):  # a nurse, and a chief
        covers = [uphi.Delegation("d", giver, u["id"], "Ward Nurse", NOW, NOW + timedelta(hours=1)) for u in USERS[::3]]
        engines.append(engine.with_delegation(*covers))
    return [set(each.who_can("read", doc, now=NOW)) for each in engines for doc in DOCS]


def allows(parts, witness):
    """`None` if this policy cannot read the user."""
    engine = load(parts, [witness.user])
    return engine and engine.allows(witness.user["id"], witness.action, witness.resource)


def pairs(seed):
    rng = random.Random(seed)
    while True:
        old = random_policy(rng)
        new = old | {part: statement(rng, part) for part in rng.sample(list(old), rng.choice([1, 2]))}
        if old != new and load(old) and load(new):
            yield old, new


@pytest.mark.parametrize("seed", range(8))
def test_diff_misses_no_change_and_invents_none(seed):
    verdicts = set()
    for old, new in itertools.islice(pairs(seed), 25):
        before, after = load(old), load(new)
        difference = before.diff(after)
        verdicts.add(difference.equivalent)
        assert not difference.equivalent or decisions(before) == decisions(after), (old, new)
        for change in (change for change in difference.changes if change.witness and change.witness.is_request):
            answers = [allows(parts, change.witness) for parts in (old, new)]
            assert list(map(bool, answers)) == [change.kind == "lost", change.kind == "gained"] or None in answers
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_a_permit_that_lint_calls_idle_can_go(seed):
    complete = [doc for doc in DOCS if doc["readers"] is not None and doc["kind"] == "a1"]
    idle = 0
    for parts, _ in itertools.islice(pairs(seed), 60):
        engine, names = load(parts), list(parts)
        for finding in engine.lint():
            name = names[finding.line - 1]
            if finding.code in ("subsumed", "shadowed", "contradiction") and name.startswith("permit"):
                idle += 1
                without = load(parts | {name: ""})
                for doc in DOCS if finding.code == "subsumed" else complete:
                    assert engine.who_can("read", doc) == without.who_can("read", doc), (parts, finding.code, doc)
            if finding.code == "conflict":
                assert allows(parts, finding.witness) is False
    assert idle
