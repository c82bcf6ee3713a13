"""How often `growth-fit` finds a difference between two synthetic groups, at the 5 % level.

Each line is 200 seeded experiments, which measure a true 5 % to ±3 %. It gives the share in which
`comparisons` finds K, r and M0 to differ, in which `group_test` finds anything, and in which there
is any caution. The groups are alike unless the line says otherwise.
"""

from typing import Any

import numpy as np

import models
from benchmarks.synthetic_lengths import MEAN, experiment

_EXPERIMENTS = 200
_SD = {"K": 0.2, "r": 0.045, "M0": 0.1}
# The curve, the animals in a group, and the parameters that vary between them.
_DESIGNS = [
    ("logistic", 10, "r"),
    ("logistic", 10, "K"),
    ("logistic", 10, "M0"),
    ("logistic", 10, "K r M0"),
    ("gompertz", 10, "K r"),
    ("von-bertalanffy", 10, "r"),
    ("von-bertalanffy", 10, "K r M0"),
    ("logistic", 4, "r"),
    ("logistic", 4, "K r M0"),
    ("von-bertalanffy", 4, "K r M0"),
]


def study(
    curve: str, animals: int, varying: str, treated: tuple[float, ...] = MEAN, **inputs: Any
) -> None:
    sd, found = [size * (name in varying.split()) for name, size in _SD.items()], []
    for seed in range(_EXPERIMENTS):
        lengths = experiment(animals, curve, sd, seed, treated)
        result = models.run("growth-fit", {"observations": lengths, "curve": curve, **inputs})
        p_values = np.append(result["comparisons"]["p_value"], result["group_test"]["p_value"])
        found.append([*(p_values < 0.05), any(n.kind == "caution" for n in result.notices)])
    shares = zip([*_SD, "group_test", "cautions"], 100 * np.mean(found, axis=0), strict=True)
    design = f"{curve}, {animals} animals, {varying} varying, random {inputs.get('random')}"
    design += "" if treated == MEAN else f", treated {treated}"
    print(f"{design}: {', '.join(f'{name} {share:.1f} %' for name, share in shares)}", flush=True)


def main() -> None:
    print(
        "Target: at most 10 % for each test, where `random` is left out and the groups are alike."
    )
    for design in _DESIGNS:
        study(*design)
    study("logistic", 10, "r", random=["K"])
    study("logistic", 10, "K", random=["K"])
    study("logistic", 10, "r", treated=(3.8, 0.225, 0.9))


if __name__ == "__main__":
    main()
