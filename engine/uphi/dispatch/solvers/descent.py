"""Projected L-BFGS. scipy's calls BLAS, whose threads make it several times slower whenever the cores are busy."""

from collections import deque
from collections.abc import Callable

import numpy as np

from uphi_policy.values.arrays import Floats

_MEMORY = 8  # steps
_ENOUGH_OF_A_FALL = 1e-4  # of what the slope promised


def lowest(
    function: Callable[[Floats], tuple[float, Floats]], lower: Floats, upper: Floats, calls: int, flat: float
) -> Floats:
    """Near the least of a convex function, which gives its value and slope. It starts from 0, within the bounds."""
    point = np.zeros(len(lower))
    value, slope = function(point)
    history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)  # steps, and how the slope changed in each
    direction, length = None, 1.0
    for _ in range(calls):
        if direction is None:
            is_free = np.where(slope > 0, point > lower, point < upper)
            if np.abs(slope * is_free).max(initial=0) <= flat:
                break
            direction, length = _downhill(slope * is_free, history) * is_free, 1.0
        trial = np.clip(point + length * direction, lower, upper)
        trial_value, trial_slope = function(trial)
        step, change = trial - point, trial_slope - slope
        if trial_value >= value + _ENOUGH_OF_A_FALL * min(_dot(slope, step), 0):
            length /= 3
            continue
        if _dot(step, change) > 1e-9 * _dot(step, step):
            history.append((step, change * (step != 0)))
        point, value, slope, direction = trial, trial_value, trial_slope, None
    return point


def _downhill(slope: Floats, history: deque[tuple[Floats, Floats]]) -> Floats:
    """Against the slope, corrected for the curvature that the last steps met."""
    if not history:
        steepest: float = np.abs(slope).max()
        return -slope / steepest
    direction, corrections = -slope, []
    for step, change in reversed(history):
        curvature = _dot(step, change)
        share = _dot(step, direction) / curvature
        direction = direction - share * change
        corrections.append((step, change, curvature, share))
    step, change = history[-1]
    direction *= _dot(step, change) / _dot(change, change)
    for step, change, curvature, share in reversed(corrections):
        direction += (share - _dot(change, direction) / curvature) * step
    return direction


def _dot(one: Floats, other: Floats) -> float:
    return float(np.einsum("i,i", one, other))
