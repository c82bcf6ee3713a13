"""The columns of `plankton-ode` against the thesis's equations, typed apart in `thesis`."""

import numpy as np
import pytest

import models
from tests.models.plankton import thesis


def run(preset, **inputs):
    return models.run("plankton-ode", {"preset": preset, **inputs})


def test_time_and_temperature_are_those_of_the_forcing():
    series = run("pzz", days=2.1, output_step=0.4, temperature={"daily_amplitude": 3})["series"]
    t = np.array([0, 0.4, 0.8, 1.2, 1.6, 2, 2.1])
    np.testing.assert_allclose(series["time"], t)
    np.testing.assert_allclose(
        series["temperature"], thesis.seasonal(t) - 3 * np.sin(2 * np.pi * t)
    )
    assert [series[name][0] for name in ("P", "Z0", "Z1", "Z")] == [0.5, 0.005, 0.005, 0.01]


@pytest.mark.parametrize("temperature", [6, 24])
@pytest.mark.parametrize("preset", thesis.EQUATIONS)
def test_each_equilibrium_is_a_root_with_the_eigenvalues_of_its_jacobian(preset, temperature):
    result, equations = run(preset, temperature=temperature, days=1), thesis.EQUATIONS[preset]
    found, spectra = result["equilibria"].to_frame(), result["eigenvalues"].to_frame()
    names = ["P", *(list(found.filter(regex=r"Z\d")) or ["Z"])]
    assert list(found["equilibrium"]) == list(range(len(found)))
    assert list(spectra["equilibrium"]) == list(found["equilibrium"].repeat(len(names)))
    np.testing.assert_allclose(found["P"][:2], [0, 0.05 + 6.95 * (temperature - 5.001) / 22.264])
    np.testing.assert_allclose(found["Z"], found[names[1:]].sum(axis=1))
    assert not found[names].round(8).duplicated().any()

    for number, row in found.iterrows():
        # Lifted off zero, where the ratio rule is 0/0.
        state = row[names].to_numpy(float) + 1e-25
        exact = np.sort_complex(np.linalg.eigvals(thesis.jacobian(equations, temperature, state)))
        ours = spectra[spectra["equilibrium"] == number]
        assert (np.abs(equations(temperature, state)) < 1e-9 * state + 1e-18).all()
        np.testing.assert_allclose(ours["real"] + 1j * ours["imaginary"], exact[::-1], rtol=1e-6)
        assert row["growth_rate"] == pytest.approx(exact[-1].real, rel=1e-6)
        assert row["stable"] == (exact[-1].real < 0) == row["type"].startswith("stable")


@pytest.mark.parametrize(
    ("parameters", "kinds"),
    [
        # The eigenvalues are r and −m with no life, then −r and bgK/(μ + K) − m with algae alone.
        ({"m": 0.7}, ["saddle", "stable node"]),
        ({"m": {"slope": 0, "intercept": -0.1}}, ["unstable node", "saddle"]),
        ({"m": 0.3}, ["saddle", "neutral"]),
    ],
)
def test_the_types_of_the_two_equilibria_without_zooplankton(parameters, kinds):
    fixed = {"r": 0.5, "K": 1, "mu": 1, "g": 1.2, "b": 0.5, "gamma": 0}
    found = run("pz-basic", temperature=20, days=1, parameters=fixed | parameters)["equilibria"]
    assert list(found["type"][:2]) == kinds
    assert list(found["stable"][:2]) == [kind == "stable node" for kind in kinds]


# At 20 °C, from the ranges and lines of the thesis's appendices.
U = (20 - 5.001) / 22.264
R, K, GAMMA = 0.25 + 0.5 * U, 0.05 + 6.95 * U, 1 + 9 * U
SHARED = {"f": (1.359 / R, "g/r"), "h": (0.5381 / K, "mu/K"), "q": (0.5 / K, "k/K")}
YOUNG, MATURE = 1.707e-4 * 20 + 2.275e-4, 0.011459 * 20 - 0.083669


@pytest.mark.parametrize(
    ("preset", "mortalities", "more"),
    [
        ("pz-cannibal-threshold", {"": 0.00585 * 20 - 0.04172}, {"P0": (5 / K, "P0/K")}),
        ("pzz", {"0": YOUNG, "1": MATURE}, {}),
        ("pzn", {"0": YOUNG, "1": YOUNG, "2": MATURE}, {"d0": (18.2**2.05 / 489 / R, "d0/r")}),
    ],
)
def test_each_group_is_its_definition_in_equations_2_6_and_2_9(preset, mortalities, more):
    expected = SHARED | more
    for j, m in mortalities.items():
        expected |= {f"j{j}": (m / R, f"m{j}/r"), f"l{j}": (GAMMA / (R * K), "gamma/(r·K)")}
    groups = run(preset, temperature=20, days=1)["groups"].to_frame().set_index("group")
    assert dict(groups["value"]) == pytest.approx({k: v for k, (v, _) in expected.items()})
    assert dict(groups["definition"]) == {k: text for k, (_, text) in expected.items()}


@pytest.mark.parametrize(("clip", "m"), [(False, 0.00585 * 4 - 0.04172), (True, 0)])
def test_the_group_for_mortality_follows_its_clipping(clip, m):
    groups = run("pz-basic", temperature=4, days=1, clip_mortality=clip)["groups"]
    assert groups["value"][groups["group"] == "j"] == pytest.approx(m / 0.25)


def test_the_order_of_names_in_a_start_or_a_diet_changes_nothing():
    def digests(order):
        diet = dict([("P", 0.2), ("Z0", 0.5), ("Z1", 0.3)][::order])
        classes = [{"m": 0.01, "d": 0.3}, {"m": 0.1, "preferences": diet}]
        initial = dict([("P", 1), ("Z0", 0.02), ("Z1", 0.03)][::order])
        result = run(
            "pzn", temperature=20, days=9, initial=initial, parameters={"classes": classes}
        )
        return [table.digest() for table in result.outputs.values()]

    assert digests(-1) == digests(1)
