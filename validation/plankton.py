"""The phytoplankton and zooplankton models of King (2014)."""

import math

import numpy as np

from models import Result, Table
from validation.bands import above, digits, exactly, sampled
from validation.checks import Check, Family, independent, published
from validation.runs import last, run

THESIS = "King 2014"
PRESET = "pz-cannibal"

_PATHS_IN_BOX, _INDEPENDENT_PATHS, _PATHS_FOR_VARIANCE = 9000, 18_000, 100_000
_THESIS_STEP = 365 / 100_000
_SOLVER, _NUMPY = "SciPy's DOP853", "Euler–Maruyama in NumPy"
_MANY_PATHS, _FINE_STEPS = f"{_NUMPY}, 18,000 paths", f"{_NUMPY}, 1000 paths of 100,000 steps"


def _state(preset: str, day: int, *columns: str) -> list[float]:
    series = run("plankton-ode", preset)["series"]
    return [series[name][day] for name in columns]


def _return_map() -> Result:
    return run("plankton-return-map", PRESET, seed=1, sigma=[1.5], paths=1000, dt=0.02)


def _percent_around_our_fixed_point() -> float:
    """A year erases where a path began, so the same paths serve for a box that is moved."""
    final, point = _return_map()["final"], _return_map()["fixed_point"]
    near = [
        np.abs(final[name] - point[name]) <= half for name, half in (("P", 0.25), ("Z", 0.0025))
    ]
    return float(100 * np.all(near, axis=0).mean())


def _error(percent: float, *ensembles: int) -> float:
    return math.sqrt(percent * (100 - percent) * sum(1 / paths for paths in ensembles))


def _noisy(**inputs: float | str) -> Result:
    return run("plankton-sde", PRESET, seed=1, output_step=365, **inputs)


def _coarse(scheme: str) -> Table:
    return _noisy(sigma=6, dt=0.05, paths=10_000, scheme=scheme)["final"]


def _lost_at_the_thesis_step() -> list[float]:
    inputs: dict[str, float | str] = {"dt": _THESIS_STEP, "scheme": "euler-maruyama"}
    return [_noisy(sigma=s, paths=1000, **inputs)["summary"]["extinct"][0] for s in (6, 10)]


_DETERMINISTIC = [
    Check(
        f"`{PRESET}`: P and Z on day 200, mg/L",
        lambda: _state(PRESET, 200, "P", "Z"),
        independent(digits("6.03046, 0.0114042"), _SOLVER),
    ),
    Check(
        f"`{PRESET}`: P and Z on day 365, mg/L",
        lambda: _state(PRESET, 365, "P", "Z"),
        independent(digits("0.328469, 0.00324053"), _SOLVER),
    ),
    Check(
        f"`{PRESET}`: P and Z at the annual fixed point, mg/L",
        lambda: last(_return_map()["fixed_point"], "P", "Z"),
        published(
            f"{THESIS}, section 3.5.2",
            digits("0.2844, 0.0029"),
        ).differs(
            "the thesis's P is 13 % lower and its Z about 10 %; it does not give its "
            "lines for r, K and γ against temperature."
        ),
        independent(digits("0.328469, 0.00324053"), _SOLVER),
    ),
    Check(
        "`pzz`: P, Z0 and Z1 on day 365, mg/L",
        lambda: _state("pzz", 365, "P", "Z0", "Z1"),
        independent(digits("0.324605, 0.00117566, 0.00409804"), _SOLVER),
    ),
]

_NOISY = [
    Check(
        "Paths that end in the thesis's box at σ = 1.5, %",
        lambda: 100 * _return_map()["summary"]["in_box_fraction"],
        published(f"{THESIS}, section 4.1", sampled("99.8", _error(99.8, _PATHS_IN_BOX, 9000))),
        independent(sampled("99.6", _error(99.6, _PATHS_IN_BOX, _INDEPENDENT_PATHS)), _MANY_PATHS),
    ),
    Check(
        "The same with the box centred on our fixed point, %",
        _percent_around_our_fixed_point,
        published(
            f"{THESIS}, section 4.1",
            sampled("99.8", _error(99.8, _PATHS_IN_BOX, 9000)),
        ).differs(
            "noise lowers P, and a box around our higher fixed point misses more of the "
            "low paths. The agreement above needs the thesis's own centre."
        ),
        independent(sampled("97.7", _error(97.7, _PATHS_IN_BOX, _INDEPENDENT_PATHS)), _MANY_PATHS),
    ),
    Check(
        "Extinctions among those 9000 paths",
        lambda: _return_map()["final"]["extinct"].sum(),
        published(f"{THESIS}, section 4.1: virtually none", exactly(0)),
    ),
    Check(
        "Stationary variance of temperature at σ = 1.5 and θ = 1, with a half-day step",
        lambda: _noisy(days=10, dt=0.5, paths=_PATHS_FOR_VARIANCE)["final"]["temperature"].var(),
        independent(
            sampled("1.125", 1.125 * math.sqrt(2 / _PATHS_FOR_VARIANCE)), "closed form: σ²/2θ"
        ),
    ),
    Check(
        "Paths of 10,000 that Euler–Maruyama takes below zero, at σ = 6 and a 0.05-day step",
        lambda: _coarse("euler-maruyama")["clipped"].sum(),
        independent(above(0), _NUMPY),
    ),
    Check(
        "Extinctions among the same paths under the default, positive scheme",
        lambda: _coarse("positive")["extinct"].sum(),
        independent(exactly(0), _FINE_STEPS),
    ),
    Check(
        "Extinctions in 1000 paths at σ = 6 and 10, by Euler–Maruyama with 100,000 steps",
        _lost_at_the_thesis_step,
        published(
            f"{THESIS}, section 3.5.2 and Figure 3.5",
            above(0) * 2,
        ).differs(
            "none occur at the only step the thesis gives (Figure 3.1). Its extinctions "
            "may be numerical, or come from a θ or a rule for cold water that it does not state."
        ),
        independent(exactly(0, 0), _FINE_STEPS),
    ),
]

FAMILY = Family("Phytoplankton and zooplankton", [*_DETERMINISTIC, *_NOISY])
