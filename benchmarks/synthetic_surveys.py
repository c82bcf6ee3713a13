"""Synthetic net tows of a steady population of *Calanus finmarchicus* with a known mortality."""

import numpy as np

from benchmarks.scipy_mortality import COEFFICIENTS
from models.core.tables import Floats

MORTALITY = 0.08


def steady_survey(stations: int, error: float, seed: int) -> dict[str, Floats]:
    """Tows at 3 to 7 °C with ample food, whose catches vary about threefold either way.

    Each count also has a log-normal error of its own, with a standard deviation of `error`.
    """
    random = np.random.default_rng(seed)
    temperature = random.uniform(3, 7, stations)
    recruits, counts = 1000 * random.lognormal(0, 0.5, stations), {}
    for stage, coefficient in COEFFICIENTS.items():
        surviving = np.exp(-MORTALITY * coefficient * (temperature + 9.11) ** -2.05)
        counts[stage] = recruits * (1 - surviving) / MORTALITY
        recruits = recruits * surviving
    counts["female"] = recruits / 2 / MORTALITY
    counted = {stage: n * random.lognormal(0, error, stations) for stage, n in counts.items()}
    return counted | {"temperature": temperature}
