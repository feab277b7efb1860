"""Telling a slip of the keyboard from the end of a long tail."""

import numpy as np

from elicit.protocol import Vector

_FEW_ROWS = 30
_LEAST_JUMP, _LONG_JUMP = 2.5, 7.0  # in distance from the bulk; the second is far in any tail
_SURPRISE = 5.0  # a real tail makes such a jump with a chance of e^-5
_TOKEN = 8.0  # a price this many times below all others stands for "ask us"


def ordinary_range(values: Vector, *, never_zero: bool = False) -> tuple[float, float]:
    """The least and the greatest of sorted `values`, but for a few that lie far from the rest."""
    most = max(len(values) // 20, (len(values) >= 5) + (len(values) >= 12))
    below, above = _far_out(-values[::-1], most), _far_out(values, most)
    if never_zero and values[0] > 0:
        jumps = np.flatnonzero(values[:most] < values[1 : most + 1] / _TOKEN)
        below = max([below, *(jumps + 1).tolist()])
    return float(values[below]), float(values[-1 - above])


def _far_out(values: Vector, most: int) -> int:
    """How many of the largest values lie beyond a jump that their tail does not account for.

    In a tail of Pareto's kind the logarithm of the jump below the i-th largest value is
    exponential, with mean γ / i. Hill's estimator gives γ from the values further in.
    """
    count = len(values)
    distances = values[::-1] - values[count // 4]
    logs = np.log(distances[distances > 0])
    jumps = -np.diff(logs[: most + 1])
    for outside in (np.flatnonzero(jumps > np.log(_LEAST_JUMP)) + 1)[::-1].tolist():
        inner = logs[outside : outside + min(32, max(5, count // 10))]
        needed = min(_SURPRISE * (inner - inner[-1]).mean() / outside, np.log(_LONG_JUMP))
        # Real values may come in steps, as 512 GB and 2 TB do, or be a cluster of their own.
        if count < 12 or len(set(inner[:3])) < 2 or outside > max(3, count // 100):
            needed = np.log(1.5 * _LONG_JUMP)
        # A handful of close values says too little about how far the next may lie.
        smaller, larger = sorted(np.abs(values[count - outside - 1 : count - outside + 1]))
        if jumps[outside - 1] > needed and (count >= _FEW_ROWS or larger / 3 > smaller):
            return int(outside)
    return 0
