"""How often `fit`'s 95 % intervals cover the truth, over many synthetic data sets.

With 500 sets, a true coverage of 95 % is measured to ±1.9 %. Profile and bootstrap intervals cost
far more, so they are measured on the age model alone, at a long step.
"""

from dataclasses import replace
from typing import Any

import numpy as np

import models
from benchmarks.synthetic_fits import CASES, Case

_SETS = 500


def coverage(case: Case, kinds: list[str], **options: Any) -> None:
    truth, unconverged = np.array(case.truth()), 0
    covered = {kind: np.zeros(len(truth)) for kind in kinds}
    for seed in range(_SETS):
        result = models.run("fit", case.fit_inputs(seed) | options | {"seed": seed})
        unconverged += not result.solver["converged"]
        for kind, count in covered.items():
            prefix = "" if kind == "asymptotic" else f"{kind}_"
            low, high = (result["estimates"][prefix + end] for end in ("low", "high"))
            # A profile that runs into a bound leaves that end open.
            count += ~(low > truth) & ~(high < truth)
    for kind, count in covered.items():
        shares = 100 * count / _SETS
        listed = ", ".join(f"{p} {x:.1f} %" for p, x in zip(case.bounds, shares, strict=True))
        verdict = "met" if ((shares >= 92) & (shares <= 98)).all() else "MISSED"
        print(f"{case.process}, {kind}: {listed} (target 92 to 98: {verdict})")
    print(f"  fits that did not converge: {unconverged}", flush=True)


def main() -> None:
    print(f"{_SETS} synthetic data sets for each line.")
    for case in CASES.values():
        coverage(case, ["asymptotic"])
    daphnia = CASES["age-pde"]
    coarse = replace(daphnia, inputs=daphnia.inputs | {"dt": 0.5})
    coverage(coarse, ["profile", "bootstrap"], profile=True, bootstrap=200)


if __name__ == "__main__":
    main()
