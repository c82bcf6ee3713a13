"""Which parameters vary between individuals: fit each possibility, and compare them by AIC."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.core.notices import Notice
from models.core.process import Progress
from models.core.tables import Table
from models.growth.curves import PARAMETERS
from models.growth.mixed_effects import Lengths, MixedFit, fit_mixed
from models.growth.scenario import GrowthScenario, Structure

# A needless variance lowers AIC by this much in about one experiment in a thousand.
_CLEARLY_BETTER = 8.0


class Candidate(NamedTuple):
    """One structure fitted to every group, with None where that failed."""

    random: Structure
    fits: Sequence[MixedFit | None]
    parameters: int

    @property
    def log_likelihood(self) -> float:
        return sum(fit.log_likelihood if fit else math.nan for fit in self.fits)

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def converged(self) -> bool:
        return all(fit and fit.converged for fit in self.fits)


def written(random: Structure) -> str:
    return f"[{', '.join(random)}]"


def try_fit(
    scenario: GrowthScenario, random: Structure, data: Lengths, progress: Progress
) -> MixedFit | None:
    varying = [PARAMETERS.index(name) for name in random]
    try:
        found = fit_mixed(scenario.curve, data, scenario.held, varying, lambda: progress(0.0))
    except np.linalg.LinAlgError:
        return None
    return found if math.isfinite(found.log_likelihood) else None


def fit_candidate(scenario: GrowthScenario, random: Structure, progress: Progress) -> Candidate:
    """Every group takes the same structure, or their standard errors would not be comparable."""
    fits = [try_fit(scenario, random, group.data, progress) for group in scenario.groups]
    return Candidate(random, fits, len(fits) * scenario.parameter_count(random))


def choose(scenario: GrowthScenario, candidates: Sequence[Candidate]) -> Candidate:
    """The one given, or else the lowest AIC among those that converged, if any did."""
    fitted = [each for each in candidates if not math.isnan(each.aic)]
    if scenario.random is not None or not fitted:
        return candidates[0]
    return min(fitted, key=lambda each: (not each.converged, each.aic))


def structure_table(candidates: Sequence[Candidate], used: Candidate) -> Table:
    aic = np.array([each.aic for each in candidates])
    return Table(
        {
            "random": np.array([written(each.random) for each in candidates], dtype=object),
            "used": np.array([each is used for each in candidates]),
            "parameters": np.array([each.parameters for each in candidates]),
            "log_likelihood": np.array([each.log_likelihood for each in candidates]),
            "aic": aic,
            "delta_aic": aic - np.nanmin(aic),
            "converged": np.array([each.converged for each in candidates]),
        }
    )


def structure_notices(
    scenario: GrowthScenario, candidates: Sequence[Candidate], used: Candidate
) -> list[Notice]:
    notices = []
    if scenario.random is None and len(candidates) > 1:
        varying = " and ".join(used.random) or "no parameter"
        message = (
            f"Individuals are taken to differ in {varying}: random: {written(used.random)} was "
            f"chosen by AIC from {len(candidates)} possibilities, which 'structures' lists."
        )
        notices.append(Notice("assumed", "random", message))
    tried = {name for each in candidates for name in each.random}
    fitted = {name for each in candidates if not math.isnan(each.aic) for name in each.random}
    if scenario.random is None and (untested := sorted(tried - fitted)):
        message = (
            f"Differences between individuals in {' and '.join(untested)} could not be fitted. If "
            "there are any, intervals are too narrow. Try another 'curve'."
        )
        notices.append(Notice("caution", "random", message))
    better = [each for each in candidates if used.aic - each.aic > _CLEARLY_BETTER]
    richer = [each for each in better if set(each.random) - set(used.random)]
    if richer:
        best = min(richer, key=lambda each: each.aic)
        lacking = " and ".join(name for name in best.random if name not in used.random)
        remedy = "Leave 'random' out to have it chosen."
        if scenario.random is None:
            remedy = "That fit did not converge; try another 'curve', or hold one with 'fixed'."
        message = (
            f"Individuals also differ in {lacking}: random: {written(best.random)} has an AIC "
            f"lower by {used.aic - best.aic:.0f}. Without that, intervals are too narrow and "
            f"groups may seem to differ when they do not. {remedy}"
        )
        notices.append(Notice("caution", "random", message))
    return notices
