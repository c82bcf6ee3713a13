"""Notices about one group's fit: what its lengths leave undetermined."""

import numpy as np

from models.core.notices import Notice
from models.core.tables import Table
from models.growth.mixed_effects import MixedFit
from models.growth.scenario import Group, GrowthScenario

# The share of K by which the oldest may fall short of it, or M0 be in doubt and still be known.
_NEAR = 0.1
# A standard deviation below this fraction of its parameter is zero to the search.
_NO_SPREAD = 1e-6


def group_notices(
    scenario: GrowthScenario, group: Group, found: MixedFit, tables: dict[str, Table]
) -> list[Notice]:
    messages, estimates, (K, _, M0) = [], tables["estimates"], found.mean
    names, reached = estimates["parameter"], tables["curves"]["length"][-1] / K
    if "K" in names and abs(reached - 1) > _NEAR:
        finding = f"the oldest {'reach only' if reached < 1 else 'are still'} {100 * reached:.0f} %"
        messages.append(("observations", f"{finding} of K, so it is an extrapolation."))
    if not found.converged:
        remedy = "Make fewer parameters 'random', or hold one with 'fixed'."
        messages.append(("random", f"the fit did not converge. {remedy}"))
    # Only von Bertalanffy's curve can pass through zero, and it often does so near age 0.
    crosses = scenario.curve == "von-bertalanffy"
    vague = ~((estimates["low"] > 0) | (crosses & (estimates["high"] < 0)))
    small = vague & crosses & (names == "M0") & (estimates["high"] - M0 < _NEAR * K)
    if len(unknown := names[vague & ~small]):
        cause = "The lengths may not span enough of the curve."
        messages.append(("observations", f"{', '.join(unknown)} cannot be told from zero. {cause}"))
    # A chosen structure serves all the groups, so it is no fault if one does not need all of it.
    alike = estimates["random_sd"] <= _NO_SPREAD * np.abs(estimates["estimate"])
    if scenario.random and len(uniform := names[alike]):
        finding = f"individuals differ in {', '.join(uniform)} no more than error explains"
        messages.append(("random", f"{finding}; the variance sits on its bound of zero."))
    if group.data.individuals == 1 and len(scenario.groups) > 1:
        finding = "there is one animal, so its comparisons say nothing of the treatment"
        messages.append(("observations", f"{finding}. Measure several in each group."))
    where = f"In group {group.name!r},"
    notices = [Notice("caution", field, f"{where} {text}") for field, text in messages]
    if small.any():
        message = f"{where} M0 is small and cannot be told from zero, which this curve allows."
        notices.append(Notice("extrapolated", "observations", message))
    return notices
