"""A throwaway PostgreSQL cluster on loopback."""

import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.servers import free_port
from tests.support import program


class Cluster:
    def __init__(self, user="cvcore", password=None):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        self._bin = Path(debian[-1] if debian else program("initdb")).parent
        self.port, self._user, self._password = free_port(), user, password
        self._folder = Path(tempfile.mkdtemp(prefix="cvcore-postgres-"))
        # PostgreSQL refuses to run as root.
        self._account = "postgres" if os.geteuid() == 0 else None
        if self._account:
            shutil.chown(self._folder, self._account)

    def __enter__(self):
        (self._folder / "password").write_text(self._password or "unused")
        method = "scram-sha-256" if self._password else "trust"
        self._run(
            "initdb", "-D", "data", "-U", self._user, "-A", method, "--pwfile=password", "-E", "UTF8", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c fsync=off"
        self._run("pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "-w", "-D", "data", "-m", "immediate")

    def new_database(self, name=None, *options):
        """Its URL, without the password."""
        name = name or f"test_{secrets.token_hex(6)}"
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", self._user, *options, name)
        return f"postgresql://{self._user}@127.0.0.1:{self.port}/{name}"

    def _run(self, name, *arguments):
        variables = {"PGPASSWORD": self._password or "", "LC_ALL": "C"}
        command = [self._bin / name, *arguments]
        done = subprocess.run(command, cwd=self._folder, user=self._account, env=variables, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
