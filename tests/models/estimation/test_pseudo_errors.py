import numpy as np
import pytest

from tests.models.estimation.formulas import TIMES, fit, noise, told


def test_even_times_give_equations_17_and_18():
    y = np.array([1.0, 4, 3, 9, 7, 12])
    table = fit({"time": np.arange(6.0), "line": y}, gamma_candidates=[0, 0.5])["pseudo_errors"]
    raw = np.diff(y, 2) / np.sqrt(6)

    assert table["pseudo_error"] == pytest.approx([*raw, *(raw / np.abs(y[1:-1] - raw) ** 0.5)])
    assert table["time"].tolist() == [1, 2, 3, 4] * 2


def test_a_straight_line_has_none_at_uneven_times_and_replicates_are_kept_apart():
    count = len(TIMES)
    data = {
        "time": np.tile(TIMES, 2),
        "replicate": np.repeat(["x", "y"], count),
        "line": [*(1 + TIMES), *(9 + 2 * TIMES)],
    }
    table = fit(data, gamma_candidates=[0])["pseudo_errors"]

    assert table["pseudo_error"] == pytest.approx(np.zeros(2 * count - 4), abs=1e-12)


@pytest.mark.parametrize("gamma", [0, 0.5, 1])
def test_the_gamma_of_synthetic_data_is_suggested(gamma):
    times = np.linspace(0, 10, 600)
    exact = 20 * np.exp(0.4 * times)
    data = {"time": times, "growth": exact + exact**gamma * noise(600) / 20**gamma}
    estimate = {"a": {"low": 1, "high": 50}, "b": {"low": 0.1, "high": 1}}
    result = fit(data, estimate, gamma={"growth": gamma})

    assert result["gamma"]["gamma"][result["gamma"]["suggested"]].tolist() == [gamma]
    assert not told(result, "Pseudo-errors suggest")


def test_curvature_that_misleads_the_pseudo_errors_is_noticed():
    times = np.linspace(0, 10, 30)
    data = {"time": times, "growth": 20 * np.exp(0.8 * times) + noise(30)}
    result = fit(data, {"a": {"low": 1, "high": 50}, "b": {"low": 0.1, "high": 1}})

    assert told(result, "Pseudo-errors suggest") == ["gamma.growth"]


def test_too_few_points_give_no_suggestion():
    assert not fit({"time": TIMES[:5], "line": noise(5)})["gamma"]["suggested"].any()
