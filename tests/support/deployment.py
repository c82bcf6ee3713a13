"""A real service in real processes: `instar serve`, or a cluster's roles one by one."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil

from service.embedded.folder import database_url
from store import keys
from store.database import Database
from tests.support import backends, probe
from tests.support.api import PATIENCE, Api, eventually

ROOT = Path(__file__).parents[2]
INSTAR = (sys.executable, "-P", "-m", "service")


def clean_environment():
    """This process's environment, without the settings of whoever is running the tests."""
    unwanted = ("INSTAR_", "PYTHONDONTWRITEBYTECODE")
    return {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}


def alive(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return [process for process in processes if is_alive(process)]


class Deployment:
    def __init__(self, folder, environment, workers, cluster):
        self.folder, self.environment, self.cluster = folder, environment, cluster
        self.data_dir, self.log = folder / "data", folder / "service.log"
        self.workers, self.started, self.url, self.api = workers, [], None, None

    def instar(self, *arguments, **environment):
        """Run a command to its end, with this service's settings and address."""
        env = self.environment | ({"INSTAR_URL": self.url} if self.url else {}) | environment
        command = [*INSTAR, *map(str, arguments)]
        return subprocess.run(
            command, env=env, cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE
        )

    def database(self):
        """The service's own, to use in a `with`."""
        url = self.environment.get("INSTAR_DATABASE_URL") or database_url(self.data_dir)
        return closing(Database(url))

    def create_key(self, name):
        with self.database() as database:
            return keys.create(database, name)

    def spawn(self, *arguments):
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [*INSTAR, *map(str, arguments)],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        self.started.append(process)
        return process

    def start(self):
        seen = len(self.log.read_text()) if self.log.exists() else 0
        if self.cluster:
            migration = self.instar("migrate")
            assert migration.returncode == 0, migration.stderr
            self.spawn("worker", "--workers", self.workers)
            self.spawn("api", "--port", 0)
            self.spawn("scheduler")
        else:
            self.spawn("serve", "--port", 0, "--workers", self.workers)

        def address():
            assert all(process.poll() is None for process in self.started), self.log.read_text()
            return re.search(r" at (http://\S+)", self.log.read_text()[seen:])

        self.url = eventually(address)[1]
        self.api = Api(self.url)
        eventually(lambda: self.api.get("/ready").is_success)

    def stop(self):
        if self.api:
            self.api.close()
        family = self.processes()
        for process in self.started:
            process.terminate()
        deadline = time.monotonic() + PATIENCE
        while alive(family) and time.monotonic() < deadline:
            time.sleep(0.05)
        survivors = alive(family)
        for process in survivors:
            process.send_signal(signal.SIGKILL)
        while self.started:
            self.started.pop().wait()
        assert not survivors, self.log.read_text()

    def processes(self):
        """Every live process that this deployment started, and their descendants."""
        roots = [psutil.Process(process.pid) for process in self.started if process.poll() is None]
        return alive([p for root in roots for p in (root, *root.children(recursive=True))])

    def role(self, word):
        """The main process of a role, by a word of its command: `worker`, `api`, `--unixsocket`."""
        for process in self.processes():
            with suppress(psutil.Error):
                if word in " ".join(process.cmdline()[3:] or process.cmdline()).split():
                    return process
        return None


@contextmanager
def deployed(folder, workers=2, cluster=backends.CLUSTER, restore=None, **settings):
    """A running service that also offers the `probe` process. `settings` are named as in code."""
    plugins = probe.install(folder / "plugins")
    settings = {"data_dir": folder / "data", "lease_seconds": 15} | settings
    with ExitStack() as cleanup:
        if cluster:
            settings["database_url"] = cleanup.enter_context(backends.database_url(folder))
            settings["broker_prefix"] = cleanup.enter_context(backends.key_space())
            settings["broker_url"] = backends.REDIS
        environment = clean_environment() | {"PYTHONPATH": f"{ROOT}{os.pathsep}{plugins}"}
        environment |= {f"INSTAR_{name.upper()}": str(value) for name, value in settings.items()}
        deployment = Deployment(folder, environment, workers, cluster)
        cleanup.callback(deployment.stop)
        if restore:
            restoring = deployment.instar("restore", restore)
            assert restoring.returncode == 0, restoring.stderr
        deployment.start()
        yield deployment
