"""Records from elsewhere, those of a save or a feed's next page, read beside a table's own.

Most cells look like the table's, and are read as those are. If some do not, as "1.950 €" among
prices under 1,000, their column is surveyed again with both. The new reading holds if it leaves the
table's own values as they were. Otherwise those cells are in doubt.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from elicit.caching import cached_property
from elicit.protocol import Mask, Matrix, Vector
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables.cells.embeddings import saved_sketch
from elicit.tables.cells.numerals import shapes
from elicit.tables.cells.reader import Ambiguous, doubt_about
from elicit.tables.cells.words import MISSING_MARKS, among
from elicit.tables.columns.reading import Interpreter, Reading
from elicit.tables.encoding.encoder import Encoder
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.forking import need_polars
from elicit.tables.options import Kind
from elicit.tables.sources.objects import plain_value, spelling
from elicit.tables.sources.sheet import MemorySheet, Page, by_position


@dataclass(frozen=True, slots=True)
class Encoded:
    """A vector for every record, also for those that are not `passing`, and so take no part."""

    vectors: Matrix
    passing: Mask
    records: list[dict[str, Any]]  # as in `Item.record`
    oddities: tuple[CellDoubt, ...]


def json_cell(value: Any) -> str | float | None:
    """A cell that JSON can hold, and that is read as `value` is."""
    value = plain_value(value)
    if type(value) in (int, bool) or (type(value) is float and np.isfinite(value)):
        return value if abs(value) < 2**63 else spelling(value)
    return spelling(value)


def differ(one: Vector, other: Vector) -> Mask:
    return ~np.isclose(one, other, rtol=1e-9, atol=0, equal_nan=True)


class Newcomers:
    """`values` are those of the columns read so far. `unusual` has a row of each new shape."""

    def __init__(self, records: Sequence[Mapping[str, Any]], own: Interpreter) -> None:
        need_polars("read changed or further rows")
        # As text, so that a number follows the same conventions as the column's other cells.
        spell = {n: saved_sketch if n in own.sheet.vectors else spelling for n in own.surveys}
        columns = ([spell[n](plain_value(each.get(n))) for each in records] for n in spell)
        self.page = Page(-len(records), [pl.Series(cells, dtype=pl.String) for cells in columns])
        self.values: dict[str, Vector] = {}
        self.unusual: dict[tuple[str, str], int] = {}
        self.settled: dict[str, Reading | str] = {}
        self.records, self._own = records, own

    def read(self, reading: Reading) -> Vector:
        name, cells = reading.name, reading.cells(self.page.columns)
        values = reading.values(cells)
        if reading.kind in (Kind.NUMBER, Kind.DATE):
            forms = shapes(cells)
            new = ~forms.is_in(self._own.surveys[name].shapes) & ~among(cells, MISSING_MARKS)
            rows = (new | (forms.str.contains("1") & pl.Series(np.isnan(values)))).arg_true()
            if unusual := dict(zip(forms[rows], rows, strict=True)):
                self.unusual |= {(name, form): at for form, at in unusual.items()}
                self.settled[name] = joint = self.settle(reading, set(unusual))
                values = values.copy() if isinstance(joint, str) else joint.values(cells, reading)
                values[rows if isinstance(joint, str) else []] = np.nan
        self.values[name] = values
        return values

    def settle(self, reading: Reading, new_shapes: set[str]) -> Reading | str:
        """A reading for the table's cells and the new ones alike, or else the remedy, if any."""
        try:
            joint = self._joint.reading(reading.name)
        except Ambiguous as error:
            return error.remedy
        if joint is None or joint.kind is not reading.kind:
            return ""
        cells = self._own.surveys[reading.name].evidence
        return "" if differ(reading.values(cells), joint.values(cells, reading)).any() else joint

    @cached_property
    def _joint(self) -> Interpreter:
        """Of the columns that hold digits, as they bear on each other's decimal mark and dates."""
        own, outline = self._own.surveys.values(), self._own.sheet.outline
        both = {s: pl.concat([s.evidence, self.page.columns[s.position]]) for s in own}
        length = max(map(len, both.values()))
        kept = (
            cells if s.numbers.count or s.dates.count or s.amounts else cells[:0]
            for s, cells in both.items()
        )
        frame = by_position(cells.extend_constant(None, length - len(cells)) for cells in kept)
        return Interpreter(MemorySheet(replace(outline, length=length), frame), self._own.options)

    def doubts(self, reading: Reading) -> Iterator[CellDoubt]:
        """After `read`. A stray cell that has digits may hold a value, so it is unsettled."""
        name, cells = reading.name, reading.cells(self.page.columns)
        joint = self.settled.get(name, reading)
        reading, remedy = (reading, joint) if isinstance(joint, str) else (joint, "")
        for doubt in reading.doubts(cells, self.values[name]):
            if doubt.kind is Flaw.STRAY:
                marked = np.isin(np.arange(len(cells)), doubt.rows)
                digits = marked & cells.str.contains("[0-9]").fill_null(False).to_numpy()
                yield doubt_about(name, Flaw.UNSETTLED, digits, cells, remedy)
                doubt = doubt_about(name, Flaw.STRAY, marked & ~digits, cells)
            yield doubt

    def oddities(self, gathered: Sequence[Statistics], encoder: Encoder) -> Iterator[CellDoubt]:
        """All doubts about the scored columns, and the keys that the table lacks."""
        for each in gathered:
            name, cells = each.reading.name, each.reading.cells(self.page.columns)
            values, feature = self.values[name], encoder.feature(name)
            yield from self.doubts(each.reading)
            new = feature.lacks(values) if feature else values != each.low
            yield doubt_about(name, Flaw.NEW_VALUE, new & ~np.isnan(values), cells)
            yield doubt_about(name, Flaw.EXTREME, feature.damps(values) if feature else [], cells)
            yield doubt_about(name, Flaw.ABSENT, [name not in r for r in self.records], cells)
        for name in dict.fromkeys(key for record in self.records for key in record):
            if name not in self._own.surveys:
                given = [record.get(name) for record in self.records]
                yield doubt_about(name, Flaw.NEW_COLUMN, [name in r for r in self.records], given)
