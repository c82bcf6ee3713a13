"""Derivatives by finite differences: quick ones for a search, and extrapolated ones to report."""

from collections.abc import Callable, Sequence

import numpy as np

from models.core.errors import InputError, ModelError
from models.core.process import Progress
from models.core.tables import Floats
from models.estimation.runs import Runs
from models.estimation.subject import Subject

Function = Callable[[Floats], Floats | None]

# Relative steps, well above the solvers' own error and well below the models' curvature.
_FORWARD, _CENTRAL = 1e-5, 1e-4
_FIRST_STEP, _SHRINK, _LEVELS, _MOST_ORDERS = 1e-2, 2.0, 14, 4
_GOOD_ENOUGH = 1e-9
_TIGHTEST_TOLERANCE = 1e-12
# Two runs at each level, and a smooth model needs about half of the levels.
RUNS_A_DERIVATIVE = _LEVELS


def _moved(function: Function, point: Floats, axis: int, step: float) -> Floats | None:
    moved = point.copy()
    moved[axis] += step
    return function(moved) if 0.0 <= moved[axis] <= 1.0 else None


def forward(function: Function, point: Floats, here: Floats, scales: Sequence[float]) -> Floats:
    """The Jacobian as [parameter, value], to first order, from points inside the unit box.

    A parameter with a scale of zero is held. One that cannot move either way has zeros.
    """
    rows = np.zeros((len(point), len(here)))
    for axis, scale in enumerate(scales):
        for step in (_FORWARD * scale, -_FORWARD * scale) if scale else ():
            if (there := _moved(function, point, axis, step)) is not None:
                rows[axis] = (there - here) / step
                break
    return rows


def central(function: Function, point: Floats, here: Floats, scales: Sequence[float]) -> Floats:
    """The same to second order, one-sided beside a bound or a point where the model fails."""
    rows = np.zeros((len(point), len(here)))
    for axis, scale in enumerate(scales):
        step = _CENTRAL * scale
        above, below = _moved(function, point, axis, step), _moved(function, point, axis, -step)
        if above is not None and below is not None:
            rows[axis] = (above - below) / (2 * step)
            continue
        near, step = (below, -step) if above is None else (above, step)
        if near is not None and (far := _moved(function, point, axis, 2 * step)) is not None:
            rows[axis] = (4 * (near - here) - (far - here)) / (2 * step)
    return rows


class Derivatives:
    """Sensitivities of a model's `columns` at `times`, by Richardson extrapolation.

    Differences at halving steps are extrapolated to a step of zero, and each column keeps the
    entry of the tableau that agrees best with its neighbours (Ridders' method). Equal results
    would come from complex steps, which the compiled solvers cannot take.
    """

    def __init__(
        self,
        subject: Subject,
        times: Floats,
        columns: Sequence[str],
        progress: Progress,
        count: int,
    ) -> None:
        tight = {"tolerance": _TIGHTEST_TOLERANCE}
        adaptive = hasattr(subject.scenario, "tolerance") and subject.accepts(tight)
        self._subject = subject.with_values(tight) if adaptive else subject
        self._times, self._columns = times, columns
        self._runs = Runs(progress, count * RUNS_A_DERIVATIVE)
        values = self._run({})
        if values is None:
            raise ModelError(self._runs.reason)
        self.values = values

    def _run(self, values: dict[str, float]) -> Floats | None:
        """None if the model refuses these values, or fails at them."""
        try:
            subject = self._subject.with_values(values)
        except InputError:
            return None
        with np.errstate(all="ignore"):
            joined = self._runs.of(subject, [], self._times, self._columns)([])
        return None if joined is None else joined.reshape(len(self._columns), -1)

    def by(self, path: str, value: float) -> tuple[Floats, Floats]:
        """∂(column)/∂(path) as [column, time], and each column's error relative to its largest."""
        step = _FIRST_STEP * (abs(value) or 1.0)
        best, error = np.zeros_like(self.values), np.full(len(self.values), np.inf)
        earlier: list[Floats] = []
        sides: list[int] = []
        for _ in range(_LEVELS):
            step /= _SHRINK
            ends = {
                side: run
                for side in (sides if earlier else (1, -1))
                if (run := self._run({path: value + side * step})) is not None
            }
            if list(ends) != sides:
                earlier, sides = [], list(ends)
            if not ends:
                continue
            row = [(ends.get(1, self.values) - ends.get(-1, self.values)) / (len(ends) * step)]
            for order, coarser in enumerate(earlier[:_MOST_ORDERS], 1):
                # Central differences have errors in even powers of the step; one-sided, in all.
                row.append(row[-1] + (row[-1] - coarser) / (_SHRINK ** (len(ends) * order) - 1))
                gap = np.maximum(np.abs(row[-1] - row[-2]), np.abs(row[-1] - coarser)).max(axis=1)
                better = gap < error
                best[better], error[better] = row[-1][better], gap[better]
            earlier = row
            if (error <= _GOOD_ENOUGH * np.abs(best).max(axis=1)).all():
                break
        if not np.isfinite(error).all():
            raise ModelError(
                f"The model cannot be run on either side of {path} = {value:g}, so it has no "
                f"sensitivity there. {self._runs.reason}".rstrip()
            )
        largest = np.maximum(np.abs(best).max(axis=1), error)
        return best, np.divide(error, largest, out=np.zeros_like(error), where=largest > 0)
