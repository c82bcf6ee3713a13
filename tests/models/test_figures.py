"""Every process's standard figure."""

from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

import models
from models.core import figures

ACARTIA = {"process": "stage-ode", "inputs": {"preset": "acartia-6", "days": 20}}
WARMING = {"temperature.offset": {"low": -1, "high": 2}}
HOSTILE = "_$x^$</text><script>\x01水"


@cache
def example(process_id):
    process = models.process(process_id)
    scenario = process.resolve(process.example)
    return scenario, process.run(scenario)


def words(figure):
    """The text of the SVG, which has to be well-formed and hold no script."""
    root = ElementTree.fromstring(figure.to_bytes("svg"))
    assert not root.findall(".//{*}script")
    return "\n".join("".join(text.itertext()) for text in root.findall(".//{*}text"))


def lines(axes):
    return {line.get_label(): line.get_ydata() for line in axes.lines}


@pytest.mark.parametrize("process", models.processes().values(), ids=lambda process: process.id)
def test_every_example_has_a_labelled_figure_even_from_a_sample_of_its_rows(process, monkeypatch):
    figure = process.draw(*example(process.id))

    assert process.title in words(figure)
    for axes in figure.axes:
        assert axes.has_data()
        for direction in "xy":
            sharing = getattr(axes, f"get_shared_{direction}_axes")().get_siblings(axes)
            axis = [getattr(other, f"{direction}axis") for other in sharing]
            is_named = any(one.get_label_text() for one in axis)
            is_of_categories = not axis[0].get_gridlines()[0].get_visible()
            assert is_named or is_of_categories, direction
    monkeypatch.setattr(figures, "MOST_VALUES", 600)
    assert len(process.draw(*example(process.id)).axes) == len(figure.axes)


def test_the_lines_are_the_outputs_on_a_log_scale():
    scenario, result = example("stage-ode")
    axes = models.process("stage-ode").draw(scenario, result).axes[0]

    assert (axes.get_yscale(), axes.get_ylabel()) == ("log", "Abundance (m⁻³)")
    for name in ("egg", "adult", "copepods"):
        np.testing.assert_array_equal(lines(axes)[name], result["series"][name])


def test_an_ensemble_is_drawn_between_its_quantiles():
    scenario, result = example("plankton-sde")
    axes = models.process("plankton-sde").draw(scenario, result).axes[0]
    band = next(mark for mark in axes.collections if mark.get_label() == "5–95 %")
    heights, series = band.get_paths()[0].vertices[:, 1], result["series"]

    assert (heights.min(), heights.max()) == (series["P_q05"].min(), series["P_q95"].max())


def test_tracks_change_colour_with_stage_and_stay_whole_over_the_date_line():
    table = {
        "particle": ["a", "a", "a", "b", "b", "b"],
        "day": [0, 20, 40] * 2,
        "lon": [179, -179, -178] * 2,
        "lat": [50, 51, 52, 50, 49, 48],
        "temperature": [10] * 6,
    }
    inputs = {"preset": "calanus-lab", "days": 40, "by_track": True, "seed": 1}
    figure = models.figure("copepod-ibm", inputs | {"tracks": {"table": {"data": table}}})
    (chart,) = [axes for axes in figure.axes if axes.get_xlabel() == "Longitude (°E)"]
    colours = chart.collections[0].get_colors()
    egg = next(line for line in figure.axes[0].lines if line.get_label() == "egg")

    assert np.ptp(chart.get_xlim()) < 5
    assert len(np.unique(colours, axis=0)) > 8
    np.testing.assert_array_equal(colours[0], egg.get_color())


def test_a_users_text_stays_text():
    counts = {"C1": [60, 50], "C2": [40, 45], "temperature": [5, 5], "site": [HOSTILE, "b" * 5000]}
    inputs = {"preset": "calanus-finmarchicus", "group_by": ["site"], "seed": 1}
    figure = models.figure("vertical-mortality", inputs | {"observations": {"data": counts}})

    assert f"site: {HOSTILE.replace(chr(1), ' ')}" in words(figure)


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ({"samples": {"count": 12, "ranges": WARMING}}, "temperature.offset (°C)"),
        ({"samples": {"count": 61, "ranges": WARMING}}, "5–95 %"),
        ({"grid": {"days": [5, 9], "egg_viability": [0.5, 1]}, "rows": "last"}, "days (d)"),
        ({"grid": {"preset": ["acartia-6", "acartia-13"]}, "rows": "last"}, "acartia-13"),
        ({"grid": {"egg_viability": [0.5, 7]}}, "1 of 2 members failed."),
    ],
)
def test_a_sweep_is_drawn_to_suit_its_design(inputs, expected):
    shown = words(models.figure("sweep", {"model": ACARTIA, "seed": 1} | inputs))

    assert expected in shown
    assert "copepods (m⁻³)" in shown


def test_a_step_that_is_based_on_an_earlier_one_knows_its_totals():
    small = {"process": "stage-condense", "inputs": {"preset": "acartia-13", "days": 10}}
    rerun = {"process": "stage-ode", "inputs": {"step": "small", "output": "scenario"}}
    figure = models.figure("pipeline", {"steps": {"small": small, "rerun": rerun}})
    (total,) = [x for x in figure.subfigs[1].axes[0].lines if x.get_label() == "copepods"]

    assert total.get_linewidth() > 2


@pytest.mark.parametrize(
    "inputs",
    [
        {"days": 1e-5, "start": "2020-01-01"},
        {"days": 400, "start": "9999-06-01"},
        {"days": 6000, "temperature": 25, "output_step": 20},
        {
            "initial": dict.fromkeys(
                models.process("stage-ode").presets["acartia-6"].inputs["initial"], 0
            )
        },
    ],
)
def test_extreme_runs_are_still_drawn(inputs):
    assert "Abundance" in words(models.figure("stage-ode", {"preset": "acartia-6"} | inputs))
