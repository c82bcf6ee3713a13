"""A year of `acartia-13` with daily output, beside libRoadRunner and SciPy.

Each peer gets the loosest tolerance at which every stage is within 1e-8 of a reference on every
day, and its model is built before the clock starts. Instar's time is for all of `models.run`:
validation, solving and the table.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import roadrunner
from scipy.integrate import solve_ivp

import models
from benchmarks.timing import report_ratio, side_by_side
from models.core.tables import Floats

ACCURACY = 1e-8
TIMES = np.arange(366.0)
NAMES = ["egg", *(f"N{i}" for i in range(1, 7)), *(f"C{i}" for i in range(1, 6)), "adult"]
INITIAL = np.repeat([0.0, 500, 200], [1, 6, 6])
DURATIONS = np.repeat([1.0533, 0.8124, 0.9226, 1.3213], [3, 3, 3, 2]) * 5491.85 / 11
SLOPES, INTERCEPTS = np.repeat([0.0096, 0.0412], 6), np.repeat([0.143, 0.243], 6)


def change(t: float, abundance: Floats) -> Floats:
    water = 16.133 - 11.132 * np.cos(2 * np.pi * (t + 28.076) / 365)
    moulting, mortality = np.zeros(13), np.empty(13)
    moulting[0], moulting[1:12] = (water - 1.8) ** 2.05 / 489, (water + 0.96) ** 2.05 / DURATIONS
    mortality[0], mortality[1:] = (
        np.exp(0.0725 * water - 1.112),
        np.maximum(0, SLOPES * water - INTERCEPTS),
    )
    eggs = 50.9 * ((34 - water) / 9.22) ** 3.95 * np.exp(3.95 * (water - 24.78) / 9.22)
    result: Floats = -(moulting + mortality) * abundance
    result[1:] += moulting[:-1] * abundance[:-1]
    result[0] += 0.63 * eggs * abundance[-1]
    return result


def with_scipy(method: Any, tolerance: float) -> Floats:
    solution = solve_ivp(change, (0, 365), INITIAL, method, TIMES, rtol=tolerance, atol=tolerance)
    return np.asarray(solution.y.T)


def runner() -> Any:
    """The same equations in SBML, with shared terms computed once."""
    assigned = {
        "T": "16.133 - 11.132 * cos(2 * pi * (time + 28.076) / 365)",
        "hatch": "(T - 1.8)^2.05 / 489",
        "pace": "(T + 0.96)^2.05",
        "mN": "piecewise(0.0096 * T - 0.143, 0.0096 * T > 0.143, 0)",
        "mC": "piecewise(0.0412 * T - 0.243, 0.0412 * T > 0.243, 0)",
    }
    inflow = "0.63 * 50.9 * ((34 - T) / 9.22)^3.95 * exp(3.95 * (T - 24.78) / 9.22) * adult"
    moulting = ["hatch", *(f"pace / {duration!r}" for duration in DURATIONS.tolist()), "0"]
    mortality = ["exp(0.0725 * T - 1.112)", *["mN"] * 6, *["mC"] * 6]
    model = roadrunner.RoadRunner()
    for name, value in [*dict.fromkeys(assigned, 0.0).items(), *zip(NAMES, INITIAL, strict=True)]:
        model.addParameter(name, float(value), False)
    for name, formula in assigned.items():
        model.addAssignmentRule(name, formula, False)
    for name, out, dying in zip(NAMES, moulting, mortality, strict=True):
        model.addRateRule(name, f"{inflow} - ({out} + {dying}) * {name}", False)
        inflow = f"{out} * {name}"
    model.regenerateModel()
    model.timeCourseSelections = NAMES
    return model


def with_roadrunner(model: Any, stiff: bool, tolerance: float) -> Floats:
    model.reset()
    if model.integrator.relative_tolerance != tolerance or model.integrator.stiff != stiff:
        model.integrator.stiff = stiff
        model.integrator.relative_tolerance = model.integrator.absolute_tolerance = tolerance
    return np.asarray(model.simulate(0, 365, 366))


def main() -> None:
    reference = with_scipy("DOP853", 3e-14)

    def error(abundance: Floats) -> float:
        return float(np.abs(abundance[1:] / reference[1:] - 1).max())

    def accurate(solver: Callable[[float], Floats]) -> Callable[[], Floats]:
        tolerances = (10 ** (-exponent / 2) for exponent in range(14, 28))
        return partial(solver, next(t for t in tolerances if error(solver(t)) <= ACCURACY))

    ours = partial(models.run, "stage-ode", {"preset": "acartia-13"})
    series = ours()["series"]
    print(f"Instar's largest error: {error(np.column_stack([series[n] for n in NAMES])):.1e}")
    runners: dict[str, Callable[[], Floats]] = {
        "libRoadRunner (BDF)": accurate(partial(with_roadrunner, runner(), True)),
        "libRoadRunner (Adams)": accurate(partial(with_roadrunner, runner(), False)),
        # As a user would set it, which misses the accuracy.
        "libRoadRunner at its own rtol=1e-8": partial(with_roadrunner, runner(), True, ACCURACY),
    }
    scipys = {
        f"solve_ivp ({m})": accurate(partial(with_scipy, m)) for m in ("RK45", "DOP853", "LSODA")
    }
    for peers, rounds, target in ((runners, 300, 1), (scipys, 15, 30)):
        # Twice running, since the first call after a slow peer finds the processor's caches cold.
        times = side_by_side({"warm-up": ours, "ours": ours, **peers}, rounds)
        for name, peer in peers.items():
            label = f"{name}, error {error(peer()):.1e},"
            report_ratio("acartia-13", times["ours"], label, times[name], target)


if __name__ == "__main__":
    main()
