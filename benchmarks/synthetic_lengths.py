"""Synthetic lengths of animals that are each measured at the same ages, in mm."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from models.core.tables import Floats

AGES = np.array([0.0, 2, 4, 7, 10, 14, 21])
MEAN = (3.8, 0.3, 0.9)
# Written otherwise than in the model, so that each checks the other.
FORMULAS: dict[str, Callable[..., Floats]] = {
    "logistic": lambda t, K, r, M0: K * M0 * np.exp(r * t) / (K + M0 * (np.exp(r * t) - 1)),
    "gompertz": lambda t, K, r, M0: K * (M0 / K) ** np.exp(-r * t),
    "von-bertalanffy": lambda t, K, r, M0: K * (1 - np.exp(-r * t)) + M0 * np.exp(-r * t),
}


def synthetic(
    count: int,
    curve: str = "logistic",
    mean: Sequence[float] = MEAN,
    sd: Sequence[float] = (0.2, 0, 0),
    error: float = 0.05,
    seed: int = 0,
) -> pd.DataFrame:
    """`mean` and `sd` are those of (K, r, M0) between animals."""
    random = np.random.default_rng(seed)
    own = np.repeat(random.normal(mean, sd, (count, 3)), len(AGES), axis=0)
    ages = np.tile(AGES, count)
    lengths = FORMULAS[curve](ages, *own.T) + error * random.standard_normal(len(ages))
    who = np.arange(count).repeat(len(AGES))
    return pd.DataFrame({"time": ages, "length": lengths, "individual": who})


def experiment(
    count: int, curve: str, sd: Sequence[float], seed: int, treated: Sequence[float] = MEAN
) -> pd.DataFrame:
    """A control and a treated group of `count` animals each, which by default are alike."""
    control = synthetic(count, curve, MEAN, sd, seed=2 * seed).assign(group="control")
    other = synthetic(count, curve, treated, sd, seed=2 * seed + 1).assign(group="treated")
    return pd.concat([control, other], ignore_index=True)
