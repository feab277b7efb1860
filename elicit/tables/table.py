"""A table of things to choose from.

A sheet is read twice, a page at a time: to learn what its columns hold (`survey`), and for their
values (`selection`), from which `encoder` finds the average row. So every cell has a say, and a
file larger than memory takes the same path as a small one.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from elicit.caching import cached_property
from elicit.errors import InvalidInput
from elicit.protocol import Indices, Item, Matrix, Vector
from elicit.rows.attributes import Attribute
from elicit.rows.doubts import Flaw
from elicit.rows.labels import Labels, labels_of
from elicit.rows.source import Block, RowSource
from elicit.rows.terms import Terms
from elicit.tables import foreign, forking, limits, report
from elicit.tables.cells.embeddings import Embedding, ListedEmbedding
from elicit.tables.columns.blanks import find_blanks
from elicit.tables.columns.reading import Interpreter
from elicit.tables.columns.where import make_limit, parse_condition
from elicit.tables.encoding.features import Corners, Feature, Slope
from elicit.tables.encoding.fitting import fit
from elicit.tables.encoding.selection import Selection, Values, with_components
from elicit.tables.fingerprint import earlier_reading, fingerprint
from elicit.tables.options import Kind, Names, check_options
from elicit.tables.report import Column, Weight
from elicit.tables.sources import Sheet, open_sheet
from elicit.tables.sources.objects import plain_value
from elicit.tables.sources.sheet import MemorySheet
from elicit.tables.text import listed, quoted
from elicit.tables.wishes import Vocabulary

_BLOCK_ENTRIES = _SETTLED_CELLS = 1 << 20


class Table(RowSource):
    """The rows of a file or a frame, as vectors centred on the average row.

    `source` is a CSV, TSV, xlsx, Parquet or JSON Lines file, a pandas or polars frame, an Arrow
    table, a database cursor, or a list of mappings, dataclasses, named tuples or pydantic models.
    A folder of pictures gives a row for each, with its `name` and its path there as `picture`.
    Columns are named without regard to letter case.

    Args:
        columns: score only these.
        ignore: do not score these.
        label: show these, but do not score them.
        prefer: known directions, as in `{"price": "low", "balcony": "yes"}`.
        order: the values of a category, lowest first, as in `{"cut": ["Fair", "Ideal"]}`.
        peaked: columns in which a middle value may be the best.
        where: limits that a row must meet, as in `"price<=2000"`.
        encoding: of a text file, if the guess is wrong.
        decimal: "." or ",", if a number such as 1.299 can be read in two ways.
        dates: "dmy" or "mdy", if a date such as 01/02/2024 can be read in two ways.
        sheet: the name of a workbook's sheet.
        kinds: overrules detection, as in `{"zone": "category"}`.
        picture: the column of links or image files, if it is not the one that is detected.

    Attributes:
        columns: how each column was read.
        picture: the name of the column that holds each row's picture, or None.
        notes: sentences that the person should see before they choose, the most important first.
    """

    def __init__(
        self,
        source: Any,
        *,
        columns: Names | None = None,
        ignore: Names = (),
        label: Names | None = None,
        prefer: Mapping[str, Any] | None = None,
        order: Mapping[str, Iterable[Any]] | None = None,
        peaked: Names = (),
        where: Names | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        dates: str | None = None,
        sheet: str | None = None,
        kinds: Mapping[str, str] | None = None,
        picture: str | None = None,
    ) -> None:
        if not isinstance(source, Sheet):  # a feed opens its sample itself
            source = open_sheet(source, encoding=encoding, sheet=sheet)
        self._sheet: Sheet = source
        names = self._sheet.outline.names
        self._options = check_options(
            names,
            columns=columns,
            ignore=ignore,
            label=label,
            prefer=prefer,
            order=order,
            peaked=peaked,
            where=where,
            decimal=decimal,
            dates=dates,
            kinds=kinds,
            picture=picture,
        )
        self._sheet = source.spelt_out(set(filter(self._options.takes_as_written, source.vectors)))
        conditions = [parse_condition(text, names) for text in self._options.where]
        interpreter = Interpreter(self._sheet, self._options)
        verdicts = {name: interpreter.verdict(name) for name in names}
        readings = [interpreter.reading(name) for name in names if verdicts[name].kind.scored]
        self.picture: str | None = interpreter.picture
        self._formats = {name: interpreter.cell_format(name) for name in names}
        self._in_use = {name for name in names if verdicts[name].kind is not Kind.IGNORED}
        bounds = [make_limit(condition, interpreter) for condition in conditions]
        blanks = find_blanks(interpreter)
        fitted = [with_components(each, self._sheet, bounds) for each in readings if each]
        selection = Selection(self._sheet, bounds, fitted, blanks)
        self._selection, self._encoder, self._gathered = fit(selection, verdicts, self._options)
        self._is_resident = (
            self._sheet.in_memory and len(self) * self.width <= limits.RESIDENT_ENTRIES
        )
        if len(names) * self._sheet.outline.length <= _SETTLED_CELLS:
            self.settle()
        else:
            forking.unsettled.add(self)
        statistics = {each.reading.name: each for each in self._gathered}
        self.columns: tuple[Column, ...] = tuple(
            report.describe(name, verdict, statistics.get(name), self._encoder, len(self))
            for name, verdict in verdicts.items()
        )
        self.notes: tuple[str, ...] = report.notes(
            self._selection, verdicts, self._gathered, self._encoder, self._row_in_words
        )
        self._vocabulary = Vocabulary(
            self._sheet, self._options, self.columns, self._encoder, self._gathered, interpreter
        )

    def settle(self) -> None:
        """After this, a table in memory needs no polars, and so it works in a forked process."""
        if isinstance(self._sheet, MemorySheet):
            self.fingerprint()
            self._sheet.settle()

    def __getstate__(self) -> dict[str, Any]:
        self.settle()
        return vars(self)

    def _row_in_words(self, index: int) -> str:
        record, place = self._record(index, self._selection.row(index)[1]), self._sheet.place(index)
        labels = (record[column.name] for column in self.columns if column.kind == Kind.LABEL)
        name = next((cell for cell in labels if isinstance(cell, str)), None)
        return f"{quoted(name, 30)} ({place})" if name else place

    @property
    def main_notes(self) -> tuple[str, ...]:
        """The few notes that matter most. `elicit inspect` has room for the rest."""
        return self.notes[:3]

    def __len__(self) -> int:
        return self._selection.length

    def __repr__(self) -> str:
        return f"<Table: {self.summary()}>"

    @property
    def width(self) -> int:
        return self._encoder.width

    @property
    def directions(self) -> Vector | None:
        return self._encoder.directions()

    @property
    def attributes(self) -> tuple[Attribute, ...]:
        return self._encoder.attributes()

    @property
    def shown_only(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.kind == Kind.LABEL)

    @property
    def lacks_coordinates(self) -> bool:
        bare = bool(self.shown_only) and not self._encoder.features
        return bare and len(self) > limits.BARE_COORDINATES

    def terms(
        self,
        *,
        matters: Sequence[str] = (),
        prefer: Mapping[str, Any] | None = None,
        ignore: Sequence[str] = (),
        where: Sequence[str] = (),
    ) -> Terms:
        return self._vocabulary.terms(matters, prefer, ignore, where)

    def labels(self, rows: Block) -> Labels:
        # Labels are slow to work out, so they leave out a category that the vector says in full.
        categories = (each for each in self._encoder.features if isinstance(each, Corners))
        said = (each for each in categories if not (each.reading.whole or each.pooled.any()))
        return self._labels(rows, {each.reading.name for each in said})

    def _labels(self, rows: Block, without: Container[str] = ()) -> Labels:
        """Categories and lists count too, as their rare values share their coordinates."""
        kinds = (Kind.LABEL, Kind.CATEGORY, Kind.LIST)
        shown = ((at, each.name) for at, each in enumerate(self.columns) if each.kind in kinds)
        places = {name: at for at, name in shown if name not in without}
        if not places or not len(rows):
            return super().labels(rows)
        if not self._sheet.in_memory:
            # Scattered rows of a large file are slow to fetch, so no two named rows are the same.
            return rows.indices.astype(np.uint64) * bool(self.shown_only)
        if rows.records is not None:
            records = (rows.item(at).record or {} for at in range(len(rows)))
            return labels_of(map(record.get, places) for record in records)
        indices, order = np.unique(rows.indices, return_inverse=True)
        cells = self._sheet.values(indices.tolist())
        return labels_of(
            [self._formats[name].value(row[at]) for name, at in places.items()] for row in cells
        )[order]

    @property
    def vectors(self) -> Matrix:
        """The rows that meet `where`, encoded, in the source's order. Loads even a large file."""
        return np.broadcast_to(self._all_rows.vectors, (len(self), self.width))  # a read-only view

    @property
    def indices(self) -> Indices:
        """The position in the caller's input of each of `vectors`."""
        return np.broadcast_to(self._all_rows.indices, len(self))

    @cached_property
    def _all_rows(self) -> Block:
        whole = Block(np.empty(len(self), dtype=np.intp), np.empty((len(self), self.width)))
        end = 0
        for block in self._encoded_blocks():
            start, end = end, end + len(block)
            whole.indices[start:end], whole.vectors[start:end] = block.indices, block.vectors
        return whole

    def resident(self) -> Block | None:
        return Block(self.indices, self.vectors) if self._is_resident else None

    def blocks(self) -> Iterator[Block]:
        if (whole := self.resident()) is None:
            return self._encoded_blocks()
        return (Block(whole.indices[part], whole.vectors[part]) for part in self._parts(len(self)))

    def _encoded_blocks(self) -> Iterator[Block]:
        for indices, values in self._selection:
            for part in self._parts(len(indices)):
                yield Block(indices[part], self._encoder.encode(values[:, part]))

    def _parts(self, rows: int) -> Iterator[slice]:
        step = max(8_192, _BLOCK_ENTRIES // self.width)
        return (slice(start, start + step) for start in range(0, rows, step))

    def item(self, index: int) -> Item:
        item, values = self._fetch(index)
        if not values.passing[0]:
            unmet = f"does not meet {listed(self._options.where)}, or " * bool(self._options.where)
            raise InvalidInput(f"row index {index} {unmet}has next to nothing to score")
        return item

    def any_item(self, index: int) -> Item:
        """Like `item`, also for a row that `where` excludes."""
        return self._fetch(index)[0]

    def _row(self, index: int) -> tuple[Values, Sequence[Any]]:
        rows = self._sheet.outline.length
        if not isinstance(index, int | np.integer) or not 0 <= index < rows:
            raise InvalidInput(f"there is no row {quoted(index)}: indices run from 0 to {rows - 1}")
        return self._selection.row(int(index))

    def _fetch(self, index: int) -> tuple[Item, Values]:
        values, cells = self._row(index)
        if self._is_resident and values.passing[0]:
            vector = self.vectors[np.searchsorted(self.indices, index)]
        else:
            vector = self._encoder.encode(values.matrix)[0]
        return Item(values.start, vector, self._record(values.start, cells)), values

    def _record(self, index: int, cells: Iterable[Any]) -> dict[str, Any]:
        pairs = zip(self._formats.items(), cells, strict=True)
        record = {name: form.value(cell) for (name, form), cell in pairs}
        for name, column in self._sheet.vectors.items():
            sketch, at_hand = record[name], isinstance(column, tuple | pl.Series)
            if at_hand and name not in self._in_use:  # an ignored column comes back as it was
                record[name] = Embedding(sketch, column, index).given()
            elif sketch:
                record[name] = (ListedEmbedding if at_hand else Embedding)(sketch, column, index)
        return record

    def _scored_cells(self, item: Item) -> Iterator[tuple[Feature, float]]:
        """Also for an item that `encode` gave, whose index may be another row's or none."""
        own, values = self._fetch(min(max(item.index, 0), self._sheet.outline.length - 1))
        if own.index != item.index or not np.allclose(own.vector, item.vector, 0, 1e-9):
            new = foreign.Newcomers([item.record or {}], self._vocabulary.interpreter)
            values = self._selection.sift(new.page, new.read)[0]
        read = self._selection.by_name(values.matrix)
        features = (each for each in self._encoder.features if not each.reading.whole)
        return ((each, float(read[each.reading.name][0])) for each in features)

    def magnitudes(self, item: Item) -> dict[str, float | None]:
        """The value by which each scored cell compares, in the columns that have an order."""
        return {
            feature.reading.name: None if np.isnan(value) else value
            for feature, value in self._scored_cells(item)
            if feature.reading.kind.has_order
        }

    def doubts(self, item: Item) -> dict[str, str]:
        """The scored cells of a row that are missing or suspect, each with a few words on why."""
        found = {}
        for feature, value in self._scored_cells(item):
            name, cell = feature.reading.name, (item.record or {}).get(feature.reading.name)
            if np.isnan(value):
                found[name] = feature.reading.flaw(cell).words(cell)
            elif isinstance(feature, Slope) and value != np.clip(value, *feature.scale.ordinary):
                found[name] = Flaw.EXTREME.words(cell)
        return found

    def records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """The index and the record of every row that takes part, in the source's order."""
        for indices, _ in self._selection:
            rows = map(self._record, indices.tolist(), self._sheet.values(indices.tolist()))
            yield from zip(indices.tolist(), rows, strict=True)

    def cells(self, index: int) -> dict[str, Any]:
        """Any row's cells as written, for JSON, without the columns that the options leave out."""
        cells = zip(self._sheet.outline.names, self._row(index)[1], strict=True)
        return {name: foreign.json_cell(cell) for name, cell in cells if name in self._in_use}

    def encode(self, records: Sequence[Mapping[str, Any]]) -> foreign.Encoded:
        """Rows from elsewhere, read and encoded as this table's own."""
        return self._encode(foreign.Newcomers(records, self._vocabulary.interpreter))

    def _encode(self, new: foreign.Newcomers) -> foreign.Encoded:
        (_, passing, values), _, left_out = self._selection.sift(new.page, new.read)
        odd = (d for d in (*left_out, *new.oddities(self._gathered, self._encoder)) if d.count)
        formats = self._formats | {n: replace(self._formats[n], mark=None) for n in new.settled}
        shown = [
            {n: f.value(plain_value(r.get(n))) for n, f in formats.items()} for r in new.records
        ]
        for name in self._sheet.vectors:
            sketches = new.page.columns[self._sheet.outline.names.index(name)]
            for record, sketch in zip(shown, sketches, strict=True):
                numbers = () if isinstance(record[name], str) else record[name]
                record[name] = sketch and ListedEmbedding(sketch, [numbers])
        return foreign.Encoded(self._encoder.encode(values), passing, shown, tuple(odd))

    def recognises(self, fingerprint: str) -> bool:
        """Whether a save with this fingerprint was made on these rows, by any release."""
        if fingerprint == self.fingerprint():
            return True
        earlier = earlier_reading(fingerprint, self._sheet, self._options)
        # Of a single row nothing was asked, so no index has moved.
        return earlier is not None and earlier.outline.length in (1, self._sheet.outline.length)

    def lacked_first_row(self, fingerprint: str) -> bool:
        """Whether a save was made on this list while its first line was taken for a header."""
        outline = self._sheet.outline
        if len(outline.names) > 1 or fingerprint == self.fingerprint():
            return False
        earlier = earlier_reading(fingerprint, self._sheet, self._options)
        return earlier is not None and earlier.outline.length == outline.length - 1

    def summary(self) -> str:
        """One line on how the table was read."""
        return report.summarise(self.columns, len(self), self._sheet.outline.length)

    def explain(self, weights: ArrayLike) -> list[Weight]:
        """`weights` on the encoded columns, by the table's own columns, largest share first.

        A share is how much a column moves the utility from row to row.
        """
        try:
            vector = np.asarray(weights, dtype=np.float64)
        except (TypeError, ValueError):
            vector = np.empty(0)
        if vector.shape != (self.width,) or not np.isfinite(vector).all():
            raise InvalidInput(
                f"weights must be {self.width} finite numbers, one for each coordinate"
            )
        vector = vector / (float(np.abs(vector).max()) or 1.0)
        features, spans = self._encoder.features, self._encoder.spans
        influences = self._encoder.influences(vector)
        shares = influences if influences.any() else np.ones(len(features))
        explained = [
            Weight(
                feature.reading.name,
                float(share / shares.sum()),
                feature.liking(vector[span]) if vector[span].any() else "no preference",
            )
            for feature, span, share in zip(features, spans, shares, strict=True)
        ]
        return sorted(explained, key=lambda weight: -weight.share)

    def fingerprint(self) -> str:
        """A hex digest that changes with the cells and the options, and with nothing else."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._sheet, self._options)
