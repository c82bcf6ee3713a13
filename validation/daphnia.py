"""The age-structured model, the fitting and the growth curves of Rutter et al. (2017)."""

import math
from functools import cache
from typing import Any

import numpy as np

import models
from models import Result, Table
from models.core.tables import Values
from validation import field_files
from validation.bands import digits, exactly, within
from validation.checks import Check, Family, Unreproducible, independent, published
from validation.runs import last, run, where

PAPER = "Rutter et al. 2017"
PRESET = "daphnia-magna"

_SMALL_AND_LARGE = {
    10: "84.02, 108.30", 20: "203.59, 301.71", 50: "12.31, 107.72", 102: "31.21, 98.71",
}  # fmt: skip
_EIGHT_COUNTS = np.array(", ".join(_SMALL_AND_LARGE.values()).split(", "), dtype=float)
_CHARACTERISTICS = "characteristics in NumPy, with Richardson extrapolation"
_MESH_AGE = math.log((3.7346 / 0.7333 - 1) / (3.7346 / 1.62 - 1)) / (24 * 0.0157)
_NO_COUNTS = "needs the authors' counts and their fecundity and mortality by age."

# Synthetic counts of animals that only die. The model is linear in their first number, so the
# whole fit has a closed form.
_DAYS, _COUNTS = np.arange(1.0, 7), np.array([93.0, 80, 75, 64, 63, 53])
_SURVIVAL = np.exp(-0.1 * _DAYS)
_FIRST_NUMBER = _COUNTS @ _SURVIVAL / (_SURVIVAL @ _SURVIVAL)
_SQUARES = np.square(_COUNTS - _FIRST_NUMBER * _SURVIVAL).sum()
_STANDARD_ERROR = math.sqrt(_SQUARES / 5 / (_SURVIVAL @ _SURVIVAL))
_AIC = 6 * (1 + math.log(2 * math.pi * _SQUARES / 6)) + 2 * 2
_DYING = {
    "process": "stage-ode",
    "inputs": {
        "days": 6,
        "temperature": 10,
        "stages": [{"name": "adult", "mortality": 0.1}],
        "initial": {"adult": 100},
    },
}


def _fine() -> Table:
    """The default step is good to 0.1 %, which is fewer digits than the expected values have."""
    return run("age-pde", PRESET, dt=1 / 256)["series"]


def _counts_on(day: int, expected: str) -> Check:
    return Check(
        f"`{PRESET}` at a step of 1/256 day: small and large on day {day}",
        lambda: [_fine()["small"][day], _fine()["large"][day]],
        independent(digits(expected), _CHARACTERISTICS),
    )


def _at_the_default_step() -> Values:
    series = run("age-pde", PRESET)["series"]
    return np.column_stack([series["small"], series["large"]])[list(_SMALL_AND_LARGE)]


def _mesh_age() -> float:
    """The logit of logistic length is linear in age, so this interpolation is exact."""
    schedules = run("age-pde", PRESET)["schedules"]
    logits = [np.log(length / (3.7346 - length)) for length in (1.62, schedules["length"][:80])]
    return float(np.interp(logits[0], logits[1], schedules["age"][:80]))


def _control_fecundity() -> float:
    controls = where(field_files.read(field_files.OFFSPRING), conc=0)
    test = {"kind": "life-table", "table": controls, "outside": "zero"}
    parameters = {"fecundity": test, "mortality": 0, "max_age": 21}
    summary = models.run("age-pde", {"preset": PRESET, "parameters": parameters})["summary"]
    return float(summary["R0"][0] / 15)


def _fit() -> Result:
    return run(
        "fit", None, model=_DYING, estimate={"initial.adult": {"low": 10, "high": 500}},
        observations={"data": {"time": _DAYS.tolist(), "adult": _COUNTS.tolist()}}, method="ols",
    )  # fmt: skip


def _interval_in_standard_errors() -> Values:
    found = _fit()["estimates"]
    return np.asarray((found["high"] - found["low"]) / (2 * found["se"]))


def _sensitivity() -> Values:
    local = run("sensitivity", None, model=_DYING, parameters=["stages.adult.mortality"])["local"]
    return where(local, observable="adult", time=6)["sensitivity"]


def _samples(**inputs: Any) -> Values:
    return run("sampling-design", PRESET, **inputs)["summary"]["samples"]


@cache
def _fit_growth(lengths: Table) -> Result:
    columns = {"time": "t_day", "length": "Length", "individual": "replicate", "group": "metal"}
    return models.run("growth-fit", {"observations": lengths, "columns": columns, "random": ["K"]})


def _growth(output: str) -> Table:
    return where(_fit_growth(field_files.read(field_files.LENGTHS))[output], group="Co")


def _scatter() -> list[float]:
    K = where(_growth("estimates"), parameter="K")
    return last(K, "se", "random_sd") + last(_growth("summary"), "residual_sd", "log_likelihood")


_POPULATION = [
    *(_counts_on(day, expected) for day, expected in _SMALL_AND_LARGE.items()),
    Check(
        f"`{PRESET}` at the default step: those eight counts",
        _at_the_default_step,
        independent(within(_EIGHT_COUNTS, _EIGHT_COUNTS / 1000), _CHARACTERISTICS),
    ),
    Check(
        f"`{PRESET}`: largest daily total, and on which day",
        lambda: [_fine()["total"].max(), _fine()["total"].argmax()],
        independent(digits("909.1") + exactly(16), _CHARACTERISTICS),
    ),
    Check(
        "Age at the 1.62 mm mesh, with Table 1's r read as per hour, days",
        _mesh_age,
        published(f"{PAPER}, Table 2 and section 3.1", digits("3")).on_this_reading(),
        independent(within(_MESH_AGE, 5e-4), "closed form"),
    ),
    Check(
        "Stand-in fecundity: daily offspring of the controls of Manar et al. (2009), days 7 to 21",
        _control_fecundity,
        independent(digits("7.7"), "arithmetic mean").constant(),
    ),
]

_ESTIMATION: list[Check | Unreproducible] = [
    Check(
        "Half-width of a 95 % interval, in standard errors",
        _interval_in_standard_errors,
        published(f"{PAPER}, section 3.2", digits("1.96")).constant(),
        published(f"{PAPER}, Table 4, from the intervals of q", digits("1.950")).differs(
            "the table does not use the 1.96 of the paper's text."
        ),
        independent(digits("1.960"), "normal quantile").constant(),
    ),
    Check(
        "Synthetic decay: estimate, and its standard error by equation 16 with V⁻¹",
        lambda: last(_fit()["estimates"], "estimate", "se"),
        independent(within([_FIRST_NUMBER, _STANDARD_ERROR], 5e-4), "closed form"),
    ),
    Check(
        "Synthetic decay: AIC by equation 24",
        lambda: _fit()["summary"]["aic"],
        independent(within(_AIC, 5e-4), "closed form"),
    ),
    Check(
        "Synthetic decay: sensitivity of day 6 to mortality",
        _sensitivity,
        independent(within(-600 * _SURVIVAL[-1], 1e-6 * 600 * _SURVIVAL[-1]), "closed form"),
    ),
    Check(
        "Samples in the five regular schedules, over days 0 to 102 from a Monday",
        lambda: _samples()[:5],
        published(f"{PAPER}, Table 5", exactly(67, 40, 27, 26, 14)).differs(
            "these counts fit 93 days, though section 3.1 gives the study 102."
        ),
        independent(exactly(75, 45, 30, 30, 15), "calendar"),
    ),
    Check(
        "The same over 93 days from a Tuesday",
        lambda: _samples(first_weekday="tue", **{"model.inputs.days": 92})[:5],
        published(f"{PAPER}, Table 5", exactly(67, 40, 27, 26, 14)).on_this_reading(),
    ),
    Check(
        "Samples in the authors' own schedule",
        lambda: _samples()[5],
        published(f"{PAPER}, Table 5", exactly(25)).differs(
            "three a week for three weeks, then one a week (section 3.1), is fewer."
        ),
        independent(exactly(21), "calendar"),
    ),
    Unreproducible(
        "Delay and exponent chosen by cross-validation",
        f"{PAPER}, section 4.2", "τ = 12, L = 2", _NO_COUNTS,
    ),
    Unreproducible(
        "Akaike weights of the four food groups, replicate 1",
        f"{PAPER}, Table 3", "0.5929, 0.1362, 0.2558, 0.0151", _NO_COUNTS,
    ),
    Unreproducible(
        "q and c₁ of replicates 1 and 2",
        f"{PAPER}, Table 4", "156.8398, 0.0185; 245.0448, 0.0243", _NO_COUNTS,
    ),
    Unreproducible(
        "Standard errors of q by schedule, replicate 1",
        f"{PAPER}, Table 5", "13.3679 to 28.9971", _NO_COUNTS,
    ),
]  # fmt: skip

_NLME = "R nlme 3.1-162"
_CONVERGED = f"{_NLME} with pnlsTol 1e-7"
_GROWTH: list[Check | Unreproducible] = [
    Check(
        "Logistic growth of group Co of Hansul et al. (2024), with random K: K and r",
        lambda: _growth("estimates")["estimate"][:2],
        independent(digits("2.989725, 0.24740"), _CONVERGED),
        independent(
            digits("2.9898, 0.24737"),
            _NLME,
        ).differs("by default nlme stops early, and its last digit depends on where it starts."),
    ),
    Check(
        "The same fit: M0",
        lambda: _growth("estimates")["estimate"][2],
        independent(digits("1.0508"), _NLME),
    ),
    Check(
        "The same fit: standard error of K, sd of K, residual sd and log-likelihood",
        _scatter,
        independent(digits("0.078, 0.2141, 0.1508, 28.15"), _NLME),
    ),
    Unreproducible(
        "K of the control, medium and low food groups, mm",
        f"{PAPER}, Table 1",
        "3.8675, 3.4899, 3.1032",
        "needs the lengths in the paper's online supplement, which we do not have.",
    ),
]

FAMILY = Family("Daphnia by age, and fitting", [*_POPULATION, *_ESTIMATION, *_GROWTH])
