"""A trivial job through Instar and through pygeoapi, and Instar's memory over 10,000 jobs.

Every job has inputs of its own, so none is answered from an earlier one. Both services start empty
and take turns. pygeoapi slows as its job file grows, so each line says how many jobs were stored.
The single request is the fairer case: a poll often stalls on the lock of that file.
"""

import http.client
import json
import statistics
import tempfile
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil

from benchmarks import services
from benchmarks.services import Service
from benchmarks.timing import duration, report_ratio

_PEER = "pygeoapi"
_CLIENTS, _ROUNDS = 8, 5
_WARM_UP, _TIMED, _A_BURST = 16, 50, 80


class Client:
    """The standard library's, since the client shares two cores with the service."""

    def __init__(self, service: Service) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", service.port, timeout=60)
        self._pause = service.pause_before_poll

    def _ask(self, method: str, path: str, prefer: str = "", body: str | None = None) -> bytes:
        headers = {"Content-Type": "application/json", "Accept": "application/json"}
        self._connection.request(
            method, path, body, headers | ({"Prefer": prefer} if prefer else {})
        )
        answer = self._connection.getresponse()
        content = answer.read()
        assert answer.status < 300, content
        return content

    def _execute(self, name: str, prefer: str = "") -> bytes:
        body = json.dumps({"inputs": {"name": name}})
        return self._ask("POST", "/processes/hello-world/execution", prefer, body)

    def run(self) -> None:
        """One request, whose answer is the result."""
        name = uuid.uuid4().hex
        assert f"Hello {name}!".encode() in self._execute(name)

    def submit_and_fetch(self) -> None:
        """Submit, ask for the status until it is final, and fetch the result."""
        name = uuid.uuid4().hex
        job = "/jobs/" + json.loads(self._execute(name, "respond-async"))["jobID"]
        status = "accepted"
        while status != "successful":
            assert status in ("accepted", "running")
            time.sleep(self._pause)
            status = json.loads(self._ask("GET", job, "wait=10"))["status"]
        assert f"Hello {name}!".encode() in self._ask("GET", f"{job}/results?f=json")

    def close(self) -> None:
        self._connection.close()


def times(service: Service, way: Callable[[Client], None], count: int) -> list[float]:
    seconds = []
    with closing(Client(service)) as client:
        for _ in range(count):
            began = time.perf_counter()
            way(client)
            seconds.append(time.perf_counter() - began)
    return seconds


def burst(service: Service, count: int) -> float:
    """The seconds that `count` jobs take, from several clients at once."""
    began = time.perf_counter()
    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(lambda _: times(service, Client.run, count // _CLIENTS), range(_CLIENTS)))
    return time.perf_counter() - began


def latency(rivals: tuple[Service, Service], stored: int) -> int:
    """Like `throughput`, it returns how many jobs each service then holds."""
    ways = {"one request": Client.run, "submit, poll, fetch": Client.submit_and_fetch}
    for title, way in ways.items():
        turns = [[times(s, way, _TIMED // _ROUNDS) for s in rivals] for _ in range(_ROUNDS)]
        a, b = (statistics.median(t for turn in turns for t in turn[i]) for i in range(2))
        report_ratio(f"Median job, {title} ({stored} to {stored + _TIMED} stored)", a, _PEER, b, 2)
        stored += _TIMED
    return stored


def throughput(rivals: tuple[Service, Service], stored: int) -> int:
    bursts = [[burst(service, _A_BURST) for service in rivals] for _ in range(_ROUNDS)]
    count = _ROUNDS * _A_BURST
    a, b = (sum(turn[i] for turn in bursts) / count for i in range(2))
    case = f"{_CLIENTS} clients ({stored} to {stored + count} stored), {1 / a:.0f} and {1 / b:.0f}"
    report_ratio(f"{case} jobs a second", a, _PEER, b, 3)
    return stored + count


def compare(ours: Service, theirs: Service) -> None:
    rivals, stored = (ours, theirs), _WARM_UP
    for service in rivals:
        burst(service, _WARM_UP)
    for measure in (latency, throughput, latency, throughput):
        stored = measure(rivals, stored)


def memory(service: Service) -> None:
    root = psutil.Process(service.pid)
    for done in range(2000, 10_001, 2000):
        seconds = burst(service, 2000)
        # Each process's own pages, so that those shared after a fork are not counted many times.
        used = sum(p.memory_full_info().uss for p in (root, *root.children(recursive=True)))
        pace = duration(seconds / 2000)
        print(f"After {done:,} more jobs: {used / 1e6:.1f} MB in all processes; a job every {pace}")


def main() -> None:
    # Not in the temporary folder, which may be in memory and make every sync free.
    with (
        tempfile.TemporaryDirectory(prefix="instar-bench-", dir=Path.home()) as folder,
        services.instar(Path(folder, "instar")) as ours,
    ):
        with services.pygeoapi(Path(folder, "peer")) as theirs:
            compare(ours, theirs)
        memory(ours)


if __name__ == "__main__":
    main()
