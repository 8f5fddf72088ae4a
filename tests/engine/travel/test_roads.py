"""Road times: from a real OSRM on a small grid, and from a fake one that fails in every way."""

import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import uphi
from servers import free_port, running
from uphi.travel import osrm
from uphi_policy.values.geo import Point

POLICY = "role Medic\nsite depot = (50.0, 10.0)"
STEP = 0.002  # degrees between streets


def at(row, column):
    return {"lat": 50 + row * STEP, "lon": 10 + column * STEP}


def medic(name, row, column):
    return {"id": name, "roles": "Medic", **at(row, column)}


def event(name="e", row=0, column=5, needs="IS(role,Medic)", count=1):
    return {"id": name, **at(row, column), "tasks": [{"id": "t", "needs": needs, "count": count}]}


def street_map():
    """36 streets each way. A river runs between columns 4 and 5, and its one bridge is in row 9.

    To the west are two islands, each with one street: in column -1, and in column -9.
    """
    streets = [[(row, column) for row in range(36)] for column in range(36)]
    streets += [[(row, column) for column in bank] for row in range(36) for bank in (range(5), range(5, 36))]
    streets += [[(9, 4), (9, 5)], *([(row, column) for row in range(4)] for column in (-1, -9))]
    ids = {corner: n for n, corner in enumerate(sorted({corner for street in streets for corner in street}), 1)}
    nodes = [f'<node id="{n}" lat="{at(*corner)["lat"]}" lon="{at(*corner)["lon"]}"/>' for corner, n in ids.items()]
    references = ("".join(f'<nd ref="{ids[corner]}"/>' for corner in street) for street in streets)
    ways = [f'<way id="{n}">{refs}<tag k="highway" v="residential"/></way>' for n, refs in enumerate(references, 1)]
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + ways)}</osm>'


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    pythons = [python for python in (Path(sys.executable), Path(sys.prefix, "osrm/bin/python")) if python.exists()]
    for python in pythons:
        if (
            found := subprocess.run(
                [python, "-c", "import osrm; print(osrm.__path__[0])"], capture_output=True, text=True
            )
        ).stdout:
            break
    else:
        pytest.skip("a real OSRM needs osrm-bindings, on Python 3.12 or later; `.ci/run` installs it")
    folder, port, command = tmp_path_factory.mktemp("osrm"), free_port(), [python, "-m", "osrm"]
    (folder / "grid.osm").write_text(street_map())
    for step in (
        ["extract", "-p", Path(found.stdout.strip(), "share/profiles/car.lua"), "grid.osm"],
        ["partition", "grid.osrm"],  # contracting a grid would take a minute
        ["customize", "grid.osrm"],
    ):
        subprocess.run([*command, *step], cwd=folder, check=True, capture_output=True)
    serve = [*command, "routed", "--algorithm", "mld", "--ip", "127.0.0.1", "--port", port]
    serve += ["--max-table-size", 4, "grid.osrm"]
    with running(serve, port, cwd=folder, stdout=subprocess.DEVNULL):
        yield f"http://127.0.0.1:{port}"


def test_the_river_changes_who_is_nearest(real):
    engine = uphi.loads(POLICY, users=[medic("across", 0, 4), medic("along", 3, 5), medic("at sea", -20, 5)])
    assert engine.assign([event()]).assignments[0].user == "across"
    plan = engine.assign([event(), event("adrift", row=-30)], osrm=real, partial="events")
    assert [(each.event, each.user) for each in plan.assignments] == [("e", "along")]
    assert 1 < plan.cost < 3  # 667 m of residential street
    assert ["at sea" in plan.warnings[0].message, "adrift" in plan.warnings[1].message] == [True, True]


def test_more_people_than_the_table_takes_and_a_top_speed(real):
    engine = uphi.loads(POLICY, users=[medic(f"u{n}", *divmod(n, 10)) for n in range(100)], osrm=real)
    events = [event(count=6), event("f", 8, 2, count=3)]
    assert engine.assign(events).cost == engine.assign(events, osrm=real, top_speed=50).cost > 0
    with pytest.raises(uphi.RequestError, match="top speed of 2 km/h is wrong"):
        engine.assign([event(count=60)], osrm=real, top_speed=2)


def test_it_serves_estimate(real):
    users = [medic("near", 1, 0), medic("across", 0, 5)]
    assert list(uphi.loads(POLICY, users=users).who("ESTIMATE(depot) < 3min")) == ["near", "across"]
    engine = uphi.loads(POLICY, users=users, osrm=real)
    assert list(engine.who("ESTIMATE(depot) < 3min")) == ["near"]
    assert not engine.qualifies("across", "ESTIMATE(depot) < 3min")


@pytest.mark.parametrize("island", [-1, -9])
def test_an_islanders_time_does_not_depend_on_who_else_is_asked_about(real, island):
    router, to = osrm.Osrm(real), Point(**at(3, island))
    origins = [Point(**at(*corner)) for corner in [(0, -1), (0, -9), (1, -9), (5, 2), (-20, 5)]]
    alone = [router([origin], to)[0] for origin in origins]
    assert router(origins, to) == alone
    assert [minutes is not None for minutes in alone] == [island == -1, island == -9, island == -9, island == -1, False]


class Fake(BaseHTTPRequestHandler):
    """Takes a minute for each row north of 50°, and has no road south of it. `script` is what it does first."""

    def do_GET(self):
        *origins, _, _, _ = [float(point.split(",")[1]) for point in urlsplit(self.path).path.split("/")[-1].split(";")]
        self.server.asked.append(origins)
        status, body = self.server.script.pop(0) if self.server.script else self.table(origins)
        if status is None:
            self.server.released.wait(5)
            return
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def table(self, origins):
        if min(origins) < 50:
            return 400, {"code": "NoSegment"}
        durations = [[round((lat - 50) / STEP) * 60] for lat in origins] + [[None]] * 2  # the corners of the map
        return 200, {
            "code": "Ok",
            "durations": durations,
            "sources": [{"distance": 0}] * len(durations),
            "destinations": [{"distance": 0}],
        }

    def log_message(self, *_):
        pass


@pytest.fixture
def fake(monkeypatch):
    monkeypatch.setattr(osrm, "_PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Fake) as server:
        server.asked, server.script, server.released = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.released.set()
        server.shutdown()


def test_only_qualified_pairs_are_asked_about_and_once(fake):
    users = [medic("a", 1, 5), medic("b", 2, 5), {"id": "clerk", **at(3, 5)}, medic("off", 4, 5) | {"available": False}]
    needs = "ESTIMATE(event) < 9min & IS(role,Medic)"
    assert uphi.loads(POLICY, users=users).assign([event(needs=needs)], osrm=fake.url, why="b").cost == 1
    assert fake.asked == [[50.002, 50.004]]


def test_a_top_speed_spares_the_far_pairs(fake):
    engine = uphi.loads(POLICY, users=[medic(f"u{n}", n, 5) for n in range(1, 900)])
    assert engine.assign([event(count=2)], osrm=fake.url, top_speed=20).cost == 3
    assert sum(map(len, fake.asked)) < 100


def test_a_point_that_fails_a_request_costs_only_itself(fake):
    plan = uphi.loads(POLICY, users=[medic(f"u{n}", n, 5) for n in (3, -1, 2, 5)]).assign(
        [event(count=3)], osrm=fake.url
    )
    assert (plan.cost, "u-1" in plan.warnings[0].message) == (10, True)


def test_a_passing_failure_is_tried_again(fake):
    fake.script += [(503, {}), (429, {})]
    assert uphi.loads(POLICY, users=[medic("a", 1, 5)]).assign([event()], osrm=fake.url).cost == 1


@pytest.mark.parametrize(
    "script",
    [
        [(500, {})] * 3,
        [(None, None)] * 3,
        [(200, "hello")] * 3,
        [(200, {"code": "Ok"})],
        [(400, {"code": "InvalidUrl"})],
        None,
    ],
    ids=["errors", "silence", "not OSRM", "no table", "refused", "down"],
)
def test_a_failing_server_is_no_answer(cli, write, fake, script, monkeypatch):
    monkeypatch.setattr(osrm, "_TIMEOUT", 0.2 if script and script[0][0] is None else 10)
    fake.script += script or []
    files = (
        write("a.policy", POLICY),
        write("events.json", [event()]),
        "--users",
        write("users.json", [medic("a", 1, 5)]),
    )
    result = cli("assign", *files, "--osrm", fake.url if script else f"http://127.0.0.1:{free_port()}")
    assert (result.status, result.out, "the routing server" in result.err) == (3, "", True)
    assert len(fake.asked) <= 3


def test_an_applications_estimator():
    engine = uphi.loads(POLICY, users=[medic("a", 1, 5), medic("b", 2, 5)])
    assert engine.assign([event()], estimator=lambda origins, to: [None, 7]).assignments[0].user == "b"
    for broken in (lambda origins, to: [1], lambda origins, to: [-1, float("nan")], lambda origins, to: 1 / 0):
        with pytest.raises(uphi.NoAnswerError):
            engine.assign([event()], estimator=broken)


def test_no_request_is_made_once_time_is_up(fake):
    plan = uphi.loads(POLICY, users=[medic("a", 1, 5)]).assign([event()], osrm=fake.url, time_limit=0)
    assert (plan.status, fake.asked) == ("unknown", [])
