"""How one column's values become coordinates, and how weights on those read in words."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Mask, Matrix, Vector
from elicit.rows.attributes import Attribute
from elicit.tables.cells.levels import LevelReader
from elicit.tables.columns.reading import Reading, order_advice
from elicit.tables.encoding.scaling import Scale, fit_scale
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.options import Kind, Options
from elicit.tables.text import quoted

_ENDS = (
    dict.fromkeys(("high", "higher", "highest", "max", "more", "1", "+1"), 1.0)
    | dict.fromkeys(("low", "lower", "lowest", "min", "less", "-1"), -1.0)
    | {"0": 0.0}
)
_DATE_ENDS = dict.fromkeys(("late", "later", "new", "newer", "recent"), 1.0) | dict.fromkeys(
    ("early", "earlier", "old", "older"), -1.0
)


@dataclass(frozen=True)
class Feature(ABC):
    """`directions` has an entry for each coordinate."""

    reading: Reading
    directions: tuple[float, ...]

    @abstractmethod
    def coordinates(self, values: Vector) -> Matrix:
        """A row for each of `values`, none of which is missing. Not yet centred."""

    @abstractmethod
    def liking(self, weights: Vector) -> str:
        """What a person with these weights on the coordinates looks for."""

    @abstractmethod
    def attribute(self, span: slice, mean: Vector) -> Attribute:
        """The column as a search sees it, once centred on `mean`."""

    def lacks(self, values: Vector) -> Mask:
        """Marks the values that have no coordinates: categories that no row of the table has."""
        return np.zeros(len(values), dtype=bool)

    def damps(self, values: Vector) -> Mask:
        """Marks the values in which the coordinates are no longer linear."""
        return np.zeros(len(values), dtype=bool)

    def _levels(self, codes: Vector, mean: Vector) -> dict[str, Vector]:
        names = map(self.reading.reader.show, codes.tolist())
        return dict(zip(names, self.coordinates(codes) - mean, strict=True))


@dataclass(frozen=True)
class Slope(Feature):
    """One coordinate: more is better, or worse."""

    scale: Scale
    low: float
    high: float

    def coordinates(self, values: Vector) -> Matrix:
        return self.scale(values)[:, None]

    def liking(self, weights: Vector) -> str:
        return self.end(rising=weights[0] > 0)

    def attribute(self, span: slice, mean: Vector) -> Attribute:
        name, kind = self.reading.name, self.reading.kind
        if kind in (Kind.FLAG, Kind.CATEGORY):
            return Attribute(name, span, self._levels(np.array([self.low, self.high]), mean))

        def show(coordinate: float) -> str:
            value = min(max(self.scale.invert(coordinate + mean[0]), self.low), self.high)
            digits = 2 - int(np.floor(np.log10(self.scale.width))) if kind is Kind.NUMBER else 0
            return self.reading.reader.show(round(float(value), digits) + 0.0)

        if kind is Kind.NUMBER:
            return Attribute(name, span, show=show)
        return Attribute(name, span, {}, show, (self.end(rising=False), self.end(rising=True)))

    def lacks(self, values: Vector) -> Mask:
        return ~np.isin(values, (self.low, self.high)) & (self.reading.kind is Kind.CATEGORY)

    def damps(self, values: Vector) -> Mask:
        low, high = self.scale.linear_range
        return ((values < low) | (values > high)) & ~self.lacks(values)

    def end(self, *, rising: bool) -> str:
        if self.reading.kind is Kind.NUMBER:
            return "higher" if rising else "lower"
        if self.reading.kind is Kind.DATE:
            return "later" if rising else "earlier"
        return self.reading.reader.show(self.high if rising else self.low)


@dataclass(frozen=True)
class Peak(Slope):
    """A slope and a downward parabola. Mixed, they put the best value anywhere."""

    whole: bool

    def coordinates(self, values: Vector) -> Matrix:
        scaled = self.scale(values)
        return np.column_stack([scaled, -0.5 * scaled * scaled])

    def liking(self, weights: Vector) -> str:
        slope, bend = weights.tolist()
        low, high = self.scale(np.array([self.low, self.high])).tolist()
        if bend > 0 and low < slope / bend < high:
            best = self.scale.invert(slope / bend)
            digits = 0 if self.whole else 2 - int(np.floor(np.log10(self.scale.width)))
            return f"around {self.reading.reader.show(round(best, digits) + 0.0)}"
        return self.end(rising=slope > bend * (low + high) / 2)


@dataclass(frozen=True)
class Corners(Feature):
    """k values as the corners of a regular simplex, in k − 1 coordinates.

    These are one-hot columns without their redundant direction. Any two values lie 2 apart.
    """

    codes: Vector
    corners: Matrix

    def coordinates(self, values: Vector) -> Matrix:
        return self.corners[np.searchsorted(self.codes, values)]

    def lacks(self, values: Vector) -> Mask:
        return ~np.isin(values, self.codes)

    def liking(self, weights: Vector) -> str:
        return self.reading.reader.show(self.codes[np.argmax(self.corners @ weights)])

    def attribute(self, span: slice, mean: Vector) -> Attribute:
        return Attribute(self.reading.name, span, self._levels(self.codes, mean))


def make_feature(statistics: Statistics, options: Options) -> Feature | None:
    """None for a column that is the same in every row."""
    reading, low, high = statistics.reading, statistics.low, statistics.high
    if not low < high:
        return None
    direction = _direction(statistics, options)
    if reading.kind is Kind.CATEGORY and (count := len(statistics.codes)) > 2:
        from scipy.linalg import helmert  # slow to import, and many tables do without

        codes = np.array(sorted(statistics.codes), dtype=np.float64)
        corners = np.ascontiguousarray(-np.sqrt(2) * helmert(count).T)
        return Corners(reading, (0.0,) * (count - 1), codes, corners)
    sample = statistics.sample
    scale = fit_scale(sample, trim=reading.kind in (Kind.NUMBER, Kind.DATE))
    if reading.name in options.peaked and ((low < sample) & (sample < high)).any():
        whole = bool((sample == sample.round()).all())
        # Only the bend's sign is known: a peak, never a trough.
        return Peak(reading, (0.0, 1.0), scale, low, high, whole)
    return Slope(reading, (direction,), scale, low, high)


def _direction(statistics: Statistics, options: Options) -> float:
    reading = statistics.reading
    name, reader = reading.name, reading.reader
    unordered = reading.kind is Kind.CATEGORY
    if unordered and options.ranks(name) and len(statistics.codes) > 2:
        role = "prefer" if name in options.prefer else "peaked"
        raise InvalidInput(
            f"{role}: {quoted(name)} is a category with no order; {order_advice(name)}"
        )
    if (end := options.prefer.get(name)) is None:
        return 0.0
    ends = {} if unordered else _ENDS | (_DATE_ENDS if reading.kind is Kind.DATE else {})
    as_end, as_value, choices = ends.get(end), None, '"low" or "high"'
    if isinstance(reader, LevelReader):
        low, high, code = statistics.low, statistics.high, reader.codes.get(end, np.nan)
        if code in (low, high) or (not unordered and (code < low or code > high)):
            as_value = 1.0 if code >= high else -1.0
        extremes = f"{quoted(reader.show(low))} or {quoted(reader.show(high))}"
        choices = extremes if unordered else f'"low", "high", {extremes}'
    if as_end and as_value and as_end != as_value:
        raise InvalidInput(
            f"prefer: {quoted(end)} is one end of any order, but a value at the other end of "
            f'{quoted(name)}; write "min" for the start of its order, or "max" for the end'
        )
    if (direction := as_value or as_end) is None:
        raise InvalidInput(f"prefer: {quoted(name)} takes {choices}, not {quoted(end)}")
    return direction
