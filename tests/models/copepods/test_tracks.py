"""Tracks and grids, on synthetic data whose values are known everywhere."""

import json

import numpy as np
import pandas as pd
import pytest

import models

IBM = models.process("copepod-ibm")
DAYS = np.arange(11.0)


def resolve(tracks, **inputs):
    base = {"preset": "calanus-lab", "days": 10, "cv": 0, "by_track": True, "seed": 1}
    return IBM.resolve(base | {"tracks": tracks} | inputs)


def run(tracks, **inputs):
    return IBM.run(resolve(tracks, **inputs))


def long_table(**columns):
    frame = pd.DataFrame({"particle": np.repeat(["a", "b"], 11), "day": np.tile(DAYS, 2)})
    return frame.assign(**columns)


def drifting():
    return long_table(lon=lambda f: -1 + 0.2 * f.day, lat=lambda f: 60 + f.day / 10 + f.index // 11)


def grid(lon=(-2, 0, 2), lat=(63, 61.5, 59), day=(-5, 15), **more):
    axes = {"lon": lon, "lat": lat, "day": day, **more}
    frame = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    return frame.assign(sst=lambda f: 5 + f.lon + (f.lat - 60) + 0.3 * f.day)


def said(result, words):
    return any(words in notice.message for notice in result.notices)


FRAME = long_table(temperature=np.repeat([2.0, 12.0], 11), chl=0.34)
WIDE = {"id": ["a", "b"], "2020-05-01": [2, 12], "2020-05-11": [2, 12]}


@pytest.mark.parametrize(
    "tracks",
    [
        {"table": FRAME},
        {"table": FRAME.sample(frac=1, random_state=1)},
        {"table": FRAME.assign(day=pd.Timestamp("2020-05-01") + pd.to_timedelta(FRAME.day, "D"))},
        {"table": FRAME.rename(columns={"temperature": "w"}), "temperature": "w"},
        {"table": FRAME.assign(temperature=FRAME.temperature - 2), "temperature": {"offset": 2}},
        {"temperature": [[2] * 11, [12] * 11], "food": [[17] * 11] * 2},
        {"temperature": {"matrix": [[2, None, 2], [12] * 3], "interval": 5}},
        {"temperature": {"matrix": {"data": WIDE}}},
    ],
)
def test_every_form_gives_each_individual_its_own_water(tracks):
    scenario = resolve(tracks, initial={"egg": 0, "N5": 10}, food=17, days=10, dt=0.3)
    stored = json.loads(json.dumps(scenario.model_dump(mode="json"), sort_keys=True))
    result = IBM.run(IBM.restore(stored))
    durations = result["track_durations"].to_frame().query("stage == 'N5'")
    np.testing.assert_allclose(durations["mean"], [np.nan, 2 * 716 * 21.11**-2.05])
    assert durations["n"].tolist() == [0, 5]
    by_track = result["track_series"].to_frame().groupby("time")["N6"].sum()
    np.testing.assert_array_equal(by_track, result["series"]["N6"])
    np.testing.assert_allclose(result["series"]["temperature"], 7)


def test_offspring_stay_on_their_mothers_track():
    inputs = {"initial": {"egg": 0, "female": 100}, "per_track": True, "reproduction": True}
    result = run({"table": FRAME}, **inputs)
    births = result["track_series"]["births"][[10, 21]]
    np.testing.assert_allclose(births, 1000 * (6.3 * np.array([2, 12]) + 21) * 0.3772, atol=8)
    eggs = result["track_durations"].to_frame().query("stage == 'egg'")
    np.testing.assert_allclose(eggs["mean"], 595 * np.array([11.11, 21.11]) ** -2.05)


def test_values_may_be_held_between_records():
    tracks = {"temperature": {"matrix": [[2, 12, 4], [1, 3, 5]], "interval": 5}}
    met = run(tracks | {"interpolation": "previous"})["track_series"]["temperature"]
    assert met.tolist() == [2] * 5 + [12] * 5 + [4] + [1] * 5 + [3] * 5 + [5]


@pytest.mark.parametrize("how", ["masked", "still"])
def test_the_rules_for_stranded_tracks(how):
    table = drifting()
    table.loc[5:10, ["lon", "lat"]] = (
        np.nan if how == "masked" else table.loc[4, ["lon", "lat"]].values
    )
    dropped, removed, held = (
        run({"table": table, "stranded": r}) for r in ("drop", "remove", "hold")
    )

    assert set(dropped["track_series"]["track"]) == {"b"}
    assert said(dropped, "left out: 1 of 2 (a)")
    assert removed["series"]["total"].tolist() == [1000] * 4 + [500] * 7
    assert removed["series"]["removed"][-1] == 500
    assert held["track_series"]["total"].tolist() == [500] * 22
    with pytest.raises(models.InputError, match=r"tracks\.stranded: 1 of 2 .* a on day 4"):
        resolve({"table": table, "stranded": "error"})


def test_a_late_track_brings_its_individuals_with_it():
    result = run({"table": FRAME[(FRAME.particle == "a") | (FRAME.day >= 3)]})
    assert result["series"]["total"].tolist() == [500] * 3 + [1000] * 8
    assert said(result, "enter after day 0")


def test_a_grid_is_sampled_linearly_in_space_and_time():
    table = drifting()
    expected = 5 + table.lon + (table.lat - 60) + 0.3 * table.day
    kelvin = grid().assign(sst=lambda f: f.sst + 273.15, lon=lambda f: f.lon % 360)
    kelvin.attrs["units"] = {"sst": "K"}
    tracks = {"table": table, "temperature": {"grid": kelvin}}
    series = run(tracks | {"chlorophyll": {"grid": grid(), "column": "sst"}})["track_series"]
    np.testing.assert_allclose(series["temperature"], expected)
    np.testing.assert_allclose(series["food"], 50 * expected)
    np.testing.assert_allclose(series["lon"], table.lon)


def test_a_grid_with_depths_and_one_round_the_world():
    levels = grid(depth=(0, 100)).assign(sst=lambda f: 10 - f.depth / 10)
    result = run({"table": drifting().assign(z=-25), "temperature": {"grid": levels}})
    np.testing.assert_allclose(result["series"]["temperature"], 7.5)

    world = grid(lon=(45, 135, 225, 315)).assign(sst=lambda f: f.lon / 45)
    table = long_table(lon=np.repeat([0, -180], 11), lat=60)
    result = run({"table": table, "temperature": {"grid": world}})
    np.testing.assert_allclose(result["track_series"]["temperature"], 4)


def test_a_grid_of_one_time_holds_throughout():
    table = drifting()
    result = run({"table": table, "temperature": {"grid": grid(day=(0,))}})
    np.testing.assert_allclose(result["track_series"]["temperature"], table.lon + table.lat - 55)
    assert said(result, "has one time")


def test_a_sea_floor_column_and_a_repeated_meridian_are_not_extra_cells():
    world = grid(lon=(-180, -90, 0, 90, 180)).assign(sst=3, depth=lambda f: f.lat + f.lon)
    result = run({"table": drifting(), "temperature": {"grid": world}})
    np.testing.assert_allclose(result["track_series"]["temperature"], 3)


def test_land_and_missing_cells_are_never_read_as_zero():
    coast = grid(lon=(-2, -0.5, 0.5, 2)).assign(sst=lambda f: np.where(f.lon.abs() < 1, np.nan, 9))
    for field in (coast, coast.dropna()):
        result = run({"table": drifting(), "temperature": {"grid": field}})
        np.testing.assert_allclose(result["track_series"]["temperature"], 9)
    result = run({"table": drifting(), "temperature": {"grid": coast}})
    assert said(result, "beside land")
    assert said(result, "interpolated in time along their tracks: 10")


def test_beyond_the_data_values_are_held_only_on_request():
    tracks = {"table": drifting(), "temperature": {"grid": grid(day=(0, 5))}, "outside": "hold"}
    result = run(tracks, days=12)
    assert result["track_series"]["temperature"][12] == pytest.approx(5 + 1 + 1 + 1.5)
    assert said(result, "value at its edge")
    assert said(result, "last conditions are held")


def test_the_order_of_a_matrixs_named_rows_and_of_its_units_changes_nothing():
    frame = pd.DataFrame({"id": ["b", "c", "a"], "0": [285.15, 280.15, 275.15], "10": 280.15})
    units = {"id": "1", "0": "kelvin", "10": "K"}
    results = []
    for step in (1, -1):
        table = {"data": frame[::step].to_dict("list"), "units": dict(list(units.items())[::step])}
        food = [[20] * 11, [30] * 11, [10] * 11][::step]
        results.append(run({"temperature": {"matrix": table}, "food": food}, cv=0.3))
    first = results[0]["track_series"].to_frame().query("time == 0")
    assert first["track"].tolist() == ["a", "b", "c"]
    np.testing.assert_allclose(first[["temperature", "food"]], [[2, 10], [12, 20], [7, 30]])
    assert results[0]["track_series"].digest() == results[1]["track_series"].digest()
    with pytest.raises(models.InputError, match="should be in one unit"):
        resolve({"temperature": {"matrix": table | {"units": {"0": "K", "10": "degC"}}}})


@pytest.mark.parametrize(("names", "kind"), [(["a", "b"], "assumed"), (["p9", "p10"], "caution")])
def test_pairing_unnamed_rows_with_a_tables_tracks_is_pointed_out(names, kind):
    table = drifting().assign(particle=np.repeat(names, 11))
    notices = IBM.notices(resolve({"table": table, "temperature": [[2] * 11, [9] * 11]}))
    (notice,) = (n for n in notices if n.field == "tracks.temperature.matrix")
    assert notice.kind == kind
    assert ", ".join(sorted(names)) in notice.message


SCATTERED = pd.DataFrame(np.random.default_rng(1).random((200, 3)), columns=["lon", "lat", "sst"])


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ({}, "tracks.table: is required"),
        ({"table": FRAME[FRAME.day < 5]}, "tracks.outside: the tracks cover days 0 to 4"),
        ({"table": FRAME.assign(day=FRAME.day + 50)}, "no track has records"),
        ({"table": FRAME.drop(columns="particle")}, "tracks.columns.track: row .* repeats"),
        ({"table": FRAME.drop(columns="day")}, "tracks.columns.time"),
        ({"table": drifting().assign(lon=np.nan)}, "no track has a position"),
        ({"table": long_table(x=1)}, "has no positions"),
        ({"table": FRAME.assign(temperature=280)}, "tracks.temperature: .* Kelvin"),
        ({"table": FRAME.assign(temperature=np.nan)}, "tracks.temperature: has no value"),
        ({"table": FRAME.assign(chl=-999)}, "tracks.chlorophyll: is negative"),
        ({"temperature": [[1, 2], [1]]}, "tracks.temperature.matrix: should be one list"),
        ({"temperature": []}, "tracks.temperature.matrix: should be one list"),
        ({"table": FRAME, "food": [[1] * 11]}, "one row for each of the 2 tracks"),
        ({"table": FRAME, "temperature": {"grid": grid()}}, "need positions"),
        ({"table": drifting(), "temperature": {"grid": grid(lon=(3, 4))}}, "covers lon 3 to 4"),
        ({"table": drifting(), "temperature": {"grid": grid(day=(0, 5))}}, "covers day 0 to 5"),
        ({"table": drifting(), "temperature": {"grid": grid(depth=(0, 9))}}, "has 2 depths"),
        ({"table": drifting(), "temperature": {"grid": grid(run=(0, 9))}}, "several rows"),
        ({"table": drifting(), "temperature": {"grid": SCATTERED}}, "is not a grid"),
        ({"table": drifting(), "temperature": {"grid": grid().assign(sst=np.nan)}}, "no cell"),
    ],
)
def test_bad_tracks(tracks, message):
    with pytest.raises(models.InputError, match=message):
        resolve(tracks)


@pytest.mark.parametrize(
    ("named", "carbon", "unused"), [({}, 17, "'food'"), ({"food": "food"}, 99, "'chl'")]
)
def test_of_food_and_chlorophyll_one_is_used_and_the_other_pointed_out(named, carbon, unused):
    result = run({"table": FRAME.assign(food=99.0), **named})

    assert result["series"]["food"] == pytest.approx(carbon)
    assert said(result, f"{unused} is not read")
    assert said(result, "'particle' is read as the track")


def test_a_grid_that_goes_round_the_world_is_closed_at_its_seam():
    lon, path = np.arange(0.0, 360, 30), np.arange(5.0, 360, 30)
    cells = pd.MultiIndex.from_product([lon, (59, 61), (0, 11)], names=["lon", "lat", "day"])
    grid = cells.to_frame(index=False).assign(temperature=lambda f: 5 + f.lon / 30)
    table = pd.DataFrame({"day": np.arange(12.0), "lon": path, "lat": 60.0})
    tracks = {"table": table, "temperature": {"grid": grid}}
    result = models.run("copepod-ibm", {"preset": "calanus-lab", "days": 11, "tracks": tracks})

    assert result["series"]["temperature"] == pytest.approx(
        np.interp(path, lon, 5 + lon / 30, period=360)
    )


def test_eggs_on_a_track_that_ends_early_count_as_cut_short():
    rows = {"track": ["short"] * 2 + ["long"] * 2, "day": [0, 0.2, 0, 4], "temperature": 10.0}
    tracks = {"table": pd.DataFrame(rows), "stranded": "remove"}
    result = models.run("copepod-ibm", {"preset": "calanus-lab", "days": 4, "tracks": tracks})

    assert result["budget"]["removed"][0] > 100
    assert any("were still in egg" in notice.message for notice in result.notices)
