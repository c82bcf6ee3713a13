"""How fast nearby states converge when they meet the same noise: minus the Lyapunov exponent.

Each path has a twin a tiny distance away. Once a day the gap is measured and set back to its
starting length, before it can vanish into rounding. A first cycle turns the gap towards the
direction that closes slowest, and a second gives the rate.
"""

import math

import numpy as np

from models.core.process import Progress
from models.core.tables import Floats
from models.plankton.ensemble import Ensemble
from models.plankton.noise import NoisyCommunity
from models.plankton.schemes import LANES
from models.plankton.timetable import Timetable

PAIRS, CYCLES = LANES // 2, 2
# The gap, and the least gap that can be measured, as shares of the biomass.
_GAP, _MERGED, _LEAST_BIOMASS = 1e-8, 1e-16, 1e-9


def contraction_rates(
    community: NoisyCommunity, sigma: float, start: Floats, progress: Progress
) -> Floats:
    """The rate per day for each of `PAIRS` independent pairs of paths from `start`."""
    timetable = Timetable(community, np.linspace(0, community.days, math.ceil(community.days) + 1))
    # Negative numbers keep this noise apart from that of the paths in the experiment.
    numbers = np.tile(np.arange(-PAIRS, 0), 2)
    paths = np.repeat(start[:, None], PAIRS, axis=1)
    twins = Ensemble(community, timetable, sigma, numbers, np.hstack([paths, paths]))
    diagonal = np.full_like(paths, len(start) ** -0.5)
    direction, closing = diagonal, np.zeros((CYCLES, PAIRS))
    for cycle in range(CYCLES):
        for step in cycle * timetable.steps + timetable.stop_steps[1:]:
            size = paths.max(axis=0) + _LEAST_BIOMASS
            beside = np.maximum(paths + _GAP * size * direction, 0.0)
            before = np.linalg.norm((beside - paths) / size, axis=0)
            twins.biomass = np.hstack([paths, beside])
            twins.run(int(step), lambda _: progress(twins.step / (CYCLES * timetable.steps)))
            both = twins.biomass
            paths, gap = both[:, :PAIRS], (both[:, PAIRS:] - both[:, :PAIRS]) / size
            after = np.linalg.norm(gap, axis=0)
            direction = np.where(after > _MERGED, gap / np.maximum(after, _MERGED), diagonal)
            closing[cycle] += np.log(np.maximum(before, _MERGED) / np.maximum(after, _MERGED))
    return np.asarray(closing[-1] / community.days)
