"""The algorithm of Kitan (2018, appendix C) in vectorised NumPy, as a peer and a cross-check.

Each step finds the moulters, splits their risk across the moult, draws every individual's chance
of death, removes the dead and advances the rest. As written, each step also works out every
individual's mean rate from its own conditions, and its own rate from its fitness by the inverse
gamma distribution (sections C.2.1 and C.3.4). Tuned, it works out equation 1.1 once a step for each
track, and keeps the gamma draw from moult to moult.
"""

import numpy as np
from scipy.special import gammaincinv

from models.core.tables import Floats

COEFFICIENTS = np.array([595, 388, 581, 1387, 759, 716, 841, 966, 1137, 1428, 2166, 4083.0])
STAGES = ("egg", *(f"N{i}" for i in range(1, 7)), *(f"C{i}" for i in range(1, 6)), "female", "male")
_FIRST_FEEDING, _FEMALE = 3, 12


def simulate(
    eggs: int,
    temperature: Floats,
    food: Floats,
    mortality: Floats,
    cv: float,
    step: float,
    seed: int,
    as_written: bool = False,
) -> tuple[Floats, Floats]:
    """Daily abundance by stage, and mean durations, from conditions given as steps × tracks."""
    random, (steps, tracks) = np.random.default_rng(seed), temperature.shape
    count, shape = len(STAGES), cv**-2
    # An individual's track and stage are one index into the step's tables.
    cell = np.arange(eggs) % tracks * count
    moult_fraction, entered = np.zeros(eggs), np.zeros(eggs)

    def new_fitness(size: int) -> Floats:
        return random.random(size) if as_written else random.gamma(shape, 1 / shape, size)

    def relative(fitness: Floats) -> Floats:
        return np.asarray(gammaincinv(shape, fitness) / shape) if as_written else fitness

    fitness, inverse = new_fitness(eggs), np.append(1 / COEFFICIENTS, [0, 0])
    mean_rate, risk = np.zeros((tracks, count)), np.tile(mortality, tracks)
    chance = -np.expm1(-risk * step)
    days, completed = np.zeros(count), np.zeros(count)

    def census() -> Floats:
        return np.asarray(np.bincount(cell, minlength=risk.size).reshape(tracks, count).sum(axis=0))

    abundance = [census()]
    for k in range(steps):
        mean_rate[:, :_FEMALE] = ((temperature[k] + 9.11) ** 2.05)[:, None] / COEFFICIENTS
        mean_rate[:, _FIRST_FEEDING:] *= (food[k] / (food[k] + 17))[:, None]
        if as_written:
            track, stage = np.divmod(cell, count)
            fed = np.where(stage < _FIRST_FEEDING, 1, 1 / (17 / food[k][track] + 1))
            gain = step * inverse[stage] * (temperature[k][track] + 9.11) ** 2.05 * fed
        else:
            gain = (mean_rate * step).ravel()[cell]
        gain *= relative(fitness)
        moult_fraction += gain
        moulters = np.flatnonzero(moult_fraction >= 1)
        old = cell[moulters]
        spare = (moult_fraction[moulters] - 1) / gain[moulters] * step
        dying = chance[cell]
        dying[moulters] = -np.expm1(-risk[old] * (step - spare) - risk[old + 1] * spare)
        alive = random.random(len(cell)) >= dying

        moulted, survived, stage = (k + 1) * step - spare, alive[moulters], old % count
        days += np.bincount(stage, (moulted - entered[moulters]) * survived, count)
        completed += np.bincount(stage, survived, count)
        new = old + 1 + ((stage == _FEMALE - 1) & (random.random(len(old)) > 0.5))
        cell[moulters], entered[moulters] = new, moulted
        fitness[moulters] = new_fitness(len(old))
        moult_fraction[moulters] = spare * mean_rate.ravel()[new] * relative(fitness[moulters])
        if len(kept := np.flatnonzero(alive)) < len(cell):
            cell, moult_fraction = cell[kept], moult_fraction[kept]
            entered, fitness = entered[kept], fitness[kept]
        if (k + 1) * step % 1 == 0:
            abundance.append(census())
    return np.array(abundance, dtype=np.float64), days / np.maximum(completed, 1)
