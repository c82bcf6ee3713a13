"""The columns of `plankton-return-map`, on a daily cycle short enough for SciPy to map directly."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import fsolve

import models
from tests.models.plankton import thesis

NAMES, DAYS, PATHS, REACH = ["P", "Z0", "Z1"], 2, 40, np.array([0.3, 0.002])
INPUTS = {
    "preset": "pzz", "seed": 1, "days": DAYS, "output_step": 0.25, "dt": 0.01, "paths": PATHS,
    "temperature": {"mean": 18, "amplitude": 0, "daily_amplitude": 3}, "sigma": [6, 0],
    "box": {"half_width": {"P": REACH[0], "Z": REACH[1]}},
}  # fmt: skip


def water(t):
    return 18 - 3 * np.sin(2 * np.pi * t)


def mapped(state):
    return thesis.integrate(thesis.pzz, state, [0, DAYS], water)[:, -1]


@pytest.fixture(scope="module")
def fixed():
    """By SciPy's root finder on SciPy's map, from where 100 days lead."""
    near = thesis.integrate(thesis.pzz, [0.5, 0.005, 0.005], [0, 100], lambda t: 18)[:, -1]
    return fsolve(lambda state: mapped(state) / state - 1, near, xtol=1e-10)


@pytest.fixture(scope="module")
def multipliers(fixed):
    """Eigenvalues of the monodromy matrix, from the variational equations."""

    def equations(T, y):
        flow = thesis.jacobian(thesis.pzz, T, y[:3]) @ (y[3:].reshape(3, 3) - 1)
        return [*thesis.pzz(T, y[:3]), *flow.ravel()]

    # The matrix is carried plus 1, since SciPy cannot hold a zero to a relative tolerance.
    end = thesis.integrate(equations, [*fixed, *(np.eye(3) + 1).ravel()], [0, DAYS], water)[3:, -1]
    return np.array(sorted(np.linalg.eigvals(end.reshape(3, 3) - 1), key=abs, reverse=True))


def run(fixed, **changes):
    # The threshold lies just under the lowest starts, so that some of their paths cross it.
    threshold = fixed[1:].sum() - 1.02 * REACH[1]
    return models.run("plankton-return-map", INPUTS | {"extinction_threshold": threshold} | changes)


@pytest.fixture(scope="module")
def result(fixed):
    return run(fixed)


def test_the_fixed_point_and_its_orbit(result, fixed):
    times = np.arange(9) / 4
    path = thesis.integrate(thesis.pzz, fixed, times, water)
    expected = dict(zip(NAMES, path, strict=True)) | {"Z": path[1] + path[2]}
    for name, values in expected.items():
        np.testing.assert_allclose(result["fixed_point"][name], values[:1], rtol=1e-6)
    for name, values in (expected | {"time": times, "temperature": water(times)}).items():
        np.testing.assert_allclose(result["orbit"][name], values, rtol=1e-6)


def test_the_multipliers_and_the_rates_that_follow_from_them(result, multipliers):
    ours, point = result["multipliers"], result["fixed_point"]
    exponents = np.log(np.abs(multipliers)) / DAYS
    np.testing.assert_allclose(ours["real"] + 1j * ours["imaginary"], multipliers, rtol=1e-4)
    np.testing.assert_allclose(ours["modulus"], np.abs(multipliers), rtol=1e-4)
    np.testing.assert_allclose(ours["exponent"], exponents, rtol=1e-4)
    assert point["multiplier"] == pytest.approx(np.abs(multipliers[:1]), rel=1e-4)
    assert point["contraction_rate"] == pytest.approx(-exponents[:1], rel=1e-4)


def test_a_short_cycle_contracts_at_the_floquet_rate_though_its_gaps_widen_at_first(
    result, multipliers
):
    rate = -np.log(np.abs(multipliers[0])) / DAYS
    assert result["summary"]["contraction_rate"][1] == pytest.approx(rate, rel=0.01)
    assert result["summary"]["contraction_rate_se"][1] < 1e-12
    assert "summary" not in [notice.field for notice in result.notices]


def test_the_starts_span_the_box_and_without_noise_end_where_scipy_takes_them(result, fixed):
    offsets = np.array([(P, Z) for P in (-1, 0, 1) for Z in (-1, 0, 1)])
    P, Z = ([fixed[0], fixed[1:].sum()] + offsets * REACH).T
    expected = np.column_stack([P, np.outer(Z, fixed[1:] / fixed[1:].sum())])
    starts = result["starts"].to_frame()
    np.testing.assert_allclose(starts[[f"{x}_start" for x in NAMES]], [*expected] * 2, rtol=1e-6)
    np.testing.assert_allclose(starts["Z_start"], [*Z] * 2, rtol=1e-6)

    final = result["final"].to_frame().query("sigma == 0 and path == 7")
    np.testing.assert_allclose(final[NAMES], [mapped(start) for start in expected], rtol=2e-3)
    np.testing.assert_allclose(final["temperature"], 18)


def test_each_path_is_labelled_and_placed_in_or_out_of_the_box(result, fixed):
    final = result["final"].to_frame()
    labels = [[s, start, path] for s in (6, 0) for start in range(9) for path in range(PATHS)]
    assert final[["sigma", "start", "path"]].to_numpy().tolist() == labels
    np.testing.assert_allclose(final["Z"], final["Z0"] + final["Z1"])
    near = np.abs(final[["P", "Z"]] - [fixed[0], fixed[1:].sum()]) <= REACH
    assert len(near.drop_duplicates()) == 4
    np.testing.assert_array_equal(final["in_box"], near.all(axis=1))
    np.testing.assert_array_equal(final["extinct"], final["extinction_time"] <= DAYS)
    assert not final["clipped"].any()
    # The anomaly's variance after two days is σ²(1 − e^(−2θt))/2θ.
    variance = final["temperature"][: 9 * PATHS].var()
    assert variance == pytest.approx(18 * (1 - np.exp(-4)), rel=3 * np.sqrt(2 / (9 * PATHS)))


@pytest.mark.parametrize(
    ("table", "keys"), [("summary", ["sigma"]), ("starts", ["sigma", "start"])]
)
def test_the_statistics_are_those_of_the_final_states(result, table, keys):
    groups = result["final"].to_frame().groupby(keys, sort=False)
    expected = groups.agg(
        paths=("P", "size"), P_mean=("P", "mean"), P_se=("P", "sem"), Z_mean=("Z", "mean"),
        Z_se=("Z", "sem"),
    ).reset_index()  # fmt: skip
    for name, fate in (("extinction_probability", "extinct"), ("in_box_fraction", "in_box")):
        tests = [stats.binomtest(int(paths.sum()), len(paths)) for _, paths in groups[fate]]
        expected[name] = [test.statistic for test in tests]
        expected[[f"{name}_low", f"{name}_high"]] = [
            t.proportion_ci(method="wilson") for t in tests
        ]
        assert expected[name].between(0, 1, inclusive="neither").any()
    for name, values in expected.items():
        np.testing.assert_allclose(result[table][name], values, atol=1e-14, err_msg=name)


def test_drift_is_the_mean_final_state_less_the_fixed_point(result, fixed):
    means = result["final"].to_frame().groupby("sigma", sort=False)[["P", "Z"]].mean()
    for name, point in (("P", fixed[0]), ("Z", fixed[1:].sum())):
        drift = result["summary"][f"{name}_drift"]
        np.testing.assert_allclose(drift, means[name] - point, atol=1e-6 * point)


def test_a_sigma_gives_the_same_rows_wherever_it_is_listed(result, fixed):
    swapped = run(fixed, sigma=[0, 6])
    assert swapped["summary"].take(np.array([1, 0])).digest() == result["summary"].digest()
