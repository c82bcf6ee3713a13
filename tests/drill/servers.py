"""PostgreSQL and Redis servers that belong to the drill, on free ports of the loopback address."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis

from service.embedded.supervisor import Child, Supervisor
from tests.support.api import eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _program(name):
    # Debian keeps PostgreSQL's server programs off the PATH.
    versions = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if found := shutil.which(name) or (versions and str(versions[-1])):
        return found
    raise SystemExit(f"The cluster's drill needs `{name}`. Install PostgreSQL and Redis.")


class _Server:
    """Under a supervisor, so that it ends with the drill however the drill ends."""

    def __init__(self, folder, command, **options):
        self._log = (folder / "server.log").open("a")
        options |= {"stdout": self._log, "stderr": self._log, "cwd": folder}
        self._child = Child(folder.name, list(map(str, command)), options)
        self._supervisor = Supervisor(folder / "scratch")
        self._supervisor.start(self._child)

    @property
    def pid(self):
        return self._child.process.pid

    def wait_until_up(self):
        eventually(lambda: self._supervisor.tend() or self._answers())

    @contextmanager
    def crashed(self):
        self._child.process.send_signal(self.CRASH)
        self._child.process.wait()
        yield
        self.wait_until_up()

    def close(self):
        self._supervisor.stop()
        self._log.close()


class Postgres(_Server):
    # An immediate shutdown: nothing is saved, and the next start has to replay the log.
    CRASH = signal.SIGQUIT

    def __init__(self, folder, data):
        self.password, port, user = secrets.token_hex(16), free_port(), {}
        self.url = f"postgresql://instar:{self.password}@127.0.0.1:{port}/postgres"
        folder.mkdir()
        data.mkdir(mode=0o700)
        (folder / "password").write_text(self.password)
        if os.geteuid() == 0:
            # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password", data):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        # The log is kept off the disk that gets filled: with no room for it, PostgreSQL stops.
        options = ["--waldir", folder / "wal", "--pwfile", folder / "password", "--no-sync"]
        options += ["--username=instar", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"]
        initdb = [_program("initdb"), data, *options]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, cwd=folder, **user)
        command = [_program("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", ""]
        super().__init__(folder, command, **user)

    def _answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url):
            return True
        return False


class Redis(_Server):
    CRASH = signal.SIGKILL

    def __init__(self, folder):
        self.password, port = secrets.token_hex(16), free_port()
        self.url = f"redis://:{self.password}@127.0.0.1:{port}/0"
        folder.mkdir()
        options = ["--bind", "127.0.0.1", "--port", port, "--save", ""]
        super().__init__(
            folder, [_program("redis-server"), *options, "--requirepass", self.password]
        )

    def _answers(self):
        with suppress(redis.RedisError), redis.Redis.from_url(self.url, retry=None) as client:
            return client.ping()
        return False
