"""Prints staff.csv: 300 made-up people, the same on every run."""

import csv
import random
import sys
from datetime import datetime, timedelta
from typing import TextIO

ROLES = {"FirstAider": 2, "Paramedic": 5, "Doctor": 3, "Firefighter": 6, "Chief": 2}
MIDNIGHT = datetime(2026, 1, 5)


def person(number: int, rng: random.Random, midnight: datetime) -> dict[str, object]:
    starts = midnight + timedelta(hours=rng.choice([-2, 2, 6, 6, 8, 14]))
    return {
        "id": f"s{number:03}",
        "roles": ";".join(rng.choices(list(ROLES), list(ROLES.values())) + ["Driver"] * (rng.random() < 0.3)),
        "lat": f"{36.665 + rng.uniform(-0.08, 0.08):.4f}",
        "lon": f"{117.02 + rng.uniform(-0.1, 0.1):.4f}",
        "available": "no" if rng.random() < 0.1 else "yes",
        "shift_starts": f"{starts:%Y-%m-%dT%H:%MZ}",
        "shift_ends": f"{starts + timedelta(hours=10):%Y-%m-%dT%H:%MZ}",
        "qualified": f"{midnight - timedelta(days=int(100 + 7000 * rng.random())):%Y-%m-%d}",
        "languages": ";".join(["zh", *(language for language in ("en", "ko") if rng.random() < 0.2)]),
        "station": rng.choice(["North", "East", "South", "West"]),
    }


def write(file: TextIO, midnight: datetime = MIDNIGHT, count: int = 300) -> None:
    rng = random.Random(1)
    people = [person(number, rng, midnight) for number in range(1, count + 1)]
    writer = csv.DictWriter(file, people[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(people)


if __name__ == "__main__":
    write(sys.stdout)
