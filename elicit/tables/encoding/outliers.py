"""Telling a slip of the keyboard from the end of a long tail."""

import numpy as np

from elicit.protocol import Vector

_FEW_ROWS = 30
_LEAST_JUMP, _LONG_JUMP = 2.5, 10.5  # in distance from the bulk; the second is far in any tail
_CHANCE = 0.04  # with which a real tail makes a jump that is taken for a slip
_TOKEN = 8.0  # a price this many times below all others stands for "ask us"


def ordinary_range(values: Vector, *, never_zero: bool = False) -> tuple[float, float]:
    """The least and the greatest of sorted `values`, but for a few that lie far from the rest."""
    most = max(len(values) // 20, (len(values) >= 5) + (len(values) >= 12))
    below, above = _far_out(-values[::-1], most), _far_out(values, most)
    if never_zero:
        jumps = np.flatnonzero(values[:most] < values[1 : most + 1] / _TOKEN)
        below = max([below, *(jumps + 1).tolist()])
    return float(values[below]), float(values[-1 - above])


def _far_out(values: Vector, most: int) -> int:
    """How many of the largest values lie beyond a jump that their tail does not account for.

    In a tail of Pareto's kind, i times the logarithm of the jump below the i-th largest value is
    exponential. If k such terms further in add up to S, it exceeds x with chance (1 + x / S)^-k.
    """
    count = len(values)
    quartile, falling = values[count // 4], values[::-1]
    tail = falling[falling > quartile]
    steps = -np.diff(np.log(tail[: most + 1] - quartile))
    # A tail grows by factors, so from zero. From the bulk, any column's inner jumps seem large.
    logs = np.log(tail[: most + 33] - min(0, 2 * quartile - values[3 * count // 4]))
    jumps = -np.diff(logs) * np.arange(1, len(logs))
    for outside in (np.flatnonzero(steps > np.log(_LEAST_JUMP)) + 1)[::-1].tolist():
        inner = jumps[outside : outside + min(32, count // 3)]
        far = steps[outside - 1] > np.log(_LONG_JUMP)
        # Real values may come in steps, as 512 GB and 2 TB do, or be a cluster of their own.
        smooth = inner[:2].any() or 3 * np.count_nonzero(inner) > len(inner)
        if count >= 12 and smooth and outside <= max(3, count // 100):
            far |= (1 + jumps[outside - 1] / inner.sum()) ** -len(inner) < _CHANCE / outside
        # A handful of close values says too little about how far the next may lie.
        smaller, larger = sorted(np.abs(falling[outside - 1 : outside + 1]))
        if far and (count >= _FEW_ROWS or larger / 3 > smaller):
            return int(outside)
    return 0
