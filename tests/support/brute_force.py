"""Random dispatch problems, solved by trying every plan. Nothing here imports the solvers."""

import itertools
import math
from collections import Counter

import uphi

MODES = ["solo", "one-site", "capped", "capped-one-site"]


class Roster:
    def __init__(self, rng, *, people=5, most_seats=5, extras=False, ties=(0, 0, 1, 2)):
        self.users = [
            {"id": f"u{n}", "skills": rng.sample("abc", rng.randint(1, 3)), "ward": rng.choice([None, "x", "x", "y"])}
            for n in range(rng.randint(2, people))
        ]
        self.limits = {user["id"]: rng.choice([0, 1, 2, 3, math.inf]) for user in self.users if rng.random() < 0.6}
        self.events = [{"id": f"e{n}", "tasks": []} for n in range(rng.randint(1, 3))]
        self.tasks = {}
        for number in itertools.count():
            count = rng.choice([1, 1, 1, 2])
            if number >= len(self.events) and sum(t["count"] for _, t in self.tasks.values()) + count > most_seats:
                break
            event = self.events[number % len(self.events)]
            event["tasks"].append({"id": f"t{number}", "needs": f"IS(skills,{rng.choice('abc')})", "count": count})
            self.tasks[f"{event['id']}.t{number}"] = event, event["tasks"][-1]
        pairs = itertools.product((user["id"] for user in self.users), (event["id"] for event in self.events))
        self.times = {
            pair: rng.choice([0, 1, 1, 2.5, 4, 9, rng.uniform(0, 20)]) for pair in pairs if rng.random() < 0.9
        }
        self._add_delays(rng)
        self.constraints = []
        if extras:
            self._add_extras(rng, ties)

    def _add_delays(self, rng):
        """`times` is then each person's turnout and travel."""
        has_turnouts, self.travel = rng.random() < 0.5, dict(self.times)
        for user in self.users:
            user["turnout"] = rng.choice([None, 0, 1, 3, rng.uniform(0, 8)]) if has_turnouts else None
        turnouts = {user["id"]: user["turnout"] or 0 for user in self.users}
        self.times = {(user, event): minutes + turnouts[user] for (user, event), minutes in self.travel.items()}
        kept_back = [*"abc", *turnouts]  # a skill, or one person
        count = rng.choice([0, 0, 1, 2, 4])
        self.penalties = [(rng.choice([0.5, 1, 3, 10, 1000]), rng.choice(kept_back)) for _ in range(count)]

    def penalty(self, name):
        user = next(user for user in self.users if user["id"] == name)
        return sum(minutes for minutes, who in self.penalties if who in (name, *user["skills"]))

    def _add_extras(self, rng, ties):
        for event in self.events:
            event.update(priority=rng.randint(1, 3), weight=rng.choice([0, 0.5, 1, 1, 3]))
            if rng.random() < 0.3:
                event["within"] = "9min"
        for _ in range(rng.choice(ties)):
            among = rng.sample(sorted(self.tasks), min(len(self.tasks), rng.randint(2, 3)))
            kinds = [
                {"separate": among},
                {"together": among},
                {"at_most": 2, "among": among},
                {"same": "ward", "among": among},
            ]
            self.constraints.append(rng.choice(kinds))
        for name, (_, task) in self.tasks.items():
            if rng.random() < 0.05 * max(ties) and self.candidates(name):
                task["pin"] = rng.choice(self.candidates(name))

    def engine(self):
        limits = (f"limit {'unlimited' if k == math.inf else k} when id == {u}" for u, k in self.limits.items())
        penalties = (f"penalty {minutes}min when id == {who} | IS(skills, {who})" for minutes, who in self.penalties)
        declarations = ['users { turnout from "turnout" }', "attribute skills: set", "attribute ward: text"]
        return uphi.loads("\n".join([*declarations, *limits, *penalties]), users=self.users)

    def demand(self):
        return {"events": self.events, "constraints": self.constraints}

    def assign(self, **options):
        times = [{"user": user, "event": event, "minutes": minutes} for (user, event), minutes in self.travel.items()]
        return self.engine().assign(self.demand(), times=times, **options)

    def seats(self, name):
        return self.tasks[name][1]["count"]

    def load(self, user, teams):
        return sum(user in team for team in teams.values())

    def candidates(self, name):
        event, task = self.tasks[name]
        able = [
            user["id"]
            for user in self.users
            if task["needs"][-2] in user["skills"] and self.limits.get(user["id"]) != 0
        ]
        return [user for user in able if self.times.get((user, event["id"]), 99) <= (9 if "within" in event else 50)]

    def is_valid(self, teams, mode, partial):
        seats = [(self.tasks[name][0]["id"], user) for name, team in teams.items() for user in team]
        for _, user in seats:
            most = 1 if mode == "solo" else self.limits.get(user, math.inf if mode == "one-site" else 1)
            if self.load(user, teams) > most:
                return False
        if mode != "capped" and len(set(seats)) > len({user for _, user in seats}):
            return False
        short = {event["id"] for name, (event, _) in self.tasks.items() if len(teams[name]) < self.seats(name)}
        if (short and not partial) or (partial == "events" and short & {event for event, _ in seats}):
            return False
        pins = all(task["pin"] in teams[name] for name, (_, task) in self.tasks.items() if "pin" in task)
        return pins and all(self.keeps(constraint, teams) for constraint in self.constraints)

    def keeps(self, constraint, teams):
        names = constraint.get("among") or next(iter(constraint.values()))
        people = [user for name in names for user in teams[name]]
        if "same" in constraint:
            wards = {user["ward"] for user in self.users if user["id"] in people}
            return len(wards) <= 1 and None not in wards
        if "separate" in constraint:
            return len(set(people)) == len(people)
        return len(set(people)) <= constraint.get("at_most", 1)

    def score(self, teams, objective, partial):
        missed = [
            (e["id"], e.get("priority", 1))
            for name, (e, _) in self.tasks.items()
            for _ in range(self.seats(name) - len(teams[name]))
        ]
        by_priority = Counter(priority for _, priority in (set(missed) if partial == "events" else missed))
        legs = [(u, e["id"], e.get("weight", 1)) for name, (e, _) in self.tasks.items() for u in teams[name]]
        paid = set(legs) if objective == "trips" else legs
        total = math.fsum((self.times[u, e] + self.penalty(u)) * weight for u, e, weight in paid)
        latest = max((self.times[u, e] for u, e, _ in legs), default=0) if objective == "latest" else 0
        return by_priority[1], by_priority[2], by_priority[3], latest, round(total, 7)

    def best(self, mode, objective, partial):
        choices = [
            [
                list(team)
                for size in range(0 if partial else self.seats(name), self.seats(name) + 1)
                for team in itertools.combinations(self.candidates(name), size)
            ]
            for name in self.tasks
        ]
        plans = (dict(zip(self.tasks, teams, strict=True)) for teams in itertools.product(*choices))
        return min(
            (self.score(plan, objective, partial) for plan in plans if self.is_valid(plan, mode, partial)), default=None
        )

    def teams_of(self, plan):
        return {name: [a.user for a in plan.assignments if f"{a.event}.{a.task}" == name] for name in self.tasks}
