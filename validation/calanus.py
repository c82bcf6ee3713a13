"""The development, individuals and mortality of Calanus in Kitan (2018)."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from models import Table
from models.core.tables import Values
from validation.bands import STANDARD_ERRORS, digits, sampled, within
from validation.checks import Check, Family, Unreproducible, independent, published
from validation.runs import last, run, where

THESIS = "Kitan 2018"
FINMARCHICUS = "calanus-finmarchicus"

# Campbell et al. (2001), from the egg to C5.
_COEFFICIENTS = np.array([595, 388, 581, 1387, 759, 716, 841, 966, 1137, 1428, 2166, 4083])
_COPEPODITES = ("C1", "C2", "C3", "C4", "C5")
# Days in C1 to C5, with a column for each cruise: NON, NOFF, SON and SOFF, each in date order.
_TABLE_2_3 = np.array([row.split() for row in (
    " 8.6  7.8  6.1  5.3  8.6  8.0  5.2  3.6  8.6  7.6  3.0  2.5  9.8  5.3  7.2  3.5  2.7  9.1",
    "10.1  9.2  7.2  6.2 10.1  9.5  6.1  4.2 10.1  9.0  3.5  3.0 11.6  6.2  8.5  4.1  3.2 10.7",
    "12.7 11.5  9.1  7.8 12.7 11.9  7.6  5.3 12.7 11.2  4.4  3.7 14.5  7.8 10.7  5.2  4.0 13.5",
    "19.2 17.5 13.8 11.8 19.2 18.0 11.6  8.0 19.2 17.1  6.7  5.6 22.1 11.8 16.2  7.9  6.0 20.5",
    "36.2 32.9 25.9 22.6 36.3 34.0 21.8 15.1 36.3 32.1 12.6 10.6 41.6 22.2 30.5 14.8 11.3 37.1",
)], dtype=float)  # fmt: skip
_ODD_CRUISES = [3, 17]
# A duration scaled from C4's carries the rounding of both.
_ROUNDING = 0.05 * (1 + _COEFFICIENTS[7:] / 2166)
_TABLE_C_5 = {"C1": 6375, "C2": 4926, "C3": 3767, "C4": 2029, "C5": 1449, "female": 2898}

_INDIVIDUALS, _EGGS, _COHORT = 1_000_000, 5_000_000, 100_000
# The thesis's eggs that hatched on its two tracks, in Table E.1.
_TRACK_A, _TRACK_B = 25_841, 25_603


class _Moments(NamedTuple):
    """Of the durations of those who survive a stage. They set the sampling errors."""

    survival: float
    mean: float
    variance: float
    fourth: float

    @classmethod
    def of(cls, days: float, mortality: float = 0.0) -> "_Moments":
        rates = np.linspace(0.02, 4, 2000)
        durations = days / rates
        weights = stats.gamma.pdf(rates, 1 / 0.09, scale=0.09) * np.exp(-mortality * durations)
        mean = np.average(durations, weights=weights)
        central = (np.average((durations - mean) ** k, weights=weights) for k in (2, 4))
        return cls(float(np.trapezoid(weights, rates)), mean, *central)

    def error_of_mean(self, count: float) -> float:
        return math.sqrt(self.variance / count)

    def error_of_variance(self, count: float) -> float:
        return math.sqrt((self.fourth - self.variance**2) / count)


_UNIT, _COLD_EGGS = _Moments.of(1), _Moments.of(595 * 8.31**-2.05, 0.42)
_HATCHED = _EGGS * _COLD_EGGS.survival
_VARIANCE_ERROR = _UNIT.error_of_variance(_INDIVIDUALS) / _UNIT.variance
_LAB_DAYS = _COEFFICIENTS * 17.11**-2.05 * np.where(np.arange(12) < 3, 1, 1 + 17 / 350)


def _error_of_percentage(percent: float, count: int) -> float:
    return math.sqrt(percent * (100 - percent) / count)


def _summary(preset: str, **inputs: Any) -> Table:
    return run("stage-duration", preset, seed=1, **inputs)["summary"]


def _duration(stage: str) -> float:
    return float(
        _summary(FINMARCHICUS, stage=stage, temperature=12, cv=0, individuals=1)["mean"][0]
    )


def _scaled_from_c4() -> Values:
    ratios = [_duration(stage) / _duration("C4") for stage in _COPEPODITES]
    return np.outer(ratios, _TABLE_2_3[3])


def _largest_gaps() -> list[float]:
    gaps = np.abs(_scaled_from_c4() - _TABLE_2_3)
    return [*gaps[:3].max(axis=1), np.delete(gaps[4], _ODD_CRUISES).max()]


def _treatments(test: str, column: str, *names: str, **inputs: Any) -> Values:
    summary = _summary(f"calanus-{test}", individuals=_INDIVIDUALS, **inputs)
    return np.concatenate([where(summary, treatment=name)[column] for name in names])


def _eggs() -> Table:
    return _summary(FINMARCHICUS, stage="egg", temperature=-0.8, mortality=0.42, individuals=_EGGS)


def _generation() -> Values:
    result = run("copepod-ibm", "calanus-lab", seed=1, days=200, initial={"egg": _COHORT})
    return where(result["development_times"], span="generation")["mean"]


def _mortality(output: str, counts: dict[str, int], **inputs: Any) -> Values:
    observations = {"data": {stage: [count] for stage, count in counts.items()}}
    inputs = {"methods": ["MA"], "temperature": 5.1, "chlorophyll": 1.45} | inputs
    result = run("vertical-mortality", FINMARCHICUS, observations=observations, **inputs)
    return result[output]["mortality"]


_DEVELOPMENT = [
    Check(
        "C1, C2, C3 and C5 scaled from C4: largest gap over 18 cruises (16 for C5), days",
        _largest_gaps,
        published(f"{THESIS}, Table 2.3", within(0, _ROUNDING[[0, 1, 2, 4]])),
    ),
    Check(
        "C5 scaled from C4 on the other two (NON in September, SOFF in November), days",
        lambda: _scaled_from_c4()[4, _ODD_CRUISES],
        published(
            f"{THESIS}, Table 2.3",
            within(_TABLE_2_3[4, _ODD_CRUISES], _ROUNDING[4]),
        ).differs(
            "equation 1.1 gives every cruise the same ratio of C5 to C4, and these two "
            "entries depart from the table's other 16."
        ),
        independent(digits("22.24, 38.64"), "closed form").constant(),
    ),
]

_GAMMA = "SciPy's quadrature over the gamma distribution"
_COLD = "Eggs at −0.8 °C dying at 0.42 per day"
_INDIVIDUAL: list[Check | Unreproducible] = [
    Check(
        "Mean duration with a CV of 0.3, over that with none",
        lambda: _treatments("variability", "mean", "high") / _duration("C3"),
        independent(
            sampled("1.0989", _UNIT.error_of_mean(_INDIVIDUALS)), "closed form: 1/(1 − CV²)"
        ),
    ),
    Check(
        "Variance of duration at 12 and 2 °C, scaled by the 12 °C mean",
        lambda: _treatments("variability", "relative_variance", "high", "low"),
        published(
            f"{THESIS}, section 3.3.2",
            sampled("0.1, 1.5", math.sqrt(2) * _VARIANCE_ERROR * np.array([0.1, 1.5])),
        ),
        independent(sampled("0.110, 1.525", _VARIANCE_ERROR * np.array([0.110, 1.525])), _GAMMA),
    ),
    Check(
        "The same at 7 °C",
        lambda: _treatments("variability", "relative_variance", "average"),
        independent(sampled("0.332", _VARIANCE_ERROR * 0.332), _GAMMA),
    ),
    Check(
        "The same in warming water, if the stage is C1 or C2; the thesis does not name it",
        lambda: [
            _treatments("variability", "relative_variance", "dynamic", stage=stage)
            for stage in ("C1", "C2")
        ],
        published(
            f"{THESIS}, section 3.3.2", sampled("1.1", math.sqrt(2) * _VARIANCE_ERROR * 1.1) * 2
        ).on_this_reading(),
        independent(sampled("1.125, 1.074", _VARIANCE_ERROR * 1.1), _GAMMA),
    ),
    Check(
        "Survival at 2 °C under the mortality that leaves 90 % at 12 °C, %",
        lambda: 100 * _treatments("mortality", "survival", "low"),
        published(
            f"{THESIS}, section 3.3.3", sampled("68", _error_of_percentage(68, _INDIVIDUALS // 2))
        ),
        independent(sampled("67.9", _error_of_percentage(67.9, _INDIVIDUALS)), _GAMMA),
    ),
    Check(
        f"{_COLD}: survival, %",
        lambda: 100 * _eggs()["survival"],
        independent(sampled("4.48", _error_of_percentage(4.48, _EGGS)), _GAMMA),
    ),
    Check(
        f"{_COLD}: mean duration, days",
        lambda: _eggs()["mean"],
        published(
            f"{THESIS}, Table E.1, both tracks",
            sampled("6.6", math.hypot(*map(_COLD_EGGS.error_of_mean, (_TRACK_A, _HATCHED)))),
        ),
        independent(sampled("6.593", _COLD_EGGS.error_of_mean(_HATCHED)), _GAMMA),
    ),
    Check(
        f"{_COLD}: variance of duration",
        lambda: _eggs()["variance"],
        published(
            f"{THESIS}, Table E.1, track A",
            sampled("2.7", math.hypot(*map(_COLD_EGGS.error_of_variance, (_TRACK_A, _HATCHED)))),
        ),
        published(
            f"{THESIS}, Table E.1, track B",
            sampled("2.6", math.hypot(*map(_COLD_EGGS.error_of_variance, (_TRACK_B, _HATCHED)))),
        ).differs(
            "the track's temperatures are only drawn, so we hold a value from the "
            "tracks' first day; warming would shorten the slowest eggs most."
        ),
        independent(sampled("2.837", _COLD_EGGS.error_of_variance(_HATCHED)), _GAMMA),
    ),
    Check(
        "`calanus-lab`: mean time from egg to adult, days",
        _generation,
        independent(
            within(
                _LAB_DAYS.sum() / (1 - 0.09),
                STANDARD_ERRORS * _UNIT.error_of_mean(_COHORT) * np.linalg.norm(_LAB_DAYS),
            ),
            "closed form",
        ),
    ),
    Check(
        "`calanus-steady`: C1 to C5 and females after 100 days",
        lambda: last(run("copepod-ibm", "calanus-steady", seed=1)["series"], *_TABLE_C_5),
        published(
            f"{THESIS}, C.4.3: the starting counts hold",
            # Independent recruits that die independently make each count about Poisson.
            within([*_TABLE_C_5.values()], STANDARD_ERRORS * np.sqrt([*_TABLE_C_5.values()])),
        ).constant(),
    ),
    Unreproducible(
        "Durations after the egg, such as egg to C1 on tracks A and B, days",
        f"{THESIS}, Table E.1",
        "50.0, 50.9",
        "needs the tracks' temperature and chlorophyll, which are only drawn.",
    ),
    Unreproducible(
        "A year of eggs from forced females",
        f"{THESIS}, C.4.2",
        "figures",
        "needs its temperature, food and females, which are only drawn.",
    ),
]

_MORTALITY: list[Check | Unreproducible] = [
    Check(
        "Ratio method at 5.1 °C and 1.45 mg/m³ of chlorophyll: 6375 C1 and 4926 C2, per day",
        lambda: _mortality("estimates", {"C1": 6375, "C2": 4926}),
        independent(digits("0.075185"), "SciPy's brentq"),
    ),
    Check(
        "The same: 1449 C5 with 2898 females, and with 5796 adults of unknown sex",
        lambda: _mortality("estimates", {"C5": 1449, "female": 2898, "adult": 5796}),
        independent(digits("0.010208, 0.010208"), "closed form: equation 1.4"),
    ),
    Check(
        "The same: C1 and C2 in the ratio of their durations",
        lambda: _mortality("estimates", {"C1": 966, "C2": 1137}),
        independent(within(0, 5e-7), "closed form: the limit of equation 1.3"),
    ),
    Check(
        "Basic method on the counts of C.4.3: C1 to C5 and females, per day",
        lambda: _mortality("basic", _TABLE_C_5, methods=["Basic"])[-6:],
        independent(
            digits("0.139951, 0.012300, 0.130731, 0.093647, 0.037177, 0.007412"), "SciPy's brentq"
        ),
    ),
    Unreproducible(
        "Mortality by region and season",
        f"{THESIS}, Figures 2.4 to 2.6",
        "figures",
        "needs the stations' counts, temperature and chlorophyll from the 2006 surveys.",
    ),
]

FAMILY = Family("Calanus", [*_DEVELOPMENT, *_INDIVIDUAL, *_MORTALITY])
