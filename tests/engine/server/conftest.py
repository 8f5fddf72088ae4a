import os
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from servers import free_port, running
from waiting import wait_until

POLICY = """users "staff.csv"
resources "charts.csv"
role Medic, Chief, Auditor
exclusive Chief, Auditor
attribute ward: text
attribute resource.ward: text
attribute resource.patient: text
attribute event.patient: text
attribute action.bulk: bool optional
attribute context.risk: number optional
permit own_ward: read on chart when IS(ward, resource.ward)
permit chiefs: read, sign on chart when IS(role, Chief)
permit rota: read on document "rota"
forbid risky: * on * when context.risk > 70 | action.bulk
team aid {
  task lead: IS(role, Medic)
  grant read on chart for 4h when IS(resource.patient, event.patient)
}
delegate Chief to IS(role, Medic) for 8h
"""
STAFF = "id,roles,ward,lat,lon\nann,Medic,a,0,0.01\nbob,Medic,b,0,0.02\ncat,Chief,,,\ndan,Medic;Auditor,,0,1\n"
CHARTS = "type,id,ward,patient\nchart,1,a,p1\nchart,2,b,p2\nchart,3,c,p3\n"


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    return (
        str(tmp_path / "test.db") if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
    )


class Client(httpx.Client):
    def may(self, user, action="read", chart="3", **more):
        resource = {"type": "chart", "id": chart}
        asked = {"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": resource}
        return self.post("/access/v1/evaluation", json=asked | more).raise_for_status().json()["decision"]

    def preview(self, event, priority=1, **more):
        events = [
            {"id": event, "team": "aid", "lat": 0, "lon": 0, "attributes": {"patient": "p3"}, "priority": priority}
        ]
        return self.post("/dispatch/v1/plans", json={"events": events, **more}).raise_for_status().json()

    def commit(self, plan):
        return self.post("/dispatch/v1/commits", json=plan)

    def crews(self):
        events = self.get("/dispatch/v1/events").raise_for_status().json()["events"]
        return {event["id"]: [each["user"] for each in event["assignments"]] for event in events}

    def dispatch(self, event, **more):
        return self.commit(self.preview(event, **more)).raise_for_status()

    def ok(self, path, **body):
        reply = self.post(path, json=body)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def hand_on(self, **more):
        handed = {"giver": "cat", "receiver": "bob", "role": "Chief", "duration": "1h"}
        return self.ok("/delegation/v1/delegations", **handed | more)

    def change(self, name, old, new):
        """Edit one of the server's files, and wait until it is in force."""
        path, reloads = Path(self.folder, name), len(self.trail(kind="reload"))
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        assert wait_until(lambda: len(self.trail(kind="reload")) > reloads)

    def trail(self, **query):
        return self.get("/audit/v1/entries", params={"limit": 1000, **query}).raise_for_status().json()["entries"]


@pytest.fixture
def serve(write):
    """Start `uphi serve`, and return a client that has the admin token."""
    for name, text in {"a.policy": POLICY, "staff.csv": STAFF, "charts.csv": CHARTS}.items():
        write(name, text)
    with ExitStack() as stack:

        def serve(*flags, token="ask", admin_token="change", folder="."):
            port, environment = free_port(), os.environ | {"UPHI_TOKEN": token, "UPHI_ADMIN_TOKEN": admin_token}
            command = [sys.executable, "-m", "uphi", "serve", Path(folder, "a.policy"), "--port", port, *flags]
            process = stack.enter_context(running(command, port, env=environment))
            headers = {"Authorization": f"Bearer {admin_token}"} if admin_token else {}
            client = Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60, trust_env=False)
            client.process, client.folder = process, folder
            return stack.enter_context(client)

        yield serve
