"""The stage-structured models of King, Shipman, Day and LaMar (2013)."""

from collections.abc import Iterator

import numpy as np

import models
from models import Result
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


def _copepods(preset: str) -> Values:
    return run("stage-ode", preset)["series"]["copepods"]


def _analysis(preset: str) -> Result:
    return run("stage-analysis", preset, temperatures=_TEMPERATURES)


def _crossings(preset: str) -> Values:
    return _analysis(preset)["crossings"]["temperature"]


def _growth_rates() -> Values:
    growth = _analysis(FULL)["growth"]
    return growth["growth_rate"][np.isin(growth["temperature"], [5, 10, 25])]


def _largest_sensitivity(preset: str, group: str, rate: str) -> float:
    found = where(_analysis(preset)["grouped_sensitivities"], group=group, rate=rate)
    return float(max(found["sensitivity"], key=abs))


def _at_the_buoy() -> Values:
    water = {"kind": "series", "table": field_files.read(field_files.BUOY), "column": "WTMP"}
    series = models.run("stage-ode", {"preset": FULL, "temperature": water})["series"]
    return series["copepods"][[100, 200, 365]]


def _merged_deviations() -> list[float]:
    estimates = run("stage-condense", FULL)["estimates"]
    paths = [f"parameters.{name}_development.deviation" for name in ("NI", "NII", "CI", "CII")]
    return [where(estimates, parameter=path)["unfitted"][0] for path in paths]


def _confidence_level() -> float:
    example = models.process("mortality-regression").example
    return float(100 * models.run("mortality-regression", example)["lines"]["level"][0])


def _year(preset: str) -> Iterator[Check]:
    multiplier, copepods, claim = _YEARS[preset]
    yield Check(
        f"`{preset}`: annual multiplier",
        lambda: _analysis(preset)["summary"]["annual_multiplier"],
        independent(digits(multiplier)),
        claim,
    )
    yield Check(
        f"`{preset}`: copepods on day 365, per m³",
        lambda: _copepods(preset)[365],
        independent(digits(copepods)),
    )


_SIMULATION = [
    *(check for preset in _YEARS for check in _year(preset)),
    Check(
        f"`{FULL}`: most copepods, per m³",
        lambda: _copepods(FULL).max(),
        independent(digits("5214.47")),
    ),
    Check(
        f"`{FULL}`: day of most copepods",
        lambda: _copepods(FULL).argmax(),
        independent(exactly(224)),
    ),
    Check(
        f"`{FULL}` in Thomas Point's water of 2020: copepods on days 100, 200 and 365, per m³",
        _at_the_buoy,
        independent(digits("1262.59, 316.388, 137.487")),
    ),
]

_GROWTH = [
    Check(
        f"`{FULL}`: growth rate at 5, 10 and 25 °C, per day",
        _growth_rates,
        independent(digits("0.008608, -0.036950, 0.042207")),
    ),
    Check(
        f"`{FULL}`: temperature of fastest growth, °C",
        lambda: _analysis(FULL)["summary"]["best_temperature"],
        published(f"{PAPER}, section 4.1: just above 25", between((25, 26))),
        independent(digits("25.148")),
    ),
    Check(
        f"`{FULL}`: first two zeros of the growth rate, °C",
        lambda: _crossings(FULL)[:2],
        published(
            f"{PAPER}, section 4.1 and appendix B",
            between((7, 8), (17, 18)),
            differs="the text describes Figure 4a; the matrix of equation 12 with the rates of "
            "Table 1 has its zeros elsewhere.",
        ),
        independent(digits("6.59, 20.45")),
    ),
    Check(
        f"`{FITTED}`: first two zeros of the growth rate, °C",
        lambda: _crossings(FITTED)[:2],
        independent(digits("6.68, 20.34")),
    ),
    Check(
        f"`{FULL}` and `{FITTED}`: further zeros up to 28 °C, which the paper does not mention",
        lambda: [*_crossings(FULL)[2:], *_crossings(FITTED)[2:]],
        independent(digits("27.88, 27.58")),
    ),
    Check(
        f"`{UNCORRECTED}`: every zero of the growth rate from 5 to 28 °C",
        lambda: _crossings(UNCORRECTED),
        independent(digits("6.38")),
    ),
    Check(
        f"`{UNFITTED}`: every zero of the growth rate from 5 to 28 °C",
        lambda: _crossings(UNFITTED),
        independent(digits("6.68, 16.14")),
    ),
    Check(
        f"`{FULL}`: largest sensitivity to adult mortality, at 5 °C",
        lambda: _largest_sensitivity(FULL, "adult", "mortality"),
        published(
            f"{PAPER}, section 4.2",
            digits("-0.45"),
            differs="the paper takes a difference of 0.001, which gives −0.466, and does not "
            "state its lowest temperature; the derivative is −0.450 at 5.5 °C.",
        ),
        independent(digits("-0.474")),
    ),
    Check(
        f"`{FULL}`: largest sensitivity to CI development",
        lambda: _largest_sensitivity(FULL, "CI", "development"),
        published(f"{PAPER}, section 4.2", digits("0.3")),
        independent(digits("0.2585")),
    ),
    Check(
        f"`{FITTED}`: largest sensitivity to NI mortality",
        lambda: _largest_sensitivity(FITTED, "NI", "mortality"),
        published(
            f"{PAPER}, section 4.2",
            digits("-0.4"),
            differs="equations 10 to 12 give a value that rounds to −0.5.",
        ),
        independent(digits("-0.4565")),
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
    Check(
        "Parameters fitted in condensing",
        lambda: len(run("stage-condense", FULL)["estimates"]),
        published(f"{PAPER}, appendix C", exactly(8)),
    ),
    Check(
        "Bonferroni level of each confidence region, %",
        _confidence_level,
        published(f"{PAPER}, appendix C", digits("99.83")),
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
