"""All four methods on 5,000 synthetic stations, beside SciPy's solvers."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import models
from benchmarks import scipy_mortality
from benchmarks.timing import duration, report_ratio, side_by_side


def main() -> None:
    survey = scipy_mortality.synthetic_survey(5000, seed=1)
    table = models.Table(survey | {"station": np.arange(5000)})
    inputs = {"preset": "calanus-finmarchicus", "observations": table}
    run = partial(models.run, "vertical-mortality")
    rivals: dict[str, Callable[[], object]] = {
        "ours": partial(run, inputs),
        "each": partial(run, inputs | {"group_by": "station"}),
        "bootstrap": partial(run, inputs | {"bootstrap": 100, "duration_cv": 0.1}),
        "peer": partial(scipy_mortality.estimate, survey),
    }
    best = side_by_side(rivals, 3, time.process_time)
    report_ratio("5,000 stations, with validation", best["ours"], "SciPy", best["peer"], target=1)
    print(f"The same in 5,000 groups: {duration(best['each'])}")
    print(f"One group, with 100 bootstrap replicates: {duration(best['bootstrap'])}")


if __name__ == "__main__":
    main()
