"""The steady-state equations that tie abundances to mortality m, and their solutions.

A stage of duration D with recruitment R holds A = R·(1 − e^(−mD))/m and passes on R·e^(−mD).
Everything is written with h(x) = ln((eˣ − 1)/x), which is smooth through m = 0.
"""

import math

import numpy as np
from numpy.typing import NDArray

from models.core.compiled import kernel
from models.core.tables import Floats

_MOST_ITERATIONS = 300
_SCAN_POINTS = 16


@kernel
def _h(x: float) -> tuple[float, float]:
    """h(x) and its slope."""
    size = abs(x)
    if size < 1e-3:
        return x / 2 + x * x / 24 - x**4 / 2880, 0.5 + x / 12 - x**3 / 720
    dying = -math.expm1(-size)
    falling, slope = math.log(dying / size), 1 / dying - 1 / size
    return (x + falling, slope) if x > 0 else (falling, 1 - slope)


@kernel
def _solve(target: float, before: float, first: float, second: float) -> float:
    """The m at which m·before + h(m·first) − h(−m·second) is `target`. The left side only rises."""
    m, low, high = 0.0, -math.inf, math.inf
    for _ in range(_MOST_ITERATIONS):
        (gain, gain_slope), (loss, loss_slope) = _h(m * first), _h(-m * second)
        excess = m * before + gain - loss - target
        if not math.isfinite(excess):
            break
        step = excess / (before + first * gain_slope + second * loss_slope)
        if abs(excess) <= 1e-12 * (1 + abs(target)):
            return m - step
        low, high = (low, m) if excess > 0 else (m, high)
        m = m - step if low < m - step < high else (low + high) / 2
    return math.nan


@kernel
def ratio_mortality(ratio: Floats, first: Floats, second: Floats, share: float) -> Floats:
    """The Ratio method, for abundance ratios Aᵢ/Aᵢ₊₁ and the two stages' durations.

    Equation 1.3 is Aᵢ/Aᵢ₊₁ = (e^(mDᵢ) − 1)/(1 − e^(−mDᵢ₊₁)). Adults have an infinite duration, and
    with their `share` of the recruits it becomes equation 1.4, m = ln(share·Aᵢ/Aᵢ₊₁ + 1)/Dᵢ.
    """
    mortality = np.empty(len(ratio))
    for i in range(len(ratio)):
        if math.isinf(second[i]):
            mortality[i] = math.log1p(share * ratio[i]) / first[i]
        else:
            target = math.log(ratio[i] * second[i] / first[i])
            mortality[i] = _solve(target, 0.0, first[i], second[i])
    return mortality


@kernel
def basic_mortality(
    abundance: Floats, recruitment: Floats, before: Floats, duration: Floats
) -> Floats:
    """The Basic method: m from A = R·e^(−m·before)·(1 − e^(−mD))/m (section C.4.3).

    `before` is the time that recruits spend, dying at the same rate, in earlier uncounted stages.
    """
    mortality = np.empty(len(abundance))
    for i in range(len(abundance)):
        target = math.log(recruitment[i] * duration[i] / abundance[i])
        mortality[i] = _solve(target, before[i], 0.0, duration[i])
    return mortality


@kernel
def _misfit(
    m: float, ratio: Floats, first: Floats, second: Floats, share: float
) -> tuple[float, float, float]:
    """With residuals r and slopes J of the predicted ratios: Σr², ΣrJ and ΣJ²."""
    squares = gradient = information = 0.0
    for i in range(len(ratio)):
        gained = math.expm1(m * first[i])
        if math.isinf(second[i]):
            predicted, slope = gained / share, first[i] * (gained + 1) / share
        elif abs(m) * (first[i] + second[i]) < 1e-7:
            slope = first[i] / second[i] * (first[i] + second[i]) / 2
            predicted = first[i] / second[i] + m * slope
        else:
            dying = -math.expm1(-m * second[i])
            predicted = gained / dying
            slope = (first[i] * (gained + 1) - predicted * second[i] * (1 - dying)) / dying
        squares += (predicted - ratio[i]) ** 2
        gradient += (predicted - ratio[i]) * slope
        information += slope * slope
    return squares, gradient, information


@kernel
def regression_mortality(
    bounds: NDArray[np.int64],
    ratio: Floats,
    first: Floats,
    second: Floats,
    share: float,
    alone: Floats,
) -> tuple[Floats, Floats]:
    """The least-squares m, and its standard error, for each run of stations between `bounds`.

    Every predicted ratio rises with m, so the best m lies among the stations' own, `alone`. A scan
    of that range finds the deepest valley, and bracketed Gauss–Newton steps find its floor.
    """
    mortality, error = np.full(len(bounds) - 1, np.nan), np.full(len(bounds) - 1, np.nan)
    for group in range(len(bounds) - 1):
        start, stop = bounds[group], bounds[group + 1]
        if start == stop:
            continue
        stations = ratio[start:stop], first[start:stop], second[start:stop], share
        lowest, highest = alone[start:stop].min(), alone[start:stop].max()
        spacing, m, least = (highest - lowest) / _SCAN_POINTS, lowest, math.inf
        for point in range(_SCAN_POINTS + 1 if spacing > 0 else 0):
            squares = _misfit(lowest + point * spacing, *stations)[0]
            if squares < least:
                m, least = lowest + point * spacing, squares
        low, high, last_step = max(lowest, m - spacing), min(highest, m + spacing), math.inf
        squares = information = math.nan
        for _ in range(_MOST_ITERATIONS):
            squares, gradient, information = _misfit(m, *stations)
            low, high = (m, high) if gradient < 0 else (low, m)
            step = gradient / information
            if min(abs(step), high - low) <= 1e-11 * (abs(m) + 1e-3):
                break
            if not (low < m - step < high and abs(step) < last_step / 2):
                step = m - (low + high) / 2
            m, last_step = m - step, abs(step)
        if math.isfinite(squares):
            mortality[group] = m
            if stop - start > 1:
                error[group] = math.sqrt(squares / (stop - start - 1) / information)
    return mortality, error
