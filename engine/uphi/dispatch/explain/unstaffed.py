"""Why each empty seat is empty: how many people fell at each step, and where the rest are."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from uphi.dispatch.events.demand import Job
from uphi.dispatch.plan import Unstaffed
from uphi.dispatch.setting import Setting
from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.dispatch.solvers.roster import Roster
from uphi_grammar.errors import code, listing
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.logic.clashes import why_never
from uphi_policy.logic.prover import Undecided
from uphi_policy.model.formulas import Formula, attributes_in, is_distance_to_the_event, show, terms
from uphi_policy.values.schema import Scope

_MOST_NAMED = 5


class EmptySeats:
    def __init__(self, setting: Setting, problem: Problem, seats: Sequence[Seat] | None, proved: bool) -> None:
        self.setting, self.problem, self.has_plan, self.proved = setting, problem, seats is not None, proved
        self.roster = Roster(problem)
        self.roster.add_all(seats or ())
        self._jobs_of: dict[int, list[int]] = {}
        self._load, self._site = np.zeros(len(problem.caps), np.intp), np.full(len(problem.caps), -1)
        for seat in seats or ():
            self._jobs_of.setdefault(seat.user, []).append(seat.job)
            self._load[seat.user] += 1
            self._site[seat.user] = problem.needs[seat.job].event
        self._contradictions: dict[Formula, str | None] = {}

    def __iter__(self) -> Iterator[Unstaffed]:
        for number, job in enumerate(self.setting.demand.jobs):
            if empty := self.roster.empty_seats(number):
                yield from [Unstaffed(job.event.id, job.task, *self._explain(number))] * empty

    def _explain(self, number: int) -> tuple[str, dict[str, int]]:
        if not self.proved:
            return "time ran out", {}
        candidates, job = self.setting.candidates, self.setting.demand.jobs[number]
        rows = candidates.in_reach(number)
        is_free = self._load[rows] < self.problem.caps[rows]
        if self.problem.one_site:
            is_free &= (self._load[rows] == 0) | (self._site[rows] == self.problem.needs[number].event)
        is_free &= ~np.isin(rows, list(self.roster.seats_of[number]))
        qualified, directory = candidates.selector(job.event).where_true(job.needs), self.setting.directory
        pool = candidates.pools[number].bits
        counts = {
            "qualified": bitsets.count(qualified),
            "available": bitsets.count(pool),
            "within_reach": len(rows),
            "free": int(is_free.sum()),
        }
        if not counts["available"] and (cause := self._contradiction(job.needs)):
            return f"its condition is a contradiction: {cause}", counts
        if not counts["qualified"]:
            reason, lacking = f"nobody meets {code(show(job.needs))}", listing(_lacking(job))
            return f"{reason}; the event has no {lacking}" if lacking else reason, counts
        reason = ", ".join(f"{count:,} {step.replace('_', ' ')}" for step, count in counts.items())
        barred = bitsets.count(qualified & ~directory.sound)
        idle = bitsets.count(np.bitwise_and(qualified & directory.sound, directory.available & self.setting.idle))
        if barred:
            reason += f"; {barred:,} barred by an `exclusive`"
        if idle:
            reason += f"; {idle:,} with `limit 0`"
        reason += "".join(f"; {cause}" for cause in self._left_out_by_crews(job, qualified & ~pool))
        if len(busy := rows[~is_free]):
            taken = list(map(self._whereabouts, busy[:_MOST_NAMED].tolist()))
            if len(busy) > _MOST_NAMED:
                taken.append(f"{len(busy) - _MOST_NAMED:,} more are taken")
            reason += f"; {listing(taken)}"
        return reason + (f"; {self._despite_the_free()}" if counts["free"] else ""), counts

    def _left_out_by_crews(self, job: Job, left_out: Bits) -> Iterator[str]:
        setting = self.setting
        out, released = setting.openings.out, setting.directory.id_column.any_of(job.event.released)
        left_out = left_out & setting.eligible
        if count := bitsets.count(left_out & out):
            yield f"{count:,} already sent"
        if count := bitsets.count(left_out & ~out & released):
            yield f"{count:,} released from it"
        if count := bitsets.count(left_out & ~out & ~released):
            constraints = listing([code(each) for each in setting.demand.constraints_with_a_crew(job)], "or")
            yield f"{count:,} would break {constraints}, with those who are there"

    def _whereabouts(self, row: int) -> str:
        demand, user = self.setting.demand, self.setting.directory.ids[row]
        held = demand.posts[user] if self.setting.openings.held[row] else ()
        tasks = [f"{post.event}.{post.task}" for post in held]
        tasks += [demand.jobs[job].name for job in self._jobs_of.get(row, ())]
        return f"{user} has {' + '.join(tasks[:3])}"

    def _despite_the_free(self) -> str:
        if not self.has_plan:
            return "there is no complete plan"
        return (
            "its event cannot be staffed in full" if self.problem.partial == "events" else "constraints rule them out"
        )

    def _contradiction(self, needs: Formula) -> str | None:
        if needs not in self._contradictions:
            self._contradictions[needs] = None
            with suppress(Undecided):
                self._contradictions[needs] = why_never(needs, self.setting.policy.hierarchy)
        return self._contradictions[needs]


def _lacking(job: Job) -> list[str]:
    """What the task reads of its event, and the event does not give."""
    read = (a for a in attributes_in(job.needs) if a.scope is Scope.EVENT and not a.optional)
    measures = any(map(is_distance_to_the_event, terms(job.needs)))
    lacking = [code(attribute.name) for attribute in read if attribute.name not in job.event.attributes]
    return [*lacking, "position"] if measures and not job.event.position else lacking
