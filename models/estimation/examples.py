"""The examples that the processes' descriptions show. The counts are synthetic.

They are the `daphnia-magna` preset (q 156.8398, c1 0.0185) plus normal errors, rounded to counts:
a standard deviation of 1.5·√small for `small`, and of 12 for `large`.
"""

from typing import Any

_DAYS = [4, 7, 9, 11, 14, 16, 18, 21, 28, 35, 42, 49, 56, 70]
_SMALL = (
    [55, 107, 92, 69, 538, 715, 469, 134, 18, 11, 12, 15, 9, 17],
    [54, 98, 118, 71, 495, 778, 508, 135, 13, 2, 12, 13, 7, 14],
)
_LARGE = (
    [0, 57, 95, 114, 117, 209, 297, 275, 179, 150, 92, 87, 94, 72],
    [4, 39, 93, 118, 127, 206, 304, 289, 167, 128, 133, 104, 107, 65],
)

FIT_EXAMPLE: dict[str, Any] = {
    "model": {
        "process": "age-pde",
        "inputs": {"preset": "daphnia-magna-replicate-2", "days": 70, "dt": 0.125},
    },
    "observations": {
        "data": {
            "replicate": ["synthetic-1"] * len(_DAYS) + ["synthetic-2"] * len(_DAYS),
            "time": _DAYS * 2,
            "small": _SMALL[0] + _SMALL[1],
            "large": _LARGE[0] + _LARGE[1],
        }
    },
    "estimate": {
        "parameters.q": {"low": 10, "high": 1000},
        "parameters.c1": {"low": 0.001, "high": 0.1},
    },
    "gamma": {"small": 0.5, "large": 0},
}
SELECTION_EXAMPLE = FIT_EXAMPLE | {"grid": {"parameters.tau": [6, 12, 18]}, "search": "local"}
