"""Logarithm, exponential, sine and cosine as plain arithmetic, good to a few units in 10¹⁶.

A call into the C library stops the compiler from running a loop on several paths at once. These
are truncated series on a reduced argument, so they inline and vectorise.
"""

import math

import numpy as np

from models.core.compiled import kernel
from models.core.tables import Floats

# Fused multiply-add only. Reordering would let a path's value depend on how its loop was compiled.
ARITHMETIC = {"contract"}

_ATANH = np.array([2 / (2 * n + 1) for n in range(10)])
_EXP = np.array([1 / math.factorial(n) for n in range(14)])
_SINE = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(8)])
_COSINE = np.array([(-1) ** n / math.factorial(2 * n) for n in range(9)])

_LN2 = math.log(2)
# ln 2 in two pieces, the first so short that its product with an exponent is exact.
_LN2_HEAD, _LN2_TAIL = 0.693145751953125, 1.4286068203094173e-06
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this rounds to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2**52


@kernel(fastmath=ARITHMETIC, forceinline=True, _nrt=False)
def _series(terms: Floats, x: float) -> float:
    total: float = terms[len(terms) - 1]
    for n in range(len(terms) - 2, -1, -1):
        total = total * x + terms[n]
    return total


@kernel(fastmath=ARITHMETIC, forceinline=True, _nrt=False)
def log(x: float) -> float:
    """ln x, for a positive normal number."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    return float(np.int32(exponent) * _LN2 + s * _series(_ATANH, s * s))


@kernel(fastmath=ARITHMETIC, forceinline=True, _nrt=False)
def exp(x: float) -> float:
    """eˣ, with x held between −700 and 700."""
    x = min(max(x, -700.0), 700.0)
    shifted = x * (1 / _LN2) + _ROUNDER
    whole = shifted - _ROUNDER
    scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return float(scale * _series(_EXP, x - whole * _LN2_HEAD - whole * _LN2_TAIL))


@kernel(fastmath=ARITHMETIC, forceinline=True, _nrt=False)
def sine_and_cosine(x: float) -> tuple[float, float]:
    """For x between −π/4 and π/4."""
    return x * _series(_SINE, x * x), _series(_COSINE, x * x)
