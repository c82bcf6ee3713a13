"""Notices about the estimates: those that are lacking, and those that should not be trusted."""

from collections.abc import Iterator, Mapping

import numpy as np

from models.core.notices import Notice
from models.core.tables import Table, Values, missing, to_list
from models.mortality.doubts import FAR_APART, MOSTLY_UNUSED, ONE_STATION, UNLIKE_MOST, flagged
from models.mortality.scenario import MortalityScenario
from models.mortality.survey import Survey

_FATES = {"keep": "kept", "zero": "set to zero", "drop": "dropped"}


def findings(
    scenario: MortalityScenario, survey: Survey, outputs: Mapping[str, Table]
) -> list[Notice]:
    tables = {name: outputs[name] for name in ("estimates", "stations", "basic") if name in outputs}
    notices = []
    for name, table in tables.items():
        if lacking := int((~missing(table["reason"])).sum()):
            message = f"{lacking:,} of {len(table):,} rows have no estimate; see 'reason'."
            notices.append(Notice("dropped", name, message))
        notices += _negatives(scenario, name, table)
        if name != "stations":
            notices += _unrepresentative(scenario, survey, name, outputs)
    if "overall" in outputs:
        notices += _disagreement(scenario, survey, outputs)
    return notices


def _negatives(scenario: MortalityScenario, name: str, table: Table) -> Iterator[Notice]:
    if not (negative := int(flagged(table["flags"], "negative").sum())):
        return
    rule, start = scenario.negatives, f"{negative:,} of {len(table):,} estimates are negative"
    if name == "stations" and rule == "keep":
        message = f"{start}, as sampling error can make one station's. The averages keep them."
        yield Notice("assumed", name, message)
    else:
        message = f"{start}, which a steady population cannot give. They are {_FATES[rule]}."
        yield Notice("clipped" if rule == "zero" else "caution", name, message)


def _rows(survey: Survey, table: Table, met: Values) -> str:
    """The first of the table's rows that is `met`, and how many more are."""
    first = table.take(np.flatnonzero(met)[:1])
    words = [first[name][0] for name in ("pair", "stage") if name in first.data]
    words += [f"by {method}" for method in first.data.get("method", ())]
    words += [f"where {name} is {to_list(first[name])[0]}" for name in survey.groups.labels.data]
    more = int(met.sum()) - 1
    others = f", and {more:,} more {'row' if more == 1 else 'rows'}" if more else ""
    return f"For {' '.join(words)}{others},"


def _unrepresentative(
    scenario: MortalityScenario, survey: Survey, name: str, outputs: Mapping[str, Table]
) -> Iterator[Notice]:
    table = outputs[name]
    flags, shown = table["flags"], ~np.isnan(table["mortality"])
    if (met := flagged(flags, UNLIKE_MOST) & shown).any():
        message = (
            f"{_rows(survey, table, met)} a few stations drive the rate, which is {UNLIKE_MOST}' "
            "own. Check the samples for a very small or very large count, and leave out any that "
            "is wrong."
        )
        if name == "estimates":
            message += " 'stations' has each one's rate, and 'overall' their median."
        yield Notice("caution", name, message)
    if (met := flagged(flags, MOSTLY_UNUSED) & (table["n"] == 1) & shown).any():
        message = (
            f"{_rows(survey, table, met)} the rate rests on {ONE_STATION}, since the group's "
            "others cannot be used. Make larger groups, or merge rare stages with 'aggregates'."
        )
        yield Notice("caution", name, message)
    if (met := flagged(flags, "high")).any():
        message = (
            f"{_rows(survey, table, met)} the rate is above {scenario.highest_plausible:g} a day. "
            "Check that the net catches each stage equally well, and that recruitment is steady."
        )
        yield Notice("caution", name, message)


def _disagreement(
    scenario: MortalityScenario, survey: Survey, outputs: Mapping[str, Table]
) -> Iterator[Notice]:
    overall, stages = outputs["overall"], outputs["stages"]
    if (met := flagged(overall["flags"], FAR_APART)).any():
        message = (
            f"{_rows(survey, overall, met)} the methods disagree too much for their mean to be "
            f"trusted: by up to {overall['mortality_range'][met].max():.3g} a day. The stations "
            "differ widely; compare the methods in 'estimates', or split the survey with "
            "'group_by'."
        )
        yield Notice("caution", "overall", message)
    averaged = scenario.stage_method == "mean"
    met = flagged(stages["flags"], UNLIKE_MOST) | (flagged(stages["flags"], FAR_APART) & averaged)
    if met.any():
        cause = "comes from a method that a few stations drive"
        if averaged and len(scenario.ratio_methods) > 1:
            cause = "is a mean of methods that disagree, or that a few stations drive"
        message = (
            f"{_rows(survey, stages, met)} the stage's rate {cause}. Before a simulation takes "
            "it, choose a method with 'stage_method': 'median' is the least moved by such stations."
        )
        yield Notice("caution", "stages", message)
