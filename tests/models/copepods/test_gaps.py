"""Gaps along tracks and in grids, and other faults of their times, on synthetic data."""

import numpy as np
import pandas as pd
import pytest

import models
from tests.cases import case

IBM = models.process("copepod-ibm")
DAYS = np.arange(61.0)
HOLE = (DAYS > 20) & (DAYS < 40)
SAID = "a gap of 20 days, from day 20 to 40, and the limit is 7 days"


def resolve(days=60, **tracks):
    inputs = {"preset": "calanus-lab", "days": days, "by_track": True, "seed": 1}
    return IBM.resolve(inputs | {"tracks": tracks})


def notices(kind, **tracks):
    found = IBM.notices(resolve(**tracks))
    return [n.message for n in found if n.kind == kind and n.field.startswith("tracks")]


def fleet(second=DAYS, **columns):
    """A whole track, a, and then b."""
    days = np.append(DAYS, second)
    frame = pd.DataFrame({"track": np.where(np.arange(len(days)) < 61, "a", "b"), "day": days})
    return frame.assign(lon=days / 64, lat=60.0, **columns)


def grid(days):
    axes = pd.MultiIndex.from_product([(0, 1), (59, 61), days], names=["lon", "lat", "day"])
    return axes.to_frame(index=False).assign(temperature=lambda f: 5 + f.day / 10)


def blank(where):
    return np.append(np.full(61, 5.0), np.where(where, np.nan, 5.0))


def test_a_gap_in_a_track_is_refused_in_the_words_for_a_series_and_bridged_on_request():
    process, inputs = case("gap-in-a-track")
    series = {"kind": "series", "table": inputs["tracks"]["table"], "column": "temperature"}
    faults = []
    for request in (inputs, inputs | {"tracks": None, "temperature": series}):
        with pytest.raises(models.InputError) as refusal:
            models.run(process, request)
        faults += refusal.value.faults
    assert faults[0].field == "tracks.max_gap"
    assert faults[0].message == f"in the temperature of track 1, {faults[1].message}"
    assert "121 days, from day 29 to 150" in faults[0].message

    result = models.run(process, inputs | {"tracks.max_gap": 121})
    expected = np.interp(np.arange(181), [29, 150], [0, 10])
    np.testing.assert_allclose(result["series"]["temperature"], expected)
    on_tracks = [n for n in result.notices if n.field.startswith("tracks")]
    assert [n.kind for n in on_tracks] == ["filled"]
    assert "the longest is 121 days" in on_tracks[0].message


CLOUDED = grid(DAYS).assign(temperature=lambda f: f.temperature.mask(f.day.between(21, 39)))
GAPPED = {
    "temperature of track b": [
        {"table": fleet(DAYS[~HOLE], temperature=5.0)},
        {"table": fleet(temperature=blank(HOLE))},
        {"table": fleet(temperature=blank(HOLE)), "interpolation": "previous", "outside": "hold"},
        {"table": fleet(temperature=np.nan_to_num(blank(HOLE))), "missing": {"temperature": 0}},
        {"table": fleet([18, 19, 20, 40, 41, 42], temperature=5.0), "stranded": "remove"},
        {"table": fleet([20, 40], temperature=5.0), "stranded": "hold"},
    ],
    "chlorophyll of track b": [{"table": fleet(temperature=5.0, chl=blank(HOLE))}],
    "food of track 1": [{"food": blank(HOLE).reshape(2, -1)}],
    "positions of track b": [
        {"table": fleet(DAYS[~HOLE]), "temperature": {"grid": grid((0, 60))}},
        {"table": fleet().assign(lat=55 + blank(HOLE)), "temperature": {"grid": grid((0, 60))}},
    ],
    "times of the temperature grid": [
        {"table": fleet(), "temperature": {"grid": grid(DAYS[~HOLE])}},
        {"table": fleet(), "temperature": {"grid": CLOUDED}},
    ],
}


@pytest.mark.parametrize(("where", "tracks"), [(k, x) for k, each in GAPPED.items() for x in each])
def test_every_kind_of_gap(where, tracks):
    with pytest.raises(models.InputError, match=f"tracks.max_gap: in the {where}, .*{SAID}"):
        resolve(**tracks)
    with pytest.raises(models.InputError, match=r"the limit is 19\.5 days"):
        resolve(**tracks, max_gap=19.5)
    assert any("20 days" in message for message in notices("filled", **tracks, max_gap=20))


def test_a_spell_over_land_is_a_gap():
    axes = pd.MultiIndex.from_product([DAYS / 64, (59, 61)], names=["lon", "lat"])
    island = axes.to_frame(index=False).assign(sst=np.repeat(np.where(HOLE, np.nan, 5), 2))
    with pytest.raises(models.InputError, match=f"temperature of track a, .*{SAID}"):
        resolve(table=fleet(), temperature={"grid": island})


@pytest.mark.parametrize(("lacking", "span"), [(DAYS < 30, "0 to 30"), (DAYS > 30, "30 to 60")])
def test_blanks_at_the_end_of_a_track_that_goes_on_are_a_gap_too(lacking, span):
    table = fleet(temperature=blank(lacking))
    with pytest.raises(models.InputError, match=f"track b, .* gap of 30 days, from day {span}"):
        resolve(table=table)
    for leave in ({"max_gap": 30}, {"outside": "hold"}):
        (held,) = notices("extrapolated", table=table, **leave)
        assert held.endswith("the run: 1, for up to 30 days.")


@pytest.mark.parametrize(
    "tracks",
    [
        {"table": fleet(DAYS[::30], temperature=5.0).query("track == 'b'")},
        {"table": fleet(DAYS[::15], temperature=5.0)},
        {"table": fleet(DAYS[~HOLE], temperature=5.0), "days": 20},
        {"table": fleet(np.append(-100, DAYS), temperature=5.0)},
        {"table": fleet(DAYS[~HOLE])},
        {"table": fleet(DAYS[DAYS < 30], temperature=5.0), "stranded": "hold"},
        {"table": fleet(DAYS[DAYS > 30], temperature=5.0)},
        {"table": fleet(DAYS[~HOLE][:-5], temperature=5.0)},
        {"table": fleet(), "temperature": {"grid": grid(np.r_[-99, DAYS, 200])}},
        {"table": fleet(), "temperature": {"grid": grid(np.arange(-300, 400, 30))}},
    ],
)
def test_wide_spacing_and_gaps_that_the_run_does_not_meet_pass_in_silence(tracks):
    assert notices("filled", **tracks) == notices("caution", **tracks) == []


def test_a_drawn_track_has_no_limit_but_the_one_given():
    table = fleet([0, 1, 2, 3, 60], temperature=5.0).query("track == 'b'")
    assert "Track b: Gaps are interpolated; the longest is 57" in notices("filled", table=table)[0]
    with pytest.raises(models.InputError, match="gap of 30 days"):
        resolve(temperature={"matrix": [[1, 2, 3]], "interval": 30}, max_gap=29)


@pytest.mark.parametrize(("step", "cautions"), [(7, 0), (7.5, 1)])
def test_a_track_may_pass_over_a_week_of_a_daily_grid(step, cautions):
    table = fleet(np.append(np.arange(0, 60, step), 60)).query("track == 'b'")

    assert len(notices("caution", table=table, temperature={"grid": grid(DAYS)})) == cautions


def test_a_track_too_sparse_to_see_the_grids_changes():
    tracks = {"table": fleet([0, 60]).query("track == 'b'"), "temperature": {"grid": grid(DAYS)}}
    assert "up to 60 days apart" in notices("caution", **tracks)[0]
    assert notices("caution", **tracks, max_gap=60) == []


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ({"table": fleet(np.append(DAYS, 7), temperature=5.0)}, "row 123 repeats a time"),
        ({"temperature": {"matrix": {"data": {"0": [1], "60": [2], "60.0": [3]}}}}, "once only"),
        ({"table": fleet(), "temperature": {"grid": grid((0, 9, 9, 60))}}, "several rows"),
        ({"table": fleet(temperature=5.0).eval("day = day + 44197")}, "cover days 44197 to 44257"),
    ],
)
def test_two_rows_at_one_time_and_a_spreadsheets_dates_are_refused(tracks, message):
    with pytest.raises(models.InputError, match=message):
        resolve(**tracks)
