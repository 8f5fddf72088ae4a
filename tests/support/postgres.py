"""A real PostgreSQL on loopback."""

import itertools
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from servers import free_port, running

INITDB = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=shutil.which("initdb"))
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


class Postgres:
    """It refuses to run as root."""

    def __init__(self, programs, folder):
        self.programs, self.data, self.port = programs, folder / "data", free_port()
        self.user = "postgres" if os.geteuid() == 0 else None
        self.names = (f"test{n}" for n in itertools.count())
        if self.user:
            shutil.chown(folder, self.user)
        self._run("initdb", "-D", self.data, "-A", "trust", "-U", "uphi", "-E", "UTF8", "--no-locale", "--no-sync")

    def _run(self, program, *arguments, check=True):
        command = [self.programs / program, *map(str, arguments)]
        subprocess.run(command, user=self.user, cwd=self.data.parent, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        options += " -c fsync=off"  # which only a crash of the whole machine would show
        self._run("pg_ctl", "start", "-w", "-D", self.data, "-l", self.data / "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "-w", "-m", "immediate", "-D", self.data, check=False)

    def new_database(self, **settings):
        self._run("createdb", "-h", "127.0.0.1", "-p", self.port, "-U", "uphi", name := next(self.names))
        address = f"postgresql://uphi@127.0.0.1:{self.port}/{name}"
        for setting, value in settings.items():
            self._run("psql", "-X", "-c", f"ALTER DATABASE {name} SET {setting} = '{value}'", address)
        return address

    @contextmanager
    def pooled(self, address):
        """The same database through PgBouncer in transaction mode, with two connections for all its clients."""
        port, name, folder = free_port(), address.rpartition("/")[2], self.data.parent
        (folder / "users.txt").write_text('"uphi" ""')
        (folder / "bouncer.ini").write_text(
            f"[databases]\n{name} = host=127.0.0.1 port={self.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = trust\nauth_file = users.txt\n"
            "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )
        with running([PGBOUNCER, "--quiet", "bouncer.ini"], port, user=self.user, cwd=folder):
            yield f"postgresql://uphi@127.0.0.1:{port}/{name}"


@contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        server = Postgres(Path(INITDB).parent, Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()
