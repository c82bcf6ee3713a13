"""Start Instar and pygeoapi on loopback, by default with two workers, and a trivial process."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

_PEER = ("pygeoapi==0.24.*", "gunicorn")
_START_SECONDS = 120


@dataclass(frozen=True)
class Service:
    port: int
    pid: int
    pause_before_poll: float = 0.0


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def _running(
    command: Sequence[object], port: int, probe: str, folder: Path, environment: Mapping[str, str]
) -> Iterator[Service]:
    # The user's own settings might name a database that is in use.
    inherited = {name: value for name, value in os.environ.items() if name[:7] != "INSTAR_"}
    log, opener = folder / "log", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with log.open("w") as file:
        env = inherited | dict(environment)
        server = subprocess.Popen(
            list(map(str, command)), cwd=folder, env=env, stdout=file, stderr=file
        )
    try:
        deadline = time.monotonic() + _START_SECONDS
        while True:
            with suppress(OSError), opener.open(f"http://127.0.0.1:{port}{probe}", timeout=30):
                break
            if server.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"A service did not start:\n{log.read_text()}")
            time.sleep(0.05)
        yield Service(port, server.pid)
    finally:
        server.terminate()
        server.wait()


@contextmanager
def instar(folder: Path, workers: int = 2, **settings: str) -> Iterator[Service]:
    """`instar serve` with its default settings: every commit is synced to disk, and logged."""
    package, port = folder / "plugins/instar_hello-1.dist-info", _free_port()
    package.mkdir(parents=True, exist_ok=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: instar-hello\nVersion: 1\n")
    entry = "[instar.processes]\n" + "".join(
        f"{name} = benchmarks.{name}:PROCESSES\n" for name in ("hello", "pause")
    )
    (package / "entry_points.txt").write_text(entry)
    path = {"PYTHONPATH": f"{Path(__file__).parents[1]}{os.pathsep}{package.parent}"}
    command = [sys.executable, "-m", "service", "serve", "--port", port, "--workers", workers]
    with _running(command, port, "/ready", folder, path | settings) as service:
        yield service


@contextmanager
def pygeoapi(folder: Path) -> Iterator[Service]:
    """Under gunicorn, with the TinyDB job manager that its example configuration names."""
    python, port = _peer_python(), _free_port()
    folder.mkdir()
    url = f"http://127.0.0.1:{port}"
    manager = {"name": "TinyDB", "connection": str(folder / "jobs.db"), "output_dir": str(folder)}
    server = {"bind": {"host": "127.0.0.1", "port": port}, "url": url, "manager": manager}
    configuration = {
        "server": server | {"languages": ["en-US"], "encoding": "utf-8"},
        "logging": {"level": "ERROR"},
        "metadata": {"identification": {"title": "Peer", "description": "Peer", "keywords": []}},
        "resources": {"hello-world": {"type": "process", "processor": {"name": "HelloWorld"}}},
    }
    (folder / "config.yml").write_text(json.dumps(configuration))
    (folder / "openapi.yml").write_text("{}")
    files = {"PYGEOAPI_CONFIG": "config.yml", "PYGEOAPI_OPENAPI": "openapi.yml", "PYTHONPATH": ""}
    options = ["--workers", 2, "--threads", 4, "--bind", f"127.0.0.1:{port}"]
    command = [python, "-m", "gunicorn", *options, "pygeoapi.flask_app:APP"]
    with _running(command, port, "/conformance", folder, files) as service:
        # It has no long poll, and an immediate poll stalls on the file lock that the job holds.
        yield replace(service, pause_before_poll=0.002)


def _peer_python() -> Path:
    """pygeoapi's own environment, made once and kept in the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    home = cache / "instar-benchmarks/pygeoapi-0.24"
    python, done = home / "bin/python", home / "installed"
    if not (done.exists() and python.exists()):
        print(f"Installing pygeoapi into {home}.", flush=True)
        subprocess.run([_recent_python(), "-m", "venv", "--clear", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "-qq", *_PEER], check=True)
        done.touch()
    return python


def _recent_python() -> str:
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    on_path = [shutil.which(f"python3{minor}") for minor in (".12", ".13", ".14", "")]
    check = "import sys; sys.exit(sys.version_info < (3, 12))"
    for python in (sys.executable, *on_path, *sorted(pyenv.glob("versions/*/bin/python3"))):
        if python and subprocess.run([python, "-c", check], capture_output=True).returncode == 0:
            return str(python)
    raise SystemExit("pygeoapi 0.24 needs Python 3.12 or later. Put one on the PATH.")
