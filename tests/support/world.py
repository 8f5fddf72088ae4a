"""A small policy, random users, requests and conditions, and the slow, obvious meaning of each condition.

Nothing here imports uphi. A meaning takes a `Case` and returns True, False or None (unknown).
"""

import json
import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from hypothesis import strategies as st

SCHEMA = """
role Trainee
role Nurse >= Trainee
role Matron >= Nurse
role Prescriber, Pharmacist
role Consultant >= Prescriber, Nurse
exclusive Prescriber, Pharmacist
attribute years: duration in years
attribute level: number
attribute hired: date
attribute grade: one of A, B
attribute ward: text
attribute skills: set
attribute on_call: bool
attribute shift: hours
attribute desk: ip
hours mornings = "Mon-Fri 00:00-12:00"
hours weekend = "Sat, Sun 00:00-24:00"
attribute resource.ward: text
attribute resource.level: number
attribute resource.needs: set
attribute resource.tag: text optional
attribute resource.role: text optional
attribute context.risk: number
attribute context.ip: ip
attribute action.bulk: bool optional
site base = (10, 20)
region near = circle(base, 5km)
condition seasoned = IS(role, Nurse) & years >= 2y
"""
NOW = datetime(2026, 6, 15, tzinfo=UTC)
COMES_WITH = {
    "Trainee": {"Trainee"},
    "Nurse": {"Nurse", "Trainee"},
    "Matron": {"Matron", "Nurse", "Trainee"},
    "Prescriber": {"Prescriber"},
    "Pharmacist": {"Pharmacist"},
    "Consultant": {"Consultant", "Prescriber", "Nurse", "Trainee"},
}


@dataclass
class Case:
    user: dict
    resource: dict = field(default_factory=dict)
    context: dict = field(default_factory=dict)
    action: dict = field(default_factory=dict)


@dataclass
class Condition:
    text: str
    meaning: object = field(repr=False)


def held(user):
    return {role for direct in user["roles"] for role in COMES_WITH[direct]}


def is_lawful(user):
    return not {"Prescriber", "Pharmacist"} <= held(user)


def kilometres(user):
    """Everyone is due north of the base."""
    return math.radians(user["lat"] - 10) * 6371.0088


def own(name, test):
    return lambda case: case.user.get(name) is not None and test(case.user[name])


def given(scope, name, test, absent=None):
    return lambda case: test(getattr(case, scope)[name], case.user) if name in getattr(case, scope) else absent


def every(*verdicts):
    return False if False in verdicts else None if None in verdicts else True


def some(*verdicts):
    return True if True in verdicts else None if None in verdicts else False


def opposite(verdict):
    return None if verdict is None else not verdict


ABOUT_USERS = {
    **{f"IS(role, {role})": lambda case, role=role: role in held(case.user) for role in COMES_WITH},
    "IN(role, [Matron, Pharmacist])": lambda case: bool({"Matron", "Pharmacist"} & held(case.user)),
    "ALL(role, [Nurse, Prescriber])": lambda case: {"Nurse", "Prescriber"} <= held(case.user),
    "HAS(role)": lambda case: bool(case.user["roles"]),
    "seasoned": lambda case: "Nurse" in held(case.user) and (case.user["years"] or 0) >= 2,
    "LAG(years, 24mo)": own("years", lambda years: years > 2),
    "years <= 5 years": own("years", lambda years: years <= 5),
    "years == 2y": own("years", lambda years: years == 2),
    "HAS(years)": own("years", lambda years: True),
    "level < 2": own("level", lambda level: level < 2),
    "level >= -1.5": own("level", lambda level: level >= -1.5),
    "IN(level, [1, 3])": own("level", lambda level: level in (1, 3)),
    "LAG(hired, 1y)": own("hired", lambda hired: hired < NOW.replace(year=2025)),
    "LAG(hired, 10d)": own("hired", lambda hired: hired < NOW - timedelta(days=10)),
    "hired >= now": own("hired", lambda hired: hired >= NOW),
    "hired < 2026-01-01": own("hired", lambda hired: hired.year < 2026),
    "today - 1w <= hired": own("hired", lambda hired: hired >= NOW - timedelta(days=7)),
    "hired < now + 2d": own("hired", lambda hired: hired < NOW + timedelta(days=2)),
    "now < 2026-07-01": lambda case: True,
    "today + 1mo <= 2026-07-01": lambda case: False,
    "DURING(mornings)": lambda case: True,  # it is the first moment of a Monday
    "DURING(weekend)": lambda case: False,
    "DURING(shift)": own("shift", lambda shift: shift == "Sun 22:00-06:00"),
    "IS(grade, A)": own("grade", lambda grade: grade == "A"),
    "grade != B": lambda case: case.user["grade"] != "B",
    "HAS(grade)": own("grade", lambda grade: True),
    "ward == east": own("ward", lambda ward: ward == "east"),
    'IN(ward, [west, "w 9"])': own("ward", lambda ward: ward in ("west", "w 9")),
    'LIKE(ward, "*st")': own("ward", lambda ward: ward.endswith("st")),
    'MATCHES(ward, "w.[0-9]+")': own("ward", lambda ward: bool(re.fullmatch("w.[0-9]+", ward))),
    "IS(skills, x)": lambda case: "x" in case.user["skills"],
    "ALL(skills, [x, y])": lambda case: {"x", "y"} <= set(case.user["skills"]),
    "IN(skills, [y, z])": lambda case: bool({"y", "z"} & set(case.user["skills"])),
    "HAS(skills)": lambda case: bool(case.user["skills"]),
    "IN(ward, user.skills)": lambda case: case.user["ward"] in case.user["skills"],
    "ONLY(skills, [x, y])": lambda case: set(case.user["skills"]) <= {"x", "y"},
    'LIKE(skills, "z*")': lambda case: "z" in case.user["skills"],
    'IS(desk, "10.0.0.0/8")': own("desk", lambda desk: desk.startswith("10.")),
    'IN(desk, [10.1.0.1, "::/0"])': own("desk", lambda desk: desk == "10.1.0.1" or ":" in desk),
    "on_call": own("on_call", bool),
    "on_call == no": own("on_call", lambda on_call: not on_call),
    "IS(id, u0)": lambda case: case.user["id"] == "u0",
    "DIS(base) < 2km": lambda case: case.user["lat"] is not None and kilometres(case.user) < 2,
    "ESTIMATE(base) > 10min": lambda case: case.user["lat"] is not None and kilometres(case.user) / 40 * 60 > 10,
    "DETER(near)": lambda case: case.user["lat"] is not None and kilometres(case.user) <= 5,
    "TRUE": lambda case: True,
    "FALSE": lambda case: False,
}
ABOUT_REQUESTS = {
    "IS(ward, resource.ward)": given("resource", "ward", lambda ward, user: ward == user["ward"]),
    "resource.ward == east": given("resource", "ward", lambda ward, user: ward == "east"),
    "level >= resource.level": given(
        "resource", "level", lambda n, user: user["level"] is not None and user["level"] >= n
    ),
    "resource.level < user.level": given(
        "resource", "level", lambda n, user: user["level"] is not None and n < user["level"]
    ),
    "ALL(skills, resource.needs)": given("resource", "needs", lambda needs, user: set(needs) <= set(user["skills"])),
    "IN(skills, resource.needs)": given(
        "resource", "needs", lambda needs, user: bool(set(needs) & set(user["skills"]))
    ),
    "IS(resource.needs, user.ward)": given("resource", "needs", lambda needs, user: user["ward"] in needs),
    "HAS(resource.needs)": given("resource", "needs", lambda needs, user: bool(needs)),
    "IS(resource.tag, secret)": given("resource", "tag", lambda tag, user: tag == "secret", False),
    "HAS(resource.tag)": given("resource", "tag", lambda tag, user: True, False),
    "IS(role, resource.role)": given("resource", "role", lambda role, user: role.title() in held(user), False),
    "ONLY(resource.needs, [x])": given("resource", "needs", lambda needs, user: set(needs) <= {"x"}),
    "ONLY(skills, resource.needs)": given("resource", "needs", lambda needs, user: set(user["skills"]) <= set(needs)),
    'IS(context.ip, "10.1.0.0/16")': given("context", "ip", lambda ip, user: "10.1.0.1" in ip),
    "IS(desk, context.ip)": given("context", "ip", lambda ip, user: ip.removeprefix("::ffff:") == user["desk"]),
    "context.risk > 50": given("context", "risk", lambda risk, user: risk > 50),
    "context.risk <= 70": given("context", "risk", lambda risk, user: risk <= 70),
    "action.bulk": given("action", "bulk", lambda bulk, user: bulk, False),
}


def reads_the_clock(text):
    return bool(re.search("hired|now|today|DURING", text))


def conditions(terms, max_leaves=8):
    def negated(sign, inner):
        return Condition(f"{sign}({inner.text})", lambda case: opposite(inner.meaning(case)))

    def joined(sign, parts):
        combine = every if sign in ("&", "and", "∧") else some
        text = f" {sign} ".join(part.text for part in parts)
        return Condition(f"({text})", lambda case: combine(*(part.meaning(case) for part in parts)))

    return st.recursive(
        st.sampled_from([Condition(*term) for term in terms.items()]),
        lambda inner: (
            st.builds(negated, st.sampled_from(["!", "not ", "¬"]), inner)
            | st.builds(
                joined, st.sampled_from(["&", "and", "∧", "|", "or", "∨"]), st.lists(inner, min_size=2, max_size=3)
            )
        ),
        max_leaves=max_leaves,
    )


def random_user(number, rng):
    lat = rng.choice([None, 10, 10.01, 10.03, 10.05, 10.2])
    return {
        "id": f"u{number}",
        "roles": rng.sample(sorted(COMES_WITH), rng.choice([0, 1, 1, 2])),
        "years": rng.choice([None, 0, 1.5, 2, 3, 5, 9]),
        "level": rng.choice([None, -2, -1.5, 1, 2, 3]),
        "hired": rng.choice([None, *(NOW - timedelta(days=days) for days in (-3, 0, 10, 11, 200, 365, 366))]),
        "grade": rng.choice([None, "A", "B"]),
        "ward": rng.choice([None, "east", "west", "w 9", "x"]),
        "skills": rng.sample("xyz", rng.randint(0, 3)),
        "on_call": rng.choice([None, True, False]),
        "shift": rng.choice([None, "Sun 22:00-06:00", "Mon 22:00-06:00", "16:00-24:00"]),
        "desk": rng.choice([None, "10.1.0.1", "10.2.0.1", "11.0.0.1", "2001:db8::1"]),
        "lat": lat,
        "lon": lat and 20,
    }


def _some_of(**values):
    return st.fixed_dictionaries({}, optional={name: st.sampled_from(choices) for name, choices in values.items()})


requests = st.fixed_dictionaries(
    {
        "resource": _some_of(
            ward=["east", "west"],
            level=[1, 2.5],
            needs=[[], ["x"], ["x", "y"]],
            tag=["secret", "open"],
            role=["nurse", "Pharmacist", "nobody"],
        ),
        "context": _some_of(risk=[0, 60, 70, 99.5], ip=["10.1.0.1", "::ffff:10.1.0.1", "2001:db8::1"]),
        "action": _some_of(bulk=[True, False]),
    }
)


@dataclass
class Rule:
    effect: str
    actions: tuple
    type: str
    ids: tuple
    when: Condition


def policies(terms, max_leaves=3, effects=("permit", "permit", "forbid"), most=5):
    actions = st.sampled_from([("*",), ("read",), ("write",), ("read", "write")])
    ids = st.sampled_from([(), (), ("1",), ("1", "2")])
    rules = st.builds(
        Rule,
        st.sampled_from(effects),
        actions,
        st.sampled_from(["*", "chart", "chart", "lab"]),
        ids,
        conditions(terms, max_leaves),
    )
    return st.lists(rules, min_size=1, max_size=most)


def text_of(rules):
    """Rule `n` is called `rn`."""
    lines = []
    for n, rule in enumerate(rules):
        target = f"{', '.join(rule.actions)} on {rule.type} {', '.join(map(json.dumps, rule.ids))}"
        lines.append(f"{rule.effect} r{n}: {target} when {rule.when.text}")
    return SCHEMA + "\n".join(lines)


def is_allowed(rules, target, case):
    action, kind, name = target
    bearing = [r for r in rules if {"*", action} & set(r.actions) and r.type in ("*", kind) and name in (r.ids or name)]
    return (
        is_lawful(case.user)
        and any(rule.when.meaning(case) is True for rule in bearing if rule.effect == "permit")
        and all(rule.when.meaning(case) is False for rule in bearing if rule.effect == "forbid")
    )


def ask(target, request=None):
    """The keywords of `allows`, all but the user."""
    request = request or {"resource": {}, "context": None, "action": None}
    resource = {"type": target[1], "id": target[2], **request["resource"]}
    return {
        "action": target[0],
        "resource": resource,
        "context": request["context"],
        "action_attributes": request["action"],
        "now": NOW,
    }


def replay(engine, witness):
    """The engine's decision on a witness."""
    question = witness.action, witness.resource, witness.context, witness.action_attributes, witness.now
    return engine.with_user(witness.user).decide(witness.user["id"], *question)
