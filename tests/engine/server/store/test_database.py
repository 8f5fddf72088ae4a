"""Addresses, settings and copies of a database."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import sqlalchemy as sql
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import uphi
from postgres import PGBOUNCER, running_postgres
from servers import free_port
from uphi.server import committing, reporting
from uphi.server.policy_files import PolicyFiles
from uphi.server.replica import Replica
from uphi.server.reported import Report
from uphi.server.store import tables
from uphi.server.store.database import Database


def shown(address, *settings):
    with Database(address) as database:
        database.migrate()
        with database.write() as write:
            return [write.connection.exec_driver_sql(f"SHOW {setting}").scalar() for setting in settings]


def test_the_migrations_make_the_schema(database):
    with Database(database) as opened:
        opened.migrate()
        opened.migrate()
        with opened.read() as connection:
            assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_pairs_of_key_and_value_are_postgresql(postgres, write):
    name = postgres.new_database().rpartition("/")[2]
    address = f"host=127.0.0.1 port={postgres.port} dbname={name} user=uphi password='hun ter2'"
    assert shown(address, "port") == [str(postgres.port)] and not list(Path().iterdir())
    assert Database(address).name == f"PostgreSQL host=127.0.0.1 port={postgres.port} dbname={name} user=uphi"


@pytest.mark.parametrize(
    "address",
    [
        "host=127.0.0.1 port={port} password=hunter2",
        "hots=127.0.0.1 password=hunter2",
        "host=127.0.0.1 password=my hunter2",
        "Host=127.0.0.1;Password=hunter2",
        "Host=127.0.0.1;Pwd=hunter2",
        "postgresql://u:hunter2@127.0.0.1:{port}/db",
        "postgresql://u:hunter2@127.0.0.1:x/db",
        "postgresql://127.0.0.1:{port}/db?password=hunter2",
        "postgresql://u:hunter2@127.0.0.1:{port},127.0.0.1:{port}/db?colour=red",
        "mysql://u@127.0.0.1/db?password=hunter2",
    ],
)
def test_a_password_is_never_shown_nor_made_a_files_name(address, cli, write):
    result = cli("serve", write("a.policy", ""), "--db", address.format(port=free_port()))
    assert result.status and "hunter2" not in result.err and list(Path().iterdir()) == [Path("a.policy")]


def test_a_sqlite_file_named_like_an_address_still_opens(write, caplog):
    with Database("env=prod.db") as database:
        database.migrate()
    Path("env=prod.db").rename(address := "host=db password=hunter2")
    with Database(address) as database, database.read() as connection:
        assert connection.dialect.name == "sqlite" and "hunter2" not in database.name + caplog.text
    assert "rename it" in caplog.text


def test_of_several_hosts_the_one_that_takes_writes_is_used(postgres):
    name = postgres.new_database().rpartition("/")[2]
    with running_postgres() as standby:
        standby.names = iter([name])
        standby.new_database(default_transaction_read_only="on")
        ports = free_port(), standby.port, postgres.port
        for address in (
            f"postgresql://uphi@{','.join(f'127.0.0.1:{port}' for port in ports)}/{name}",
            f"postgresql://uphi@/{name}?{'&'.join(f'host=127.0.0.1:{port}' for port in ports)}",
            f"host=127.0.0.1,127.0.0.1,127.0.0.1 port={','.join(map(str, ports))} user=uphi dbname={name}",
        ):
            assert shown(address, "port") == [str(postgres.port)]


def test_the_operators_settings(postgres, monkeypatch):
    address = postgres.new_database(default_transaction_isolation="serializable")
    assert shown(address, "transaction_isolation", "statement_timeout") == ["read committed", "5s"]
    assert shown(address + "?options=-c%20statement_timeout%3D7s", "statement_timeout") == ["7s"]
    monkeypatch.setenv("PGOPTIONS", "-c work_mem=5MB -c statement_timeout=9s")
    assert shown(address, "work_mem", "statement_timeout") == ["5MB", "9s"]


@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed; `.ci/run` installs it")
def test_through_pgbouncer_in_transaction_mode(serve, postgres):
    with postgres.pooled(postgres.new_database()) as address:
        client = serve("--db", address)
        for n in range(8):  # the driver would prepare a statement at its fifth use
            client.commit(client.preview(f"e{n}")).raise_for_status()
            assert client.may("ann")
            client.post(f"/dispatch/v1/events/e{n}/close").raise_for_status()
        assert len(client.trail()) == 24 and shown(address, "statement_timeout") == ["5s"]


def test_a_backup_holds_what_is_still_in_the_log(serve, cli):
    client = serve()
    client.commit(client.preview("e")).raise_for_status()
    assert cli("backup", "copy.db").status == 0 and [path.name for path in Path().glob("copy*")] == ["copy.db"]
    before = Path("copy.db").read_bytes()
    assert "ann sent" in cli("audit", "--db", "copy.db").out and Path("copy.db").read_bytes() == before
    assert cli("audit", "--db", "copy.db", "--user", "\udcff").status == 2
    copy = serve("--db", "copy.db")
    assert (copy.crews(), copy.trail()) == ({"e": ["ann"]}, client.trail())


def test_what_a_backup_refuses(cli, write):
    with closing(sqlite3.connect("uphi.db")) as connection:
        connection.execute("CREATE TABLE t (a)")
    assert "name a new file" in cli("backup", write("kept.db", "mine")).err and Path("kept.db").read_text() == "mine"
    assert "no such file" in cli("backup", "--db", "none.db", "copy.db").err
    assert "pg_dump" in cli("backup", "--db", "postgresql://127.0.0.1/db", "copy.db").err
    assert "not a database" in cli("backup", "--db", write("text.db", "words " * 99), "copy.db").err
    assert not Path("copy.db").exists()


def test_nothing_is_written_to_a_file_that_was_replaced(write):
    with Database("a.db") as database:
        database.migrate()
        Path(shutil.copy("a.db", "b.db")).replace("a.db")
        with pytest.raises(uphi.NoAnswerError, match="moved or replaced"), database.write():
            pass


def test_nothing_needs_a_recent_sqlite(write):
    """Before 3.35 it has no `RETURNING`, and before 3.32 it takes 999 parameters."""
    statements, users = [], [f"u{n}" for n in range(1200)]

    def as_an_old_one(connection, _, statement, *rest):
        connection.connection.driver_connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        statements.append(statement)

    write("staff.csv", "\n".join(["id", *users]))
    files = PolicyFiles(SimpleNamespace(policy=write("a.policy", 'users "staff.csv"'), options={}))
    events = [{"id": user, "tasks": [{"id": "t", "needs": f"id == {user}"}]} for user in users[:1000]]
    plan = files.watcher.engine.assign(events)
    with files.watcher, Database("a.db") as database:
        database.migrate()  # alembic looks at the version itself
        sql.event.listen(database._backend.engine, "before_cursor_execute", as_an_old_one)
        with closing(Replica(files, database, 3600)) as replica:
            with replica.changing() as change:
                committing.commit(change, plan, "c")
                reporting.take(change, dict.fromkeys(users, Report(available=False)))
            assert len(replica.view.shared.events) == 1000
    assert not any("RETURNING" in statement for statement in statements)
