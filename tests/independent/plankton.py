"""King (2014), by SciPy's DOP853 and by the thesis's Euler–Maruyama recurrence in NumPy."""

from functools import cache
from itertools import product

import numpy as np

from tests.models.plankton import thesis

START, CENTRE, HALF_WIDTH = [0.25, 0.005], np.array([0.2844, 0.0029]), np.array([0.25, 0.0025])


def state_on(day, equations=thesis.cannibal, start=START):
    return thesis.integrate(equations, start, [0, day])[:, -1]


def fixed_point():
    return state_on(365, start=state_on(365, start=state_on(365)))


def noisy_year(state, sigma, steps):
    """Equation 3.12 with θ = 1: the last states, and the lowest value on each path."""
    random, h = np.random.default_rng(1), 365 / steps
    anomaly, lowest = np.zeros(state.shape[1]), state.min(axis=0)
    for mean in thesis.seasonal(h * np.arange(steps)):
        state = state + h * thesis.cannibal(mean + anomaly, state)
        lowest, state = np.minimum(lowest, state.min(axis=0)), np.maximum(state, 0)
        anomaly += -h * anomaly + sigma * np.sqrt(h) * random.standard_normal(len(anomaly))
    return state, lowest


@cache
def return_map():
    starts = CENTRE + HALF_WIDTH * np.array(list(product((-1, 0, 1), repeat=2)))
    return noisy_year(np.repeat(starts.T, 2000, axis=1), 1.5, 18_250)[0].T


def percent_around(centre):
    return 100 * (np.abs(return_map() - centre) <= HALF_WIDTH).all(axis=1).mean()


@cache
def lowest(sigma, steps, paths):
    return noisy_year(np.outer(START, np.ones(paths)), sigma, steps)[1]


def extinctions(sigma):
    return (lowest(sigma, 100_000, 1000) < 1e-6).sum()


SOLUTIONS = {
    "`pz-cannibal`: P and Z on day 200, mg/L": lambda: state_on(200),
    "`pz-cannibal`: P and Z on day 365, mg/L": lambda: state_on(365),
    "`pz-cannibal`: P and Z at the annual fixed point, mg/L": fixed_point,
    "`pzz`: P, Z0 and Z1 on day 365, mg/L": lambda: state_on(365, thesis.pzz, [0.5, 0.005, 0.005]),
    "Paths that end in the thesis's box at σ = 1.5, %": lambda: percent_around(CENTRE),
    "The same with the box centred on our fixed point, %": lambda: percent_around(fixed_point()),
    "Paths of 10,000 that Euler–Maruyama takes below zero, at σ = 6 and a 0.05-day step": (
        lambda: (lowest(6, 7300, 10_000) < 0).sum()
    ),
    "Extinctions among the same paths under the default, positive scheme": lambda: extinctions(6),
    "Extinctions in 1000 paths at σ = 6 and 10, by Euler–Maruyama with 100,000 steps": (
        lambda: [extinctions(6), extinctions(10)]
    ),
}
