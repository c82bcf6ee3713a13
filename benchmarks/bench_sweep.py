"""A 10,000-member `stage-ode` sweep through HTTP, beside the same runs in a plain loop.

The service's time runs from the request until the result is stored. Every member is a year of
`acartia-13`. One sweep keeps each member's last row; the other keeps all 70 million values, which
the loop holds in memory and the service writes to disk.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import httpx
import numpy as np

import models
from benchmarks.services import instar
from benchmarks.timing import duration, report_ratio, side_by_side

OFFSETS = np.linspace(-2, 2, 10_000).tolist()
INPUTS = {"preset": "acartia-13"}
SWEEP = {
    "model": {"process": "stage-ode", "inputs": INPUTS},
    "grid": {"temperature.offset": OFFSETS},
}


@contextmanager
def serving(folder: Path, workers: int) -> Iterator[httpx.Client]:
    with instar(folder, workers) as service:
        url = f"http://127.0.0.1:{service.port}"
        with httpx.Client(base_url=url, timeout=600, trust_env=False) as client:
            yield client


def loop() -> list[models.Table]:
    return [models.run("stage-ode", INPUTS | {"temperature.offset": x})["series"] for x in OFFSETS]


def submit(client: httpx.Client, process: str, inputs: object, prefer: str) -> httpx.Response:
    body = {"inputs": inputs}
    if process == "sweep":
        body["outputs"] = {"combined": {"transmissionMode": "reference"}}
    headers = {"Prefer": prefer, "Cache-Control": "no-cache"}
    return client.post(
        f"/processes/{process}/execution", json=body, headers=headers
    ).raise_for_status()


def wait_behind_a_sweep(client: httpx.Client) -> float:
    """The longest that any of ten short jobs takes, start to finish, while the sweep runs."""
    sweep, times = submit(client, "sweep", SWEEP, "respond-async").headers["Location"], []
    for _ in range(10):
        time.sleep(0.2)
        began = time.perf_counter()
        submit(client, "stage-ode", INPUTS, "wait=600")
        times.append(time.perf_counter() - began)
    client.delete(sweep)
    return max(times)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder, "1"), workers=1) as one,
        serving(Path(folder, "2"), workers=2) as two,
    ):
        rivals: dict[str, Callable[[], object]] = {"loop": loop}
        for rows in ("last", "all"):
            for workers, client in (("1", one), ("2", two)):
                rivals[rows + workers] = partial(
                    submit, client, "sweep", SWEEP | {"rows": rows}, "wait=600"
                )
        times = side_by_side(rivals, rounds=2)
        for rows, case in (("last", "last rows"), ("all", "all rows")):
            alone = times[f"{rows}1"]
            report_ratio(f"{case}, one worker", alone, "plain loop", times["loop"], 1 / 1.5)
            report_ratio(f"{case}, two workers", times[f"{rows}2"], "one worker", alone, 1.7)
        print(f"a short job behind the sweep, on one worker: {duration(wait_behind_a_sweep(one))}")


if __name__ == "__main__":
    main()
