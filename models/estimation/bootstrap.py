"""The residual bootstrap: refit to the fitted curves plus resampled standardised residuals."""

from dataclasses import replace

import numpy as np

from models.core.tables import Floats, Table
from models.estimation.problem import Problem
from models.estimation.refinement import Optimum
from models.estimation.runs import Runs
from models.estimation.search import refine_from


def _resampled(problem: Problem, fitted: Floats, random: np.random.Generator) -> Floats:
    errors = problem.errors
    weights, informative = errors.weights(fitted), errors.informative(fitted) > 0
    residuals, drawn = (errors.target - fitted) * weights, np.zeros(len(fitted))
    for group in np.unique(errors.group[informative]):
        mine = informative & (errors.group == group)
        pool = residuals[mine] - residuals[mine].mean()
        # Fitting shrinks residuals; this restores the variance of equation 15.
        drawn[mine] = random.choice(pool, len(pool)) / (pool.std() or 1.0)
    values = fitted + drawn / weights
    return np.exp(values) if errors.method == "log" else values


def bootstrap_sample(
    problem: Problem, best: Optimum, seed: int, sample: int, runs: Runs
) -> dict[str, Table]:
    """One refit. Its random numbers depend on its number alone, not on who computes it."""
    with np.errstate(all="ignore"):
        values = _resampled(problem, best.fitted, np.random.default_rng([seed, sample]))
        again = problem.on(replace(problem.data, value=values))
    found = refine_from(again, again.predictor(runs), best.point)
    assert found is not None, "the model ran at the estimate before"
    count = len(problem.box)
    table = {
        "sample": np.full(count, sample),
        "parameter": np.array(problem.box.paths, dtype=object),
        "estimate": np.array(problem.box.values(found.point)),
        "converged": np.full(count, found.converged),
    }
    return {"bootstrap": Table(table)}
