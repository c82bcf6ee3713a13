"""Production by depth: check values, and closed forms against quadrature."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import models

CURVES = {
    "smith": lambda light: 5 * light / math.sqrt((5 / 0.02) ** 2 + light**2),
    "steele": lambda light: 0.5 * light / 200 * math.exp(1 - light / 200),
}


def run(preset, **inputs):
    return models.run("light-production", {"preset": preset, **inputs})


@pytest.mark.parametrize(
    ("preset", "depth", "mean"), [("smith", 1, 3.406509), ("steele", 2, 0.479466)]
)
def test_the_worked_examples_match_a_separate_solution(preset, depth, mean):
    summary = run(preset)["summary"]
    assert summary["depth_average"][0] == pytest.approx(mean, abs=5e-7)
    assert summary["depth_integral"][0] == pytest.approx(mean * depth, abs=1e-6)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("extinction", [0, 1e-12, 0.5, 40])
@pytest.mark.parametrize("surface", [0, 1e-6, 300, 2500])
def test_the_profile_is_the_curve_and_its_average_is_the_quadrature(curve, extinction, surface):
    water = {"surface_light": surface, "extinction": extinction}
    result = run(curve, parameters=water, depth=3, depth_step=0.7)
    profile, summary = result["profile"], result["summary"].to_frame()

    def production(depth):
        return CURVES[curve](surface * math.exp(-extinction * depth))

    depths = [0, 0.7, 1.4, 2.1, 2.8, 3]
    means = [quad(production, 0, z, epsabs=0, epsrel=1e-12)[0] / z for z in depths[1:]]
    np.testing.assert_array_equal(profile["depth"], depths)
    np.testing.assert_allclose(profile["light"], surface * np.exp(-extinction * profile["depth"]))
    np.testing.assert_allclose(profile["production"], list(map(production, depths)), rtol=1e-12)
    np.testing.assert_allclose(profile["depth_average"], [production(0), *means], rtol=1e-10)
    whole = summary[["depth", "depth_average", "depth_integral"]]
    np.testing.assert_allclose(whole, [[3, means[-1], 3 * means[-1]]], rtol=1e-10)


def test_a_bottom_that_falls_on_a_step_is_reported_once():
    # 0.07 / 0.01 is a little over 7 in floating point.
    np.testing.assert_array_equal(run("smith", depth=0.07)["profile"]["depth"], np.arange(8) / 100)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"curve": "steele"}, "parameters.optimal_light: is required"),
        ({"parameters.extinction": -0.5}, "parameters.extinction: should be greater"),
        ({"depth": 0}, "depth: should be greater"),
    ],
)
def test_bad_input_names_the_field(inputs, message):
    with pytest.raises(models.InputError, match=message):
        run("smith", **inputs)


def test_the_other_curves_parameter_gets_a_notice():
    (notice,) = run("smith", parameters={"optimal_light": 100}).notices
    assert (notice.kind, notice.field) == ("dropped", "parameters.optimal_light")
