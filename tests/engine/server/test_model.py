"""Two replicas, driven at random, against a model of who sits where."""

import random
from collections import Counter
from dataclasses import dataclass, field

POLICY = """users "staff.csv"
role Medic
attribute ward: text
attribute event.patient: text
team aid {
  task lead: IS(role, Medic)
  task aide: IS(role, Medic)
  same ward among lead, aide
  grant read on chart for 4h when IS(resource.id, event.patient)
}"""
WARD = {f"u{n}": "xy"[n % 2] for n in range(9)}
EVENTS = "/dispatch/v1/events"


@dataclass
class Event:
    priority: int
    seats: dict = field(default_factory=lambda: {"lead": 1, "aide": 1})
    crew: dict = field(default_factory=dict)  # each user's task
    released: set = field(default_factory=set)

    def empty(self):
        return Counter(self.seats) - Counter(self.crew.values())


class Model:
    def __init__(self, rng, replicas):
        self.rng, self.replicas, self.seen = rng, replicas, Counter()
        self.open, self.used, self.committed, self.drafts = {}, [], [], []

    @property
    def client(self):
        return self.rng.choice(self.replicas)

    def place_of(self, user):
        return next((name for name, event in self.open.items() if user in event.crew), None)

    def preview(self, step):
        rng, refill = self.rng, [name for name, event in self.open.items() if event.empty() and self.rng.random() < 0.5]
        name, priority = f"e{step}", rng.randint(1, 4)
        new = {"id": name, "team": "aid", "priority": priority, "attributes": {"patient": name}}
        events = [new | {"lat": 0, "lon": rng.random()}] if not refill or rng.random() < 0.3 else []
        plan = self.client.ok(
            "/dispatch/v1/plans", events=events, refill=refill, divert=rng.random() < 0.6, partial="tasks"
        )
        if plan["assignments"]:
            assert self.fits(plan)
            self.drafts.append(plan)
            if rng.random() < 0.7:
                self.commit(step, plan)

    def fits(self, plan):
        refilled, released = {each["event"] for each in plan.get("refill", ())}, plan.get("released", ())
        if not refilled <= self.open.keys():
            return False
        for planned in plan["events"]:
            name, event = planned["id"], self.open.get(planned["id"]) or Event(planned["priority"])
            sent = {each["user"]: each["task"] for each in plan["assignments"] if each["event"] == name}
            if sent and (Counter(sent.values()) - event.empty() or len({WARD[user] for user in event.crew | sent}) > 1):
                return False
            for user in sent:
                place = self.place_of(user)
                may_leave = {"event": place, "user": user} in released and place not in refilled
                if user in event.released or (place and not (may_leave and self.open[place].priority > event.priority)):
                    return False
        return True

    def commit(self, _, plan=None):
        if not (plan := plan or (self.drafts and self.rng.choice(self.drafts[-4:]))):
            return
        is_repeat, reply = plan in self.committed, self.client.commit(plan)
        assert reply.status_code == (200 if is_repeat or self.fits(plan) else 409), reply.text
        if reply.status_code == 409 or is_repeat:
            self.seen["repeat" if is_repeat else "refusal"] += 1
            return
        self.committed.append(plan)
        self.seen.update(key for key in ("refill", "released") if key in plan)
        priorities = {event["id"]: event["priority"] for event in plan["events"]}
        for each in plan["assignments"]:
            if place := self.place_of(each["user"]):
                del self.open[place].crew[each["user"]]
            self.open.setdefault(each["event"], Event(priorities[each["event"]])).crew[each["user"]] = each["task"]
            self.used.append((each["user"], each["event"]))

    def release(self, _):
        if name := self.place_of(user := self.rng.choice(list(WARD))):
            self.client.ok(f"{EVENTS}/{name}/release", user=user)
            del self.open[name].crew[user]
            self.open[name].released.add(user)

    def seats(self, _):
        for name in self.rng.sample(sorted(self.open), min(1, len(self.open))):
            event, count = self.open[name], self.rng.randint(0, 3)
            fits = count >= list(event.crew.values()).count("aide")
            reply = self.client.post(f"{EVENTS}/{name}/seats", json={"task": "aide", "count": count})
            assert reply.status_code == (200 if fits else 409)
            event.seats["aide"] = count if fits else event.seats["aide"]

    def close(self, _):
        if len(self.open) > 2:
            self.client.ok(f"{EVENTS}/{(name := self.rng.choice(sorted(self.open)))}/close")
            del self.open[name]

    def compare(self):
        client, recent = self.client, dict.fromkeys(self.used[-12:])
        seated = {(user, name) for name, event in self.open.items() for user in event.crew}
        # Before the replica has caught up: what has ended is refused at once.
        assert not any(client.may(user, chart=name) for user, name in recent if (user, name) not in seated)
        listed = client.get(EVENTS).json()["events"]
        seats = [(each["user"], each["event"]) for event in listed for each in event["assignments"]]
        assert len({user for user, _ in seats}) == len(seats) and set(seats) == seated
        empty = {event["id"]: Counter(seat["task"] for seat in event["unstaffed"]) for event in listed}
        assert empty == {name: event.empty() for name, event in self.open.items()}
        pairs = [(user, name) for user in WARD for name in self.open]
        asked = [{"subject": {"type": "user", "id": u}, "resource": {"type": "chart", "id": n}} for u, n in pairs]
        if asked:
            answers = client.ok("/access/v1/evaluations", action={"name": "read"}, evaluations=asked)["evaluations"]
            assert {pair for pair, answer in zip(pairs, answers, strict=True) if answer["decision"]} == seated


def test_nobody_is_booked_twice_and_a_grant_lasts_exactly_as_long_as_its_seat(serve, database, write):
    write("a.policy", POLICY)
    write("staff.csv", "id,roles,ward,lat,lon\n" + "".join(f"{u},Medic,{WARD[u]},0,0.{u[1]}\n" for u in WARD))
    rng = random.Random(1 if database.endswith(".db") else 2)
    model = Model(rng, [serve("--db", database), serve("--db", database, "--max-staleness", 3600)])
    for step in range(130):
        rng.choices([model.preview, model.commit, model.release, model.seats, model.close], [5, 2, 2, 1, 2])[0](step)
        model.compare()
    assert min(model.seen[each] for each in ("refill", "released", "repeat", "refusal")) >= 2, model.seen
