"""A million eggs on 554 synthetic tracks beside NumPy, then time and memory as numbers grow."""

import resource
import subprocess
import sys
import time
from functools import partial
from typing import Any

import numpy as np

import models
from benchmarks import numpy_calanus
from benchmarks.timing import duration, report_ratio, side_by_side
from models.core.tables import Floats

TRACKS, DAYS, DT = 554, 180, 0.25
FIELD_MORTALITY = np.array([0.42, *[0.10] * 6, *[0.05] * 7])
IBM = models.process("copepod-ibm")


def conditions(days: Floats) -> tuple[Floats, Floats]:
    """Temperature and food, as times × tracks."""
    reach = np.linspace(0, 1, TRACKS)
    temperature = -0.8 + 9 * np.outer(1 - np.cos(np.pi * days / DAYS), reach)
    food = 20 + 130 * np.outer(np.exp(-(((days - 40) / 20) ** 2)), 1.5 - reach)
    return temperature, food


def scenario(eggs: int, mortality: Floats, **more: Any) -> Any:
    temperature, food = conditions(np.arange(DAYS + 1.0))
    inputs = {
        "species": "calanus-finmarchicus",
        "days": DAYS,
        "dt": DT,
        "tracks": {"temperature": temperature.T, "food": food.T},
        "initial": {"egg": eggs},
        "mortality": dict(zip(numpy_calanus.STAGES, mortality.tolist(), strict=True)),
        "seed": 1,
    }
    return IBM.resolve(inputs | more)


def compare(case: str, mortality: Floats, rounds: int, as_written: bool = False) -> None:
    """Both start from conditions already in memory, and end with abundances and durations."""
    ours = partial(IBM.run, scenario(1_000_000, mortality))
    middles = conditions((np.arange(DAYS / DT) + 0.5) * DT)
    peer = partial(numpy_calanus.simulate, 1_000_000, *middles, mortality, 0.3, DT, 1, as_written)
    best = side_by_side({"ours": ours, "peer": peer}, rounds, time.process_time)
    name = "NumPy, as written" if as_written else "NumPy, tuned"
    report_ratio(case, best["ours"], name, best["peer"], target=10)


def peak_megabytes(breeding: bool) -> None:
    """Run in a process of its own. With breeding, all ten million rows are held at once."""
    more = {"tracks": None, "temperature": 8, "food": 100, "days": 10, "reproduction": True}
    inputs = more | {"max_rows": 10_000_000} if breeding else {}
    IBM.run(scenario(10_000_000, 0 * FIELD_MORTALITY, **inputs))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    case = "all held at once" if breeding else "a cohort on 554 tracks"
    verdict = "met" if megabytes <= 1000 else "MISSED"
    print(f"Ten million, {case}: peak {megabytes:.0f} MB (target 1000: {verdict})")


def main() -> None:
    for case in ("cohort", "breeding"):
        subprocess.run([sys.executable, "-m", "benchmarks.bench_copepod_ibm", case], check=True)
    compare("A million eggs, the thesis's mortality", FIELD_MORTALITY, rounds=1, as_written=True)
    compare("A million eggs, the thesis's mortality", FIELD_MORTALITY, rounds=7)
    compare("A million eggs, no mortality", 0 * FIELD_MORTALITY, rounds=1)
    runs = {f"{n}": partial(IBM.run, scenario(n * 10**6, 0 * FIELD_MORTALITY)) for n in (1, 3, 10)}
    for millions, seconds in side_by_side(runs, 1, time.process_time).items():
        each = duration(seconds / int(millions) / 1e6)
        print(f"{millions} million, no mortality: {duration(seconds)}, or {each} an individual")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        peak_megabytes(sys.argv[1] == "breeding")
    else:
        main()
