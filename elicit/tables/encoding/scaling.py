"""Bringing a column of numbers to a spread of about 1 that no outlier can flatten."""

from dataclasses import dataclass

import numpy as np

from elicit.protocol import Vector

_TRIMMED = 0.05  # of the values at each end lie outside the bulk
_REACH = 3.5  # the scale is linear this many bulk widths from the bulk's middle


@dataclass(frozen=True, slots=True)
class Scale:
    """A strictly rising map: linear far beyond the bulk, and ever flatter after that.

    `middle` and `width` describe the bulk in the column's units. `spread` is in widths.
    """

    middle: float
    width: float
    spread: float

    def __call__(self, values: Vector) -> Vector:
        with np.errstate(over="ignore"):
            widths = np.clip((values - self.middle) / self.width, -1e308, 1e308)
        far = np.abs(widths) > _REACH
        # One logarithm would still leave a slip of nine digits twenty widths away.
        damped = _REACH + np.log1p(np.log1p(np.abs(widths[far]) - _REACH))
        widths[far] = np.copysign(damped, widths[far])
        return widths / self.spread

    def invert(self, scaled: float) -> float:
        """The value that maps to `scaled`, or the end of the linear part."""
        return self.middle + self.width * min(max(scaled * self.spread, -_REACH), _REACH)

    @property
    def linear_range(self) -> tuple[float, float]:
        return self.middle - _REACH * self.width, self.middle + _REACH * self.width


def fit_scale(sample: Vector, *, trim: bool = True) -> Scale:
    """From finite values that are not all the same. Without `trim`, all of them are the bulk."""
    values = np.sort(sample)
    low, high = float(values[0]), float(values[-1])
    if np.isin(values, (low, high)).all():
        return Scale(low / 2 + high / 2, high - low, 0.5)  # two apart, like a flag
    if trim:
        low, high = _bulk(values)
    middle, width = low / 2 + high / 2, high - low
    nearby = (np.clip(values, middle - width, middle + width) - middle) / width
    # The floor keeps a column that is nearly always zero from towering where it is not.
    return Scale(middle, width, max(float(nearby.std()), 0.25))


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
