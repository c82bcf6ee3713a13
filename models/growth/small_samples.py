"""What a group's numbers of animals and measurements allow: degrees of freedom and corrections."""

from collections.abc import Sequence

import numpy as np

from models.core.tables import Floats
from models.growth.curves import PARAMETERS
from models.growth.mixed_effects import Lengths
from models.growth.scenario import Structure


def degrees_of_freedom(data: Lengths, free: int, random: Structure) -> Floats:
    """For (K, r, M0). A mean over individuals is known no better than their number allows."""
    between = data.individuals - 1
    within = len(data.ages) - free - (between if random else 0)
    return np.array([float(between if name in random else within) for name in PARAMETERS])


def widening(data: Lengths, free: int, random: Structure) -> Floats:
    """Factors for the standard errors of (K, r, M0), which divide variances by n − p, not n."""
    means = np.where(np.isin(PARAMETERS, random), 1, free - len(random))
    return np.sqrt(1 + means / degrees_of_freedom(data, free, random))


def bartlett_factor(groups: Sequence[Lengths], free: int, random: Structure) -> float:
    """The likelihood ratio's mean when the groups are alike, over that of its χ² distribution.

    Each random parameter counts as a normal sample with one value for each animal, and the
    measurements that remain as a regression on the other parameters.
    """
    varying, others = len(random), free - len(random)

    def gain(animals: int, points: int) -> float:
        remaining = max(points - varying * animals, others + 1)
        return (varying * _mean_gain(animals, 1) if random else 0.0) + _mean_gain(remaining, others)

    sizes = np.array([(group.individuals, len(group.ages)) for group in groups])
    expected = sum(gain(*size) for size in sizes) - gain(*sizes.sum(axis=0))
    return max(expected / ((free + varying + 1) * (len(groups) - 1)), 1.0)


def _mean_gain(count: int, means: int) -> float:
    """The mean of 2·(ln L at the estimates − ln L at the truth), for a normal linear model."""
    from scipy.special import digamma

    return float(count * (np.log(count / 2) - digamma((count - means) / 2)))
