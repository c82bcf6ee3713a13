"""`cladoceran-dde` beside plain NumPy at 0.1 %, and how its time grows with the length of the run.

The error is the worst on any day in females, males and food, each relative to its own peak,
against a step of 1/2000.
"""

import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from benchmarks import numpy_cladoceran
from benchmarks.equal_accuracy import longest_step
from benchmarks.timing import duration, report_ratio, side_by_side
from models.cladocerans.scenario import CladoceranScenario
from models.cladocerans.series import trajectory
from models.cladocerans.simulation import CLADOCERAN_DDE
from models.core.process import unwatched
from models.core.tables import Floats

Solver = Callable[[CladoceranScenario, Floats], Mapping[str, Floats]]

SOLVERS: dict[str, Solver] = {
    "Instar": partial(trajectory, progress=unwatched),
    "NumPy": numpy_cladoceran.trajectory,
}
STEPS = [1 / n for n in (2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 22, 25, 28, 32, 40, 50, 100)]


def run(solver: Solver, preset: str, **inputs: float) -> Callable[[], Mapping[str, Floats]]:
    scenario = CLADOCERAN_DDE.resolve({"preset": preset, **inputs})
    return partial(solver, scenario, scenario.output_times())


def compare(preset: str) -> None:
    exact = run(SOLVERS["Instar"], preset, dt=1 / 2000)()

    def error(solver: Solver, step: float) -> float:
        found = run(solver, preset, dt=step)()
        return max(
            float(np.abs(found[name] - exact[name]).max() / exact[name].max())
            for name in numpy_cladoceran.COLUMNS
        )

    rivals = {
        name: run(solver, preset, dt=longest_step(name, partial(error, solver), STEPS, 1e-3))
        for name, solver in SOLVERS.items()
    }
    best = side_by_side(rivals, 7, time.process_time)
    report_ratio(f"{preset}, a year at 0.1 %", best["Instar"], "NumPy", best["NumPy"], 20)


def main() -> None:
    for preset in CLADOCERAN_DDE.presets:
        compare(preset)
    # The first year in the field is cheaper than the rest: it has no overwintered cohorts.
    for preset in ("lab-constant", "field"):
        lengths = {str(n): run(SOLVERS["Instar"], preset, days=365 * n) for n in (1, 10, 100)}
        year, decade, century = side_by_side(lengths, 3, time.process_time).values()
        print(
            f"Default step, {preset}: a year {duration(year)}; ten years {decade / year:.1f} times "
            f"that; a hundred {century / decade:.1f} times again"
        )


if __name__ == "__main__":
    main()
