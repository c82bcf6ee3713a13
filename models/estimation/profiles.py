"""Profile intervals: move one parameter, refit the rest, and see where the fit becomes worse.

The deviance is the rise in the weighted sum of squares, with the weights held at the estimate's.
The interval ends where it reaches t², which is exact for a linear model with one variance.
"""

import math

import numpy as np

from models.core.intervals import t_quantile
from models.core.tables import Floats, Table
from models.estimation.problem import Problem
from models.estimation.refinement import Optimum, refine
from models.estimation.runs import Runs

_TYPICAL_REFITS, _TYPICAL_ITERATIONS = 12, 3
_LONGEST_STEP, _SHORTEST_STEP, _MOST_STEPS = 0.1, 1e-13, 200
_STEPS_TO_THE_END = 4


def runs_a_side(problem: Problem) -> int:
    """About how many runs one side of one profile takes. Each refit starts near its optimum."""
    return _TYPICAL_REFITS * _TYPICAL_ITERATIONS * len(problem.box)


class _Profile:
    def __init__(self, problem: Problem, best: Optimum, axis: int, runs: Runs) -> None:
        self._problem, self._axis, self._predict = problem, axis, problem.predictor(runs)
        self._weights = problem.errors.weights(best.fitted)
        self._least = self._squares(best.fitted)
        self._points = {float(best.point[axis]): best.point}
        self.deviances = {float(best.point[axis]): 0.0}

    def _squares(self, fitted: Floats) -> float:
        return float(np.square((self._problem.errors.target - fitted) * self._weights).sum())

    def _scales(self, point: Floats) -> list[float]:
        scales = self._problem.box.typical(point)
        scales[self._axis] = 0.0
        return scales

    def root(self, place: float) -> float:
        """The square root of the deviance, which is nearly straight. Infinite on a failure."""
        if place not in self.deviances:
            start = self._points[min(self._points, key=lambda known: abs(known - place))].copy()
            start[self._axis] = place
            target, iterations = self._problem.errors.target, self._problem.effort.iterations
            found = refine(
                self._predict, target, lambda _: self._weights, start, self._scales, iterations
            )
            if found is None or not math.isfinite(squares := self._squares(found.fitted)):
                return math.inf
            self._points[place], self.deviances[place] = found.point, squares - self._least
        return math.sqrt(max(self.deviances[place], 0.0))


def _end(profile: _Profile, place: float, side: int, step: float, limit: float) -> float:
    """Where the profile reaches `limit`, or NaN if a bound or a failure comes first."""
    from scipy.optimize import brentq

    height, aim = 0.0, limit / _STEPS_TO_THE_END
    for _ in range(_MOST_STEPS):
        further = min(max(place + side * step, 0.0), 1.0)
        if further == place or step < _SHORTEST_STEP:
            break
        reached = profile.root(further)
        if reached > limit + 4 * aim:
            # Too long a step starts the refit far from its optimum, or where the model fails.
            step /= 4
        elif reached >= limit:
            return float(
                brentq(
                    lambda x: min(profile.root(x), 2 * limit) - limit,
                    place, further, xtol=1e-5 * step, disp=False,
                )
            )  # fmt: skip
        else:
            step = min(step * aim / max(reached - height, aim / 2), _LONGEST_STEP)
            place, height = further, reached
    return math.nan


def profile_side(
    problem: Problem, best: Optimum, axis: int, side: int, se: float, confidence: float, runs: Runs
) -> dict[str, Table]:
    """One parameter's profile below (`side` −1) or above (1) its estimate, and where it ends."""
    limit = float(t_quantile(confidence, len(problem.data) - len(problem.box)))
    scale, place = problem.box.axes[axis], float(best.point[axis])
    step = limit * se / scale.slope(place) / _STEPS_TO_THE_END
    step = max(step, 10 * _SHORTEST_STEP) if step < _LONGEST_STEP / 4 else _LONGEST_STEP / 4
    with np.errstate(all="ignore"):
        profile = _Profile(problem, best, axis, runs)
        end = _end(profile, place, side, step, limit)
    places = sorted(x for x in profile.deviances if x != place or side < 0)
    curve = {
        "parameter": np.full(len(places), scale.path, dtype=object),
        "value": np.array([scale.value(x) for x in places]),
        "deviance": np.array([profile.deviances[x] for x in places]),
        "threshold": np.full(len(places), limit**2),
    }
    value = math.nan if math.isnan(end) else scale.value(end)
    return {"profiles": Table(curve), "profile_ends": Table({"value": np.array([value])})}
