import json
import random
from dataclasses import replace

import pytest

import uphi
from brute_force import Roster
from uphi.dispatch import planner
from uphi.dispatch.setting import Setting
from uphi.dispatch.solvers.problem import Outcome

POLICY = "role Medic, Judge, Clerk\nexclusive Medic, Judge\nlimit 0 when IS(role,Clerk)"


def event(name, *needs, **more):
    return {"id": name, "tasks": [{"id": f"t{n}", "needs": text} for n, text in enumerate(needs)], **more}


def test_who_is_never_sent():
    users = [
        {"id": "both", "roles": "Medic;Judge", "lat": 0, "lon": 0},
        {"id": "off", "roles": "Medic", "available": False, "lat": 0, "lon": 0},
        {"id": "limited", "roles": "Medic;Clerk", "lat": 0, "lon": 0},
        {"id": "lost", "roles": "Medic"},
        {"id": "far", "roles": "Medic", "lat": 0, "lon": 1},
    ]
    engine = uphi.loads(POLICY, users=users)
    plan = engine.assign([event("e", "IS(role,Medic)", lat=0, lon=0)], speed=60)
    assert [(each.user, each.minutes) for each in plan.assignments] == [("far", pytest.approx(111.19508))]
    assert [warning.message.endswith(": lost") for warning in plan.warnings] == [True]
    assert {each.user for each in engine.assign([event("e", "TRUE", "TRUE")]).assignments} == {"lost", "far"}


def test_a_contradiction_is_not_a_lack_of_staff():
    plan = uphi.loads(POLICY, users=[{"id": "a"}]).assign([event("e", "IS(role,Medic) & IS(role,Judge)")])
    assert plan.notes[0].startswith("e.t0 cannot be staffed: its condition is a contradiction")
    assert plan.notes[0].endswith("Medic and Judge are exclusive")


def test_the_fallback_is_used_only_when_needed():
    engine = uphi.loads("", users=[{"id": "a"}])
    assert engine.assign([event("e", "TRUE")], fallback="one-site").mode == "solo"
    assert engine.assign([event("e", "TRUE", "TRUE")], fallback="one-site").mode == "one-site"
    assert "`--fallback one-site` would staff everything" in engine.assign([event("e", "TRUE", "TRUE")]).notes[1]
    assert not any("--fallback" in note for note in engine.assign([event("e", "TRUE"), event("f", "TRUE")]).notes)


def test_the_smallest_shortage_comes_first():
    engine = uphi.loads("", users=[{"id": name} for name in "abc"])
    plan = engine.assign([event("e", *["IN(id,[a,b])"] * 3, "id == c", "id == z")])
    assert [(s.tasks, s.users) for s in plan.shortages] == [(("e.t4",), ()), (("e.t0", "e.t1", "e.t2"), ("a", "b"))]


def test_no_events_and_no_users():
    assert uphi.loads("").assign([]).cost == 0
    for options in ({}, {"solver": "mip"}, {"mode": "one-site", "objective": "trips"}):
        assert uphi.loads("").assign([event("e", "TRUE", lat=1, lon=1)], **options).status == "infeasible"
        assert uphi.loads("").assign([event("e", "TRUE", "TRUE")], partial="events", **options).cost == 0


@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_a_tiny_difference_counts(solver):
    minutes = {("a", "e"): 1000, ("b", "e"): 1000.00001, ("a", "f"): 1000, ("b", "f"): 1000.00002}
    times = [{"user": user, "event": name, "minutes": value} for (user, name), value in minutes.items()]
    plan = uphi.loads("", users=[{"id": "a"}, {"id": "b"}]).assign(
        [event("e", "TRUE"), event("f", "TRUE")], times=times, solver=solver
    )
    assert [each.user for each in plan.assignments] == ["b", "a"]


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_is_repeatable_and_survives_its_file(seed, write):
    roster = Roster(random.Random(seed), people=9, most_seats=8, extras=True)
    plan = roster.assign(mode="one-site", partial="tasks", now="2026-01-05T09:30Z")
    assert plan == roster.assign(mode="one-site", partial="tasks", now="2026-01-05T09:30Z")
    assert uphi.Plan.read(write("plan.json", json.dumps(plan.to_dict(), allow_nan=False))) == plan


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda seats: [seats[0], seats[1]._replace(user=seats[0].user)], "a has 2 tasks"),
        (lambda seats: [seats[0]._replace(user=2), seats[1]], "c, sent to e.t0, is not qualified"),
        (lambda seats: [seats[0]._replace(minutes=5.0), seats[1]], "the minutes to e are wrong"),
        (lambda seats: seats[:1], r"e.t1 has \[\]"),
    ],
)
def test_a_wrong_plan_is_never_returned(monkeypatch, spoil, fault):
    solve = planner.Planner.solve

    def spoiled(self, problem) -> Outcome:
        outcome = solve(self, problem)
        return replace(outcome, seats=spoil(sorted(outcome.seats)))

    monkeypatch.setattr(planner.Planner, "solve", spoiled)
    with pytest.raises(uphi.NoAnswerError, match=fault):
        uphi.loads("", users=[{"id": name} for name in "abc"]).assign([event("e", "id == a", "id != c")])


@pytest.mark.parametrize("part", ["turnout", "penalty"])
def test_a_wrong_part_is_never_returned(monkeypatch, part):
    assignment = Setting.assignment
    monkeypatch.setattr(Setting, "assignment", lambda *given: replace(assignment(*given), **{part: 0.0}))
    engine = uphi.loads('users { turnout from "t" } penalty 1min', users=[{"id": "a", "t": 2}])
    with pytest.raises(uphi.NoAnswerError, match=f"the {part} of a is wrong"):
        engine.assign([event("e", "TRUE")])


def test_a_dear_pair_that_is_never_used_does_not_blur_the_rest():
    minutes = {(f"u{n}", name): 1 for n in range(8) for name in "ab"}
    minutes |= {("u8", "a"): 2, ("u9", "b"): 2.5, ("u10", "c"): 0, ("u11", "c"): 1e9}
    times = [{"user": user, "event": name, "minutes": value} for (user, name), value in minutes.items()]
    events = [event("a", "TRUE"), event("b", *["TRUE"] * 8), event("c", "TRUE", weight=1000)]
    assert uphi.loads("", users=[{"id": f"u{n}"} for n in range(12)]).assign(events, times=times).cost == 10


@pytest.mark.parametrize(
    ("needs", "said"),
    [
        ("IS(role,Medic)", "1 qualified, 0 available, 0 within reach, 0 free; 1 barred by an `exclusive`"),
        ("IS(role,Medic) & IS(role,Judge)", "its condition is a contradiction"),
        ("IS(role,Clerk)", "1 with `limit 0`"),
        ("DIS(event) < 1km", "the event has no position"),
    ],
)
def test_the_reason_names_the_cause(needs, said):
    users = [{"id": "both", "roles": "Medic;Judge"}, {"id": "limited", "roles": "Clerk"}]
    assert said in uphi.loads(POLICY, users=users).assign([event("e", needs)]).unstaffed[0].reason


def test_only_the_seats_of_someone_who_withdraws_are_filled_anew(cli, write):
    users = [{"id": name, "lat": n / 100, "lon": 0} for n, name in enumerate(["ada", "bo", "cy", 7])]
    engine, events = uphi.loads("", users=users), [event("e", "TRUE", "TRUE", lat=0, lon=0)]
    first, moved = engine.assign(events), engine.with_user({"id": "bo", "lat": 1, "lon": 0})

    def sent(engine, **options):
        return {each.user for each in engine.assign(events, **options).assignments}

    assert sent(moved, withdraw="ada") == {"cy", "7"}
    assert sent(moved, keep=first, withdraw=["ada"]) == {"bo", "cy"}
    assert sent(moved.without_user("ada"), keep=first, withdraw=["ada", "cy"]) == {"bo", "7"}
    assert "ada is withdrawn" in engine.assign(events, withdraw=["ada", 7], why="ada").why[1]
    files = write("a.policy", ""), write("events.json", events), "--users", write("users.json", users)
    assert "there is no user `adda` to withdraw" in cli("assign", *files, "--withdraw", "adda").err


@pytest.mark.parametrize("within", ["20min", "100s", "1h 7min 1.5s"])
def test_a_plan_says_what_was_asked_for(within):
    engine = uphi.loads("attribute ward: text  team t { task a: TRUE }", users=[{"id": n, "ward": "x"} for n in "uvw"])
    tasks = [{"id": "a", "pin": "v"}, {"id": "b", "needs": "IS(ward, x)", "count": 2}]
    events = [{"id": "e", "team": "t", "tasks": tasks, "priority": 3, "weight": 0.5, "within": within}]
    both = ["e.a", "e.b"]
    constraints = [{"separate": both}, {"same": "ward", "among": both}, {"at_most": 3, "among": both}]
    plan = engine.assign({"events": events, "constraints": constraints})
    written = json.loads(json.dumps(plan.to_dict()))
    event = written["events"][0]
    assert (event["priority"], event["weight"], event["tasks"]) == (3, 0.5, tasks[1:])
    assert written["constraints"] == constraints and uphi.Plan.read(written) == plan


def test_a_plan_need_not_say_what_was_asked_for():
    bare = {"format": 1, "issued_at": "2026-01-05T09:00Z", "events": [{"id": "e"}], "assignments": []}
    (event,) = uphi.Plan.read(bare).events
    assert (event.priority, event.tasks) == (1, None) and "tasks" not in event.to_dict()
