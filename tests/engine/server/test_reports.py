import random
import time

import numpy as np

import uphi
from uphi.engine import state_of
from uphi.server.reported import Overlay, Report, Reports
from waiting import wait_until

REPORTS = "/dispatch/v1/reports"


def nearest(client):
    return client.preview("e")["assignments"][0]["user"]


def soon(seconds):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + seconds))


def test_reports_are_taken_whole_or_in_part_and_withdrawn(serve, database):
    client, away = serve("--db", database), [{"user": user, "available": False} for user in ("ann", "gone", "bob")]
    assert "skip_unknown" in client.post(REPORTS, json={"reports": away}).json() and nearest(client) == "ann"
    for _ in range(2):
        assert client.ok(REPORTS, reports=away, skip_unknown=True) == {"recorded": 2, "skipped": ["gone"]}
    client.ok(REPORTS, reports=[{"user": "dan", "lat": 0, "lon": 0}, {"user": "dan", "available": True}])
    assert [client.delete(f"{REPORTS}/{user}").status_code for user in ("bob", "bob", "cat", "gone")] == [200] * 3 + [
        404
    ]
    assert nearest(client) == nearest(serve("--db", database)) == "dan"
    client.delete(f"{REPORTS}/dan")
    assert nearest(client) == "bob"
    assert [entry["summary"] for entry in client.trail()] == ["not available: ann and bob", "available: bob"]


def test_a_report_runs_out_for_checks_too_and_what_it_did_not_mention_stays(serve, write):
    write("staff.csv", "id,roles,lat,lon,available\nann,,9,9,no\n")
    write("a.policy", 'users "staff.csv"  site gate = (0, 0)  permit p: read on chart when DIS(gate) < 1km')
    client = serve("--max-staleness", 3600)
    client.ok(
        REPORTS, reports=[{"user": "ann", "available": True}, {"user": "ann", "lat": 0, "lon": 0, "until": soon(3)}]
    )
    assert client.may("ann") and wait_until(lambda: not client.may("ann"))
    assert client.ok("/dispatch/v1/plans", events=[{"id": "e", "tasks": [{"id": "t", "needs": "TRUE"}]}])["assignments"]
    for bad in ({"until": soon(9)}, {"available": True, "until": "tomorrow"}, {"lat": 1}):
        assert client.post(REPORTS, json={"reports": [{"user": "ann", **bad}]}).status_code == 400


def test_the_arrays_give_what_changing_each_user_would():
    rng = random.Random(1)
    users = [{"id": f"u{n}", "lat": n, "lon": 1, "available": rng.choice([None, True, False])} for n in range(20)]
    engine, reports, rows, standing = uphi.loads("", users=users), Reports(), np.empty(0, np.intp), {}
    for now in range(60):
        new = {}
        for user in rng.sample(range(25), 3):
            position, ends = rng.choice([(None, None), (rng.random(), 2.0)]), [None, now - 1.0, now + 2.0]
            new[f"u{user}"] = Report(*position, rng.choice(ends), rng.choice([None, True, False]), rng.choice(ends))
        standing, reports = standing | new, reports.updated(new)
        rows = reports.rows_in(state_of(engine).directory, rows)
        fast, slow = uphi.Engine(Overlay(rows, reports.values, now).laid_over(state_of(engine))), engine
        for user, report in standing.items():
            assert reports.of(user) == report
            row = {"id": user}
            if report.lat is not None and (report.placed_until is None or now < report.placed_until):
                row |= {"lat": report.lat, "lon": report.lon}
            if report.available is not None and (report.available_until is None or now < report.available_until):
                row |= {"available": report.available}
            slow = slow.with_user(row, merge=True) if user in engine.users else slow
        assert list(map(fast.user, fast.users)) == list(map(slow.user, slow.users))
        assert (state_of(fast).directory.available == state_of(slow).directory.available).all()
