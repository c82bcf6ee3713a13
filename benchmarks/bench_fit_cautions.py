"""How often `fit` cautions about the residuals of sound and of unsound synthetic experiments.

Each is a stage that dies, or develops into a second, with the rate and the number at the start
estimated. With 400 sets, a rate of 1 % is measured to ±1 %.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import models
from models.core.tables import Floats, Table

Experiment = Callable[[np.random.Generator], dict[str, Any]]

_DAYS, _RATE = 20, 0.1
_FINDINGS = {
    "constant": "worse than a constant",
    "misses": "does not fit",
    "serial": "serially correlated (",
    "cohort": "survivors of one cohort",
    "pooled": "separates the rows",
}
# From true values and standard normal errors, the observations; and the error model that suits.
_ERRORS: dict[str, tuple[Callable[[Floats, Floats], Floats], float | None]] = {
    "constant": (lambda f, e: f + 3 * e, 0.0),
    "proportional": (lambda f, e: f * (1 + 0.15 * e), 1.0),
    "lognormal": (lambda f, e: f * np.exp(0.3 * e), None),
    "proportional, fitted as constant": (lambda f, e: f * (1 + 0.15 * e), 0.0),
    "nearly none": (lambda f, e: f * (1 + 1e-7 * e), 0.0),
    "rounding alone": (lambda f, _: np.rint(f), 0.0),
    "constant, rounded": (lambda f, e: np.rint(f + 3 * e), 0.0),
}


def _request(data: dict[str, Any], gamma: float | None, stocked: int = 0) -> dict[str, Any]:
    names = [name for name in ("young", "old") if name in data]
    stages = [
        {"name": "young", "development": 0.2, "mortality": 0},
        {"name": "old", "mortality": 0},
    ]
    inputs = {"days": _DAYS, "temperature": 20, "stages": stages}
    estimate = {"stages.young.development": {"low": 0.01, "high": 0.9}}
    return {
        "model": {
            "process": "stage-ode",
            "inputs": inputs | {"initial": {"young": stocked or 150}},
        },
        "observations": Table(data),
        "columns": {name: name for name in names},
        "estimate": estimate | ({} if stocked else {"initial.young": {"low": 20, "high": 900}}),
        "search": "local",
        **({"method": "log"} if gamma is None else {"gamma": dict.fromkeys(names, gamma)}),
    }


def sound(
    errors: str, times: int, replicates: int, both: bool, random: np.random.Generator
) -> dict[str, Any]:
    """With columns that have no bearing: an id, a day of the year, a counter and a thermometer."""
    time = np.tile(np.linspace(_DAYS / times, _DAYS, times), replicates)
    data: dict[str, Any] = {
        "time": time,
        "replicate": np.repeat(np.arange(replicates), times),
        "id": np.arange(len(time)),
        "day_of_year": 100 + time,
        "counter": random.choice(np.array(["A", "B"], dtype=object), len(time)),
        "temperature": 20 + 0.1 * random.standard_normal(len(time)),
    }
    young = 200 * np.exp(-_RATE * time)
    observe, gamma = _ERRORS.get(errors, (lambda f, _: 1.0 * random.poisson(f), 0.5))
    for name, true in [("young", young), ("old", 200 - young)][: 1 + both]:
        data[name] = observe(true, random.standard_normal(len(time)))
    return _request(data, gamma)


def survivors(animals: int, times: int, day_0: bool, random: np.random.Generator) -> dict[str, Any]:
    time = np.linspace(0, _DAYS, times + 1)[0 if day_0 else 1 :]
    alive = (random.exponential(2 / _RATE, animals) > time[:, None]).sum(axis=1)
    return _request({"time": time, "young": 1.0 * alive}, 0.5, animals)


def doses(ratio: float, random: np.random.Generator) -> dict[str, Any]:
    time, dose = np.tile(np.linspace(2, _DAYS, 6), 2), np.repeat([0, 1], 6)
    counts = random.poisson(200 * np.exp(-_RATE / 2 * ratio**dose * time))
    return _request({"time": time, "dose": dose, "young": 1.0 * counts}, 0.5)


def wrong_shape(times: int, random: np.random.Generator) -> dict[str, Any]:
    time = np.linspace(1, _DAYS, times)
    true = 200 * np.exp(-((_RATE * time) ** 2))
    return _request({"time": time, "young": true + 3 * random.standard_normal(times)}, 0.0)


def rates(experiment: Experiment, sets: int) -> dict[str, float]:
    """The share of the sets with each finding, and with `any`."""
    found = np.zeros((sets, len(_FINDINGS)), dtype=bool)
    for seed in range(sets):
        notices = models.run("fit", experiment(np.random.default_rng(seed))).notices
        found[seed] = [any(words in n.message for n in notices) for words in _FINDINGS.values()]
    shares = dict(zip(_FINDINGS, found.mean(axis=0).tolist(), strict=True))
    return {"any": float(found.any(axis=1).mean()), **shares}


def main(sets: int = 400) -> None:
    experiments: dict[str, Experiment] = {
        f"sound, {errors}, {times} times × {replicates}, {1 + both} stages": partial(
            sound, errors, times, replicates, both
        )
        for errors in (*_ERRORS, "Poisson")
        for times, replicates, both in ((6, 1, False), (20, 1, False), (8, 3, True), (60, 1, True))
    }
    for animals, times, day_0 in ((50, 20, True), (50, 20, False), (20, 4, True), (20, 5, False)):
        name = f"survivors of {animals}, {times} times{', and day 0' * day_0}"
        experiments[name] = partial(survivors, animals, times, day_0)
    experiments |= {f"two doses, rates × {x}": partial(doses, x) for x in (2.0, 5.0)}
    experiments |= {f"wrong shape, {n} times": partial(wrong_shape, n) for n in (10, 20)}
    print(f"Per cent of {sets} synthetic data sets with a caution.")
    for name, experiment in experiments.items():
        shares = rates(experiment, sets)
        listed = ", ".join(f"{kind} {100 * x:.1f}" for kind, x in shares.items() if x)
        print(f"{name}: {listed or 'none'}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
