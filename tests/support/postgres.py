"""A real PostgreSQL server on loopback."""

import atexit
import functools
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from tests.support.environment import free_port, require_program, wait_until
from tests.support.server import Server


class Postgres(Server):
    def __init__(self):
        folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        initdb = require_program("initdb", "postgresql", folders)
        self._program = Path(initdb).resolve().with_name("postgres")
        self._process = None
        self.folder = Path(tempfile.mkdtemp(prefix="heatlens-postgres-"))
        self.port = free_port()
        self._how = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(self.folder, "nobody")
            self._how["user"] = "nobody"
        options = ["--username=heatlens", "--auth=trust", "--encoding=UTF8", "--no-locale"]
        made = subprocess.run(
            [initdb, "--pgdata=data", "--no-sync", *options], capture_output=True, **self._how
        )
        assert made.returncode == 0, made.stderr.decode()

    def start(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        log = self.folder / "log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                [self._program, "-D", "data", *options], stdout=output, stderr=output, **self._how
            )
        wait_until(lambda: self._process.poll() is not None or self._answers(), "PostgreSQL")
        assert self._process.poll() is None, log.read_text()
        return self

    def stop(self):
        if self._process:
            self._process.send_signal(signal.SIGINT)  # a fast shutdown
            self._process.wait()
            self._process = None

    def new_database(self):
        """The URL of an empty database, for `state` under [store]."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, database):
        return f"postgresql://heatlens@127.0.0.1:{self.port}/{database}"

    def _answers(self):
        try:
            psycopg.connect(self._url("postgres"), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True


@functools.cache
def shared_postgres():
    """One server for this process. A test that stops its server starts one of its own."""
    server = Postgres()
    atexit.register(server.close)
    return server.start()
