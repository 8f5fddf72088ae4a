"""One request to dispatch, and the problem in numbers that it makes in each mode."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from uphi.dispatch.candidates import Candidates
from uphi.dispatch.events.demand import Demand
from uphi.dispatch.events.journeys import Journeys
from uphi.dispatch.openings import Openings
from uphi.dispatch.options import Mode, Objective, Options, Partial
from uphi.dispatch.plan import Assignment
from uphi.dispatch.solvers.problem import Need, Problem, Seat, Tie
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.dispatch.verify import Verifier
from uphi.travel.atlas import Atlases
from uphi_grammar.errors import DataError, code
from uphi_policy.directory import bitsets
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.model.policy import Policy


class Setting:
    def __init__(
        self, policy: Policy, directory: Directory, demand: Demand, journeys: Journeys, facts: Facts, atlases: Atlases
    ) -> None:
        self.policy, self.directory, self.demand, self.journeys = policy, directory, demand, journeys
        self.now = facts.now
        self.verifier = Verifier(policy, directory, demand, journeys, facts)
        self.verifier.require_an_answerable_demand()
        self._limits = np.full(len(directory.ids), np.nan)
        for limit in policy.limits:
            rows = bitsets.rows(Selector(directory, facts).unless_false(limit.when))
            self._limits[rows] = np.fmin(self._limits[rows], limit.most)
        self.idle = bitsets.from_mask(self._limits == 0)
        withdrawn = directory.id_column.any_of(demand.withdrawn)
        self.eligible = directory.sound & directory.available & ~self.idle & ~withdrawn
        self.openings = Openings(demand, directory, self.eligible)
        penalties = np.zeros(len(directory.ids))
        for penalty in policy.penalties:
            rows = bitsets.rows(Selector(directory, facts).unless_false(penalty.when, self.eligible))
            penalties[rows] += penalty.minutes
        self.candidates = Candidates(demand.jobs, directory, facts, journeys, self.openings.open_to, penalties, atlases)
        self.shortlist = Shortlist(self.candidates)

    def problem(self, options: Options, mode: Mode) -> Problem:
        number = {event: n for n, event in enumerate(self.demand.events)}
        jobs = self.demand.jobs
        needs = {n: Need(number[j.event], j.count, j.event.weight, j.event.priority) for n, j in enumerate(jobs)}
        caps = np.where(np.isnan(self._limits), mode.usual_cap, self._limits)
        caps = np.minimum(caps, mode.highest_cap) - self.openings.held
        caps = np.clip(caps, 0, len(jobs)) * np.unpackbits(self.candidates.eligible, count=len(caps))
        problem = Problem(needs, self.candidates, caps.astype(np.intp), mode.one_site, ties=self.ties, pins=self.pins)
        return replace(
            problem,
            objective="trips" if options.objective is Objective.TRIPS else "total",
            partial=None if options.partial is None else "events" if options.partial is Partial.EVENTS else "tasks",
        )

    @cached_property
    def pins(self) -> tuple[Seat, ...]:
        seats = []
        for number, job in enumerate(self.demand.jobs):
            for user in job.pins:
                if obstacle := self.verifier.obstacle(job, user):
                    if user in job.kept:
                        message = f"the kept plan no longer fits: {code(user)}, on {code(job.name)}, {obstacle}"
                        help = f"`--withdraw {user}` fills only their seats anew, and `--release {job.event.id}` all"
                        raise DataError(message, job.kept[user], help)
                    raise DataError(f"{code(user)} is pinned to {code(job.name)}, but {obstacle}", job.place)
                seats.append(self.seat(number, user))
        return tuple(seats)

    def seat(self, job: int, user: str) -> Seat:
        row = self.directory.row_of[user]
        return Seat(job, row, float(self.candidates.minutes(job, np.array([row]))[0]))

    def assignment(self, seat: Seat) -> Assignment:
        job, penalty = self.demand.jobs[seat.job], self.candidates.penalties.item(seat.user)
        user, turnout = self.directory.ids[seat.user], self.directory.turnout(seat.user)
        return Assignment(job.event.id, job.task, user, seat.minutes, turnout, penalty)

    @cached_property
    def ties(self) -> tuple[Tie, ...]:
        """One for each constraint, in order."""
        return tuple(map(self.openings.tie, self.demand.constraints))
