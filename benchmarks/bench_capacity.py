"""What a job costs each role on PostgreSQL, and what a hundred workers cost when they only wait.

INSTAR_TEST_POSTGRES_URL has to name an otherwise idle server on this machine. Give it a
`max_connections` of 250; with less, fewer workers are started.
"""

import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import psutil
import psycopg

from benchmarks import postgres, services
from benchmarks.timing import duration

_JOBS, _CLIENTS, _PARTS_A_WORKER = 2000, 8, 40


class Cluster:
    def __init__(self, service: services.Service, database: psycopg.Connection[Any]) -> None:
        self.service, self.database = service, database

    def ask(self, query: str) -> int:
        return int((self.database.execute(query).fetchone() or [0])[0])

    def roles(self) -> dict[str, list[psutil.Process]]:
        server = psutil.Process(self.ask("SELECT pg_backend_pid()")).parents()[0]
        found = {"PostgreSQL": [server, *server.children()]}
        for child in psutil.Process(self.service.pid).children():
            words = " ".join(child.cmdline())
            if " worker" in words:
                found |= {"workers' main process": [child], "workers": child.children()}
            for role, mark in (("API", " api"), ("scheduler", " scheduler"), ("broker", "valkey")):
                if mark in words:
                    found[role] = [child]
        return found

    def cost(self, action: Callable[[], object]) -> tuple[float, dict[str, float]]:
        """The seconds that `action` took, and each role's processor time meanwhile."""

        def spent() -> Counter[str]:
            nanoseconds: Counter[str] = Counter()
            for role, processes in self.roles().items():
                for process in processes:
                    with suppress(psutil.NoSuchProcess):
                        nanoseconds[role] += round(sum(process.cpu_times()[:4]) * 1e9)
            return nanoseconds

        before, began = spent(), time.perf_counter()
        action()
        seconds, after = time.perf_counter() - began, spent()
        return seconds, {role: (after[role] - before[role]) / 1e9 for role in after}

    def run(self, process: str, scenarios: list[dict[str, Any]]) -> None:
        """One after another, each afresh, taking the results as CSV if they are a table."""
        url = f"http://127.0.0.1:{self.service.port}/processes/{process}/execution"
        url += "?f=csv" if process == "stage-ode" else ""
        headers = {"Prefer": "wait=600", "Cache-Control": "no-cache"}
        with httpx.Client(headers=headers, timeout=600, trust_env=False) as client:
            for inputs in scenarios:
                answer = client.post(url, json={"inputs": inputs})
                assert answer.status_code == 200, answer.text


def _each(costs: dict[str, float], count: float) -> str:
    return ", ".join(f"{role} {duration(spent / count)}" for role, spent in costs.items())


def small_jobs(cluster: Cluster) -> None:
    def burst(count: int) -> None:
        share = [{"preset": "acartia-13"}] * (count // _CLIENTS)
        with ThreadPoolExecutor(_CLIENTS) as pool:
            list(pool.map(lambda _: cluster.run("stage-ode", share), range(_CLIENTS)))

    size = "SELECT pg_database_size(current_database())"
    burst(10 * _CLIENTS)
    before = cluster.ask(size)
    seconds, costs = cluster.cost(lambda: burst(_JOBS))
    stored = (cluster.ask(size) - before) / _JOBS
    print(
        f"A year of acartia-13 as CSV: {_JOBS / seconds:.0f} a second, {stored / 1e3:.0f} kB each"
    )
    print(f"  processor time a job: {_each(costs, _JOBS)}")


def many_workers(cluster: Cluster, workers: int) -> None:
    def pause(parts: int, seconds: float) -> tuple[float, dict[str, float]]:
        return cluster.cost(lambda: cluster.run("pause", [{"parts": parts, "seconds": seconds}]))

    pause(workers, 2)
    seconds, costs = pause(workers, 20)
    print(f"{workers} workers, each on one long part")
    print(f"  processor time a second: {_each(costs, seconds)}")
    parts = workers * _PARTS_A_WORKER
    seconds, costs = pause(parts, 0.5)
    share = 100 * _PARTS_A_WORKER * 0.5 / seconds
    print(
        f"{parts} half-second parts of one job: {parts / seconds:.0f} a second, {share:.0f} % busy"
    )
    print(f"  processor time a part: {_each(costs, parts)}")
    held = cluster.ask(
        "SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()"
    )
    memory = sum(p.memory_full_info().uss for p in cluster.roles()["workers"]) / workers
    print(f"  {held} connections; {memory / 1e6:.0f} MB of its own a worker, with no model loaded")


def main() -> None:
    if not postgres.SERVER:
        return print(postgres.ABSENT)
    with (
        tempfile.TemporaryDirectory() as folder,
        postgres.scratch_database() as url,
        psycopg.connect(url, autocommit=True) as database,
    ):
        with services.instar(Path(folder), INSTAR_DATABASE_URL=url) as service:
            cluster = Cluster(service, database)
            small_jobs(cluster)
        workers = min(100, (cluster.ask("SHOW max_connections") - 50) // 2)
        with services.instar(Path(folder), workers, INSTAR_DATABASE_URL=url) as service:
            return many_workers(Cluster(service, database), workers)


if __name__ == "__main__":
    main()
