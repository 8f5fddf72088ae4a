import pytest

import uphi

POLICY = """role Medic, Clerk
attribute resource.patient: text
attribute event.patient: text
permit clerks: read on chart when IS(role,Clerk)
forbid sealed: * on chart "sealed"
team aid {
  task lead: IS(role,Medic) & ESTIMATE(event) < 5min
  grant read on chart for 4h when IS(resource.patient, event.patient)
}"""
USERS = [{"id": "near", "roles": "Medic"}, {"id": "far", "roles": "Medic"}]
CHART = {"type": "chart", "id": "1", "patient": "p1"}
DURING = "2026-01-05T11:00Z"


def plan_for(user, event="e", patient="p1"):
    events = [{"id": event, "team": "aid", "attributes": {"patient": patient}}]
    times = [{"user": user, "event": event, "minutes": 1}]
    return uphi.loads(POLICY, users=USERS).assign(events, times=times, now="2026-01-05T09:00Z")


def readers(engine, chart=CHART, now=DURING):
    allowed = [user for user in engine.users if engine.allows(user, "read", chart, now=now)]
    assert allowed == list(engine.who_can("read", chart, now=now))
    return allowed


@pytest.fixture
def engine():
    return uphi.loads(POLICY, users=USERS).with_plan(plan_for("near"))


def test_a_grant_is_for_its_holder_and_its_event(engine):
    assert readers(engine) == ["near"]
    assert readers(engine, CHART | {"patient": "p2"}) == readers(engine, "chart:1") == []
    assert readers(engine, CHART | {"id": "sealed"}) == []


@pytest.mark.parametrize(
    ("time", "holds"), [("08:59:59", False), ("09:00", True), ("12:59:59", True), ("13:00", False)]
)
def test_it_runs_from_the_plan(engine, time, holds):
    assert bool(readers(engine, now=f"2026-01-05T{time}Z")) is holds


def test_a_decision_says_when_it_rested_on_a_grant(engine):
    decision = engine.decide("near", "read", CHART, now=DURING).to_dict()
    assert decision["grants"] == [{"event": "e", "team": "aid", "task": "lead", "expires": "2026-01-05T13:00:00Z"}]
    assert not engine.with_user({"id": "near", "roles": "Medic;Clerk"}).decide("near", "read", CHART, now=DURING).grants
    assert engine.decide("near", "read", CHART, now="2026-01-06").reasons[1].endswith("expired at 2026-01-05T13:00:00Z")
    assert [rule.effect for rule in engine.what_can("near", now=DURING).rules] == ["forbid", "grant"]


def test_it_is_derived_from_todays_directory(engine):
    assert readers(engine.with_user({"id": "near"})) == readers(engine.without_user("near")) == []
    assert readers(engine.with_user({"id": "near", "available": False}, merge=True)) == ["near"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("team aid", "team help"),
        ("task lead", "task head"),
        ("for 4h", "for 1h"),
        ("5min", "30s"),
        ("patient: text", "patient: number"),
    ],
)
def test_it_is_derived_from_todays_policy(old, new):
    assert readers(uphi.loads(POLICY.replace(old, new), users=USERS).with_plan(plan_for("near").to_dict())) == []


def test_plans_add_up_but_an_event_has_only_its_latest(engine):
    assert readers(engine.with_plan(plan_for("far", event="other"))) == ["near", "far"]
    assert readers(engine.with_plan(plan_for("far"))) == ["far"]


def test_a_grant_holds_beside_a_permit_for_a_role():
    policy = "role Clerk\npermit p: open on door when IS(role,Clerk)\nteam t { task a: TRUE grant open on door for 1h }"
    engine = uphi.loads(policy, users=[{"id": "u"}])
    assert engine.with_plan(engine.assign([{"id": "e", "team": "t"}])).allows("u", "open", "door:1")
    assert not engine.allows("u", "open", "door:1")


@pytest.mark.parametrize("change", [{"format": 2}, {"issued_at": None}, {"events": []}, {"assignments": [3]}])
def test_a_bad_plan(engine, change):
    with pytest.raises(uphi.DataError):
        engine.with_plan(plan_for("near").to_dict() | change)


@pytest.mark.parametrize("near", ["DIS(event) < 5km", "!(DIS(event) >= 5km)", "close", "!far", "close & !far"])
def test_a_crew_keeps_its_grant_as_it_drives_away(near):
    policy = f"""role Medic
    condition close = DIS(event) < 5km
    condition far = !close
    team aid {{
      task lead: IS(role, Medic) & {near}
      grant read on chart for 4h
      grant open on door for 4h when DIS(event) < 5km
    }}"""
    engine = uphi.loads(policy, users=[{"id": "ann", "roles": "Medic", "lat": 0, "lon": 0}])
    engine = engine.with_plan(engine.assign([{"id": "e", "team": "aid", "lat": 0, "lon": 0}], now=DURING))
    assert engine.allows("ann", "open", "door:1", now=DURING)
    gone = engine.with_user({"id": "ann", "lat": 1, "lon": 1}, merge=True)
    assert readers(gone) == ["ann"] and gone.filter("ann", "read", "chart", now=DURING).always
    assert [rule.actions for rule in gone.what_can("ann", now=DURING).rules] == [["read"]]
    assert not gone.allows("ann", "open", "door:1", now=DURING)
    assert readers(gone.with_user({"id": "ann", "roles": []}, merge=True)) == []


@pytest.mark.parametrize("needs", ["IS(role, Medic) | DIS(event) < 1km", "!(!IS(role, Medic) & DIS(event) >= 1km)"])
def test_a_distance_that_need_not_have_held_does_not_stand_in_for_a_lost_role(needs):
    policy = f"role Medic  team aid {{ task lead: {needs}  grant read on chart for 4h }}"
    engine = uphi.loads(policy, users=[{"id": "ann", "roles": "Medic", "lat": 1, "lon": 1}])
    engine = engine.with_plan(engine.assign([{"id": "e", "team": "aid", "lat": 0, "lon": 0}], now=DURING))
    assert readers(engine) == ["ann"] and readers(engine.with_user({"id": "ann", "roles": []}, merge=True)) == []
