"""A ten-term `who` on a million users, beside numpy masks written by hand and a loop; and loading from CSV."""

import csv
import random
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import uphi
from harness import duration, header, in_a_fresh_process, peak_mb, ratio, resident_mb, row, timed

POLICY = """
role Resident, Surgeon, Nurse, Suspended
role Physician >= Resident
role Chief >= Physician
attribute work: duration in years
attribute score: number
attribute ward: text
attribute degree: one of MD, PhD, BSc
attribute languages: set
attribute on_call: bool
"""
CONDITION = """(IS(role,Surgeon) & LAG(work,3y) | IS(role,Physician) & score >= 70 | IS(role,Nurse) & on_call)
    & !IS(role,Suspended) & IN(ward, [w1, w2, w3, w4, w5]) & degree != BSc & IS(languages, en)"""
ROLES = ["Resident", "Surgeon", "Nurse", "Suspended", "Physician", "Chief"]
WARDS = {"w1", "w2", "w3", "w4", "w5"}


def make_users(count: int) -> list[dict[str, Any]]:
    rng = random.Random(1)
    return [
        {
            "id": f"u{n}",
            "roles": rng.sample(ROLES, rng.randint(1, 3)),
            "lat": round(rng.uniform(36, 37), 6),
            "lon": round(rng.uniform(117, 118), 6),
            "work": rng.randint(0, 300) / 10,
            "score": rng.randint(0, 100),
            "ward": f"w{rng.randrange(20)}",
            "degree": rng.choice(["MD", "PhD", "BSc"]),
            "languages": rng.sample(["en", "zh", "fr", "ko", "de"], 2),
            "on_call": rng.random() < 0.3,
        }
        for n in range(count)
    ]


def qualifies(user: dict[str, Any]) -> bool:
    roles = user["roles"]
    return (
        (
            ("Surgeon" in roles and user["work"] > 3)
            or (("Physician" in roles or "Chief" in roles) and user["score"] >= 70)
            or ("Nurse" in roles and user["on_call"])
        )
        and "Suspended" not in roles
        and user["ward"] in WARDS
        and user["degree"] != "BSc"
        and "en" in user["languages"]
    )


class Masks:
    """The best layout for this one question: a ready mask for each role and language, and byte codes for text."""

    def __init__(self, users: list[dict[str, Any]]) -> None:
        self.role = {role: np.array([role in user["roles"] for user in users]) for role in ROLES}
        self.role["Physician"] |= self.role["Chief"]
        self.english = np.array(["en" in user["languages"] for user in users])
        self.work, self.score = (np.array([user[key] for user in users], float) for key in ("work", "score"))
        self.on_call = np.array([user["on_call"] for user in users])
        self.ward = np.array([int(user["ward"][1:]) for user in users], np.int8)
        self.degree = np.array([["MD", "PhD", "BSc"].index(user["degree"]) for user in users], np.int8)

    def select(self) -> np.ndarray:
        role, ward = self.role, self.ward
        able = role["Surgeon"] & (self.work > 3) | role["Physician"] & (self.score >= 70) | role["Nurse"] & self.on_call
        in_ward = (ward == 1) | (ward == 2) | (ward == 3) | (ward == 4) | (ward == 5)
        return able & ~role["Suspended"] & in_ward & (self.degree != 2) & self.english


def load_from(path: Path) -> tuple[float, float, float]:
    uphi.loads(POLICY)
    before = resident_mb()
    seconds, engine = timed(lambda: uphi.loads(POLICY, users=path))
    len(engine.who(CONDITION))
    return seconds, resident_mb() - before, peak_mb()


def compare_queries(users: list[dict[str, Any]]) -> None:
    engine, masks = uphi.loads(POLICY, users=users), Masks(users)
    first, _ = timed(lambda: len(engine.who(CONDITION)))
    ours, count = timed(lambda: len(engine.who(CONDITION)), 30)
    unseen = iter(range(1, 31))
    parsed, _ = timed(lambda: len(engine.who(CONDITION + " " * next(unseen))), 30)
    by_hand, _ = timed(lambda: np.count_nonzero(masks.select()), 30)
    looped, ids = timed(lambda: [user["id"] for user in users if qualifies(user)], 3)
    listed, our_ids = timed(lambda: list(engine.who(CONDITION)), 5)
    assert our_ids == ids == [users[n]["id"] for n in np.flatnonzero(masks.select())]
    header(f"{len(users):,} users, {count:,} qualify", "time", "against `who`")
    for name, seconds in {
        "`who`": ours,
        "`who`, on text not parsed before": parsed,
        "`who`, and a list of the ids": listed,
        "the first `who`, which builds the indexes": first,
        "numpy masks by hand": by_hand,
        "a Python loop by hand": looped,
    }.items():
        row(name, duration(seconds), ratio(seconds, ours))


def compare_loads(users: list[dict[str, Any]], folder: Path) -> None:
    header("users in the CSV file", "load", "a user", "directory", "peak of the process")
    for count in (len(users) // 100, len(users) // 10, len(users)):
        with (path := folder / f"{count}.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(users[0])
            writer.writerows(
                [";".join(v) if isinstance(v, list) else v for v in user.values()] for user in users[:count]
            )
        seconds, held, peak = in_a_fresh_process(load_from, path)
        row(f"{count:,}", duration(seconds), duration(seconds / count), f"{held:.0f} MB", f"{peak:.0f} MB")


if __name__ == "__main__":
    everyone = make_users(1_000_000)
    compare_queries(everyone)
    with tempfile.TemporaryDirectory() as scratch:
        compare_loads(everyone, Path(scratch))
