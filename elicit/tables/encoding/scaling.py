"""Bringing a column of numbers to a spread of about 1 that no outlier can flatten."""

from dataclasses import dataclass

import numpy as np

from elicit.protocol import Vector
from elicit.tables.encoding.outliers import ordinary_range

_TRIMMED = 0.05  # of the values at each end lie outside the bulk
_REACH = 3.5  # the scale is linear this many bulk widths from the bulk's middle
_FENCE = 1.5  # or only so many, at an end that has outliers
_BEYOND = 0.08  # the most that lying beyond that adds, in widths


@dataclass(frozen=True, slots=True)
class Scale:
    """A strictly rising map: linear far beyond the bulk, and ever flatter after that.

    `middle` and `width` describe the bulk in the column's units. `spread` is in widths. Values
    outside the `ordinary` range are suspect, and the map is nearly flat outside the `fences`.
    """

    middle: float
    width: float
    spread: float
    ordinary: tuple[float, float] = (-np.inf, np.inf)
    fences: tuple[float, float] = (-np.inf, np.inf)

    def __call__(self, values: Vector) -> Vector:
        inside = np.clip(values, *self.fences)
        widths = self._widths(inside - self.middle)
        far = np.abs(widths) > _REACH
        # One logarithm would still leave a slip of nine digits twenty widths away.
        damped = _REACH + np.log1p(np.log1p(np.abs(widths[far]) - _REACH))
        widths[far] = np.copysign(damped, widths[far])
        if (out := (values < inside) | (values > inside)).any():
            excess = self._widths(values[out] - inside[out])
            growth = np.log1p(np.abs(excess) / _BEYOND)
            widths[out] += np.copysign(_BEYOND * (1 - 1 / (1 + growth)), excess)
        return widths / self.spread

    def _widths(self, lengths: Vector) -> Vector:
        with np.errstate(over="ignore"):
            return np.clip(lengths / self.width, -1e300, 1e300)

    def invert(self, scaled: Vector | float) -> Vector:
        """The values that map to `scaled`, or the ends of the linear part."""
        values = self.middle + self.width * np.clip(scaled * self.spread, -_REACH, _REACH)
        return np.asarray(np.clip(values, *self.fences))

    @property
    def linear_range(self) -> tuple[float, float]:
        low, high = self.invert(np.array([-np.inf, np.inf])).tolist()
        return low, high


def fit_scale(sample: Vector, *, trim: bool = True, never_zero: bool = False) -> Scale:
    """From finite values that are not all the same. Without `trim`, all of them are the bulk."""
    values = np.sort(sample)
    low, high = least, most = float(values[0]), float(values[-1])
    if np.isin(values, (low, high)).all():
        return Scale(low / 2 + high / 2, high - low, 0.5)  # two apart, like a flag
    start, end = ordinary_range(values, never_zero=never_zero) if trim else (low, high)
    start, end = (start, end) if start < end else (low, high)
    values = values[(start <= values) & (values <= end)]
    if trim:
        low, high = _bulk(values)
    middle, width = low / 2 + high / 2, high - low
    nearby = (np.clip(values, middle - width, middle + width) - middle) / width
    ordinary = (start if least < start else -np.inf, end if end < most else np.inf)
    fences = (
        max(start, middle - _FENCE * width) if least < start else -np.inf,
        min(end, middle + _FENCE * width) if end < most else np.inf,
    )
    # The floor keeps a column that is nearly always zero from towering where it is not.
    return Scale(middle, width, max(float(nearby.std()), 0.25), ordinary, fences)


def _bulk(values: Vector) -> tuple[float, float]:
    median = values[len(values) // 2]
    others = values[values != median]
    if 2 * len(others) < len(values):
        # Most rows share one value, so the range is set by the rest.
        values = np.sort(np.append(others, median))
    cut = max(1, int(_TRIMMED * len(values))) if len(values) > 3 else 0
    low, high = min(values[cut], median), max(values[-1 - cut], median)
    if _TRIMMED * len(values) < 1:
        # Few values scatter widely by chance, so an end is left out only if it is far off.
        slack = (high - low) * 40 / len(values)
        low = values[0] if low - values[0] <= slack else low
        high = values[-1] if values[-1] - high <= slack else high
    return (float(low), float(high)) if low < high else (float(values[0]), float(values[-1]))
