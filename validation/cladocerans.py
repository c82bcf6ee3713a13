"""The delay model and the light curves of Acevedo (1994), whose notes print no results."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import quad

from models import Table
from models.core.tables import Values
from validation.bands import digits, within
from validation.checks import Check, Family, independent, published
from validation.runs import last, run

NOTES = "Acevedo 1994"

# These are known to 2 %.
_LABORATORY_MEANS = {
    "neonates": 0.547, "adults": 0.0931, "males": 0.0117, "food": 0.0878, "neonate_delay": 14.7,
}  # fmt: skip
_MEANS = np.array(list(_LABORATORY_MEANS.values()))
_COHORTS = "cohorts in a queue, by Euler's method"
# With 8000 steps a day. Instar's default step is documented as good to 0.1 %.
_DELAY_FORM = np.array([0.70768, 0.063553, 0.099497, 15.405])
_ALGAE_AT_FIRST = 0.002


def _laboratory() -> Table:
    return run("cladoceran-dde", "lab-constant", days=1095)["series"]


def _field() -> Table:
    return run("cladoceran-dde", "field")["series"]


def _late_swing() -> float:
    adults = _laboratory()["adults"][-100:]
    return float(np.ptp(adults) / adults.mean())


def _with_unequal_foods() -> list[float]:
    """Food is never exhausted here, so the printed delay equations can be solved as they stand."""
    foods = {"food_1": {"initial": 0.25}, "food_2": {"initial": 0.25, "quality": 0.7}}
    result = run(
        "cladoceran-dde", "lab-constant",
        days=70, food_supply_1=0.12, food_supply_2=0.08, parameters=foods,
    )  # fmt: skip
    return last(result["series"], "neonates", "adults", "food", "neonate_delay")


def _peak_times() -> list[float]:
    series = run("cladoceran-dde", "field", output_step=0.025)["series"]
    return [series["time"][series[name].argmax()] for name in ("food", "adults")]


def _second_year_without_refuge() -> float:
    foods = {"food_1": {"refuge": False}, "food_2": {"refuge": False}}
    series = run("cladoceran-dde", "field", days=730, parameters=foods)["series"]
    return float(series["food"][365:].max() / _ALGAE_AT_FIRST)


def _photoperiod(day: int) -> float:
    declination, latitude = 0.4093 * math.sin(2 * math.pi * (day - 82.2) / 365), math.radians(30)
    height = -math.sin(latitude) * math.sin(declination) - 0.1047
    return 7.639 * math.acos(height / (math.cos(latitude) * math.cos(declination)))


def _depth_mean(
    curve: Callable[[float], float], surface: float, extinction: float, depth: float
) -> float:
    return float(quad(lambda z: curve(surface * math.exp(-extinction * z)), 0, depth)[0] / depth)


def _smith(light: float, half_saturation: float = 5 / 0.02) -> float:
    return 5 * light / math.hypot(half_saturation, light)


def _steele(light: float, most: float = 0.5, optimum: float = 200) -> float:
    return most * light / optimum * math.exp(1 - light / optimum)


def _first_light_factor() -> float:
    chlorophyll = 1000 * _ALGAE_AT_FIRST * 20 / 50
    extinction = 0.0088 * chlorophyll + 0.053 * chlorophyll ** (2 / 3) + 4
    surface = 145 + 145 * math.sin(2 * math.pi * -130 / 365)
    return _depth_mean(lambda light: _steele(light, 1, 145), surface, extinction, 2)


def _production(preset: str) -> Values:
    return run("light-production", preset)["summary"]["depth_average"]


_DELAY_MODEL = [
    Check(
        "`lab-constant`: mean `neonates`, `adults` and `males` (per mL), `food` (million cells per "
        "mL) and `neonate_delay` (days), over days 165 to 365",
        lambda: [_laboratory()[column][165:366].mean() for column in _LABORATORY_MEANS],
        independent(within(_MEANS, 0.02 * _MEANS), _COHORTS),
    ),
    Check(
        "`lab-constant`: range of `adults` over their mean, in the last 100 days of three years",
        _late_swing,
        independent(digits("0.60"), _COHORTS),
    ),
    Check(
        "`lab-constant` with unequal foods: `neonates`, `adults`, `food` and `neonate_delay` on "
        "day 70",
        _with_unequal_foods,
        independent(within(_DELAY_FORM, _DELAY_FORM / 1000), "the delay form, by Euler's method"),
    ),
    Check(
        "`field`: times of most algae and of most adults, days",
        _peak_times,
        independent(digits("192.4, 201.6"), _COHORTS),
    ),
    Check(
        "`field` with no refuge: most algae in the second year, over their first density",
        _second_year_without_refuge,
        independent(digits("0.00018"), _COHORTS),
    ),
    Check(
        "`field`: photoperiod on days 173 and 356, hours",
        lambda: _field()["photoperiod"][[173, 356]],
        independent(within([_photoperiod(173), _photoperiod(356)], 5e-6), "closed form"),
    ),
    Check(
        "`field`: light factor on day 0",
        lambda: _field()["light_factor"][0],
        independent(within(_first_light_factor(), 5e-9), "quadrature"),
    ),
]

_LIGHT = [
    Check(
        "`smith`: mean production down to 1 m",
        lambda: _production("smith"),
        published(
            f"{NOTES}, Smith's curve as printed, integrated",
            within(_depth_mean(lambda light: _smith(light, 5 / 0.02 * 300), 300, 0.5, 1), 5e-7),
        ).differs(
            "the curve has a stray I₀ under its root, which the closed form printed "
            "below it does not."
        ),
        independent(within(_depth_mean(_smith, 300, 0.5, 1), 5e-7), "quadrature"),
    ),
    Check(
        "`steele`: mean production down to 2 m",
        lambda: _production("steele"),
        independent(within(_depth_mean(_steele, 300, 0.5, 2), 5e-8), "quadrature"),
    ),
]

FAMILY = Family("Cladocerans and light", [*_DELAY_MODEL, *_LIGHT])
