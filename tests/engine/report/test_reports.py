import csv
import io
import json
import os
import pty
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
import shapely

from browsing import CHROMIUM, NO_CHROMIUM, QUIET

NASTY = "</title></svg><script>document.title='run'</script><img src=x>"


@pytest.fixture
def assign(cli, write):
    users = write("users.json", [{"id": NASTY, "lat": -17, "lon": 179.9}, {"id": "=1+1"}])
    tasks = [{"id": "<b>t", "needs": "TRUE", "count": 2}]
    files = write("a.policy", ""), write("events.json", [{"id": NASTY, "lat": -17.1, "lon": -179.9, "tasks": tasks}])
    return lambda *flags: cli(
        "assign", *files, "--users", users, "--partial", "tasks", "--now", "2026-01-05T09:00Z", *flags
    )


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


@pytest.mark.skipif(not CHROMIUM, reason=NO_CHROMIUM)
def test_the_page_in_chromium(assign, tmp_path):
    assign("--html", "plan.html")
    flags = ["--headless", *QUIET, f"--user-data-dir={tmp_path / 'profile'}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [CHROMIUM, *flags, "--dump-dom", (tmp_path / "plan.html").as_uri()]
    page = Page(subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout)
    assert not {tag for tag, _ in page.tags} & {"script", "img", "b", "link", "iframe"}
    assert {NASTY, "<b>t", "09:36", "Shortages and notes"} <= set(page.texts)
    (line,) = [attributes for tag, attributes in page.tags if tag == "line"]
    assert 0 < float(line["x1"]) < float(line["x2"]) < 960  # eastwards, across the antimeridian


def test_geojson(assign):
    features = json.loads(assign("--geojson").out)["features"]
    assert [feature["properties"]["kind"] for feature in features] == ["event", "user", "assignment"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert (shapes[0].x, shapes[0].y) == (-179.9, -17.1)
    assert shapes[2].length == pytest.approx(0.2236, abs=1e-3)


def test_csv(assign, write):
    times = write("times.json", [{"user": "=1+1", "event": NASTY, "minutes": 2}])
    _, filled, empty = csv.reader(io.StringIO(assign("--times", times, "--csv").out))
    assert (filled[2:], empty[2:4]) == (["'=1+1", "2.0", ""], ["", ""])


def test_an_input_is_never_overwritten(assign):
    before = Path("events.json").read_text()
    assert (assign("--geojson", "events.json").status, Path("events.json").read_text()) == (2, before)


def test_progress_shows_on_a_terminal():
    folder = Path(__file__).parents[3] / "examples/shortage"
    command = [sys.executable, "-m", "uphi", "assign", "night.policy", "events.csv", "--mode", "one-site", "--json"]
    screen, terminal = pty.openpty()
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    )
    assert json.loads(done.stdout)["status"] == "optimal"
    assert b"gap" in os.read(screen, 100_000)
    os.close(screen)
    os.close(terminal)
