"""Length at age. Each curve starts at M0, levels off at K, and has a rate r per day."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from models.core.tables import Floats, Values

Parameter = Literal["K", "r", "M0"]
Shape = Literal["logistic", "gompertz", "von-bertalanffy"]
PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)

# Of K, M0 and the decay e^(−rt).
_SHAPES: dict[Shape, Callable[[Values, Values, Values], Values]] = {
    "logistic": lambda K, M0, decay: K / (1 + (K / M0 - 1) * decay),
    "gompertz": lambda K, M0, decay: K * np.exp(np.log(M0 / K) * decay),
    "von-bertalanffy": lambda K, M0, decay: K - (K - M0) * decay,
}
_IMAGINARY_STEP = 1e-30


def length(shape: Shape, parameters: Values, ages: Floats) -> Values:
    """`parameters` is (K, r, M0), or one such row for each age."""
    K, r, M0 = parameters.T
    return _SHAPES[shape](K, M0, np.exp(-r * ages))


def gradient(shape: Shape, parameters: Floats, ages: Floats) -> Floats:
    """∂length/∂(K, r, M0) as [age, parameter], exact to rounding by the complex-step method."""
    steps = 1j * _IMAGINARY_STEP * np.eye(len(PARAMETERS))
    slopes = [length(shape, parameters + step, ages).imag for step in steps]
    return np.asarray(np.stack(slopes, axis=1) / _IMAGINARY_STEP)
