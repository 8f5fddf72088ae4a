"""Plans among crews that are already out, against trying every plan."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pytest

import uphi
from brute_force import MODES, Roster
from uphi.dispatch.events.demand import OwnTask
from uphi.dispatch.open_events import Amendments, Member, OpenEvent
from uphi.dispatch.plan import Assignment, PlanEvent, Release
from uphi.dispatch.recheck import recheck
from uphi.dispatch.standing import Standing
from uphi.engine import state_of


def among(engine, standing):
    return uphi.Engine(replace(state_of(engine), standing=standing))


def breach(engine, plan, events):
    state = state_of(engine)
    try:
        recheck(plan, events, state.policy, state.directory, state.facts(None))
    except uphi.DataError as error:
        return error.message
    return None


def named_by(constraint):
    return constraint.get("among") or next(iter(constraint.values()))


class Day(Roster):
    """Some of the events are open, with crews that need not keep any rule; and one more, `away`, is not refilled."""

    def __init__(self, rng):
        super().__init__(rng, people=7, most_seats=6, extras=True, ties=(0, 1, 2, 2))
        ids, self.divert = [user["id"] for user in self.users], rng.random() < 0.5
        self.crews, self.open, self.released = {name: [] for name in self.tasks}, {}, {}
        for _, task in self.tasks.values():
            task.pop("pin", None)
        rng.shuffle(ids)
        for event in rng.sample(self.events, rng.randint(1, len(self.events))):
            people = [ids.pop() for _ in range(min(len(ids), rng.randint(0, 2)))]
            for task in event["tasks"]:
                self.crews[f"{event['id']}.{task['id']}"] = [u for u in people if rng.random() < 0.5][: task["count"]]
            self.released[event["id"]] = [user for user in ids if rng.random() < 0.15]
            self.open[event["id"]] = self._opened(event)
        self.away, self.away_priority = ids[: rng.randint(0, 2)], rng.randint(1, 4)
        crew = tuple(Member(user, "any", 1, 0, None) for user in self.away)
        self.open["away"] = OpenEvent(PlanEvent("away", None, {}, priority=self.away_priority), 0, 1, {}, crew)
        self.spared = ()
        self.at = {user: self.tasks[name][0]["id"] for name, crew in self.crews.items() for user in crew}

    def _opened(self, event):
        tasks, within = tuple(OwnTask(**task) for task in event["tasks"]), 9 if "within" in event else math.inf
        planned = PlanEvent(event["id"], None, {}, None, event["priority"], event["weight"], within, tasks)
        crew = [Member(u, task.id, 1, 0, None) for task in tasks for u in self.crews[f"{event['id']}.{task.id}"]]
        amendments = Amendments(released=self.released[event["id"]], constraints=self.constraints)
        return OpenEvent(planned, 0, 1, {}, tuple(crew), amendments)

    def engine(self):
        engine = super().engine()
        return among(engine, Standing(self.open, list(self.released), self.away if self.divert else ()))

    def demand(self):
        return {"events": [e for e in self.events if e["id"] not in self.open]}

    def candidates(self, name):
        event = self.tasks[name][0]
        if not hasattr(self, "at"):
            return super().candidates(name)
        may_divert = self.divert and event["priority"] < self.away_priority
        barred = [*self.crews[name], *self.released.get(event["id"], ()), *(self.spared if may_divert else self.away)]
        return [u for u in super().candidates(name) if u not in barred and self.at.get(u, event["id"]) == event["id"]]

    def seats(self, name):
        return self.tasks[name][1]["count"] - len(self.crews[name])

    def load(self, user, teams):
        return sum(user in teams[name] + self.crews[name] for name in self.tasks)

    def keeps(self, constraint, teams):
        if not any(teams[name] for name in named_by(constraint)):
            return True
        return super().keeps(constraint, {name: teams[name] + self.crews[name] for name in self.tasks})


@pytest.mark.parametrize("seed", range(4))
def test_refills_and_diversions_are_the_best_there_are(seed, list_width):
    rng, seen = random.Random(seed), Counter()
    for _ in range(40):
        day, mode = Day(rng), rng.choice(MODES)
        objective, partial = rng.choice(["total", "trips", "latest"]), rng.choice([None, "events", "tasks", "tasks"])
        plan = day.assign(mode=mode, objective=objective, partial=partial, solver=rng.choice(["auto", "auto", "mip"]))
        best, teams = day.best(mode, objective, partial), day.teams_of(plan)
        seen[plan.status] += 1
        assert plan.status == ("infeasible" if best is None else "optimal")
        if best is not None:
            assert day.is_valid(teams, mode, partial) and day.score(teams, objective, partial) == pytest.approx(best)
            assert {each.user for each in plan.released} == set(day.away) & {each.user for each in plan.assignments}
            for spared in {each.user for each in plan.released}:
                day.spared = set(day.away) - {each.user for each in plan.released} | {spared}
                assert (day.best(mode, objective, partial) or (9,)) > best
            assert breach(day.engine(), uphi.Plan.read(plan.to_dict()), day.open) is None
    assert seen["optimal"] > 15


@pytest.mark.parametrize("seed", range(4))
def test_the_checker_takes_exactly_the_valid_plans(seed):
    rng, seen = random.Random(seed), Counter()
    for _ in range(25):
        day, mode = Day(rng), rng.choice(MODES)
        engine, empty = day.engine(), day.assign(mode=mode, partial="tasks")
        for _ in range(30):
            teams = {name: [] for name in day.tasks}
            for name in rng.choices(list(teams), k=rng.randint(1, 3)):
                teams[name].append(rng.choice(day.candidates(name) * 5 + [user["id"] for user in day.users]))
            seats = [Assignment(*name.split("."), user, 1) for name, team in teams.items() for user in team]
            if not all(
                (seat.user, seat.event) in day.times and day.times[seat.user, seat.event] <= 9 for seat in seats
            ):
                continue
            released = [Release("away", seat.user) for seat in seats if day.divert and seat.user in day.away]
            fits = all(
                set(team) <= set(day.candidates(name)) and len(set(team)) == len(team) <= day.seats(name)
                for name, team in teams.items()
            )
            is_valid = fits and day.is_valid(teams, mode, "tasks")
            edited = replace(empty, assignments=tuple(seats), released=tuple(released))
            assert (breach(engine, edited, day.open) is None) == is_valid
            seen[is_valid] += 1
    assert min(seen[True], seen[False]) > 20


def open_event(name, tasks, crew, priority=1, **amendments):
    planned = PlanEvent(name, None, {}, None, priority, tasks=tuple(OwnTask(task, "TRUE") for task in tasks))
    members = tuple(Member(user, task, 1, 0, None) for task, user in crew.items())
    return OpenEvent(planned, 0, 1, {}, members, Amendments(**amendments))


@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_the_crew_counts_in_at_most_though_it_is_far_down_the_list(solver):
    users = [{"id": f"u{n}", "skill": "ab"[n % 2]} for n in range(60)] + [{"id": "far", "skill": "a"}]
    engine = uphi.loads("attribute skill: text", users=users)
    tasks = OwnTask("x", "TRUE"), OwnTask("a", "IS(skill, a)"), OwnTask("b", "IS(skill, b)")
    event = open_event("e", [], {"x": "far"}, constraints=({"at_most": 2, "among": ["e.x", "e.a", "e.b"]},))
    event = replace(event, event=replace(event.event, tasks=tasks))
    times = [{"user": user["id"], "event": "e", "minutes": n} for n, user in enumerate(users)]
    plan = among(engine, Standing({"e": event}, ["e"])).assign([], times=times, mode="one-site", solver=solver)
    assert (plan.status, [each.user for each in plan.assignments]) == ("optimal", ["far", "u1"])


def test_a_constraint_holds_across_open_events():
    engine = uphi.loads(
        "attribute ward: text", users=[{"id": u, "ward": w} for u, w in zip("abcd", "xyyx", strict=True)]
    )
    shared = {"constraints": ({"same": "ward", "among": ["e.t", "f.t"]},), "linked": ("e", "f")}
    events = {"e": open_event("e", "t", {}, **shared), "f": open_event("f", "t", {"t": "a"}, 2, **shared)}
    plan = among(engine, Standing(events, ["e"], ["a"])).assign([])
    assert ([each.user for each in plan.assignments], plan.released) == (["d"], ())
    assert "would break `same ward" in breach(
        engine, replace(plan, assignments=(Assignment("e", "t", "b", 0),)), events
    )
    assert among(engine, Standing({"e": events["e"]}, ["e"])).assign([]).assignments[0].user == "a"


@pytest.mark.parametrize("order", list(itertools.permutations("abcd"))[::5])
def test_nobody_is_diverted_where_someone_free_is_as_near(order):
    engine = uphi.loads("", users=[{"id": user} for user in order])
    standing = Standing({"minor": open_event("minor", "tu", {"t": "a", "u": "b"}, 2)}, (), "ab")
    wanted = [{"id": "new", "tasks": [{"id": "t", "needs": "TRUE", "count": 3}]}]
    assert len(among(engine, standing).assign(wanted).released) == 1


def test_an_empty_seat_says_who_is_out_and_who_is_ruled_out():
    engine = uphi.loads("", users=[{"id": user} for user in "abc"])
    events = {"e": open_event("e", "tu", {"t": "a"}, released=("b",)), "f": open_event("f", "t", {"t": "c"})}
    (seat,) = among(engine, Standing(events, ["e"])).assign([]).unstaffed
    assert seat.reason == (
        "3 qualified, 1 available, 1 within reach, 0 free; 1 already sent; 1 released from it; a has e.t"
    )


def test_a_task_whose_condition_is_not_known_is_not_refilled():
    event = OpenEvent(PlanEvent("e", None, {}), 0, 1, {"any": 1})
    plan = among(uphi.loads("", users=[{"id": "a"}]), Standing({"e": event}, ["e"])).assign([])
    assert not plan.assignments and "`e.any` cannot be refilled" in plan.warnings[0].message


def test_someone_free_moves_over_so_that_nobody_is_diverted():
    users = [{"id": "out", "roles": "Doc"}, {"id": "free", "roles": "Doc"}, {"id": "porter"}]
    standing = Standing({"minor": open_event("minor", "t", {"t": "out"}, 2)}, (), ["out"])
    tasks = [{"id": "doc", "needs": "IS(role, Doc)"}, {"id": "help", "needs": "TRUE"}]
    assert among(uphi.loads("role Doc", users=users), standing).assign([{"id": "n", "tasks": tasks}]).released == ()


def test_what_a_crew_rules_out_is_said_by_name():
    engine = uphi.loads("attribute ward: text", users=[{"id": "a", "ward": "x"}, {"id": "b", "ward": "y"}])
    same = {"same": "ward", "among": ["e.t", "e.u", "n.t"]}
    new = {"id": "n", "tasks": [{"id": "t", "needs": "TRUE"}]}
    engine = among(engine, Standing({"e": open_event("e", "tu", {"t": "a"})}, ["e"]))
    plan = engine.assign({"events": [new], "constraints": [same]}, why="b")
    assert "1 would break `same ward among e.t, e.u, n.t`" in plan.unstaffed[0].reason and "would break" in plan.why[1]
    assert engine.assign([], why="a").why == (
        "a stays on e.t",
        "  for e.u, a has as many tasks as this mode and their limit allow",
    )
    new["tasks"][0]["pin"] = "b"
    with pytest.raises(uphi.DataError, match=r"`b` is pinned to `n\.t`, but would break"):
        engine.assign({"events": [new], "constraints": [same]})


def test_a_new_constraint_that_the_crew_breaks_is_refused():
    standing = Standing({"e": open_event("e", "tu", {"t": "a", "u": "b"})}, ["e"])
    engine = among(uphi.loads("", users=[{"id": "a"}, {"id": "b"}]), standing)
    with pytest.raises(uphi.DataError, match="already break `together"):
        engine.assign({"events": [], "constraints": [{"together": ["e.t", "e.u"]}]})


def test_an_events_own_task_stays_its_own_when_the_team_gains_one_of_that_name():
    event = open_event("e", "t", {})
    standing = Standing({"e": replace(event, event=replace(event.event, team="aid"))}, ["e"])
    assert among(uphi.loads("team aid { task t: FALSE }", users=[{"id": "a"}]), standing).assign([]).complete
