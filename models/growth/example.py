"""Synthetic lengths for the example: four animals at each of two food levels.

They follow the control and low-food curves of Table 1 in Rutter et al. (2017), with standard
deviations of 0.16 mm in K and 0.05 mm in each measurement.
"""

_AGES = [0, 2, 4, 7, 10, 14]
_LENGTHS = [
    [0.94, 1.38, 2.14, 2.96, 3.49, 3.87],
    [0.87, 1.47, 2.15, 2.98, 3.54, 3.74],
    [0.86, 1.36, 2.0, 2.85, 3.43, 3.7],
    [0.88, 1.36, 2.07, 2.95, 3.49, 3.68],
    [0.78, 1.3, 1.69, 2.33, 2.82, 2.85],
    [0.89, 1.32, 1.87, 2.54, 2.96, 3.12],
    [0.85, 1.27, 1.79, 2.35, 2.79, 2.83],
    [0.83, 1.21, 1.87, 2.22, 2.66, 2.83],
]

SYNTHETIC_LENGTHS = {
    "data": {
        "group": [f"synthetic-{food}" for food in ("control", "low") for _ in _AGES * 4],
        "individual": [number for number in (1, 2, 3, 4) * 2 for _ in _AGES],
        "time": _AGES * len(_LENGTHS),
        "length": [length for animal in _LENGTHS for length in animal],
    },
    "units": {"length": "mm"},
}
