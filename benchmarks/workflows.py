"""Made-up instances of the workflow satisfiability problem: who may do each step, and constraints on who does."""

import itertools
import random
from dataclasses import dataclass
from typing import Any

import uphi

Steps = list[int]
TEAMS = 3


@dataclass
class Workflow:
    steps: int
    authorised: list[Steps]  # by user
    teams: list[int]  # by user
    capacity: int | None  # the most steps for one user
    separate: list[Steps]
    together: list[Steps]
    at_most_three: list[Steps]
    one_team: list[Steps]

    @classmethod
    def make(
        cls,
        seed: int,
        separate: int,
        at_most_three: int,
        together: int = 0,
        one_team: int = 0,
        capacity: int | None = None,
        steps: int = 60,
        users: int = 500,
    ) -> "Workflow":
        """With so many constraints of each kind. Each user is authorised for up to half of the steps."""
        rng = random.Random(seed)
        authorised = [rng.sample(range(steps), rng.randint(1, steps // 2)) for _ in range(users)]
        teams = [rng.randrange(TEAMS) for _ in range(users)]
        pairs = list(map(list, rng.sample(list(itertools.combinations(range(steps), 2)), separate + together)))
        fives = [rng.sample(range(steps), 5) for _ in range(at_most_three)]
        threes = [rng.sample(range(steps), 3) for _ in range(one_team)]
        return cls(steps, authorised, teams, capacity, pairs[:separate], pairs[separate:], fives, threes)

    def engine(self) -> uphi.Engine:
        users = [
            {"id": n, "steps": [f"s{step}" for step in steps], "team": f"t{self.teams[n]}"}
            for n, steps in enumerate(self.authorised)
        ]
        limit = f"limit {self.capacity}" if self.capacity else ""
        return uphi.loads(f"attribute steps: set\nattribute team: text\n{limit}", users=users)

    def demand(self) -> dict[str, Any]:
        tasks = [{"id": f"s{step}", "needs": f"IS(steps, s{step})"} for step in range(self.steps)]
        constraints = [
            *({"separate": _names(steps)} for steps in self.separate),
            *({"together": _names(steps)} for steps in self.together),
            *({"at_most": 3, "among": _names(steps)} for steps in self.at_most_three),
            *({"same": "team", "among": _names(steps)} for steps in self.one_team),
        ]
        return {"events": [{"id": "e", "tasks": tasks}], "constraints": constraints}


def _names(steps: Steps) -> list[str]:
    return [f"e.s{step}" for step in steps]
