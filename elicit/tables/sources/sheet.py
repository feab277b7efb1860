"""What every source is turned into."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, Self

import numpy as np
import polars as pl

from elicit.tables.forking import need_polars, without_polars
from elicit.tables.sources.objects import column_of

PAGE_ROWS = 65_536
_PAGE_CELLS = 8_000_000


@dataclass(frozen=True, slots=True)
class Page:
    """Consecutive rows from `start` on. Each column is String, Int64, Float64 or Datetime."""

    start: int
    columns: Sequence[pl.Series]

    def __len__(self) -> int:
        return len(self.columns[0])


class Guess(str):
    """A note on a choice that the source left open, which the person should check."""


@dataclass(frozen=True, slots=True)
class Outline:
    """What a source says of itself.

    `typed` sources hold values, not text to be read. Only they know `orders` of categories, and
    which columns are `categorical`. `row_labels` are the columns that were a frame's index.
    `wholes` hold objects, and `fields` are the columns that were added for what is in those.
    """

    names: Sequence[str]
    length: int
    notes: Sequence[str] = ()
    separator: str | None = None
    typed: bool = False
    orders: dict[str, Sequence[str]] = field(default_factory=dict)
    categorical: set[str] = field(default_factory=set)
    row_labels: set[str] = field(default_factory=set)
    wholes: Set[str] = frozenset()
    fields: Set[str] = frozenset()

    @property
    def given_names(self) -> list[str]:
        return [name for name in self.names if name not in self.fields]


class Sheet(ABC):
    """Rows that can be read again and again, from any thread."""

    outline: Outline
    in_memory = False
    noun = "row index"  # what the source's owner calls a row's `number`
    earlier: Sequence[Callable[[], "Sheet"]] = ()  # how earlier releases may have read the source
    # The columns of embeddings as they were given, by name. The rows hold their sketches.
    vectors: Mapping[str, Any] = {}

    @abstractmethod
    def rows(self, start: int, count: int) -> pl.DataFrame:
        """Up to `count` rows as the source holds them."""

    def pages(self) -> Iterator[Page]:
        count = min(PAGE_ROWS, _PAGE_CELLS // len(self.outline.names))
        for start in range(0, self.outline.length, count):
            yield page_of(start, self.rows(start, count))

    def values(self, indices: Sequence[int]) -> Iterator[Sequence[Any]]:
        """The caller's own values for some rows of one page."""
        rows = self.rows(indices[0], indices[-1] + 1 - indices[0])
        return rows[[index - indices[0] for index in indices]].iter_rows()

    def spelt_out(self, names: Set[str]) -> Self:
        """A copy in which these columns of `vectors` hold their cells as any other column does."""
        sheet = copy(self)
        sheet.vectors = {name: cells for name, cells in self.vectors.items() if name not in names}
        return sheet

    def number(self, index: int) -> int:
        return index

    def place(self, index: int) -> str:
        return f"{self.noun} {self.number(index)}"

    def noting(self, notes: Iterable[str]) -> Self:
        self.outline = replace(self.outline, notes=[*notes, *self.outline.notes])
        return self


class MemorySheet(Sheet):
    """`originals` are the Python values of the columns that had to be converted, by position."""

    in_memory = True

    def __init__(
        self,
        outline: Outline,
        frame: pl.DataFrame,
        *,
        originals: Mapping[int, Sequence[Any]] | None = None,
        lines: Sequence[int] | pl.Series | None = None,
    ) -> None:
        self.outline, self._frame = outline, frame
        self._lines = None if lines is None else np.asarray(lines)
        self._originals: Mapping[int, Any] = originals or {}
        self.noun = Sheet.noun if lines is None else "line"

    def rows(self, start: int, count: int) -> pl.DataFrame:
        need_polars("read a large table")
        return self._frame.slice(start, count)

    def settle(self) -> None:
        """Make `values` independent of polars."""
        if len(self._originals) < len(self.outline.names):
            cells = enumerate(self._frame.get_columns())
            self._originals = {at: self._originals.get(at) or without_polars(c) for at, c in cells}

    def values(self, indices: Sequence[int]) -> Iterator[Sequence[Any]]:
        held, positions = self._originals, range(len(self.outline.names))
        rows: Iterator[Any] = super().values(indices) if len(held) < len(positions) else repeat(())
        for index, row in zip(indices, rows, strict=False):
            yield [held[at][index] if at in held else row[at] for at in positions]

    def spelt_out(self, names: Set[str]) -> Self:
        sheet = super().spelt_out(names)
        if not names:
            return self
        given = {self.outline.names.index(name): self.vectors[name][:] for name in names}
        held = {at: cells for at, cells in self._originals.items() if at not in given}
        sheet._originals = held | {at: c for at, c in given.items() if isinstance(c, tuple)}
        columns = (given.get(at, cells) for at, cells in enumerate(self.frame()))
        sheet._frame = by_position(column_of(c) if isinstance(c, tuple) else c for c in columns)
        return sheet

    def frame(self) -> pl.DataFrame:
        """All rows. After pickling they are made again from the `values`."""
        if self._frame is not None:
            return self._frame
        cells = zip(*self.values(range(self.outline.length)), strict=True)
        return by_position(map(column_of, cells))

    def __getstate__(self) -> dict[str, Any]:
        """A table is settled before it is pickled, and then needs only `values`."""
        return vars(self) | {"_frame": None}

    def number(self, index: int) -> int:
        return index if self._lines is None else int(self._lines[index])


def positional(count: int) -> list[str]:
    """Names for use inside polars, which would take a caller's "*" or "^a$" for a pattern."""
    return [f"c{position}" for position in range(count)]


def by_position(columns: Iterable[pl.Series]) -> pl.DataFrame:
    columns = list(columns)
    return pl.DataFrame(dict(zip(positional(len(columns)), columns, strict=True)))


def page_of(start: int, frame: pl.DataFrame) -> Page:
    return Page(start, [_simplified(column) for column in frame.get_columns()])


def _simplified(cells: pl.Series) -> pl.Series:
    dtype = cells.dtype
    if dtype in (pl.String, pl.Int64):
        return cells
    if dtype.is_integer() and dtype not in (pl.UInt64, pl.Int128, pl.UInt128):
        return cells.cast(pl.Int64)
    if dtype.is_numeric():
        # Through text, so that a float32 of 0.1 meets the limit 0.1.
        exact = cells if dtype == pl.Float64 else cells.cast(pl.String).cast(pl.Float64)
        return exact.fill_nan(None)
    if dtype == pl.Date:
        return cells.cast(pl.Datetime("us"))
    if dtype == pl.Datetime:
        # The time on the wall, so that a limit on the day means the day that is shown.
        return cells.dt.replace_time_zone(None).dt.cast_time_unit("us")
    if dtype == pl.Duration:
        return (cells.dt.total_microseconds() / 1e6).cast(pl.String) + " s"
    if dtype.is_nested() or dtype in (pl.Binary, pl.Object):
        spelt = [None if value is None else ascii(value) for value in cells.to_list()]
        return pl.Series(spelt, dtype=pl.String)
    return cells.cast(pl.String)
