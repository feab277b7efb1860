"""Records from elsewhere, read as a table reads its own: those of a save, or a feed's next page."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from elicit.protocol import Indices, Mask, Matrix, Vector
from elicit.tables.cells.words import MISSING_MARKS, among
from elicit.tables.encoding.encoder import Encoder
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.forking import need_polars
from elicit.tables.options import Kind
from elicit.tables.sources.objects import plain_value, spelling
from elicit.tables.sources.sheet import Page
from elicit.tables.text import counted, quoted

_NOTES = {
    "absent": "{name} is absent from {rows}, first {place}; it counts as missing there.",
    "stray": "{name} cannot be read in {rows}, first {cell} ({place}); it counts as missing there.",
    "new value": "{name} has a new value in {rows}, first {cell} ({place}), which is not scored.",
    "extreme": "{name} lies far from the usual range in {rows}, first {cell} ({place}).",
    "new column": "{name} is a new column in {rows}, first {place}; it is not scored.",
}


@dataclass(frozen=True, slots=True)
class Oddity:
    """One kind of surprise in one column. `rows` are positions among the records."""

    column: str
    kind: str  # a key of _NOTES
    rows: Indices
    example: str | None = None

    def note(self, count: int, place: str) -> str:
        """For `count` rows in all, the first of them at `place`."""
        name, cell, rows = quoted(self.column), quoted(self.example), counted(count, "row")
        return _NOTES[self.kind].format(name=name, cell=cell, rows=rows, place=place)


@dataclass(frozen=True, slots=True)
class Encoded:
    """A vector for every record, also for those that are not `passing` the table's `where`."""

    vectors: Matrix
    passing: Mask
    records: list[dict[str, Any]]  # as in `Item.record`
    oddities: tuple[Oddity, ...]


def json_cell(value: Any) -> str | float | None:
    """A cell that JSON can hold, and that is read as `value` is."""
    value = plain_value(value)
    if type(value) in (int, bool) or (type(value) is float and np.isfinite(value)):
        return value if abs(value) < 2**63 else spelling(value)
    return spelling(value)


def page_of_records(records: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Page:
    """As text, so that a number follows the same conventions as the column's other cells."""
    need_polars("read changed or further rows")
    columns = ([spelling(plain_value(record.get(name))) for record in records] for name in names)
    return Page(0, [pl.Series(cells, dtype=pl.String) for cells in columns])


def oddities(
    records: Sequence[Mapping[str, Any]],
    names: Container[str],
    page: Page,
    read: Mapping[str, Vector],
    gathered: Sequence[Statistics],
    encoder: Encoder,
) -> Iterator[Oddity]:
    for statistics in gathered:
        reading = statistics.reading
        cells, feature = reading.cells(page.columns), encoder.feature(reading.name)
        values = read[reading.name]
        known = ~np.isnan(values)
        unread = ~known & ~among(cells, MISSING_MARKS).to_numpy()
        listed = reading.kind in (Kind.CATEGORY, Kind.ORDERED)
        new = feature.lacks(values) if feature else values != statistics.low
        found = {
            "absent": np.array([reading.name not in record for record in records]),
            "stray": unread & (not listed),
            "new value": (unread & listed) | (known & new),
            "extreme": feature.damps(values) if feature else np.zeros_like(known),
        }
        for kind, marked in found.items():
            if len(rows := np.flatnonzero(marked)):
                yield Oddity(reading.name, kind, rows, cells[int(rows[0])])
    for name in dict.fromkeys(key for record in records for key in record if key not in names):
        yield Oddity(name, "new column", np.flatnonzero([name in record for record in records]))
