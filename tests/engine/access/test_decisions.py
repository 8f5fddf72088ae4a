import gc
import itertools
import math
import pickle
import random
import tracemalloc
from collections import UserDict
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from uphi.access import index
from world import (
    ABOUT_REQUESTS,
    ABOUT_USERS,
    NOW,
    SCHEMA,
    Case,
    Condition,
    Rule,
    ask,
    every,
    is_allowed,
    policies,
    random_user,
    reads_the_clock,
    requests,
    text_of,
)

USERS = [random_user(number, random.Random(number)) for number in range(40)]
ROLE_TERMS = {text: meaning for text, meaning in ABOUT_USERS.items() if text.startswith(("IS(role", "IN(role"))}
targets = st.tuples(
    st.sampled_from(["read", "write", "other"]), st.sampled_from(["chart", "lab", "x"]), st.sampled_from("123")
)


@given(policies(ABOUT_USERS | ABOUT_REQUESTS), targets, requests)
def test_every_way_of_asking_agrees_with_the_obvious_one(rules, target, request):
    engine, question = uphi.loads(text_of(rules), users=USERS), ask(target, request)
    allowed = [user["id"] for user in USERS if is_allowed(rules, target, Case(user, **request))]
    assert list(engine.who_can(**question)) == allowed
    assert [user["id"] for user in USERS if engine.allows(user["id"], **question)] == allowed
    decisions = [engine.decide(user["id"], **question) for user in USERS]
    assert [decision.user for decision in decisions if decision] == allowed
    assert all(decision.reasons for decision in decisions)
    for user in (user for user in USERS if None not in user.values()):  # described, a blank would be unknown
        assert engine.allows(user, **question) is engine.decide(user, **question).allowed is (user["id"] in allowed)


NEEDS = ["ward == east", 'IN(ward, [west, "w 9"])', "IS(grade, A)", "resource.ward == east", "IS(resource.tag, secret)"]


@given(policies(ABOUT_USERS | ABOUT_REQUESTS, 2), st.lists(st.sampled_from(NEEDS), min_size=3, max_size=5), requests)
def test_permits_that_are_filed_by_value_agree_too(rules, needs, request):
    def needing(need, rule):
        meaning = (ABOUT_USERS | ABOUT_REQUESTS)[need]
        both = Condition(f"{need} & {rule.when.text}", lambda case: every(meaning(case), rule.when.meaning(case)))
        return Rule("permit", ("read",), "chart", (), both)

    rules, target = [*map(needing, needs, itertools.cycle(rules)), *rules], ("read", "chart", "1")
    with mock.patch.object(index, "_FEW", 0):
        engine = uphi.loads(text_of(rules), users=USERS)
        for user in USERS:
            assert engine.allows(user["id"], **ask(target, request)) is is_allowed(rules, target, Case(user, **request))


@given(policies(ROLE_TERMS, max_leaves=1, effects=["permit"] * 5 + ["forbid"]), targets)
def test_rules_on_roles_alone_agree_too(rules, target):
    engine = uphi.loads(text_of(rules), users=USERS)
    for user in USERS:
        assert engine.allows(user["id"], target[0], ":".join(target[1:])) is is_allowed(rules, target, Case(user))


@given(
    policies({text: meaning for text, meaning in (ABOUT_USERS | ABOUT_REQUESTS).items() if not reads_the_clock(text)}),
    targets,
    requests,
)
def test_resources_of_the_catalogue_agree_too(rules, target, request):
    request = request | {"action": {}}
    engine = uphi.loads(text_of(rules), users=USERS, resources=[ask(target, request)["resource"]])
    for user in USERS:
        allowed = engine.allows(user["id"], target[0], ":".join(target[1:]), request["context"])
        assert allowed is is_allowed(rules, target, Case(user, **request))


WRONG = {
    "text": [True, ["east"], {}, b"east", 1.5],
    "number": ["3", math.nan, math.inf, True, [1], 10**400, object()],
    "set": ["x", [1.5], [None], [["x"]], {"x": 1}, 3],
    "bool": ["true", 1, 0, []],
    "duration": ["soon", -1, math.nan, True, []],
    "date": ["soon", 3, [], "2024-13-01"],
}
KINDS = dict.fromkeys(["ward", "tag", "role", "grade"], "text") | dict.fromkeys(["level", "risk", "lat"], "number")
KINDS |= dict.fromkeys(["needs", "skills", "roles"], "set") | dict.fromkeys(["bulk", "on_call"], "bool")
KINDS |= {"years": "duration", "hired": "date"}
OPTIONAL = {"tag", "role", "bulk"}


@given(policies(ABOUT_USERS | ABOUT_REQUESTS), targets, requests, st.randoms(use_true_random=False))
def test_a_wrong_or_missing_attribute_never_turns_a_denial_into_a_permit(rules, target, request, rng):
    engine = uphi.loads(text_of(rules))
    for user in rng.sample(USERS, 4):
        whole = request | {"user": user}
        if engine.allows(user, **ask(target, request)):
            continue
        for scope, name in [(scope, name) for scope, named in whole.items() for name in named if name in KINDS]:
            wrong = [value for value in WRONG[KINDS[name]] if (name, value) != ("lat", "3")]
            spoilt = [whole[scope] | {name: value} for value in wrong + [None, ""] * (name not in OPTIONAL)]
            spoilt += [{key: value for key, value in whole[scope].items() if key != name}] * (name not in OPTIONAL)
            for attributes in spoilt:
                changed = whole | {scope: attributes}
                assert not engine.allows(changed["user"], **ask(target, changed)), (scope, name, attributes)


@given(
    policies(ABOUT_USERS | ABOUT_REQUESTS),
    st.lists(st.tuples(st.integers(0, 9), st.integers(-3, 9)), max_size=8),
    targets,
)
def test_changing_users_one_by_one_is_loading_them_afresh(rules, changes, target):
    text = text_of(rules) + "\npermit fast: open on door when IS(role, Nurse)"
    rows = {user["id"]: user for user in USERS[:7]}
    first = engine = uphi.loads(text, users=rows.values())
    before = list(first.who_can(target[0], ":".join(target[1:]), now=NOW))
    for number, seed in changes:
        if seed >= 0:
            rows[f"u{number}"] = random_user(number, random.Random(seed))
            engine = engine.with_user(rows[f"u{number}"])
        elif rows.pop(f"u{number}", None):
            engine = engine.without_user(f"u{number}")
    fresh = uphi.loads(text, users=rows.values())
    assert list(engine.users) == list(rows)
    assert list(engine.who_can(**ask(target))) == list(fresh.who_can(**ask(target)))
    assert [engine.allows(f"u{n}", "open", "door:1") for n in range(10)] == [
        fresh.allows(f"u{n}", "open", "door:1") for n in range(10)
    ]
    assert list(first.who_can(**ask(target))) == before


def test_merging_changes_only_the_keys_given():
    engine = uphi.loads(SCHEMA, users=[{"id": "a", "roles": "Nurse", "ward": "east", "level": 1}])
    assert engine.with_user({"id": "a", "ward": "west", "level": None}, merge=True).qualifies(
        "a", "IS(role,Nurse) & ward == west & !HAS(level)"
    )
    assert not engine.with_user({"id": "a", "ward": "west"}).qualifies("a", "IS(role,Nurse)")


CLINIC = """role Nurse, Suspended
attribute work: duration
attribute resource.owner: text
attribute context.risk: number
permit far: read on chart when IS(role,Suspended) & work > 9y
permit near: read on chart when IS(role,Nurse) & LAG(work,3y)
permit own: edit on chart when IS(id, resource.owner)
forbid risky: edit on chart when context.risk > 70
forbid out: * on * when IS(role,Suspended)
forbid sealed: * on chart "sealé"
"""


@pytest.fixture
def clinic():
    users = [{"id": "ann", "roles": "Nurse", "work": "2y"}, {"id": 7, "roles": "Nurse", "work": "5y"}]
    return uphi.loads(CLINIC, users=users, resources=[{"type": "chart", "id": 1, "owner": "ann"}])


@pytest.mark.parametrize(
    ("question", "rules", "reason"),
    [
        (("ann", "read", "chart:1"), [], "permit `near` does not hold: work is 2y, needs more than 3y"),
        ((7, "read", "chart:1"), ["near"], "permit `near` holds: holds Nurse; work is 5y"),
        (("ann", "edit", "chart:1"), ["risky"], "forbid `risky` cannot be ruled out: context.risk is not given"),
        (("ann", "edit", "chart:1", {"risk": "low"}), ["risky"], "context.risk is `low`, which is not of type number"),
        (("ann", "edit", "chart:1", {"risk": 71}), ["risky"], "forbid `risky` applies: context.risk is 71"),
        (("ann", "burn", "chart:1"), [], "no permit covers `burn` on `chart:1`"),
        (("Nurse", "read", "chart:1"), [], "there is no user `Nurse`"),
        ((7, "read", "chart: seale\u0301 "), ["sealed"], "forbid `sealed` applies"),
    ],
)
def test_reasons(clinic, question, rules, reason):
    decision = clinic.decide(*question)
    assert decision.rules == rules
    assert decision.reasons[0].endswith(reason)


def test_the_request_wins_over_the_catalogue(clinic):
    def editors(**attributes):
        return list(clinic.who_can("edit", {"type": "chart", "id": 1, **attributes}, {"risk": 0}))

    assert (editors(), editors(owner=7), editors(owner=["ann"])) == (["ann"], ["7"], [])


def test_a_described_subject(clinic):
    def may_read(**subject):
        return clinic.allows({"id": "zed", **subject}, "read", "chart:1")

    assert may_read(roles=["nurse", "offline_access"], work="4y")
    assert not may_read(roles=["Nurse"])
    assert not may_read(roles=["Nurse", "Suspnded"], work="4y")


def test_what_can(clinic):
    abilities = clinic.what_can("ann", {"risk": 0})
    assert list(map(str, abilities.rules)) == [
        "permit own: edit on chart when IS(id, resource.owner)",
        'forbid sealed: * on chart "sealé"',
    ]
    assert abilities.to_dict()["resources"] == [{"type": "chart", "id": "1", "actions": ["edit"]}]
    assert clinic.what_can("nobody").to_dict() == {"rules": [], "resources": []}


@pytest.mark.parametrize(
    "question",
    [
        (None, "read", "chart:1"),
        (True, "read", "chart:1"),
        (["ann"], "read", "chart:1"),
        ({"roles": []}, "read", "chart:1"),
        ("ann", "", "chart:1"),
        ("ann", [], "chart:1"),
        ("ann", "read", "chart"),
        ("ann", "read", "chart: "),
        ("ann", "read", 7),
        ("ann", "read", {"type": "chart"}),
        ("ann", "read", {"type": "chart:1", "id": "2"}),
        ("ann", "read", "chart:1", []),
        ("ann", "read", "chart:1", None, None, "soon"),
    ],
    ids=str,
)
def test_a_malformed_request(question):
    engine = uphi.loads("role A\npermit p: read on chart when IS(role,A)", users=[{"id": "ann", "roles": "A"}])
    for check in (engine.allows, engine.decide):
        with pytest.raises(uphi.RequestError):
            check(*question)


def test_a_predicate_that_raises_fails_closed():
    policy = "predicate BAD()\npermit a: read on * when !BAD()\npermit b: edit on *\nforbid c: edit on * when BAD()"
    engine = uphi.loads(policy, users=[{"id": "u"}], predicates={"BAD": lambda user: 1 / 0})
    assert not any(engine.allows("u", action, "x:1") or engine.who_can(action, "x:1") for action in ("read", "edit"))


def test_the_log_sees_every_decision_and_a_broken_log_allows_nothing():
    policy, log = "role A\npermit p: read on chart when IS(role,A)", []
    engine = uphi.loads(policy, users=[{"id": "u", "roles": "A"}], on_decision=log.append)
    assert engine.allows("u", "read", "chart:1") and not engine.decide("v", "read", "chart:1")
    assert [(each.user, each.resource, each.rules) for each in log] == [("u", "chart:1", ["p"]), ("v", "chart:1", [])]
    with pytest.raises(uphi.NoAnswerError):
        uphi.loads(policy, users=[{"id": "u", "roles": "A"}], on_decision=lambda _: 1 / 0).allows(
            "u", "read", "chart:1"
        )


def test_distinct_requests_leave_nothing_behind(clinic):
    def ask_many(numbers):
        for n in numbers:
            clinic.allows("ann", f"act{n}", f"type{n}:{n}", {"risk": n})
            assert clinic.decide({"id": n, "roles": [f"r{n}"]}, "edit", {"type": "chart", "id": n, "owner": n}).reasons

    def kept_after(numbers):
        ask_many(numbers)
        gc.collect()  # empties the interpreter's own free lists
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    with_full_caches, later = kept_after(range(1000, 1500)), kept_after(range(1500, 2500))
    tracemalloc.stop()
    assert later - with_full_caches < 20_000


@pytest.mark.parametrize("change", [{"id": "ann", "wrok": "9y"}, {"id": "anne", "work": "9y"}])
def test_a_merge_with_a_typo_is_refused(clinic, change):
    with pytest.raises(uphi.Error, match="did you mean"):
        clinic.with_user(change, merge=True)


def test_a_users_row_reads_back_as_the_same_user():
    policy = 'attribute grade: number from "level" attribute level: number from "clearance"'
    engine = uphi.loads(policy, users=[{"id": "a", "level": 1, "clearance": 9}])
    assert engine.with_user(engine.user("a")).qualifies("a", "grade == 1 & level == 9")


def test_any_line_break_ends_a_comment():
    assert not uphi.loads("permit p: r on x # note\u2028forbid f: r on x").allows({"id": "a"}, "r", "x:1")


def test_reasons_are_those_of_the_moment_of_the_decision():
    on_shift, asked = {"u"}, []
    policy = """predicate ON(text) attribute tags: set
        permit p: read on doc when (ON(day) | ON(night)) & IS(tags, x)"""
    engine = uphi.loads(policy, predicates={"ON": lambda user, shift: not asked.append(shift) and user in on_shift})
    user = {"id": "u", "tags": ["x"]}
    decision = engine.decide(user, "read", "doc:1")
    on_shift.clear(), user["tags"].clear()
    assert decision.reasons == ["permit `p` holds: ON(day) is true; tags is [x]"]
    assert asked == ["day"]


def test_decide_reads_a_mapping_by_its_own_rules():
    class Headers(UserDict):
        def get(self, key):
            return self.data.get(key.lower())

    engine = uphi.loads("attribute context.X: text optional permit p: r on c forbid f: r on c when HAS(context.X)")
    assert engine.decide({"id": "u"}, "r", "c:1", Headers(x="yes")).rules == ["f"]


@pytest.mark.filterwarnings("ignore:coroutine")
def test_a_log_that_would_never_run_allows_nothing():
    async def record(decision):
        pass

    with pytest.raises(uphi.NoAnswerError, match="awaited"):
        uphi.loads("permit p: r on c", on_decision=record).allows({"id": "u"}, "r", "c:1")


def test_results_pickle(clinic):
    users, decision = clinic.who("work > 3y"), clinic.decide("ann", "read", "chart:1")
    plan = clinic.assign([{"id": "e", "tasks": [{"id": "t", "needs": "TRUE"}]}], times=[{"user": 7, "e": 3}])
    results = users, decision, plan, clinic.what_can("ann"), clinic.explain("ann", "work > 3y")
    assert pickle.loads(pickle.dumps(results)) == results
    assert pickle.loads(pickle.dumps(decision)).to_dict() == decision.to_dict()
    assert 7 in pickle.loads(pickle.dumps(users)) and b"ann" not in pickle.dumps(users)
