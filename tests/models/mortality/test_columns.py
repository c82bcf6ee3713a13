"""Every column of `vertical-mortality`, from the thesis's equations solved by SciPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import models

A = {"C3": 1428, "C4": 2166, "C5": 4083}
PAIRS = [("C3", "C4"), ("C4", "C5"), ("C5", "female"), ("C5", "male")]
SHARES = {"female": 0.7, "male": 0.3}
# Synthetic tows. In the north, C4/C5 is negative by some methods only.
TOWS = pd.DataFrame(
    {
        "bank": ["south", "north"] * 4,
        "C3": [900, 700, 1500, 420, 1100, 820, 640, 510],
        "C4": [610, 300, 800, 260, 950, 500, 380, 280],
        "C5": [420, 1300, 510, 310, 700, 1500, 390, 330],
        "female": [300, 210, 380, 90, 420, 400, 150, 160],
        "male": [40, 30, 75, 22, 50, 61, 33, 18],
        "temperature": [8.0, 2.5, 9.5, 3.0, 7.0, 4.5, 10.0, 3.5],
        "chlorophyll": [0.6, 2.0, 1.1, 1.4, 0.9, 3.0, 0.5, 2.2],
    }
)
PARAMETERS = {"female_fraction": 0.7, "carbon_to_chlorophyll": 40, "egg_viability": 0.8}
INPUTS = {
    "preset": "calanus-finmarchicus",
    "observations": TOWS,
    "group_by": "bank",
    "methods": ["MM", "MA", "MSR", "NLR", "Basic"],
    "parameters": PARAMETERS,
    "confidence": 0.8,
}


def duration(stage, water):
    """Equation 1.1."""
    days = A.get(stage, np.nan) * (water["temperature"] + 9.11) ** -2.05
    return days * (17 / (40 * water["chlorophyll"]) + 1)


def predicted(m, younger, older, water):
    """Equations 1.3 and 1.4."""
    leaving = SHARES.get(older) or 1 - np.exp(-m * duration(older, water))
    return (np.exp(m * duration(younger, water)) - 1) / leaving


def root(function):
    return optimize.brentq(function, -1, 2.1, xtol=1e-14)


def rate(ratio, *pair_and_water):
    return root(lambda m: predicted(m, *pair_and_water) - ratio)


def survivorship(m, days):
    return np.exp(-m * days) if m >= 0 else np.nan


@pytest.fixture(scope="module")
def result():
    return models.run("vertical-mortality", INPUTS)


@pytest.fixture(scope="module")
def stations():
    rows = []
    for index, tow in TOWS.iterrows():
        for younger, older in PAIRS:
            ratio, days = tow[younger] / tow[older], [duration(s, tow) for s in (younger, older)]
            m = rate(ratio, younger, older, tow)
            rows.append(
                {
                    "sample": index + 1,
                    "bank": tow["bank"],
                    "pair": f"{younger}/{older}",
                    "temperature": tow["temperature"],
                    "food": 40 * tow["chlorophyll"],
                    "ratio": ratio,
                    "duration_younger": days[0],
                    "duration_older": days[1],
                    "mortality": m,
                    "survivorship": survivorship(m, sum(days)),
                }
            )
    return pd.DataFrame(rows)


def averages(tows, younger, older, alone):
    ratios, means = tows[younger] / tows[older], tows.mean(numeric_only=True)
    (fitted,), ((variance,),) = optimize.curve_fit(
        lambda _, m: predicted(m, younger, older, tows), ratios, ratios, [0.05], ftol=1e-14
    )
    return {
        "MM": (alone.mean(), alone.sem()),
        "MA": (rate(means[younger] / means[older], younger, older, means), np.nan),
        "MSR": (rate(ratios.mean(), younger, older, means), np.nan),
        "NLR": (fitted, variance**0.5),
    }


@pytest.fixture(scope="module")
def estimates(stations):
    rows = []
    for (bank, pair), own in stations.groupby(["bank", "pair"]):
        alone, days = own["mortality"], (own["duration_younger"] + own["duration_older"]).mean()
        for method, (m, se) in averages(TOWS[TOWS.bank == bank], *pair.split("/"), alone).items():
            low, high = stats.t.interval(0.8, 3, m, se)
            ends = {"minimum": alone.min(), "maximum": alone.max()} if method == "MM" else {}
            rows.append(
                {"bank": bank, "pair": pair, "method": method, "mortality": m, "n": 4, "se": se}
                | {"low": low, "high": high, **ends, "survivorship": survivorship(m, days)}
            )
    return pd.DataFrame(rows)


def assert_same(table, expected):
    found = table.to_frame().drop(columns=["flags", "reason"])
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_like=True, atol=1e-7)


def test_stations(result, stations):
    assert_same(result["stations"], stations)
    assert [flags == "negative" for flags in result["stations"]["flags"]] == list(
        stations.mortality < 0
    )


def test_estimates(result, estimates):
    assert_same(result["estimates"], estimates)


def test_overall_and_stages(result, stations, estimates):
    by_pair = estimates.groupby(["bank", "pair"])
    overall = by_pair.agg(
        mortality=("mortality", "mean"),
        mortality_positive=("mortality", lambda rates: rates[rates >= 0].mean()),
        methods=("mortality", "count"),
        mortality_range=("mortality", np.ptp),
        survivorship_minimum=("survivorship", "min"),
        survivorship_maximum=("survivorship", "max"),
        survivorship_range=("survivorship", lambda shares: shares.max() - shares.min()),
    ).assign(mortality_median=stations.groupby(["bank", "pair"])["mortality"].median())
    assert_same(result["overall"], overall.reset_index())
    assert result["overall"]["flags"][1].startswith("mixed signs")

    rows = []
    for bank, tows in TOWS.groupby("bank"):
        for stage in (*A, *SHARES):
            own = [(bank, "/".join(pair)) for pair in PAIRS if stage in pair]
            days = duration(stage, tows)
            rows.append(
                {"bank": bank, "stage": stage, "mortality": overall.mortality_positive[own].mean()}
                | {"duration": days.mean()}
                | {"duration_minimum": days.min(), "duration_maximum": days.max()}
            )
    assert_same(result["stages"], pd.DataFrame(rows))
    negative = ["negative estimates" in (flags or "") for flags in result["stages"]["flags"]]
    assert np.flatnonzero(negative).tolist() == [1, 2]


def test_basic(result):
    def lived(m, days):
        return (1 - np.exp(-m * days)) / m

    def solve(abundance, recruits, before, days):
        return root(lambda m: recruits * np.exp(-m * before) * lived(m, days) - abundance)

    rows = []
    for bank, means in TOWS.groupby("bank").mean().iterrows():
        food, warmth = 40 * means["chlorophyll"], means["temperature"]
        recruits = means["female"] * 0.8 * (6.3 * warmth + 21) * (0.0016 * food + 0.35)
        # Egg to N2 do not feed; N3 to C2 do.
        early = (1564 + 5806 * (17 / food + 1)) * (warmth + 9.11) ** -2.05
        m = solve(means["C3"], recruits, early, duration("C3", means))
        rows.append((bank, "egg-C2", m, 4, recruits * lived(m, early), recruits, early))
        recruits *= np.exp(-m * early)
        for stage in A:
            days = duration(stage, means)
            m = solve(means[stage], recruits, 0, days)
            rows.append((bank, stage, m, 4, means[stage], recruits, days))
            recruits *= np.exp(-m * days)
        for sex, share in SHARES.items():
            m = share * recruits / means[sex]
            rows.append((bank, sex, m, 4, means[sex], share * recruits, np.nan))
    names = ["bank", "stage", "mortality", "n", "abundance", "recruitment", "duration"]
    assert_same(result["basic"], pd.DataFrame(rows, columns=names))


def test_the_bootstrap_of_each_method_against_every_possible_resampling():
    tows = TOWS.query("bank == 'south'")[:3]
    inputs = {"observations": tows, "bootstrap": 4000, "seed": 1, "confidence": 0.8}
    found = models.run("vertical-mortality", INPUTS | inputs)["estimates"].to_frame()[:4]
    alone = pd.Series([rate(t.C3 / t.C4, "C3", "C4", t) for _, t in tows.iterrows()])
    every = [
        averages(tows.iloc[list(drawn)], "C3", "C4", alone.iloc[list(drawn)])
        for drawn in np.ndindex(3, 3, 3)
    ]
    for row in found.itertuples():
        # Of 27 equally likely draws, the 10 % point falls in the third and 90 % in the 25th.
        rates = sorted(each[row.method][0] for each in every)
        assert (row.bootstrap_low, row.bootstrap_high) == pytest.approx((rates[2], rates[24]))
        assert row.bootstrap_n == 4000
