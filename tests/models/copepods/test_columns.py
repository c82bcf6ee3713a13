"""Every reported column, held to arithmetic by hand or to a recount of individuals in pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import models

STAGES = [{"name": "young", "development": 0.4}, {"name": "old", "development": 0.25}]
BASE = {
    "stages": STAGES,
    "temperature": 8,
    "cv": 0,
    "seed": 1,
    "spans": {"growing": "old", "generation": "adult"},
    "parameters": {"egg_production": 2, "egg_food_slope": 0, "egg_food_intercept": 1},
}


def frames(**inputs):
    result = models.run("copepod-ibm", BASE | inputs)
    return {name: table.to_frame() for name, table in result.outputs.items()}


def holds(frame, **columns):
    assert set(frame.columns) - {"date"} == set(columns)
    expected = pd.DataFrame(columns, index=frame.index)
    pd.testing.assert_frame_equal(frame[list(columns)], expected, check_dtype=False, rtol=1e-9)


def test_a_cohort_without_chance_on_three_tracks():
    """Stages last 2.5 and 4 days. Track b begins on day 2, and track c ends on day 4."""
    days = np.r_[0:9:2, 2:9:2, 0:5:2]
    table = pd.DataFrame({"track": list("aaaaabbbbccc"), "day": days, "lon": days / 10})
    table = table.assign(
        lat=60 - days / 5, temperature=3 + days, food=np.repeat([10, 20, 60], [5, 4, 3])
    )
    found = frames(
        days=8,
        output_step=2,
        start="2020-02-27",
        initial={"young": 6},
        tracks={"table": table, "stranded": "remove"},
        by_track=True,
        histories=6,
        **{"parameters.female_fraction": 1},
    )
    young = np.array([[2, 2, 0, 0, 0], [0, 2, 2, 0, 0], [2, 2, 0, 0, 0]])
    old = np.array([[0, 0, 2, 2, 0], [0, 0, 0, 2, 2], [0, 0, 0, 0, 0]])
    female, removed = np.zeros((2, 3, 5))
    female[0, 4], removed[2, 2:] = 2, 2
    held = np.array([[0, 2, 4, 6, 8], [2, 2, 4, 6, 8], [0, 2, 4, 4, 4]])
    counts = {"young": young, "old": old, "female": female, "male": 0 * old, "removed": removed}
    counts |= {"total": young + old + female, "births": 0 * old, "deaths": 0 * old}

    holds(
        found["series"],
        time=[0, 2, 4, 6, 8],
        temperature=3 + held.mean(axis=0),
        food=30,
        **{name: values.sum(axis=0) for name, values in counts.items()},
    )
    holds(
        found["track_series"],
        track=np.repeat(list("abc"), 5),
        time=[0, 2, 4, 6, 8] * 3,
        lon=held.ravel() / 10,
        lat=60 - held.ravel() / 5,
        temperature=3 + held.ravel(),
        food=np.repeat([10, 20, 60], 5),
        **{name: values.ravel() for name, values in counts.items()},
    )
    dates = ["02-27", "02-29", "03-02", "03-04", "03-06"]
    assert found["series"]["date"].dt.strftime("%m-%d").tolist() == dates
    assert found["track_series"]["date"].dt.strftime("%m-%d").tolist() == dates * 3

    stage = {"stage": ["young", "old"], "mean": [2.5, 4]}
    span = {"span": ["growing", "generation"], "until": ["old", "adult"], "mean": [2.5, 6.5]}
    through = np.array([2, 2, 2, 0, 2, 0])
    for name, columns in (("durations", stage), ("development_times", span)):
        holds(found[name], **columns, variance=0, n=[6, 2], rows=[6, 2])
        each = {column: values * 3 for column, values in columns.items()}
        holds(
            found[f"track_{name}"],
            **each | {"mean": np.where(through, each["mean"], np.nan)},
            track=list("aabbcc"),
            variance=np.where(through, 0, np.nan),
            n=through,
            rows=through,
        )
    holds(
        found["budget"],
        stage=["young", "old", "female", "male"],
        entered=[6, 6, 2, 0],
        moulted=[6, 2, 0, 0],
        died=0,
        removed=[0, 2, 0, 0],
        alive=[0, 2, 2, 0],
    )
    holds(found["generations"], generation=0, individuals=6, mean_birth=2 / 3, adults=2)
    holds(
        found["histories"],
        individual=np.repeat(range(6), [3, 3, 2, 2, 2, 2]),
        track=list("aaaaaabbbbcccc"),
        generation=0,
        stage=["young", "old", "female"] * 2 + ["young", "old"] * 4,
        entered=[0, 2.5, 6.5] * 2 + [2, 4.5] * 2 + [0, 2.5] * 2,
        left=[2.5, 6.5, 8] * 2 + [4.5, 8] * 2 + [2.5, 4] * 2,
        fate=["moulted", "moulted", "alive"] * 2
        + ["moulted", "alive"] * 2
        + ["moulted", "removed"] * 2,
        weight=1,
    )


def moments(days, weights):
    mean = np.average(days, weights=weights)
    return [mean, np.cov(days, aweights=weights), weights.sum(), len(days)]


@pytest.mark.parametrize(
    "diapause", [None, {"entry": 3, "exit": 11, "fraction": 0.6, "mortality": 0.05}]
)
def test_every_table_is_a_recount_of_the_histories(diapause):
    """Fractional counts give the founders weights unlike their offspring's."""
    found = frames(
        days=18,
        output_step=0.7,
        cv=0.4,
        mortality=0.12,
        initial={"young": 30.5, "old": 4.5},
        reproduction=True,
        diapause=diapause,
        synthetic_tracks={"count": 2},
        by_track=True,
        histories=10_000,
    )
    stays = found["histories"]
    lives = stays.groupby("individual")
    stays["born"] = lives.entered.transform("first").where(
        lives.stage.transform("first") == "young"
    )
    stays["adult"] = stays.stage.isin(["female", "male"])
    assert stays.weight.nunique() == 3
    assert stays.generation.max() >= 2

    for track, prefix in ((None, ""), (0, "track_"), (1, "track_")):
        series, durations, spans = (
            found[prefix + name] for name in ("series", "durations", "development_times")
        )
        here = stays
        if prefix:
            here, series, durations, spans = (
                table[table.track == track] for table in (stays, series, durations, spans)
            )
        time = series.time.to_numpy()[:, None]
        entered, left = here.entered.to_numpy(), here.left.to_numpy()
        present = (entered <= time) & ((left > time) | (here.fate == "alive").to_numpy())
        for name, counted in {
            **{
                stage: present & (here.stage == stage).to_numpy() for stage in found["budget"].stage
            },
            "total": present,
            "births": (entered <= time)
            & here.eval("stage == 'young' and generation > 0").to_numpy(),
            "deaths": (left <= time) & (here.fate == "died").to_numpy(),
        }.items():
            np.testing.assert_allclose(series[name], counted @ here.weight, atol=1e-9)

        done = [here[(here.stage == stage) & (here.fate == "moulted")] for stage in durations.stage]
        aged = [here[ends].dropna() for ends in (here.stage == "old", here.adult)]
        for table, expected in (
            (durations, [moments(each.left - each.entered, each.weight) for each in done]),
            (spans, [moments(each.entered - each.born, each.weight) for each in aged]),
        ):
            np.testing.assert_allclose(table[["mean", "variance", "n", "rows"]], expected)

    budget = found["budget"].set_index("stage")
    fates = stays.pivot_table("weight", "stage", "fate", "sum").assign(
        entered=lambda f: f.sum(axis=1)
    )
    np.testing.assert_allclose(budget, fates.reindex_like(budget).fillna(0))
    born = stays.drop_duplicates("individual").eval("days = entered * weight").groupby("generation")
    adults = stays[stays.adult].groupby("generation").weight.sum()
    holds(
        found["generations"],
        generation=list(born.groups),
        individuals=born.weight.sum(),
        mean_birth=born.days.sum() / born.weight.sum(),
        adults=adults.reindex(list(born.groups), fill_value=0),
    )


def test_forced_females_and_supplied_eggs_are_shared_among_tracks_while_they_last():
    """Each track has 5 females that lay 2 a day, and 15 eggs a day; the second starts on day 2."""
    tracks = {"temperature": [[8] * 5, [None, None, 8, 8, 8]]}
    inputs = {"days": 4, "females": 10, "egg_supply": 30, "reproduction": True, "tracks": tracks}
    found = frames(**inputs, by_track=True)
    assert found["track_series"]["female"].tolist() == [5] * 5 + [0, 0, 5, 5, 5]
    assert found["series"]["female"].tolist() == [5, 5, 10, 10, 10]
    assert found["series"]["births"].tolist() == [0, 25, 50, 100, 150]
    assert found["series"]["total"].tolist() == [5, 30, 60, 110, 160]
    # Eggs are laid evenly, from a random start within the 1/25 day between two.
    assert found["generations"]["mean_birth"][0] == pytest.approx(
        (100 * 2 + 50 * 3) / 150, abs=0.02
    )
    assert frames(**inputs, per_track=True)["series"]["births"].tolist() == [0, 50, 100, 200, 300]


def test_synthetic_tracks_fan_out_from_their_first_temperature():
    ramp = {"kind": "series", "table": {"data": {"day": [0, 4], "t": [2, 6]}}, "column": "t"}
    found = frames(
        days=4,
        output_step=4,
        initial={"young": 3},
        temperature=ramp,
        chlorophyll=0.5,
        synthetic_tracks={"count": 3, "spread": 0.5},
        by_track=True,
    )
    np.testing.assert_allclose(found["track_series"]["temperature"], [2, 4, 2, 6, 2, 8])
    np.testing.assert_allclose(found["series"][["temperature", "food"]], [[2, 25], [6, 25]])


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        ({"days": 7}, []),
        ({"days": 3}, ["Individuals were still in old when"]),
        ({"days": 7, "mortality": 1e3}, ["No one is alive from day 1 on"]),
    ],
)
def test_a_run_says_when_it_cuts_durations_short_or_dies_out(inputs, said):
    notices = models.run("copepod-ibm", BASE | {"initial": {"young": 9}} | inputs).notices
    messages = [n.message for n in notices if n.field in ("durations", "series")]
    assert len(messages) == len(said)
    assert all(map(str.startswith, messages, said))


def durations(**inputs):
    line = {"kind": "linear", "slope": 0.05, "intercept": 0}
    treatments = [{"name": "cold", "temperature": 2}, {"name": "warm", "temperature": 8}]
    base = {"stages": [{"name": "x", "development": line}], "stage": "x", "seed": 1}
    result = models.run("stage-duration", base | {"treatments": treatments} | inputs)
    return result["summary"].to_frame(), result["histogram"].to_frame()


def test_the_statistics_of_three_individuals_whose_durations_are_the_least_middle_and_greatest():
    summary, histogram = durations(individuals=3, bins=4)
    warm = summary.loc[1, ["minimum", "median", "maximum"]].to_numpy(float)
    assert warm[0] < warm[1] < warm[2]
    # The same individuals take four times as long at a quarter of the rate.
    days, unit = np.array([4 * warm, warm]), warm.mean()
    holds(
        summary,
        treatment=["cold", "warm"],
        mean=days.mean(axis=1),
        variance=days.var(axis=1, ddof=1),
        minimum=days[:, 0],
        median=days[:, 1],
        maximum=days[:, 2],
        survival=1,
        n=3,
        deaths=0,
        unfinished=0,
        relative_mean=[4, 1],
        relative_variance=days.var(axis=1, ddof=1) / unit**2,
        relative_median=days[:, 1] / unit,
    )
    edges = np.linspace(days[:, 0], days[:, 2], 5).T
    count = np.bincount([0, int(4 * (warm[1] - warm[0]) / np.ptp(warm)), 3])
    holds(
        histogram,
        treatment=np.repeat(["cold", "warm"], 4),
        low=edges[:, :-1].ravel(),
        high=edges[:, 1:].ravel(),
        count=np.tile(count, 2),
        density=(count / 3 / np.diff(edges)).ravel(),
    )


def test_fates_and_extremes_agree_with_quadrature_over_the_gamma_distribution():
    count, rates = 200_000, stats.gamma(1 / 0.09, scale=0.09)
    cold = durations(individuals=count, mortality=0.05, days=11)[0].loc[0]
    finished = rates.expect(lambda g: np.exp(-0.05 * 10 / g), lb=10 / 11)
    unfinished = rates.cdf(10 / 11) * np.exp(-0.05 * 11)
    shares = np.array([finished, unfinished, 1 - finished - unfinished])
    counts = cold[["n", "unfinished", "deaths"]].to_numpy(float)
    assert (np.abs(counts - count * shares) < 4 * np.sqrt(count * shares * (1 - shares))).all()
    assert (counts.sum(), cold.survival) == (count, cold.n / count)
    assert 10.99 < cold.maximum <= 11
    # The number expected to be faster than the fastest is exponentially distributed.
    assert 0.001 < count * rates.sf(10 / cold.minimum) < 10


def test_equal_durations_fill_one_bin_and_one_individual_has_no_variance():
    summary, histogram = durations(individuals=1, cv=0)
    assert summary["variance"].isna().all()
    holds(
        histogram,
        treatment=["cold", "warm"],
        low=[10, 2.5],
        high=[10, 2.5],
        count=1,
        density=np.nan,
    )
