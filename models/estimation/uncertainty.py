"""How sure an estimate is: standard errors, intervals, and the cautions that go with them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from models.core.intervals import normal_quantile
from models.core.notices import Notice
from models.core.tables import Floats, Table
from models.estimation.covariance import Covariance
from models.estimation.differences import central
from models.estimation.problem import Problem
from models.estimation.runs import Runs
from models.estimation.search import Estimate

_ON_A_BOUND = 1e-9
_ENTANGLED = 0.98
_MOST_PAIRS_NAMED = 10
# With fewer degrees of freedom, ±1.96 standard errors covers under 93 %.
_FEW_DEGREES = 15
# The upper end of an interval on the log scale is left empty beyond e to this power.
_WIDEST_LOG = 200.0


@dataclass(frozen=True)
class Uncertainty:
    """`covariance` is of the parameters' own values, whatever scale they were searched on."""

    problem: Problem
    estimate: Estimate
    covariance: Covariance
    table: Table

    def notices(self) -> list[Notice]:
        return [*self._search_notices(), *self._parameter_notices(), *self._pair_notices()]

    def _search_notices(self) -> list[Notice]:
        problem, errors, notices = self.problem, self.problem.errors, []
        if not self.estimate.converged:
            message = (
                "The fit did not converge, so the estimates may not be the best and their "
                "intervals are unreliable. Raise 'max_iterations', estimate fewer parameters, or "
                "narrow the bounds to where the model runs."
            )
            notices.append(Notice("caution", "max_iterations", message))
        if self.estimate.rival is not None:
            values = problem.box.by_path(self.estimate.rival)
            listed = ", ".join(f"{path} = {value:.4g}" for path, value in values.items())
            message = f"Quite different values fit about as well: {listed}."
            notices.append(Notice("caution", "estimate", message))
        if (spare := len(problem.data) - len(problem.box)) < _FEW_DEGREES:
            message = (
                f"With only {spare} more points than parameters, 'low' and 'high' are too narrow. "
                "Profile intervals allow for this."
            )
            notices.append(Notice("caution", "observations", message))
        floored = self.estimate.fitted <= errors.to_scale(errors.floor)
        for position, name in enumerate(problem.data.names):
            count = int(floored[problem.data.observable == position].sum())
            if count and (errors.method == "log" or errors.gammas[position]):
                use = "logarithm" if errors.method == "log" else "weight"
                message = (
                    f"The model's {name} is below {errors.floors[position]:.3g} at {count} of the "
                    f"observations; that floor is used for the {use} there."
                )
                notices.append(Notice("clipped", f"floor.{name}", message))
        return notices

    def _parameter_notices(self) -> list[Notice]:
        covariance, table, notices = self.covariance, self.table, []
        for i, path in enumerate(table["parameter"]):
            field, value = f"estimate.{path}", table["estimate"][i]
            if table["at_bound"][i]:
                end = "lower" if self.estimate.point[i] < 0.5 else "upper"
                message = (
                    f"The estimate sits on its {end} bound, {value:g}, where its standard error "
                    "and interval do not hold. Widen the bound, or fix the parameter."
                )
                notices.append(Notice("caution", field, message))
            if covariance.inert[i]:
                message = "Not identified: it has no effect on the model at these observations."
                notices.append(Notice("caution", field, message))
            elif covariance.determined[i] and not table["identified"][i]:
                message = (
                    f"Poorly identified: the estimate is {value:.4g} and its standard error "
                    f"{table['se'][i]:.3g}. Fix it or another parameter, or add observations."
                )
                notices.append(Notice("caution", field, message))
        return notices

    def _pair_notices(self) -> list[Notice]:
        covariance, names, notices = self.covariance, self.table["parameter"], []
        if len(confounded := names[~covariance.determined & ~covariance.inert]):
            message = (
                f"These cannot be told apart, as a change in one is undone by the others, and so "
                f"have no standard errors: {', '.join(confounded)}. Fix one of them."
            )
            notices.append(Notice("caution", "estimate", message))
        correlations = covariance.correlations
        pairs = [
            f"{names[i]} and {names[j]} ({correlations[i, j]:.3f})"
            for i, j in combinations(range(len(names)), 2)
            if abs(correlations[i, j]) > _ENTANGLED
        ]
        if pairs:
            listed = "; ".join(pairs[:_MOST_PAIRS_NAMED])
            message = f"So closely correlated that they can hardly be told apart: {listed}."
            notices.append(Notice("caution", "estimate", message))
        return notices


def assess(
    problem: Problem, estimate: Estimate, logged: list[bool], confidence: float, runs: Runs
) -> Uncertainty:
    """Asymptotic intervals, formed in the logarithm for the parameters that are `logged`."""
    box, point, z = problem.box, estimate.point, normal_quantile(confidence)
    values = np.array(box.values(point))
    with np.errstate(all="ignore"):
        jacobian = central(problem.predictor(runs), point, estimate.fitted, box.typical(point))
        weighted = jacobian * problem.errors.weights(estimate.fitted) / box.slopes(point)[:, None]
        covariance = Covariance.of(weighted)
        errors = covariance.standard_errors
        reach = z * errors
        factor = np.where(reach < _WIDEST_LOG * values, np.exp(reach / values), np.nan)
    table = {
        "parameter": np.array(box.paths, dtype=object),
        "estimate": values,
        "se": errors,
        "low": np.where(logged, values / factor, values - reach),
        "high": np.where(logged, values * factor, values + reach),
        "at_bound": np.minimum(point, 1 - point) <= _ON_A_BOUND,
        "identified": normal_quantile(0.95) * errors < _allowances(problem, values),
    }
    return Uncertainty(problem, estimate, covariance, Table(table))


def _allowances(problem: Problem, values: Floats) -> Floats:
    """How far a 95 % interval may reach before the parameter counts as poorly identified.

    The paper's test is that it reaches zero. That means nothing where either sign is allowed, so
    there the test is that it is wider than the bounds.
    """
    pairs = zip(problem.box.axes, values, strict=True)
    return np.array([(a.high - a.low) / 2 if a.low < 0 < a.high else abs(x) for a, x in pairs])
