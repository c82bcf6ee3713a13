"""The whole cross-validation of Rutter et al. (2017), 19 × 3 × 4, as one job on synthetic data."""

import time
from typing import Any

import models
from benchmarks.synthetic_fits import CASES
from benchmarks.timing import duration

GRID: dict[str, list[Any]] = {
    "parameters.tau": list(range(6, 25)),
    "parameters.L": [1, 2, 3],
    "parameters.food_group": ["adoteye", "control", "medium", "low"],
}
# Biomass, and so q and c1, change by a factor of about three for each step in L.
BOUNDS = {"parameters.q": {"low": 1, "high": 1e4}, "parameters.c1": {"low": 1e-4, "high": 1}}


def inputs() -> dict[str, Any]:
    return CASES["age-pde"].fit_inputs(0, replicates=2) | {"grid": GRID, "estimate": BOUNDS}


def main() -> None:
    models.run("fit", CASES["age-pde"].fit_inputs(0))
    began = time.process_time()
    result = models.run("model-selection", inputs())
    seconds, best = time.process_time() - began, result["cross_validation"]
    converged = result["folds"]["converged"].sum() + result["ranking"]["converged"].sum()
    print(
        f"{result.solver['members']} grid points, {result.solver['fits']} global fits "
        f"({converged} converged): {duration(seconds)} on one core"
    )
    print("The synthetic data have tau 12, L 2 and the food group adoteye. The best three:")
    for row in range(3):
        values = ", ".join(str(best[path][row]) for path in GRID)
        print(f"  {values}: score {best['score'][row]:.2f}")


if __name__ == "__main__":
    main()
