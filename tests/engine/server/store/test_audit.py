import json
import re
import tracemalloc
from pathlib import Path

import pytest

from uphi.server.store import audit
from uphi.server.store.database import Database

ENTRIES = "/audit/v1/entries"


def test_filters(serve, database, cli):
    client = serve("--db", database)
    client.dispatch("e")
    client.hand_on()
    odd = "x\0" * 2000
    assert client.may("ann") and client.may("bob", "sign", odd)
    client.ok("/dispatch/v1/events/e/close")
    commit, handed, use, other_use, closing = client.trail()
    for wanted, entries in [
        ({"event": "e"}, [commit, use, closing]),
        ({"event": "chart:3"}, []),
        ({"resource": "chart:3"}, [use]),
        ({"resource": f"chart:{odd}"}, [other_use]),
        ({"since": handed["at"], "until": other_use["at"]}, [handed, use]),
        ({"event": "e", "user": "ann", "kind": "closing", "after": use["number"]}, [closing]),
    ]:
        assert client.trail(**wanted) == entries
        printed = cli("audit", "--db", database, "--json", *(f"--{key}={value}" for key, value in wanted.items())).out
        assert printed == json.dumps({"entries": entries}, indent=2) + "\n"
    for query in ("evnt=e", "event=e&event=f", "since=noon", "resource=3", "kind=x", "limit=0", "user=%00"):
        assert client.get(f"{ENTRIES}?{query}").status_code == 400
    assert "did you mean `event`" in client.get(f"{ENTRIES}?evnt=e").json()


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_long_trail_is_printed_in_little_memory(cli, write, flags, monkeypatch):
    with Database("uphi.db") as database:
        database.migrate()
        with database.for_the_trail() as transaction:
            audit.append(transaction, [audit.Occasion("p").entry("decision", "x" * 4000)] * 5000)
    cli("audit", "--after", 4999)  # imports
    with Path("out").open("w") as out:
        monkeypatch.setattr("sys.stdout", out)
        tracemalloc.start()
        cli("audit", *flags)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 5_000_000 and Path("out").stat().st_size > 20_000_000


def test_a_page_does_not_sort_or_list_what_follows_it(write):
    with Database("uphi.db") as database:
        database.migrate()
        for wanted in ({"since": 1, "until": 2}, {"user": "u"}, {"event": "e", "since": 1}, {"kind": "commit"}):
            with database.read() as connection:
                query = audit.Wanted(**wanted).query(connection).compile(compile_kwargs={"literal_binds": True})
                steps = str(connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {query}").all())
            assert "B-TREE" not in steps and "SUBQUERY" not in steps


def test_the_manuals_way_to_prune(serve, database):
    client = serve("--db", database)
    client.dispatch("old")
    assert client.may("ann")
    client.ok("/dispatch/v1/events/old/close")
    client.dispatch("open")
    trail = client.trail()
    manual = (Path(__file__).parents[4] / "docs/operating.md").read_text()
    script = re.search(r"```sql\n(.*?)```", manual, re.DOTALL)[1].replace("1000000", str(trail[-2]["number"]))
    with Database(database) as opened, opened.for_the_trail() as transaction:
        for statement in script.replace("1767225600", "4e9").split(";")[:-1]:
            transaction.connection.exec_driver_sql(statement)
    assert client.trail() == trail[-1:] and client.may("ann")
    client.dispatch("old")
    assert serve("--db", database).crews() == {"old": ["bob"], "open": ["ann"]}
