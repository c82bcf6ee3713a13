"""King et al. (2013), by SciPy's DOP853 and NumPy's eigenvalues."""

from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from tests.models.stages import paper
from tests.models.stages.paper import DEVELOPMENT, FECUNDITY, FITTED, FULL, MORTALITY
from validation import field_files

PRESETS = {
    "acartia-13": FULL,
    "acartia-13-uncorrected": paper.UNCORRECTED,
    "acartia-6": FITTED,
    "acartia-6-unfitted": paper.UNFITTED,
}
ALL_VIABLE, FITTED_ALL_VIABLE = (replace(model, viability=1) for model in (FULL, FITTED))
TEMPERATURES = np.arange(5, 28.1, 0.25)


@cache
def copepods(model):
    return model.solve(np.arange(366.0))[model.copepods].sum(axis=0)


def at_the_buoy():
    buoy = field_files.read(field_files.BUOY).to_frame().dropna(subset="WTMP")
    dates = buoy.select_dtypes(["datetime", "datetimetz"]).iloc[:, 0]
    days = ((dates - dates.iloc[0]) / np.timedelta64(1, "D")).to_numpy()
    water = partial(np.interp, xp=days, fp=buoy["WTMP"].to_numpy())
    abundance = FULL.initial[:, None]
    # One solve a reading, so that no step straddles a corner of the record.
    knots = np.union1d(days[days < 365], [100, 200, 365])
    for ends in pairwise(knots):
        abundance = FULL.solve(ends, abundance[:, -1], water)
        if ends[1] in (100, 200, 365):
            yield abundance[FULL.copepods, -1].sum()


def zeros(function):
    signs = np.sign([function(T) for T in TEMPERATURES])
    return [brentq(function, *TEMPERATURES[i : i + 2]) for i in np.flatnonzero(np.diff(signs))]


def fastest(model):
    return minimize_scalar(lambda T: -model.growth(T), bounds=(20, 28)).x


def largest(model, kind, stages):
    """Section 4.2's sensitivity of a group, at the temperature where it is largest."""
    change = model.unit(kind, stages) * (len(stages) if kind == DEVELOPMENT else 1)
    return max((model.derivative(T, change) for T in TEMPERATURES), key=abs)


def by_the_papers_step(model):
    return (model.growth(5, 0.001 * model.unit(MORTALITY, -1)) - model.growth(5)) / 0.001


def largest_birth_shift():
    def shift(T):
        fewer = -ALL_VIABLE.unit(FECUNDITY, -1)
        laid = ALL_VIABLE.rates(T)[FECUNDITY, -1]
        return brentq(lambda x: ALL_VIABLE.growth(T, x * fewer), 0, laid)

    return max(shift(T) for T in TEMPERATURES if T > 10 and ALL_VIABLE.growth(T) > 0)


def warmest_harm(model):
    change = model.unit(DEVELOPMENT, [1, 2, 3])
    return max(T for T in TEMPERATURES if model.derivative(T, change) < 0)


SOLUTIONS = {
    **{f"`{name}`: annual multiplier": model.multiplier for name, model in PRESETS.items()},
    **{
        f"`{name}`: copepods on day 365, per m³": lambda model=model: copepods(model)[365]
        for name, model in PRESETS.items()
    },
    "`acartia-13`: most copepods, per m³, and on which day": lambda: [
        copepods(FULL).max(),
        copepods(FULL).argmax(),
    ],
    "`acartia-13` in Thomas Point's water of 2020: copepods on days 100, 200 and 365, per m³": (
        lambda: list(at_the_buoy())
    ),
    "`acartia-13`: growth rate at 5, 10 and 25 °C, per day": lambda: [
        FULL.growth(T) for T in (5, 10, 25)
    ],
    "`acartia-13`: temperature of fastest growth, as it is and with `egg_viability: 1`, °C": (
        lambda: [fastest(FULL), fastest(ALL_VIABLE)]
    ),
    **{
        f"`{name}`: every zero of the growth rate from 5 to 28 °C": partial(zeros, model.growth)
        for name, model in PRESETS.items()
    },
    "`acartia-13`: temperature at which growth resumes, °C": lambda: zeros(FULL.growth)[1],
    "`acartia-13` with `egg_viability: 1`: every zero of the growth rate from 5 to 28 °C": (
        partial(zeros, ALL_VIABLE.growth)
    ),
    "`acartia-13` and `acartia-6`: largest sensitivity to adult mortality, at 5 °C": lambda: [
        largest(model, MORTALITY, [-1]) for model in (FULL, FITTED)
    ],
    "The larger of the two with `egg_viability: 1`, by the paper's step of 0.001": lambda: min(
        map(by_the_papers_step, (ALL_VIABLE, FITTED_ALL_VIABLE))
    ),
    "`acartia-6`: largest sensitivity to NI mortality": lambda: largest(FITTED, MORTALITY, [1]),
    "`acartia-6` with `egg_viability: 1`: the same": (
        lambda: largest(FITTED_ALL_VIABLE, MORTALITY, [1])
    ),
    "`acartia-13`: largest sensitivity to CI development, as it is and with `egg_viability: 1`": (
        lambda: [largest(model, DEVELOPMENT, [7, 8, 9]) for model in (FULL, ALL_VIABLE)]
    ),
    "`acartia-13` with `egg_viability: 1`: largest shift distance of births, per day": (
        largest_birth_shift
    ),
    "`acartia-13` with `egg_viability: 1`: warmest water in which faster NI development slows "
    "growth, °C": lambda: warmest_harm(ALL_VIABLE),
}
