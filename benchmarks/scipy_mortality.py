"""The four averages of the Ratio method as the thesis computes them, with SciPy's solvers."""

import math

import numpy as np
from scipy.optimize import brentq, least_squares

from models.core.tables import Floats

COEFFICIENTS = {"C1": 966.0, "C2": 1137.0, "C3": 1428.0, "C4": 2166.0, "C5": 4083.0}
PAIRS = [("C1", "C2"), ("C2", "C3"), ("C3", "C4"), ("C4", "C5"), ("C5", "female"), ("C5", "male")]


def _root(ratio: float, first: float, second: float | None) -> float:
    if second is None:
        return math.log(ratio / 2 + 1) / first
    return float(brentq(lambda m: math.expm1(m * first) / -math.expm1(-m * second) - ratio, -5, 6))


def _pair(table: dict[str, Floats], younger: str, older: str) -> dict[str, float]:
    kept = (table[younger] > 0) & (table[older] > 0)
    warmth, food = table["temperature"][kept] + 9.11, 50 * table["chlorophyll"][kept]
    unit = warmth**-2.05 * (17 / food + 1)
    mean_unit = warmth.mean() ** -2.05 * (17 / food.mean() + 1)
    a, b = COEFFICIENTS[younger], COEFFICIENTS.get(older)
    ratio = table[younger][kept] / table[older][kept]

    def root(ratio: float, unit: float) -> float:
        return _root(ratio, a * unit, b * unit if b else None)

    def residuals(m: Floats) -> Floats:
        return np.asarray(np.expm1(m * a * unit) / (-np.expm1(-m * b * unit) if b else 0.5) - ratio)

    by_ratio = root(ratio.mean(), mean_unit)
    return {
        "MM": float(np.mean(list(map(root, ratio.tolist(), unit.tolist())))),
        "MA": root(table[younger][kept].mean() / table[older][kept].mean(), mean_unit),
        "MSR": by_ratio,
        "NLR": float(least_squares(residuals, by_ratio, ftol=1e-14, xtol=1e-14, gtol=1e-14).x[0]),
    }


def estimate(table: dict[str, Floats]) -> dict[str, dict[str, float]]:
    """Mortality by pair and method, on the restricted subsets."""
    return {f"{younger}/{older}": _pair(table, younger, older) for younger, older in PAIRS}


def synthetic_survey(stations: int, seed: int) -> dict[str, Floats]:
    """Log-normal counts, one in twenty of them zero, in varied water."""
    random = np.random.default_rng(seed)
    means = {
        "C1": 6375,
        "C2": 4926,
        "C3": 3767,
        "C4": 2029,
        "C5": 1449,
        "female": 2898,
        "male": 400,
    }
    counts = {
        stage: np.round(mean * random.lognormal(0, 0.6, stations))
        * (random.random(stations) > 0.05)
        for stage, mean in means.items()
    }
    water = {"temperature": (2, 12), "chlorophyll": (0.3, 3)}
    return counts | {name: random.uniform(*span, stations) for name, span in water.items()}
