"""The stage-structured models of King, Shipman, Day and LaMar (2013)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import models
from models import Result, Table
from models.core.tables import Values
from validation import field_files
from validation.bands import above, below, between, digits, exactly
from validation.checks import Check, Family, Unreproducible, independent, published
from validation.runs import run, where

PAPER = "King et al. 2013"
FULL, UNCORRECTED = "acartia-13", "acartia-13-uncorrected"
FITTED, UNFITTED = "acartia-6", "acartia-6-unfitted"

# The annual multiplier, the copepods on day 365, and what the paper says of the year.
_YEARS = {
    FULL: ("1.061", "1543.947", published(f"{PAPER}, section 2: persists", above(1))),
    UNCORRECTED: ("9.285e-5", "0.1372", published(f"{PAPER}, section 2: dies out", below(1))),
    FITTED: ("1.454", "2367", published(f"{PAPER}, section 5: like the full model", above(1))),
    UNFITTED: ("7.939e6", "1.296e10", published(f"{PAPER}, section 3: blows up", above(1000))),
}
# Appendix A gives the water's range as 5 to 28 °C.
_TEMPERATURES = np.arange(5, 28.1, 0.25).tolist()
_SOLVER, _EIGENVALUES = "SciPy's DOP853", "NumPy's eigenvalues of equation 12"
_ALL_VIABLE = "`egg_viability: 1`"
_BOTH_READINGS: list[dict[str, float]] = [{}, {"egg_viability": 1}]
_NO_VIABILITY = (
    "section 4's values are those of a matrix without the egg viability of 0.63, which equation 12 "
    "prints and the paper's simulations need. The next row leaves it out."
)


def _copepods(preset: str) -> Values:
    return run("stage-ode", preset)["series"]["copepods"]


def _analysis(preset: str, **inputs: Any) -> Result:
    return run("stage-analysis", preset, **{"temperatures": _TEMPERATURES, **inputs})


def _crossings(preset: str, **inputs: Any) -> Values:
    return _analysis(preset, **inputs)["crossings"]["temperature"]


def _growth_rates() -> Values:
    growth = _analysis(FULL)["growth"]
    return growth["growth_rate"][np.isin(growth["temperature"], [5, 10, 25])]


def _grouped(preset: str, group: str, rate: str, **inputs: Any) -> Table:
    return where(_analysis(preset, **inputs)["grouped_sensitivities"], group=group, rate=rate)


def _largest_sensitivity(preset: str, group: str, rate: str, **inputs: Any) -> float:
    return float(max(_grouped(preset, group, rate, **inputs)["sensitivity"], key=abs))


def _adult_sensitivity_by_step(preset: str) -> float:
    """Equation 13 at 5 °C, where the adults' mortality line is clipped to zero."""
    before, after = (
        _analysis(preset, temperatures=[5], egg_viability=1, **{"stages.adult.mortality": rate})
        for rate in (0, 0.001)
    )
    return float(after["growth"]["growth_rate"][0] - before["growth"]["growth_rate"][0]) / 0.001


def _warmest_harm_of_development() -> float:
    found = _grouped(FULL, "NI", "development", egg_viability=1)
    return float(found["temperature"][found["sensitivity"] < 0].max())


def _at_the_buoy() -> Values:
    water = {"kind": "series", "table": field_files.read(field_files.BUOY), "column": "WTMP"}
    series = models.run("stage-ode", {"preset": FULL, "temperature": water})["series"]
    return series["copepods"][[100, 200, 365]]


def _merged_deviations() -> list[float]:
    estimates = run("stage-condense", FULL)["estimates"]
    paths = [f"parameters.{name}_development.deviation" for name in ("NI", "NII", "CI", "CII")]
    return [where(estimates, parameter=path)["unfitted"][0] for path in paths]


def _year(preset: str) -> Iterator[Check]:
    multiplier, copepods, claim = _YEARS[preset]
    yield Check(
        f"`{preset}`: annual multiplier",
        lambda: _analysis(preset)["summary"]["annual_multiplier"],
        independent(digits(multiplier), _SOLVER),
        claim,
    )
    yield Check(
        f"`{preset}`: copepods on day 365, per m³",
        lambda: _copepods(preset)[365],
        independent(digits(copepods), _SOLVER),
    )


def _zeros(preset: str, zeros: str) -> Check:
    return Check(
        f"`{preset}`: every zero of the growth rate from 5 to 28 °C",
        lambda: _crossings(preset),
        independent(digits(zeros), _EIGENVALUES),
    )


_SIMULATION = [
    *(check for preset in _YEARS for check in _year(preset)),
    Check(
        f"`{FULL}`: most copepods, per m³, and on which day",
        lambda: [_copepods(FULL).max(), _copepods(FULL).argmax()],
        independent(digits("5214.47") + exactly(224), _SOLVER),
    ),
    Check(
        f"`{FULL}` in Thomas Point's water of 2020: copepods on days 100, 200 and 365, per m³",
        _at_the_buoy,
        independent(digits("1262.59, 316.388, 137.487"), _SOLVER),
    ),
]

_GROWTH = [
    Check(
        f"`{FULL}`: growth rate at 5, 10 and 25 °C, per day",
        _growth_rates,
        independent(digits("0.008608, -0.036950, 0.042207"), _EIGENVALUES),
    ),
    Check(
        f"`{FULL}`: temperature of fastest growth, as it is and with {_ALL_VIABLE}, °C",
        lambda: [
            _analysis(FULL, **inputs)["summary"]["best_temperature"] for inputs in _BOTH_READINGS
        ],
        published(f"{PAPER}, section 4.1: just above 25", between((25, 26)) * 2),
        independent(digits("25.148, 25.70"), _EIGENVALUES),
    ),
    _zeros(FULL, "6.59, 20.45, 27.88"),
    _zeros(UNCORRECTED, "6.38"),
    _zeros(FITTED, "6.68, 20.34, 27.58"),
    _zeros(UNFITTED, "6.68, 16.14"),
    Check(
        f"`{FULL}`: temperature at which growth resumes, °C",
        lambda: _crossings(FULL)[1],
        published(f"{PAPER}, appendix B and section 4.1", between((17, 18))).differs(_NO_VIABILITY),
        independent(digits("20.45"), _EIGENVALUES),
    ),
    Check(
        f"`{FULL}` with {_ALL_VIABLE}: every zero of the growth rate from 5 to 28 °C",
        lambda: _crossings(FULL, egg_viability=1),
        published(f"{PAPER}, appendix B", digits("7, 17")).on_this_reading(),
        independent(digits("6.88, 17.07"), _EIGENVALUES),
    ),
    Check(
        f"`{FULL}` and `{FITTED}`: largest sensitivity to adult mortality, at 5 °C",
        lambda: [_largest_sensitivity(preset, "adult", "mortality") for preset in (FULL, FITTED)],
        published(f"{PAPER}, section 4.2", digits("-0.45") * 2).differs(_NO_VIABILITY),
        independent(digits("-0.474, -0.499"), _EIGENVALUES),
    ),
    Check(
        f"The larger of the two with {_ALL_VIABLE}, by the paper's step of 0.001",
        lambda: min(map(_adult_sensitivity_by_step, (FULL, FITTED))),
        published(f"{PAPER}, section 4.2", digits("-0.45")).on_this_reading(),
        independent(digits("-0.451"), _EIGENVALUES),
    ),
    Check(
        f"`{FITTED}`: largest sensitivity to NI mortality",
        lambda: _largest_sensitivity(FITTED, "NI", "mortality"),
        published(f"{PAPER}, section 4.2", digits("-0.4")).differs(_NO_VIABILITY),
        independent(digits("-0.4565"), _EIGENVALUES),
    ),
    Check(
        f"`{FITTED}` with {_ALL_VIABLE}: the same",
        lambda: _largest_sensitivity(FITTED, "NI", "mortality", egg_viability=1),
        published(f"{PAPER}, section 4.2", digits("-0.4")).on_this_reading(),
        independent(digits("-0.423"), _EIGENVALUES),
    ),
    Check(
        f"`{FULL}`: largest sensitivity to CI development, as it is and with {_ALL_VIABLE}",
        lambda: [
            _largest_sensitivity(FULL, "CI", "development", **inputs) for inputs in _BOTH_READINGS
        ],
        published(f"{PAPER}, section 4.2", digits("0.3") * 2),
        independent(digits("0.2585, 0.2824"), _EIGENVALUES),
    ),
    Check(
        f"`{FULL}` with {_ALL_VIABLE}: largest shift distance of births, per day",
        lambda: _grouped(FULL, "adult", "fecundity", egg_viability=1)["shift_distance"].max(),
        published(f"{PAPER}, section 4.3", above(25)).on_this_reading(),
        independent(digits("27.1"), _EIGENVALUES),
    ),
    Check(
        f"`{FULL}` with {_ALL_VIABLE}: warmest water in which faster NI development slows "
        "growth, °C",
        _warmest_harm_of_development,
        published(f"{PAPER}, section 4.2: around 17", between((16, 18))).differs(
            "this one value of section 4 is nearer with the viability of 0.63, which gives 17.5."
        ),
        independent(digits("15.75"), _EIGENVALUES),
    ),
]

_CONDENSING: list[Check | Unreproducible] = [
    Check(
        "Merged deviations of NI, NII, CI and CII, before fitting",
        _merged_deviations,
        # Each is 12/11 or 8/11 of a deviation that equation 4 rounds to four decimals.
        published(
            f"{PAPER}, section 3",
            digits("1.1491, 0.8863, 1.0064, 0.9609", plus=5e-5 * np.array([12, 12, 12, 8]) / 11),
        ),
    ),
    Unreproducible(
        "Mortality lines and their confidence ellipses",
        f"{PAPER}, Table 1 and Figure 14",
        "0.0096·T − 0.143 and 0.0412·T − 0.243",
        "needs the live counts of Elliott and Tang (2011) and the standard errors of the "
        "stage durations.",
    ),
    Unreproducible(
        "Fitted deviations and mortality lines of six classes",
        f"{PAPER}, equations 10 and 11",
        "1.2764, 0.7671, 1.0811, 1.1339; 0.0119·T − 0.1610 and 0.0461·T − 0.2775",
        "needs the ellipses and intervals, which are only drawn, and the misfit, which is not "
        "stated.",
    ),
    Unreproducible(
        "Runs at the mortality bounds",
        f"{PAPER}, section 4.4 and Figure 8",
        "a crash at the lower slope, unbounded growth at the upper",
        "needs the ellipses' ends and the mean temperature of the samples.",
    ),
]

FAMILY = Family("Acartia stages", [*_SIMULATION, *_GROWTH, *_CONDENSING])
