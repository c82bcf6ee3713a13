"""`age-pde` beside plain NumPy at 0.1 %, and how its time grows with the length of the run.

The error is the worst relative one in `small` and `large` on any day, against a step of 1/256.
"""

import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from benchmarks import numpy_age_pde
from benchmarks.equal_accuracy import longest_step
from benchmarks.timing import duration, report_ratio, side_by_side
from models.ages.scenario import AgeScenario
from models.ages.simulation import AGE_PDE, trajectory
from models.core.process import unwatched
from models.core.tables import Floats

Solver = Callable[[AgeScenario, Floats], Mapping[str, Floats]]

SOLVERS: dict[str, Solver] = {
    "Instar": partial(trajectory, progress=unwatched),
    "NumPy": numpy_age_pde.trajectory,
}


def run(solver: Solver, **inputs: float) -> Callable[[], Mapping[str, Floats]]:
    scenario = AGE_PDE.resolve({"preset": "daphnia-magna", **inputs})
    return partial(solver, scenario, scenario.output_times())


def main() -> None:
    ours = SOLVERS["Instar"]
    exact = run(ours, dt=1 / 256)()

    def error(solver: Solver, step: float) -> float:
        found = run(solver, dt=step)()
        return max(
            float(np.max(np.abs(found[name] - exact[name]) / np.maximum(exact[name], 1)))
            for name in ("small", "large")
        )

    rivals = {}
    for name, solver in SOLVERS.items():
        step = longest_step(name, partial(error, solver), (1 / n for n in range(4, 100)), 1e-3)
        rivals[name] = run(solver, dt=step)
    best = side_by_side(rivals, 40, time.process_time)
    report_ratio("102 days at 0.1 %", best["Instar"], "NumPy", best["NumPy"], 20)

    lengths = {str(days): run(ours, days=days) for days in (102, 1020, 10200)}
    short, long, longer = side_by_side(lengths, 10, time.process_time).values()
    print(
        f"Default step: 102 days {duration(short)}; 1,020 days {long / short:.1f} times that; "
        f"10,200 days {longer / long:.1f} times again"
    )


if __name__ == "__main__":
    main()
