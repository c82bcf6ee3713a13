"""The tables of the Ratio method: by station, by average, over all averages, and by stage."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.core.intervals import t_quantile
from models.core.process import Progress
from models.core.tables import Floats, Table, Values, finite, first_reason
from models.mortality import bootstrap, ratio
from models.mortality.blocks import Block, interleave
from models.mortality.outputs import OUTPUTS
from models.mortality.ratio import DROPPED, Screened, apply_rule, group_mean
from models.mortality.scenario import MortalityScenario
from models.mortality.survey import Pair, Survey

Parts = Sequence[Mapping[str, Table]]

# Section 2.2.4 calls a range of survivorship among methods notable from here.
_NOTABLE_RANGE = 0.1


def _flags(tests: Sequence[tuple[Values, str]]) -> Values:
    """For each row, the names of all the tests that it meets, or None."""
    code = sum(met.astype(np.int64) << bit for bit, (met, _) in enumerate(tests))
    texts = [
        "; ".join(name for bit, (_, name) in enumerate(tests) if each >> bit & 1) or None
        for each in range(1 << len(tests))
    ]
    return np.asarray(np.array(texts, dtype=object)[code])


def _survivorship(mortality: Floats, days: Floats) -> Floats:
    """Equation 1.2, where it has a meaning."""
    with np.errstate(all="ignore"):
        return np.where((mortality >= 0) & np.isfinite(days), np.exp(-mortality * days), np.nan)


def _same(text: str, count: int) -> Values:
    return np.full(count, text, dtype=object)


def _station_block(scenario: MortalityScenario, pair: Pair, screened: Screened) -> Block:
    stations, raw = screened.stations, screened.mortality
    mortality = apply_rule(raw, scenario.negatives)
    return {
        "pair": _same(pair.name, len(raw)),
        "temperature": stations.temperature,
        "food": finite(stations.food),
        "ratio": stations.ratio,
        "duration_younger": finite(stations.first),
        "duration_older": finite(stations.second),
        "mortality": mortality,
        "survivorship": _survivorship(mortality, stations.first + stations.second),
        "flags": _flags([(raw < 0, "negative"), (raw > scenario.highest_plausible, "high")]),
        "reason": np.where(np.isnan(mortality) & (raw < 0), DROPPED, screened.reason),
    }


def _estimate_blocks(
    scenario: MortalityScenario, survey: Survey, pair: Pair, screened: Screened, parts: Parts
) -> list[Block]:
    groups, rule = survey.groups.size, scenario.negatives
    used = screened.subset(scenario.subset == "restricted")

    def stations_with(met: Values) -> Values:
        return np.bincount(survey.groups.of_sample[met], minlength=groups)

    in_subset = np.bincount(used.group, minlength=groups)
    sampled = np.bincount(survey.groups.of_sample, minlength=groups)
    usable = stations_with(~np.isnan(screened.mortality))
    zeros = stations_with(screened.complete & np.isnan(screened.stations.ratio))
    days = group_mean(used.group, used.first + used.second, groups)
    example = np.full(groups, "", dtype=object)
    faulty = np.flatnonzero(np.isnan(screened.mortality))[::-1]
    example[survey.groups.of_sample[faulty]] = screened.reason[faulty]

    blocks = []
    found = ratio.averages(used, groups, pair, list(scenario.ratio_methods), rule)
    for method, (raw, n, se, minimum, maximum) in found.items():
        mortality = apply_rule(raw, rule)
        lacking = np.isnan(mortality)
        spoilt = (usable < in_subset) & (method in ("MSR", "NLR"))
        reason = first_reason(
            (~lacking, ""),
            ((raw < 0) | ((n == 0) & (usable > 0)), DROPPED),
            (usable == 0, "no station gives an estimate: "),
            (spoilt, "a zero count leaves a station with no ratio; restrict the subset"),
            (lacking, ratio.OUT_OF_RANGE),
        )
        explained = lacking & (usable == 0) & ~(raw < 0)
        reason[explained] += "at the first, " + example[explained]
        reason[~lacking] = None
        se = np.where(lacking, np.nan, se)
        margin = se * t_quantile(scenario.confidence, np.maximum(n - 1, 1))
        block = {
            "pair": _same(pair.name, groups),
            "method": _same(method, groups),
            "mortality": mortality,
            "n": n,
            "se": se,
            "low": finite(raw - margin),
            "high": finite(raw + margin),
            "minimum": minimum,
            "maximum": maximum,
        }
        if scenario.bootstrap:
            block |= bootstrap.interval(parts, pair, method, groups, scenario.confidence)
            # One station resampled is itself, which would pass for certainty.
            blank = lacking | ((in_subset < 2) & (scenario.duration_cv == 0))
            block["bootstrap_low"][blank] = block["bootstrap_high"][blank] = np.nan
        flags = [
            (raw < 0, "negative"),
            (raw > scenario.highest_plausible, "high"),
            (stations_with(screened.mortality < 0) > 0, "negative stations"),
            (zeros > 0, "zero counts"),
            (2 * n < sampled, "most stations unused"),
            (n == 1, "one station"),
        ]
        verdict = {"flags": _flags(flags), "reason": reason}
        blocks.append(block | {"survivorship": _survivorship(mortality, days)} | verdict)
    return blocks


def _mean_of_known(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return finite(np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0))


def _overall_block(estimates: Sequence[Block]) -> Block:
    """Equation 2.1, over the methods that gave an estimate."""
    rates = np.array([block["mortality"] for block in estimates])
    surviving = np.array([block["survivorship"] for block in estimates])
    lowest, highest = np.fmin.reduce(rates), np.fmax.reduce(rates)
    low, high, mean = np.fmin.reduce(surviving), np.fmax.reduce(surviving), _mean_of_known(rates)
    flags = [
        (highest < 0, "all negative"),
        ((lowest < 0) & (highest >= 0), "mixed signs"),
        (high - low > _NOTABLE_RANGE, "methods disagree"),
    ]
    return {
        "pair": estimates[0]["pair"],
        "mortality": mean,
        "mortality_positive": _mean_of_known(np.where(rates >= 0, rates, np.nan)),
        "methods": (~np.isnan(rates)).sum(axis=0),
        "mortality_range": finite(highest - lowest),
        "survivorship_minimum": low,
        "survivorship_maximum": high,
        "survivorship_range": high - low,
        "flags": _flags(flags),
        "reason": first_reason((np.isnan(mean), "no method gives an estimate")),
    }


def _stage_blocks(survey: Survey, pairs: Sequence[Pair], overall: Sequence[Block]) -> list[Block]:
    groups, blocks = survey.groups.size, []
    ends = [{pair.younger.name: pair.younger, pair.older_name: pair.older} for pair in pairs]
    for name, stage in {name: stage for end in ends for name, stage in end.items()}.items():
        own = [block for block, end in zip(overall, ends, strict=True) if name in end]
        mortality = _mean_of_known(np.array([block["mortality_positive"] for block in own]))
        days = survey.durations(stage) if stage else np.full(len(survey), np.nan)
        group, days = survey.groups.of_sample[np.isfinite(days)], days[np.isfinite(days)]
        shortest, longest = ratio.group_range(group, days, groups)
        lacking = (np.isnan(mortality), "its pairs have only negative estimates, or none")
        blocks.append(
            {
                "stage": _same(name, groups),
                "mortality": mortality,
                "duration": finite(group_mean(group, days, groups)),
                "duration_minimum": shortest,
                "duration_maximum": longest,
                "reason": first_reason(lacking),
            }
        )
    return blocks


def _sample_labels(survey: Survey) -> Table:
    taken, groups = OUTPUTS["stations"].columns or {}, survey.groups
    labels = {
        name: values for name, values in survey.about.data.items() if values.dtype.kind in "OUM"
    }
    labels |= groups.labels.take(groups.of_sample).data
    kept = {name: values for name, values in labels.items() if name not in taken}
    units = {name: unit for name, unit in groups.labels.units.items() if name in kept}
    return Table({"sample": np.arange(len(survey)) + 1, **kept}, units)


def ratio_tables(
    scenario: MortalityScenario, survey: Survey, parts: Parts, progress: Progress
) -> dict[str, Table]:
    """`parts` hold the bootstrap's replicates, if there are any."""
    pairs, labels = scenario.pairs(survey), survey.groups.labels
    stations, estimates, overall = [], [], []
    for done, pair in enumerate(pairs):
        screened = ratio.screen(survey, pair)
        stations.append(_station_block(scenario, pair, screened))
        blocks = _estimate_blocks(scenario, survey, pair, screened, parts)
        estimates += blocks
        overall.append(_overall_block(blocks))
        progress(done / len(pairs))
    return {
        "estimates": interleave(labels, estimates),
        "overall": interleave(labels, overall),
        "stations": interleave(_sample_labels(survey), stations),
        "stages": interleave(labels, _stage_blocks(survey, pairs, overall)),
    }
