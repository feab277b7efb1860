"""Telling a slip of the keyboard from the end of a long tail."""

import numpy as np

from elicit.protocol import Vector

_FEW_ROWS = 30
_LEAST_JUMP = 2.5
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
    # So large a jump is far out in any tail.
    certain = np.log(10 if count < _FEW_ROWS else 30)
    for outside in (np.flatnonzero(jumps > np.log(_LEAST_JUMP)) + 1)[::-1].tolist():
        inner = logs[outside : outside + min(64, max(4, count // 4))]
        heaviness = float((inner - inner[-1]).mean())
        if len(inner) < 2 or inner[0] == inner[1]:  # values that come in steps, as 256, 512 GB do
            steps = np.unique(logs[outside:])
            heaviness = max(heaviness, steps[-1] - steps[-2]) if len(steps) > 1 else np.inf
        few = outside <= max(3, count // 100)
        needed = min(_SURPRISE * heaviness / outside, certain) if few else certain
        # A handful of close values says too little about how far the next may lie.
        smaller, larger = sorted(np.abs(values[count - outside - 1 : count - outside + 1]))
        if jumps[outside - 1] > needed and (count >= _FEW_ROWS or larger / 3 > smaller):
            return int(outside)
    return 0
