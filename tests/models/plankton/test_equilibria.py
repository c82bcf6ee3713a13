import numpy as np
import pytest
from scipy.optimize import brentq

import models
from tests.models.plankton import thesis


def run(preset, temperature=20, **inputs):
    return models.run("plankton-ode", {"preset": preset, "temperature": temperature, **inputs})


@pytest.mark.parametrize(("K", "kind"), [(0.95, "stable focus"), (1.05, "unstable focus")])
def test_rosenzweig_macarthur_in_closed_form_on_each_side_of_its_hopf_point(K, kind):
    # Without fish, P* = μm/(bg − m) = 0.25, and the cycle is born at K = μ + 2P* = 1.
    r, g, mu, b, m, P = 0.5, 1.2, 0.5, 0.5, 0.2, 0.25
    result = run(
        "pz-basic", parameters={"r": r, "K": K, "g": g, "mu": mu, "b": b, "m": m, "gamma": 0}
    )
    Z = r * (1 - P / K) * (mu + P) / g
    trace = r * P * (K - mu - 2 * P) / (K * (mu + P))
    determinant = m * g * mu * Z / (mu + P) ** 2
    found, spectra = result["equilibria"], result["eigenvalues"]

    np.testing.assert_allclose([found["P"], found["Z"]], [[0, K, P], [0, 0, Z]], rtol=1e-9)
    assert list(found["type"]) == ["saddle", "saddle", kind]
    assert list(found["stable"]) == [False, False, K < 1]
    expected = [r, -m, b * g * K / (mu + K) - m, -r, trace / 2, trace / 2]
    np.testing.assert_allclose(spectra["real"], expected, rtol=1e-6)
    assert spectra["imaginary"][4] == pytest.approx(np.sqrt(determinant - trace**2 / 4), rel=1e-6)


def test_alternative_states_are_all_found():
    # Type III fish make an S-shaped balance. Along the algae's nullcline it is a scalar problem.
    def Z_at(P):
        return 0.5 * (1 - P / 3) * (0.6 + P) / 0.4

    def balance(P):
        return 0.6 * 0.4 * P / (0.6 + P) - 0.02 - 0.1 * Z_at(P) / (0.2**2 + Z_at(P) ** 2)

    grid = np.linspace(1e-6, 3, 5000)
    roots = [
        brentq(balance, grid[i], grid[i + 1]) for i in np.flatnonzero(np.diff(balance(grid) > 0))
    ]
    parameters = {"r": 0.5, "K": 3, "g": 0.4, "mu": 0.6, "m": 0.02, "gamma": 0.1, "k": 0.2}
    found = run("pz-basic", days=1, parameters=parameters)["equilibria"]

    assert len(roots) == 3
    np.testing.assert_allclose(np.sort(found["P"][2:]), roots, rtol=1e-8)
    assert list(found["type"][2:]).count("saddle") == 1
    np.testing.assert_allclose(found["Z"][2:], np.sort(Z_at(np.array(roots))), rtol=1e-7)


@pytest.mark.parametrize("preset", thesis.EQUATIONS)
def test_the_stable_equilibrium_is_found_unaided_and_is_where_a_long_run_ends(preset):
    found, series = run(preset, days=0.01)["equilibria"], run(preset, days=1000)["series"]
    assert found["stable"].sum() == 1
    for name in series.data.keys() - {"time", "temperature"}:
        assert found[name][found["stable"]] == pytest.approx(series[name][-1], rel=1e-7)


def test_negative_mortality_holds_up_zooplankton_without_algae():
    # At 5 °C, −m = γZ/(k² + Z²) is a quadratic in Z.
    found, m = run("pz-basic", 5)["equilibria"], 0.00585 * 5 - 0.04172
    alone = found["Z"][(found["P"] == 0) & (found["Z"] > 0)]
    np.testing.assert_allclose(alone, np.sort(np.roots([m, 1, m * 0.25])), rtol=1e-8)


def test_the_groups_give_the_dimensionless_equations():
    table = run("pz-cannibal", 16.133)["groups"]
    assert list(table["group"]) == ["f", "h", "j", "l", "q"]
    f, h, j, ell, q = table["value"]
    # Equation 2.6, with r = 0.5 and K = 3.525 halfway along their ranges.
    P, Z, c_p, c_z = 0.3, 0.2, 0.0124, 0.9876
    below = h**2 + c_p * P**2 + c_z * Z**2
    dP = P * (1 - P) - c_p * f * P**2 * Z / below
    dZ = f * Z * (0.6 * (below - h**2) - c_z * Z**2) / below - j * Z - ell * Z**2 / (q**2 + Z**2)
    expected = thesis.cannibal(16.133, 3.525 * np.array([P, Z])) / (0.5 * 3.525)
    np.testing.assert_allclose([dP, dZ], expected)


def test_groups_of_the_other_forms():
    assert list(run("pzz")["groups"]["group"]) == ["f", "h", "j0", "j1", "l0", "l1", "q"]
    assert "P0" in run("pz-cannibal-threshold")["groups"]["group"]
    assert "d0" in run("pzn")["groups"]["group"]


def test_without_growth_there_are_no_rate_groups_and_a_notice_says_so():
    result = run("pz-basic", parameters={"r": 0})
    assert list(result["groups"]["group"]) == ["h", "q"]
    assert any(notice.field == "groups" for notice in result.notices)


def test_a_changing_temperature_has_no_equilibria():
    assert run("pz-basic", {"amplitude": 1}).outputs.keys() == {"series"}
    assert "equilibria" in run("pz-basic", {"amplitude": 0}).outputs
