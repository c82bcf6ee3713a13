"""The `growth-fit` process: lengths at age in, a curve for each group and individual out."""

import math
from functools import partial

import numpy as np

from models.core.errors import ModelError
from models.core.intervals import t_quantile
from models.core.notices import Notice
from models.core.parts import labelled, one_row, stacked
from models.core.process import Process, Progress, Size, portion
from models.core.references import RUTTER_2017
from models.core.results import Result
from models.core.tables import Floats, Table
from models.growth import comparison, curves
from models.growth.curves import PARAMETERS
from models.growth.example import SYNTHETIC_LENGTHS
from models.growth.figures import draw_growth
from models.growth.mixed_effects import Lengths, MixedFit, fit_mixed
from models.growth.outputs import OUTPUTS
from models.growth.scenario import Group, GrowthScenario

_CURVE_POINTS = 101
_LEVELLED_OFF = 0.9
# A standard deviation below this fraction of its parameter is zero to the search.
_NO_SPREAD = 1e-6
_SECONDS_A_FIT, _SECONDS_A_ROW = 0.015, 1e-5
_IN_LENGTH_UNITS = {
    "summary": ("residual_sd",),
    "individuals": ("K", "M0"),
    "curves": ("length", "low", "high"),
    "residuals": ("observed", "population", "fitted", "residual"),
}


def _fit(scenario: GrowthScenario, name: str, data: Lengths, progress: Progress) -> MixedFit:
    random = [i for i, parameter in enumerate(PARAMETERS) if parameter in scenario.random]
    try:
        found = fit_mixed(scenario.curve, data, scenario.held, random, partial(progress, 0.0))
        if math.isfinite(found.log_likelihood):
            return found
    except np.linalg.LinAlgError:
        pass
    raise ModelError(
        f"No {scenario.curve} curve could be fitted to {name}. Check that the lengths rise and "
        "level off, or hold a parameter with 'fixed'."
    )


def _degrees(scenario: GrowthScenario, data: Lengths) -> Floats:
    """For (K, r, M0). A mean over individuals is known no better than their number allows."""
    within = len(data.ages) - len(scenario.free) - (data.individuals - 1 if scenario.random else 0)
    between = data.individuals - 1
    return np.array([float(between if name in scenario.random else within) for name in PARAMETERS])


def _describe(scenario: GrowthScenario, group: Group, found: MixedFit) -> dict[str, Table]:
    data, shape, count = group.data, scenario.curve, len(group.data.ages)
    degrees, errors = _degrees(scenario, data), np.sqrt(found.covariance.diagonal())
    quantiles, free = t_quantile(scenario.confidence, degrees), np.isnan(scenario.held)
    estimates = {
        "parameter": np.array(PARAMETERS, dtype=object),
        "estimate": found.mean,
        "se": errors,
        "low": found.mean - quantiles * errors,
        "high": found.mean + quantiles * errors,
        "df": degrees,
        "random_sd": np.where(np.isin(PARAMETERS, scenario.random), found.random_sd, np.nan),
    }
    parameters = scenario.parameter_count
    summary = one_row(
        individuals=data.individuals,
        points=count,
        residual_sd=found.residual_sd,
        log_likelihood=found.log_likelihood,
        aic=2 * parameters - 2 * found.log_likelihood,
        bic=math.log(count) * parameters - 2 * found.log_likelihood,
        converged=found.converged,
    )
    own = found.mean + found.effects
    fitted = curves.length(shape, own[data.individual], data.ages)
    residuals = {
        "individual": group.labels[data.individual],
        "time": data.ages,
        "observed": data.lengths,
        "population": curves.length(shape, found.mean, data.ages),
        "fitted": fitted,
        "residual": data.lengths - fitted,
    }
    ages = np.linspace(0.0, data.ages.max(), _CURVE_POINTS)
    typical, slopes = (
        curves.length(shape, found.mean, ages),
        curves.gradient(shape, found.mean, ages),
    )
    reach = quantiles[free].max() * np.sqrt(((slopes @ found.covariance) * slopes).sum(axis=1))
    band = {"time": ages, "length": typical, "low": typical - reach, "high": typical + reach}
    tables = {
        "estimates": Table(estimates).take(free),
        "summary": summary,
        "individuals": Table(
            {"individual": group.labels, **dict(zip(PARAMETERS, own.T, strict=True))}
        ),
        "curves": Table(band),
        "residuals": Table(residuals),
    }
    return {name: labelled(table, group=group.name) for name, table in tables.items()}


def _cautions(group: Group, found: MixedFit, tables: dict[str, Table]) -> list[Notice]:
    messages, estimates = [], tables["estimates"]
    reached = tables["curves"]["length"][-1] / found.mean[0]
    if "K" in estimates["parameter"] and reached < _LEVELLED_OFF:
        finding = f"the oldest reach only {100 * reached:.0f} % of K"
        messages.append(("observations", f"{finding}, so it is an extrapolation."))
    if not found.converged:
        remedy = "Make fewer parameters 'random', or hold one with 'fixed'."
        messages.append(("random", f"the fit did not converge. {remedy}"))
    if len(vague := estimates["parameter"][~(estimates["low"] > 0)]):
        cause = "The lengths may not span enough of the curve."
        messages.append(("observations", f"{', '.join(vague)} cannot be told from zero. {cause}"))
    alike = estimates["random_sd"] <= _NO_SPREAD * np.abs(estimates["estimate"])
    if len(uniform := estimates["parameter"][alike]):
        finding = f"individuals differ in {', '.join(uniform)} no more than error explains"
        messages.append(("random", f"{finding}; the variance sits on its bound of zero."))
    return [
        Notice("caution", field, f"In group {group.name!r}, {text}") for field, text in messages
    ]


def fit_growth(scenario: GrowthScenario, progress: Progress) -> Result:
    groups, described, notices = scenario.groups, [], []
    with np.errstate(all="ignore"):
        for done, group in enumerate(groups):
            share = portion(progress, done, len(groups) + 1)
            found = _fit(scenario, f"the group {group.name!r}", group.data, share)
            described.append(_describe(scenario, group, found))
            notices += _cautions(group, found, described[-1])
        tables = stacked(described)
        if len(groups) > 1:
            share = portion(progress, len(groups), len(groups) + 1)
            common = _fit(
                scenario, "all groups", comparison.merged([g.data for g in groups]), share
            )
            tables["comparisons"] = comparison.pairwise(tables["estimates"], scenario.confidence)
            tables["group_test"] = comparison.likelihood_ratio(
                tables["summary"]["log_likelihood"],
                common.log_likelihood,
                scenario.parameter_count,
            )
            if not common.converged:
                message = "The fit of one curve to all groups did not converge."
                notices.append(Notice("caution", "group_test", message))
    if unit := scenario.observations.rows.units.get(scenario.columns.length):
        for name, columns in _IN_LENGTH_UNITS.items():
            tables[name] = Table(tables[name].data, dict.fromkeys(columns, unit))
    return Result(tables, notices, {"method": "maximum likelihood, by alternating linearisation"})


def size(scenario: GrowthScenario) -> Size:
    points, groups = sum(len(group.data.ages) for group in scenario.groups), len(scenario.groups)
    rows = 2 * points + groups * (_CURVE_POINTS + 2 * groups)
    # Several groups are also fitted as one.
    fits, passes = (groups + 1, 2) if groups > 1 else (1, 1)
    seconds = fits * _SECONDS_A_FIT + passes * points * _SECONDS_A_ROW
    seconds *= 1 + len(scenario.random)
    return Size(rows, 8 * rows, seconds, "Fit fewer groups at a time, with 'observations.where'.")


GROWTH_FIT = Process(
    id="growth-fit",
    version="1.0.0",
    title="Growth curves",
    description=(
        "Fit a logistic, Gompertz or von Bertalanffy curve to lengths at age, with random effects "
        "by individual, and compare groups. The example's lengths are synthetic."
    ),
    keywords=("growth", "length at age", "mixed effects", "von Bertalanffy", "ecotoxicology"),
    references=(RUTTER_2017,),
    scenario=GrowthScenario,
    presets={},
    outputs=OUTPUTS,
    example={"observations": SYNTHETIC_LENGTHS},
    size=size,
    compute=fit_growth,
    figure=draw_growth,
)
