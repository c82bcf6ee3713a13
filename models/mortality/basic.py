"""The Basic method: each stage's own mortality, from known recruitment (Kitan 2018, C.4.3)."""

from itertools import takewhile

import numpy as np

from models.copepods.species import Juvenile
from models.copepods.stage_names import ADULT, FEMALE
from models.core.tables import Floats, finite, first_reason, missing
from models.mortality.blocks import Block
from models.mortality.life_table import basic_mortality
from models.mortality.ratio import (
    DROPPED,
    OUT_OF_RANGE,
    apply_rule,
    group_mean,
)
from models.mortality.scenario import MortalityScenario
from models.mortality.survey import Survey, adult_shares


@np.errstate(all="ignore")
def estimate(scenario: MortalityScenario, survey: Survey) -> list[Block]:
    """One block of columns for each stage, from each group's mean counts and conditions.

    The stages before the first counted one share its mortality. After that, each stage's rate
    follows from its recruitment Rᵢ and abundance, and Rᵢ₊₁ = Rᵢ·e^(−mD). For adults m = R/A.
    """
    juveniles, counts, groups = scenario.juveniles(), survey.counts, survey.groups.size
    uncounted = list(takewhile(lambda each: each.name not in counts, juveniles))
    chain = list(takewhile(lambda each: each.name in counts, juveniles[len(uncounted) :]))
    shares = adult_shares(scenario.parameters.female_fraction)
    adults = [name for name in shares if name in counts]
    mothers = None if scenario.recruitment else FEMALE if FEMALE in counts else ADULT

    needed = [counts[each.name] for each in chain] + ([counts[mothers]] if mothers else [])
    used = (
        np.all(np.array(needed) >= 0, axis=0) & ~np.isnan(survey.temperature) & (survey.food >= 0)
    )
    n = np.bincount(survey.groups.of_sample[used], minlength=groups)

    def mean(values: Floats) -> Floats:
        rows = used & (values >= 0) if values is not survey.temperature else used
        return group_mean(survey.groups.of_sample[rows], values[rows], groups)

    temperature, food = mean(survey.temperature), mean(survey.food)
    recruits = np.full(groups, scenario.recruitment or np.nan)
    if mothers:
        females = mean(counts[mothers]) * (1.0 if mothers == FEMALE else shares[FEMALE])
        recruits = females * scenario.parameters.viable_eggs(temperature, food)
    failed = [(n == 0, "no station has every stage, temperature and food")]
    failed.append((recruits == 0, "there is no recruitment"))
    blocks = []

    def report(name: str, mortality: Floats, abundance: Floats, duration: Floats) -> None:
        reason = first_reason(*failed, (~np.isfinite(mortality), OUT_OF_RANGE))
        raw = np.where(missing(reason), mortality, np.nan)
        shown = apply_rule(raw, scenario.negatives)
        reason[np.isnan(shown) & missing(reason)] = DROPPED
        flags = [(raw < 0, "negative"), (raw > scenario.highest_plausible, "high")]
        blocks.append(
            {
                "stage": np.full(groups, name, dtype=object),
                "mortality": shown,
                "n": n,
                "abundance": finite(abundance),
                "recruitment": finite(recruits),
                "duration": finite(duration),
                "flags": first_reason(*flags),
                "reason": reason,
            }
        )

    for position, stage in enumerate(chain):
        abundance, duration = mean(counts[stage.name]), stage.duration(temperature, food)
        members = [] if position else [member for each in uncounted for member in each.members]
        early = Juvenile(
            "-".join(dict.fromkeys(m.name for m in members[:1] + members[-1:])), members
        )
        before = early.duration(temperature, food) if members else np.zeros(groups)
        failed.append((abundance == 0, f"{stage.name} is zero at every station"))
        failed.append((np.isinf(duration + before), "development stops in these conditions"))
        mortality = basic_mortality(abundance, recruits, before, duration)
        if members:
            days_lived = np.where(mortality, -np.expm1(-mortality * before) / mortality, before)
            name = uncounted[0].name if len(uncounted) == 1 else early.name
            report(name, mortality, recruits * days_lived, before)
            recruits = recruits * np.exp(-mortality * before)
        report(stage.name, mortality, abundance, duration)
        recruits = recruits * np.exp(-mortality * duration)

    after, nothing = juveniles[len(uncounted) + len(chain) :], np.full(groups, np.nan)
    if after:
        failed.append((np.ones(groups, dtype=bool), f"{after[0].name} was not counted"))
        recruits = nothing
    for name in (each.name for each in after if each.name in counts):
        report(name, nothing, mean(counts[name]), nothing)
    maturing = recruits
    for name in adults:
        abundance, recruits = mean(counts[name]), maturing * shares[name]
        failed.append((~(abundance > 0), f"{name} is zero or blank at every station"))
        report(name, recruits / abundance, abundance, nothing)
        failed.pop()
    return blocks
