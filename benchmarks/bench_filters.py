"""The first page of a list, from a million rows in PostgreSQL: by a filter, and by a query written by hand."""

import random
import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import filter_stores
import uphi
from filter_stores import FOLDERS, ORGS
from harness import duration, header, median_ratio, row, timed

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
from postgres import running_postgres

TENANTS = """
role Viewer
attribute resource.org: text
attribute resource.owner: text
attribute resource.sealed: bool
permit members: read on doc when IS(role, Viewer in resource.org)
permit owners: read on doc when IS(resource.owner, user.id)
forbid sealed: read on doc when resource.sealed
"""
TREE = """
role Viewer
resource doc in folder
resource folder in folder from "parent"
resource folder in org
permit view: read on doc when IS(role, Viewer in resource)
forbid archive: read on doc when UNDER("folder:2")
"""


class User(NamedTuple):
    id: int
    orgs: list[int]
    folders: list[int]


class Scene(NamedTuple):
    title: str
    policy: str
    orgs: int  # that each user has a role in
    folders: int
    users: int


SCENES = [
    Scene("2 tenants, or the owner", TENANTS, 2, 0, 300),
    Scene("10,000 tenants, or the owner", TENANTS, 10_000, 0, 30),
    Scene("under 1 tenant and 3 folders", TREE, 1, 3, 300),
    Scene("under 10,000 folders", TREE, 0, 10_000, 30),
]


def described(user: User, policy: str) -> dict[str, Any]:
    orgs = [f"Viewer@org:{org}" if policy is TREE else f"Viewer@{org}" for org in user.orgs]
    return {"id": user.id, "roles": orgs + [f"Viewer@folder:{folder}" for folder in user.folders]}


def measure(scene: Scene, store: Any, rng: random.Random) -> None:
    """Each user is new. The two queries take turns at going first, since the second finds the rows in the cache."""
    engine = uphi.loads(scene.policy)
    by_hand: Callable[[User], Any] = store.under_by_hand if scene.policy is TREE else store.tenants_by_hand
    times = []
    for number in range(scene.users):
        user = User(number, rng.sample(range(ORGS), scene.orgs), rng.sample(range(FOLDERS), scene.folders))
        subject = described(user, scene.policy)

        def built(subject: dict[str, Any] = subject) -> tuple[Any, float, float]:
            settling, allowed = timed(lambda: engine.filter(subject, "read", "doc"))
            translating, condition = timed(lambda: store.translated(allowed))
            return condition, settling, settling + translating

        def ours() -> tuple[list[int], list[float]]:
            condition, *parts = built()
            return store.page(condition), parts

        pages = {"ours": ours, "by hand": lambda user=user: store.page(by_hand(user))}
        store.page(by_hand(user))
        taken = {name: timed(pages[name]) for name in sorted(pages, reverse=number % 2 == 0)}
        (page, (ids, parts)), (hand, right) = taken["ours"], taken["by hand"]
        assert ids == right and len(ids) == 50
        times.append((page, hand, *parts))
    plan = store.plan(built()[0])
    assert "Seq Scan on doc" not in plan, plan
    page, hand, settling, building = map(statistics.median, zip(*times, strict=True))
    against = median_ratio((each[0], each[1]) for each in times)
    shares = (f"{duration(part)} ({part / page:.0%})" for part in (settling, building))
    row(scene.title, store.name, duration(hand), against, *shares, ", ".join(filter_stores.indexes_in(plan)))


if __name__ == "__main__":
    with running_postgres() as server:
        stores = filter_stores.filled(server.new_database())
        header("who may read", "ORM", "by hand", "with uphi", "`filter`", "and its translation", "indexes of `doc`")
        for scene in SCENES:
            for store in stores:
                measure(scene, store, random.Random(1))
