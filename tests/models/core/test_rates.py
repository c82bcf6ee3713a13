import math

import pytest
from pydantic import TypeAdapter, ValidationError

from models.core.rates import Rate, evaluate

RATE = TypeAdapter(Rate)
TABLE = {"kind": "table", "temperatures": [0, 10, 30], "rates": [1, 3, 2]}
DOME = {"kind": "dome", "peak": 50.9, "optimum": 24.78, "maximum": 34, "shape": 3.95}
EGG = {"kind": "belehradek", "a": 489, "base": 1.8}


@pytest.mark.parametrize(
    ("curve", "temperature", "expected"),
    [
        (0.3, 12, 0.3),
        ({"kind": "constant", "value": 0.3, "scale": 2}, 12, 0.6),
        ({"kind": "linear", "slope": 0.1, "intercept": -1}, 15, 0.5),
        ({"kind": "linear", "slope": 0.1, "intercept": -1}, 5, 0),
        ({"kind": "exponential", "slope": 0.1, "intercept": -1}, 20, math.e),
        ({"kind": "q10", "value": 0.5, "q10": 3, "reference": 5}, 25, 4.5),
        (EGG | {"deviation": 2}, 20, 1 / (2 * 489 * 18.2**-2.05)),
        (EGG, 1, 0),
        (DOME, 24.78, 50.9),
        (DOME, 10, 50.9 * (24 / 9.22) ** 3.95 * math.exp(3.95 * -14.78 / 9.22)),
        (DOME, 35, 0),
        (TABLE, -5, 1),
        (TABLE, 5, 2),
        (TABLE, 20, 2.5),
        (TABLE, 40, 2),
    ],
)
def test_each_curve(curve, temperature, expected):
    # Beside a longer table, since packed curves share one width.
    wide = {"kind": "table", "temperatures": [0, 1, 2, 3, 4], "rates": [9] * 5}
    curves = [RATE.validate_python(curve), RATE.validate_python(wide)]

    assert evaluate(curves, [temperature])[0].tolist() == pytest.approx([expected, 9], rel=1e-13)


@pytest.mark.parametrize(
    ("factor", "food", "expected"),
    [
        ({"kind": "ivlev", "constant": 20}, 20, 1 - 1 / math.e),
        ({"kind": "ivlev", "constant": 20, "threshold": 30}, 20, 0),
        ({"kind": "holling", "constant": 20}, 60, 0.75),
        ({"kind": "holling", "constant": 20, "exponent": 2}, 60, 0.9),
        ({"kind": "holling", "constant": 20}, 0, 0),
        ({"kind": "holling", "constant": 20}, math.inf, 1),
    ],
)
def test_food_factors(factor, food, expected):
    curve = RATE.validate_python({"kind": "constant", "value": 1, "food": factor})

    assert evaluate([curve], [10], food)[0, 0] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (TABLE | {"rates": [1, 2]}, "needs 3 values"),
        (TABLE | {"temperatures": [0, 10, 10]}, "should rise"),
        (DOME | {"maximum": 20}, "above the optimum"),
        (EGG | {"exponent": -2.05}, "greater than 0"),
    ],
)
def test_a_malformed_curve_is_refused(curve, message):
    with pytest.raises(ValidationError, match=message):
        RATE.validate_python(curve)


def test_ivlevs_curve_refuses_an_exponent_that_it_would_ignore():
    with pytest.raises(ValidationError, match="exponent: is not in Ivlev's curve"):
        RATE.validate_python(EGG | {"food": {"kind": "ivlev", "constant": 1, "exponent": 2}})
