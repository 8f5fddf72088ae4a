"""Why one person was or was not sent, and what the other choice would cost. Each answer is a solve of its own."""

from collections.abc import Iterator
from dataclasses import replace

from uphi.dispatch.plan import show_minutes
from uphi.dispatch.planner import Planner
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat, tolerance
from uphi_grammar.errors import counted, listing
from uphi_policy.evaluation.explain import explain

_MOST_TRIED = 3  # tasks, nearest first
_MOST_OBSTACLES = 6


class Why:
    def __init__(self, planner: Planner, problem: Problem, outcome: Outcome, user: str) -> None:
        self.planner, self.problem, self.outcome, self.user = replace(planner, progress=None), problem, outcome, user
        self.setting, self.jobs = planner.setting, planner.setting.demand.jobs
        self.row = self.setting.directory.row_of[user]

    def __iter__(self) -> Iterator[str]:
        own = [seat for seat in self.outcome.seats or () if seat.user == self.row]
        if not own:
            held = [f"{post.event}.{post.task}" for post in self.setting.demand.posts.get(self.user, ())]
            yield f"{self.user} stays on {listing(held)}" if held else f"{self.user} is not sent"
            yield from self._chances()
            return
        yield f"{self.user} is sent to {listing(list(map(self._described, own)))}"
        if any(pin.user == self.row for pin in self.problem.pins):
            yield "  a pin, or the kept plan, puts them there"
        caps = self.problem.caps.copy()
        caps[self.row] = 0
        pins = tuple(pin for pin in self.problem.pins if pin.user != self.row)
        yield f"  without them, {self._effect(replace(self.problem, caps=caps, pins=pins), {seat.job for seat in own})}"

    def _chances(self) -> Iterator[str]:
        verifier, open_to_them = self.setting.verifier, []
        obstacles: dict[str, list[str]] = {}
        for number, job in enumerate(self.jobs):
            if (obstacle := verifier.obstacle(job, self.user)) is None and len(job.pins) == job.count:
                obstacle = f"cannot displace {listing(job.pins)}, pinned or kept there"
            if obstacle is None and not self.problem.caps[self.row]:
                obstacle = "has as many tasks as this mode and their limit allow"
            if obstacle is None:
                open_to_them.append(self.setting.seat(number, self.user))
                continue
            explanation = explain(job.needs, verifier.facts(job.event, self.row))
            if not explanation.holds:
                obstacle += f": {'; '.join(dict.fromkeys(term.detail or term.text for term in explanation.deciding()))}"
            obstacles.setdefault(obstacle, []).append(job.name)
        for seat in sorted(open_to_them, key=lambda seat: seat.minutes)[:_MOST_TRIED]:
            effect = self._effect(replace(self.problem, pins=(*self.problem.pins, seat)), set())
            yield f"  if sent to {self._described(seat)}, {effect}"
        if len(open_to_them) > _MOST_TRIED:
            yield f"  they could take {counted(len(open_to_them) - _MOST_TRIED, 'more task')}, no nearer"
        for obstacle, names in list(obstacles.items())[:_MOST_OBSTACLES]:
            yield f"  for {listing(names, most=4)}, {self.user} {obstacle}"
        if rest := sum(map(len, list(obstacles.values())[_MOST_OBSTACLES:])):
            yield f"  and they cannot take {counted(rest, 'other task')}"

    def _described(self, seat: Seat) -> str:
        return f"{self.jobs[seat.job].name} ({show_minutes(self.setting.assignment(seat))})"

    def _effect(self, changed: Problem, vacated: set[int]) -> str:
        other = self.planner.solve(changed)
        if other.seats is None:
            return "there would be no valid plan" if other.proved else "time ran out before a plan was found"
        if self.outcome.seats is None:
            return "there would be a plan"
        before, after = (self.planner.cost(changed, each) or 0.0 for each in (self.outcome, other))
        if (missed := changed.score(other.seats).missed) != (missed_now := changed.score(self.outcome.seats).missed):
            amount = "less" if missed > missed_now else "more"
            effect = f"{amount} would be staffed, or {amount} of what is most urgent"
        elif abs(after - before) <= tolerance(before):
            effect = "the cost would be the same" + _tie_break(
                changed.cost(self.outcome.seats), changed.cost(other.seats)
            )
        else:
            effect = (
                f"the cost would be {after:,.1f} min, {abs(after - before):,.1f} {'more' if after > before else 'less'}"
            )
        ids, had = self.setting.directory.ids, set(self.outcome.seats)
        stand_ins = list(dict.fromkeys(ids[s.user] for s in other.seats if s.job in vacated and s not in had))
        if stand_ins:
            effect += f", with {listing(stand_ins)} in their place"
        return effect if other.proved else f"{effect} (not proved: time ran out)"


def _tie_break(before: float, after: float) -> str:
    """Between plans with the same last arrival, the total decides."""
    if abs(after - before) <= tolerance(before):
        return ""
    return f", and the total {abs(after - before):,.1f} min {'more' if after > before else 'less'}"
