"""The two ways to run Instar, with the same handles for breaking each."""

import os
from contextlib import ExitStack, closing, contextmanager, suppress
from subprocess import DEVNULL

import httpx
import psutil

from service.embedded import folder as data_folder
from service.embedded.stack import Stack
from service.embedded.supervisor import Child, Supervisor
from store import migrate
from store.database import Database
from tests.drill import traps
from tests.drill.disk import Disk
from tests.drill.servers import Postgres, Redis, free_port
from tests.support import probe
from tests.support.api import Api, eventually
from tests.support.deployment import INSTAR, ROOT, alive, clean_environment


class SetUp:
    """A service under a supervisor, which restarts what dies as systemd or Docker would."""

    passwords = ()

    def __init__(self, folder, cleanup):
        self.folder, self.log, self.traps = folder, folder / "service.log", folder / "traps"
        self.plugins, self.port = probe.install(folder / "plugins"), free_port()
        traps.install(self.plugins, self.traps)
        self.disk = cleanup.enter_context(closing(Disk(folder / "disk")))
        self.urls = self._start_servers(cleanup)
        self.database = cleanup.enter_context(closing(Database(self.database_url)))
        migrate.upgrade(self.database)
        self.url = f"http://127.0.0.1:{self.port}"
        self.api = Api(self.url, keep_alive=False)
        cleanup.callback(self.api.close)
        self._running = cleanup.enter_context(ExitStack())

    def start(self, **settings):
        self.settings = settings
        environment = clean_environment() | {"PYTHONPATH": f"{ROOT}{os.pathsep}{self.plugins}"}
        environment |= {f"INSTAR_{k.upper()}": str(v) for k, v in (self.urls | settings).items()}
        log = self._running.enter_context(self.log.open("a"))
        options = {"env": environment, "cwd": self.folder, "stdout": DEVNULL, "stderr": log}
        self._supervisor = Supervisor(self.folder / "scratch")
        self._running.callback(self._supervisor.stop)
        for command in self._commands():
            self._supervisor.start(Child(command[0], [*INSTAR, *map(str, command)], options))
        self._running.enter_context(Stack(self.url, self._supervisor).tended())
        self.wait_until_ready()

    def stop(self):
        """With SIGTERM."""
        self._running.close()

    def readiness(self):
        with suppress(httpx.TransportError):
            return self.api.get("/ready").json()
        return {}

    def wait_until_ready(self):
        eventually(lambda: self.readiness().get("status") == "ok")

    def processes(self):
        found = []
        for process in [child.process for child in self._supervisor.children]:
            with suppress(psutil.Error):
                root = process and psutil.Process(process.pid)
                found += [root, *root.children(recursive=True)] if root else []
        return alive(found)

    def role(self, word):
        """The main processes of a role. A worker's children have its command, but lead no group."""

        def find():
            with suppress(psutil.Error, ProcessLookupError):
                leaders = [p for p in self.processes() if os.getpgid(p.pid) == p.pid]
                return [p for p in leaders if p.cmdline()[len(INSTAR) :][:1] == [word]]

        return eventually(find)


class Embedded(SetUp):
    def _start_servers(self, cleanup):
        self.database_url = data_folder.database_url(self.disk.path / "data")
        return {"data_dir": self.disk.path / "data"}

    def _commands(self):
        return [("serve", "--port", self.port, "--workers", 4)]

    @property
    def broker_url(self):
        return self.role("worker")[0].environ()["INSTAR_BROKER_URL"]

    def broker_process(self):
        return eventually(lambda: [p for p in self.processes() if p.name() == "valkey-server"])[0]

    @contextmanager
    def broker_crashed(self):
        [serve] = self.role("serve")
        # It would otherwise bring the broker straight back.
        with frozen(serve):
            self.broker_process().kill()
            yield

    @contextmanager
    def database_away(self):
        """SQLite has no server to stop. Its absence is another program that keeps the lock."""
        with self.database.writing():
            yield


class Cluster(SetUp):
    def _start_servers(self, cleanup):
        self._redis = cleanup.enter_context(closing(Redis(self.folder / "redis")))
        self._postgres = Postgres(self.folder / "postgres", self.disk.path / "data")
        cleanup.callback(self._postgres.close)
        for server in (self._redis, self._postgres):
            server.wait_until_up()
        self.database_url, self.broker_url = self._postgres.url, self._redis.url
        self.passwords = (self._postgres.password, self._redis.password)
        self.broker_crashed, self.database_away = self._redis.crashed, self._postgres.crashed
        return {"database_url": self.database_url, "broker_url": self.broker_url}

    def _commands(self):
        worker = ("worker", "--workers", 2)
        return [("api", "--port", self.port), worker, worker, ("scheduler",)]

    def broker_process(self):
        return psutil.Process(self._redis.pid)


@contextmanager
def frozen(*processes):
    try:
        for process in processes:
            process.suspend()
        eventually(lambda: all(p.status() == psutil.STATUS_STOPPED for p in processes))
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


SET_UPS = {"embedded": Embedded, "cluster": Cluster}
