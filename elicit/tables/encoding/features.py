"""How one column's values become coordinates, and how weights on those read in words."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Mask, Matrix, Vector
from elicit.rows.attributes import LOOKS, Attribute
from elicit.tables.cells.components import ComponentReader
from elicit.tables.cells.levels import LevelReader
from elicit.tables.columns.detection import common_values
from elicit.tables.columns.reading import Reading, order_advice
from elicit.tables.encoding.scaling import Scale, fit_scale
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.options import Kind, Options
from elicit.tables.text import listed, plain_text, quoted

ENDS = (
    dict.fromkeys(("high", "higher", "highest", "max", "more", "1", "+1"), 1.0)
    | dict.fromkeys(("low", "lower", "lowest", "min", "less", "-1"), -1.0)
    | {"0": 0.0}
)
_DATE_ENDS = dict.fromkeys(("late", "later", "new", "newer", "recent"), 1.0) | dict.fromkeys(
    ("early", "earlier", "old", "older"), -1.0
)
_MOST_FLAGS = 16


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

    @property
    def detail(self) -> str:
        """What a person should know of how the values are scored."""
        return ""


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
            codes = np.array([self.low, self.high])
            names = map(self.reading.reader.show, codes.tolist())
            return Attribute(
                name, span, dict(zip(names, self.coordinates(codes) - mean, strict=True))
            )

        def show(coordinate: float) -> str:
            value = min(max(float(self.scale.invert(coordinate + mean[0])), self.low), self.high)
            return self._rounded(value, whole=kind is not Kind.NUMBER)

        if kind is Kind.NUMBER:
            return Attribute(name, span, show=show)
        return Attribute(name, span, {}, show, (self.end(rising=False), self.end(rising=True)))

    def _rounded(self, value: float, *, whole: bool) -> str:
        digits = 0 if whole else 2 - int(np.floor(np.log10(self.scale.width)))
        return self.reading.reader.show(round(value, digits) + 0.0)

    def lacks(self, values: Vector) -> Mask:
        return ~np.isin(values, (self.low, self.high)) & (self.reading.kind is Kind.CATEGORY)

    def damps(self, values: Vector) -> Mask:
        low, high = self.scale.linear_range
        return ((values < low) | (values > high)) & ~self.lacks(values)

    @property
    def detail(self) -> str:
        show, (low, high) = self.reading.reader.show, self.scale.linear_range
        parts = [f"values below {show(low)} are damped"] if self.low < low else []
        parts += [f"values above {show(high)} are damped"] if self.high > high else []
        parts += ["a middle value may be best"] * isinstance(self, Peak)
        if self.directions[0]:
            parts.append(f"preferred: {self.end(rising=self.directions[0] > 0)}")
        return "; ".join(parts)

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
            best = float(self.scale.invert(slope / bend))
            return f"around {self._rounded(best, whole=self.whole)}"
        return self.end(rising=slope > bend * (low + high) / 2)


@dataclass(frozen=True)
class Levels(Feature):
    """Values that have `names` and no order. `corners` are their coordinates."""

    names: tuple[str, ...]
    corners: Matrix

    def liking(self, weights: Vector) -> str:
        return self.names[np.argmax(self.corners @ weights)]

    def attribute(self, span: slice, mean: Vector) -> Attribute:
        levels = dict(zip(self.names, self.corners - mean, strict=True))
        return Attribute(self.reading.name, span, levels)


@dataclass(frozen=True)
class Corners(Levels):
    """k values as the corners of a regular simplex, in k − 1 coordinates.

    These are one-hot columns without their redundant direction. Any two values lie 2 apart.
    Each of `codes` has its corner in `places`, and rare ones share the last.
    """

    codes: Vector
    places: Indices

    def coordinates(self, values: Vector) -> Matrix:
        return self.corners[self.places[np.searchsorted(self.codes, values)]]

    def lacks(self, values: Vector) -> Mask:
        return ~np.isin(values, self.codes)

    @property
    def detail(self) -> str:
        return f"scored as {listed(self.names[:-1], 8)}, or any other" if self.pooled.any() else ""

    @property
    def pooled(self) -> Mask:
        """Marks the `codes` that count as any other."""
        return np.asarray(
            (self.places == len(self.names) - 1) & (len(self.names) < len(self.codes))
        )


@dataclass(frozen=True)
class Flags(Levels):
    """A coordinate for each common item of a list. Lists of one item each lie 2 apart."""

    bits: Indices

    def coordinates(self, values: Vector) -> Matrix:
        return np.asarray(np.sqrt(2) * (values.astype(np.int64)[:, None] >> self.bits & 1))

    def liking(self, weights: Vector) -> str:
        strongest = int(np.abs(weights).argmax())
        return ("" if weights[strongest] > 0 else "not ") + self.names[strongest]

    @property
    def detail(self) -> str:
        return f"a flag for each of {listed(self.names, _MOST_FLAGS)}"


@dataclass(frozen=True)
class Components(Feature):
    """An embedding. Each of its values is a row of coordinates already."""

    def coordinates(self, values: Matrix) -> Matrix:
        return values

    def liking(self, weights: Vector) -> str:
        return LOOKS

    def attribute(self, span: slice, mean: Vector) -> Attribute:
        return Attribute(self.reading.name, span, embedding=True)


def _corners(statistics: Statistics, options: Options) -> Corners:
    from scipy.linalg import helmert  # slow to import, and many tables do without

    reading, codes = statistics.reading, sorted(statistics.codes)
    common = sorted(common_values({code: statistics.codes[code] for code in codes}))
    if options.names(reading.name) or len(common) + 1 >= len(codes) or reading.whole:
        common = codes
    common = common or sorted(code for code, _ in statistics.codes.most_common(8))
    names = [reading.reader.show(code) for code in common]
    names += ["any other"] * (len(common) < len(codes))
    place = {code: at for at, code in enumerate(common)}
    places = np.array([place.get(code, len(common)) for code in codes])
    corners = np.ascontiguousarray(-np.sqrt(2) * helmert(len(names)).T)
    directions = (0.0,) * (len(names) - 1)
    return Corners(reading, directions, tuple(names), corners, np.array(codes, float), places)


def _flags(statistics: Statistics, reader: LevelReader, options: Options) -> Flags | None:
    name, sample = statistics.reading.name, statistics.sample.astype(np.int64)
    wanted = reader.codes.get(options.preferred(name))
    if options.ranks(name) and wanted is None:
        raise InvalidInput(
            f"{quoted(name)} holds lists, which have no order; prefer takes one of their items: "
            f"{listed(reader.levels)}"
        )
    counts = np.array([(sample >> bit & 1).sum() for bit in range(len(reader.levels))])
    # An item that nearly every row lists says as little as one that nearly none does.
    telling = np.minimum(counts, len(sample) - counts).astype(float)
    if wanted is not None and telling[wanted]:
        telling[wanted] = np.inf
    bits = np.argsort(-telling, kind="stable")[:_MOST_FLAGS]
    bits = np.sort(bits[telling[bits] >= max(1, 0.02 * len(sample))])
    names = tuple(plain_text(reader.levels[bit]) for bit in bits)
    directions = tuple(float(bit == wanted) for bit in bits)
    corners = np.sqrt(2) * np.eye(len(bits))
    return Flags(statistics.reading, directions, names, corners, bits) if names else None


def make_feature(statistics: Statistics, options: Options) -> Feature | None:
    """None for a column that is the same in every row."""
    reading, low, high = statistics.reading, statistics.low, statistics.high
    if not low < high:
        return None
    if isinstance(reading.reader, ComponentReader):
        return Components(reading, (0.0,) * reading.reader.axes.shape[1])
    if reading.kind is Kind.LIST and isinstance(reading.reader, LevelReader):
        return _flags(statistics, reading.reader, options)
    sign = direction(statistics, options)
    if reading.kind is Kind.CATEGORY and len(statistics.codes) > 2:
        return _corners(statistics, options)
    sample = statistics.sample
    measured = reading.kind in (Kind.NUMBER, Kind.DATE)
    scale = fit_scale(sample, trim=measured, never_zero=0 in reading.not_given)
    if reading.name in options.peaked and ((low < sample) & (sample < high)).any():
        whole = bool((sample == sample.round()).all())
        # Only the bend's sign is known: a peak, never a trough.
        return Peak(reading, (0.0, 1.0), scale, low, high, whole)
    return Slope(reading, (sign,), scale, low, high)


def direction(statistics: Statistics, options: Options) -> float:
    reading = statistics.reading
    name, reader = reading.name, reading.reader
    unordered = reading.kind is Kind.CATEGORY
    if unordered and options.ranks(name) and len(statistics.codes) > 2:
        role = "prefer" if name in options.prefer else "peaked"
        raise InvalidInput(
            f"{role}: {quoted(name)} is a category with no order; {order_advice(name)}"
        )
    if name not in options.prefer:
        return 0.0
    end = options.preferred(name)
    ends = {} if unordered else ENDS | (_DATE_ENDS if reading.kind is Kind.DATE else {})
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
    if (sign := as_value or as_end) is None:
        raise InvalidInput(f"prefer: {quoted(name)} takes {choices}, not {quoted(end)}")
    return sign
