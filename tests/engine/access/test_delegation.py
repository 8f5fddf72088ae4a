from datetime import UTC, datetime, timedelta

import pytest

import uphi

POLICY = """role Nurse, Auditor, Buyer, Payer
role Head >= Buyer
exclusive Buyer, Payer
permit order: order on goods when IS(role, Buyer)
permit pay: pay on goods when IS(role, Payer)
permit look: look on goods when IS(role, Nurse)
delegate Buyer to IN(role, [Nurse, Payer]) for 8h
delegate Payer to IS(role, Nurse) for 8h
"""
ROLES = {"head": "Head", "payer": "Payer", "ann": "Nurse", "bob": "Nurse", "aud": "Auditor"}
START = datetime(2026, 1, 5, tzinfo=UTC)


def load(policy=POLICY):
    return uphi.loads(policy, users=[{"id": user, "roles": role} for user, role in ROLES.items()])


def handed(giver="head", receiver="ann", role="Buyer", hours=4):
    return uphi.Delegation("d", giver, receiver, role, START, START + timedelta(hours=hours))


def borrowers(engine, action="order", hours=1):
    question = {"action": action, "resource": "goods:1", "now": START + timedelta(hours=hours)}
    allowed = [user for user in engine.users if engine.allows(user, **question)]
    assert (
        allowed
        == list(engine.who_can(**question))
        == [user for user in engine.users if engine.decide(user, **question)]
    )
    return [user for user in allowed if user not in ("head", "payer")]


def test_it_holds_for_its_time_and_says_so():
    engine = load().with_delegation(handed())
    assert [borrowers(engine, hours=hours) for hours in (-1, 0, 3.9, 4)] == [[], ["ann"], ["ann"], []]
    decision = engine.decide("ann", "order", "goods:1", now=START)
    assert (decision.delegations, decision.reasons[-1]) == (
        [handed()],
        "head handed Buyer to ann until 2026-01-05T04:00:00Z",
    )
    assert not engine.decide("ann", "look", "goods:1", now=START).delegations


@pytest.mark.parametrize(
    ("delegation", "refusal"),
    [
        (handed("ann", "bob"), "`ann` does not hold `Buyer` in their own right"),
        (handed(receiver="aud"), "the policy does not let `Buyer` be handed to `aud`"),
        (handed(role="Head"), "the policy does not let `Head` be handed on"),
        (handed(receiver="payer"), "`payer` would hold both Payer and Buyer, which are exclusive"),
        (handed("payer", role="Payer"), "`ann` would hold both Buyer and Payer, which are exclusive"),
        (handed(receiver="zed"), "there is no user `zed`"),
    ],
)
def test_what_is_refused_has_no_effect_either(delegation, refusal):
    engine = load().with_delegation(handed())
    assert engine.delegation_refusal(delegation) == refusal
    forced = engine.with_delegation(delegation)
    assert (borrowers(forced), borrowers(forced, "pay")) == (["ann"], [])
    assert not forced.allows("payer", "order", "goods:1", now=START)


def test_it_follows_todays_policy_and_directory():
    engine = load().with_delegation(handed())
    assert engine.delegation_refusal(handed(hours=9)) == "`Buyer` may be handed on for 8h at most"
    assert borrowers(engine.with_user({"id": "head"})) == borrowers(engine.with_user({"id": "ann"})) == []
    shorter = load(POLICY.replace("8h", "2h"))
    assert [borrowers(shorter.with_delegation(handed()), hours=hours) for hours in (1, 3)] == [["ann"], []]
    assert [change.kind for change in load().diff(shorter).changes] == ["lost", "lost"]


def test_it_is_not_lost_on_the_short_way_for_roles():
    now = datetime.now(UTC)
    engine = load().with_delegation(uphi.Delegation("d", "head", "ann", "Buyer", now, now + timedelta(hours=1)))
    assert engine.allows("ann", "order", "goods:1")


def test_a_list_is_no_delegation():
    with pytest.raises(uphi.RequestError, match="several"):
        uphi.loads("role A").with_delegation([])


def test_the_role_is_spelt_as_freely_as_anywhere_and_a_described_subject_can_be_handed_it():
    policy = 'role "Ward Clerk" permit p: r on c when IS(role, WardClerk) delegate WardClerk to TRUE for 1h'
    now = datetime.now(UTC)
    cover = uphi.Delegation("d", "a", "b", "ward_clerk", now, now + timedelta(hours=1))
    engine = uphi.loads(policy, users=[{"id": "a", "roles": "Ward Clerk"}, {"id": "b"}]).with_delegation(cover)
    assert engine.allows("b", "r", "c:1") and engine.allows({"id": "b", "roles": []}, "r", "c:1")
    assert not engine.allows({"id": "b"}, "r", "c:1")
