"""The equations of King (2014) typed out as printed, sharing nothing with the kernels."""

import numpy as np
from scipy.integrate import solve_ivp


def seasonal(t):
    return 16.133 - 11.132 * np.cos(2 * np.pi * (t + 28.076) / 365)


def _ranges(T, K_low=0.05, gamma=(1, 10)):
    u = np.maximum(0, (T - 5.001) / 22.264)
    return 0.25 + 0.5 * u, K_low + (7 - K_low) * u, gamma[0] + (gamma[1] - gamma[0]) * u


def _maturing(T):
    return 1 / ((3 * 1.05 + 3 * 0.81) * (5491.85 / 11) * (T + 0.96) ** -2.05)


def basic(T, state):
    (P, Z), (r, K, gamma) = state, _ranges(T)
    grazing = 1.359 * P / (0.5381 + P) * Z
    losses = (0.00585 * T - 0.04172) * Z + gamma * Z**2 / (0.25 + Z**2)
    return np.array([r * P * (1 - P / K) - grazing, 0.6 * grazing - losses])


def cannibal(T, state, c_z=0.9876, g=1.359, mu=0.5381, least_m=-np.inf, **ranges):
    (P, Z), (r, K, gamma), c_p = state, _ranges(T, **ranges), 1 - c_z
    below, m = mu**2 + c_p * P**2 + c_z * Z**2, np.maximum(0.00585 * T - 0.04172, least_m)
    dZ = 0.6 * g * (c_p * P**2 + c_z * Z**2) / below * Z - g * c_z * Z**2 / below * Z
    dP = r * P * (1 - P / K) - g * c_p * P**2 / below * Z
    return np.array([dP, dZ - m * Z - gamma * Z**2 / (0.25 + Z**2)])


def ratio(T, state):
    c_z = 1 / (1 + (0.002701 * state[0] / state[1]) ** 2)
    return cannibal(T, state, c_z, g=1.217, mu=0.5476, gamma=(5, 15))


def threshold(T, state):
    return cannibal(T, state, np.exp(-((state[0] / 5) ** 2)))


def pzz(T, state):
    (P, Z0, Z1), (r, K, gamma), g, mu = state, _ranges(T), 1.359, 0.5381
    below, fish = mu**2 + 0.0124 * P**2 + 0.9876 * Z0**2, gamma / (0.25 + Z0**2 + Z1**2)
    grazing = g * P / (mu + P) * Z0
    births = g * (0.6 * 0.0124 * P**2 + (0.6 - 1) * 0.9876 * Z0**2) / below * Z1
    return np.array(
        [
            r * P * (1 - P / K) - grazing - g * 0.0124 * P**2 / below * Z1,
            births - _maturing(T) * grazing - (1.707e-4 * T + 2.275e-4) * Z0 - fish * Z0**2,
            _maturing(T) * grazing - (0.011459 * T - 0.083669) * Z1 - fish * Z1**2,
        ]
    )


def n_class(T, state, c, d, delta, m, gamma):
    """Equations 2.10 to 2.13, corrected. `c[j]` lists class j's preferences for P, Z0, … Zj."""
    (P, *Z), (r, K, _), g, n = state, _ranges(T), 1.359, len(state) - 2

    def food(j, upto):
        return sum(c[j][x] * state[x] ** 2 for x in range(upto + 2))

    def chi(x, j):
        return g * c[j][x] * state[x] ** 2 / (0.5381**2 + food(j, j)) * Z[j]

    def onward(j):
        if j in (0, n):
            return d[0] * Z[0] if j == 0 else 0.0
        return delta[j] * d[j] * g * food(j, j - 1) / (0.5381**2 + food(j, j)) * Z[j]

    slopes = [r * P * (1 - P / K) - sum(chi(0, j) for j in range(n + 1))]
    for j in range(n + 1):
        inflow = onward(j - 1) if j else 0.6 * g * food(n, n) / (0.5381**2 + food(n, n)) * Z[n]
        psi = gamma[j] * Z[j] ** 2 / (0.25 + sum(z**2 for z in Z))
        eaten = sum(chi(j + 1, i) for i in range(j, n + 1))
        slopes.append(inflow - onward(j) - eaten - psi - m[j] * Z[j])
    return np.array(slopes)


def pzn(T, state):
    c = [[0, 0], [1, 0, 0], [0.1, 0.45, 0.45, 0]]
    young, d = 1.707e-4 * T + 2.275e-4, [(T - 1.8) ** 2.05 / 489, _maturing(T)]
    m = [young, young, 0.011459 * T - 0.083669]
    return n_class(T, state, c, d, [1, 1], m, [_ranges(T)[2]] * 3)


EQUATIONS = {
    "pz-basic": basic,
    "pz-cannibal": cannibal,
    "pz-cannibal-ratio": ratio,
    "pz-cannibal-threshold": threshold,
    "pzz": pzz,
    "pzn": pzn,
}


def jacobian(equations, T, state):
    """∂(dXᵢ/dt)/∂Xⱼ by a complex step, which is exact to rounding."""
    return np.transpose([equations(T, state + 1e-40j * e).imag * 1e40 for e in np.eye(len(state))])


def integrate(equations, start, times, water=seasonal, method="DOP853", **options):
    """SciPy's solution as [variable, time]."""
    solution = solve_ivp(
        lambda t, state: equations(water(t), state),
        (times[0], times[-1]), start, method, times, rtol=1e-11, atol=1e-20, **options,
    )  # fmt: skip
    assert solution.success
    return solution.y
