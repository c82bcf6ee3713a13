"""Time and memory at ten times the size, from inputs to tables, with no service.

Time is the processor's, at best of three. Memory is the peak of what the run itself allocates,
traced in a further run. All observations and stations are synthetic.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import models
from benchmarks.timing import duration, side_by_side

Inputs = dict[str, Any]

_DAPHNIA = {"process": "age-pde", "inputs": {"preset": "daphnia-magna"}}
_RANGES = {"parameters.q": {"low": 100, "high": 300}, "parameters.c1": {"low": 0.005, "high": 0.03}}


def _stations(count: int) -> Inputs:
    stages = ("C1", "C2", "C3", "C4", "C5", "female")
    counts = np.random.default_rng(1).lognormal(8, 0.3, (len(stages), count))
    data = {stage: (counts[i] * 0.7**i).tolist() for i, stage in enumerate(stages)}
    return {"preset": "calanus-finmarchicus", "observations": {"data": data}, "temperature": 8}


def _counts(points: int) -> Inputs:
    series = models.run("age-pde", {"preset": "daphnia-magna", "output_step": 102 / points})
    noise = np.random.default_rng(1).lognormal(0, 0.1, points)
    data = {"time": series["series"]["time"][1:], "total": series["series"]["total"][1:] * noise}
    observations = {"data": {name: values.tolist() for name, values in data.items()}}
    return {"model": _DAPHNIA, "observations": observations, "estimate": _RANGES}


def _lengths(individuals: int) -> Inputs:
    random, days = np.random.default_rng(1), np.tile(np.arange(1.0, 21, 2), individuals)
    who = np.repeat(np.arange(individuals), 10)
    largest = random.normal(3, 0.2, individuals)[who]
    length = largest / (1 + (largest - 1) * np.exp(-0.25 * days)) + random.normal(0, 0.1, len(days))
    data = {"time": days.tolist(), "length": length.tolist(), "individual": who.tolist()}
    return {"observations": {"data": data}}


def _sweep(members: int) -> Inputs:
    model = {"process": "stage-ode", "inputs": {"preset": "acartia-13"}}
    return {"model": model, "grid": {"temperature.offset": np.linspace(-2, 2, members).tolist()}}


def _with(path: str, **fixed: Any) -> Callable[[int], Inputs]:
    return lambda size: fixed | {path: size}


# The process, what grows, its smaller value, and the inputs for a value.
CASES: list[tuple[str, str, int, Callable[[int], Inputs]]] = [
    ("stage-ode", "days", 365, _with("days", preset="acartia-13")),
    ("plankton-ode", "days", 365, _with("days", preset="pz-cannibal")),
    ("plankton-sde", "paths", 2000, _with("paths", preset="pz-cannibal", seed=1)),
    ("plankton-sde", "days", 365, _with("days", preset="pz-cannibal", paths=2000, seed=1)),
    ("age-pde", "days", 102, _with("days", preset="daphnia-magna")),
    ("cladoceran-dde", "days", 365, _with("days", preset="lab-constant")),
    (
        "stage-duration",
        "individuals",
        10**6,
        _with("individuals", preset="calanus-finmarchicus", seed=1),
    ),
    ("copepod-ibm", "eggs", 10**5, _with("initial.egg", preset="calanus-lab", seed=1)),
    ("vertical-mortality", "stations", 5000, _stations),
    ("fit", "observations", 100, _counts),
    ("growth-fit", "individuals", 100, _lengths),
    (
        "sensitivity",
        "Sobol samples",
        64,
        _with("samples", model=_DAPHNIA, method="sobol", parameters=_RANGES, seed=1),
    ),
    ("sweep", "members", 200, _sweep),
]


def peak_megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def main() -> None:
    for process, what, size, inputs in CASES:
        runs = {str(n): partial(models.run, process, inputs(n)) for n in (size, 10 * size)}
        quick, slow = side_by_side(runs, 3, time.process_time).values()
        little, much = map(peak_megabytes, runs.values())
        print(
            f"{process}, {size:,} {what}: {duration(quick)} and {little:.3g} MB; at ten times, "
            f"{slow / quick:.1f} times the time and {much / little:.1f} times the memory"
        )


if __name__ == "__main__":
    main()
