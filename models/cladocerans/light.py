"""Photosynthesis against light, and its mean over a water column that obeys Beer's law.

Light is relative to each curve's own scale, production to its maximum, and depth is optical: the
extinction coefficient times metres. The means are the closed forms in Acevedo (1994), rearranged
so that they do not cancel in shallow or clear water.
"""

from typing import TypeVar

import numpy as np

from models.core.compiled import kernel
from models.core.tables import Floats

Depth = TypeVar("Depth", float, Floats)

# So little water that a mean over it is the surface value, with no division by zero.
_SURFACE = 1e-100


def smith(light: Floats) -> Floats:
    """x/√(1 + x²), with x = αI/P_max."""
    return np.asarray(light / np.hypot(1.0, light))


def smith_mean(surface: float, optical_depth: Floats) -> Floats:
    """[asinh(x₀) − asinh(x₀e^−kz)]/kz."""
    depth = np.maximum(optical_depth, _SURFACE)
    reaching = np.exp(-depth)
    spread = np.hypot(1.0, surface * reaching) + reaching * np.hypot(1.0, surface)
    return np.asarray(np.arcsinh(-surface * np.expm1(-2 * depth) / spread) / depth)


def steele(light: Floats) -> Floats:
    """x·e^(1 − x), with x = I/I_opt."""
    return np.asarray(light * np.exp(1 - light))


def steele_mean(surface: float, optical_depth: Depth) -> Depth:
    """e·[exp(−x₀e^−kz) − exp(−x₀)]/kz."""
    depth = np.maximum(optical_depth, _SURFACE)
    mean: Depth = (
        -np.exp(1 - surface * np.exp(-depth)) * np.expm1(surface * np.expm1(-depth)) / depth
    )
    return mean


compiled_steele_mean = kernel(steele_mean)
