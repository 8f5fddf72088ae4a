"""The manual's way to restore PostgreSQL, under a server that is running."""

import subprocess

from waiting import wait_until


def test_a_dump_is_restored_under_a_running_server(serve, postgres):
    client = serve("--db", address := postgres.new_database())
    client.dispatch("kept")
    subprocess.run([postgres.programs / "pg_dump", "--format=custom", "--file=copy.dump", address], check=True)
    client.ok("/dispatch/v1/events/kept/close")
    client.hand_on()
    restore = [postgres.programs / "pg_restore", "--clean", "--single-transaction", f"--dbname={address}", "copy.dump"]
    subprocess.run(restore, check=True)
    assert wait_until(lambda: client.may("ann")) and not client.may("bob", "sign")
    client.ok("/dispatch/v1/events/kept/close")
    assert not client.may("ann") and client.crews() == {}
