import json
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx

import uphi

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_papers_teams():
    folder = EXAMPLES / "hospital"
    for solver in ("auto", "mip"):
        plan = uphi.load(folder / "hospital.policy").assign(
            folder / "events.yaml", times=folder / "times.csv", solver=solver
        )
        assert ([each.user for each in plan.assignments], plan.cost) == (["Ellen", "Carl", "Bob", "Frank", "Gary"], 29)


def test_the_night_shift_needs_its_fallback():
    engine, events = uphi.load(EXAMPLES / "shortage/night.policy"), EXAMPLES / "shortage/events.csv"
    assert [shortage.users for shortage in engine.assign(events).shortages] == [("Igor", "Jun")]
    assert engine.assign(events, fallback="one-site").complete


def test_the_city_depends_on_the_hour():
    engine, events = uphi.load(EXAMPLES / "city/city.policy"), EXAMPLES / "city/events.json"
    morning, evening = (engine.assign(events, now=f"2026-01-05T{hour}:30Z", partial="tasks") for hour in ("09", "18"))
    assert morning.complete and evening.assignments
    assert not {each.user for each in morning.assignments} & {each.user for each in evening.assignments}


def test_the_citys_staff_is_what_its_script_makes():
    made = subprocess.check_output([sys.executable, EXAMPLES / "city/make_staff.py"], text=True)
    assert made == (EXAMPLES / "city/staff.csv").read_text()


def test_the_drive_keeps_its_tenants_apart():
    engine = uphi.load(EXAMPLES / "drive/drive.policy")
    assert [engine.which_resources(user, "read", "doc") for user in ("ada", "bo", "cy")] == [
        ["budget", "2019"],
        ["budget", "leads"],
        ["2019"],
    ]
    assert engine.test()[0].passed and not engine.warnings


def test_the_consoles_city_is_staffed_today_and_leaves_nothing_behind(tmp_path):
    environment = os.environ | {"BROWSER": "true", "TMPDIR": str(tmp_path)}
    command = [sys.executable, EXAMPLES / "city/console.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as demo:
        try:
            address, token = next(
                filter(None, (re.search(r"(http\S+)/#token=(\S+)", line) for line in demo.stdout))
            ).groups()
            with httpx.Client(
                base_url=address, headers={"Authorization": f"Bearer {token}"}, timeout=60, trust_env=False
            ) as client:
                plan = client.post(
                    "/dispatch/v1/plans", json=json.loads((EXAMPLES / "city/events.json").read_text())
                ).json()
                assert len(plan["assignments"]) == 12 and client.post("/dispatch/v1/commits", json=plan).is_success
        finally:
            demo.terminate()
    assert (demo.returncode, list(tmp_path.iterdir())) == (0, [])
