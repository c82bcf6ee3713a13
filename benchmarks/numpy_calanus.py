"""The algorithm of Kitan (2018, appendix C) in vectorised NumPy, as a peer and a cross-check.

Each step finds the moulters, splits their risk across the moult, draws every individual's chance
of death, removes the dead and advances the rest. It is given every saving that keeps those steps:
the conditions' part of equation 1.1 is worked out once a step for each track, not each individual,
and the gamma draw is kept from moult to moult instead of being found again from the fitness.
"""

import numpy as np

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
) -> tuple[Floats, Floats]:
    """Daily abundance by stage, and mean durations, from conditions given as steps × tracks."""
    random, (steps, tracks) = np.random.default_rng(seed), temperature.shape
    count, shape = len(STAGES), cv**-2
    # An individual's track and stage are one index into the step's tables.
    cell = np.arange(eggs) % tracks * count
    moult_fraction, entered = np.zeros(eggs), np.zeros(eggs)
    relative = random.gamma(shape, 1 / shape, eggs)
    mean_rate, risk = np.zeros((tracks, count)), np.tile(mortality, tracks)
    chance = -np.expm1(-risk * step)
    days, completed = np.zeros(count), np.zeros(count)

    def census() -> Floats:
        return np.asarray(np.bincount(cell, minlength=risk.size).reshape(tracks, count).sum(axis=0))

    abundance = [census()]
    for k in range(steps):
        mean_rate[:, :_FEMALE] = ((temperature[k] + 9.11) ** 2.05)[:, None] / COEFFICIENTS
        mean_rate[:, _FIRST_FEEDING:] *= (food[k] / (food[k] + 17))[:, None]
        gain = (mean_rate * step).ravel()[cell] * relative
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
        relative[moulters] = random.gamma(shape, 1 / shape, len(old))
        moult_fraction[moulters] = spare * mean_rate.ravel()[new] * relative[moulters]
        if len(kept := np.flatnonzero(alive)) < len(cell):
            cell, moult_fraction = cell[kept], moult_fraction[kept]
            entered, relative = entered[kept], relative[kept]
        if (k + 1) * step % 1 == 0:
            abundance.append(census())
    return np.array(abundance, dtype=np.float64), days / np.maximum(completed, 1)
