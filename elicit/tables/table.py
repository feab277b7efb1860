"""A table of things to choose from.

A sheet is read three times, a page at a time: to learn what its columns hold (`survey`), to find
their ranges (`statistics`), and to find the average row (`encoder`). So every cell has a say, and
a file larger than memory takes the same path as a small one.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Item, Matrix, Vector
from elicit.rows.attributes import Attribute
from elicit.rows.source import Block, RowSource
from elicit.tables import foreign, limits, report
from elicit.tables.columns.reading import Interpreter
from elicit.tables.columns.where import make_limit, parse_condition
from elicit.tables.encoding import bare
from elicit.tables.encoding.encoder import Encoder
from elicit.tables.encoding.features import Feature, make_feature
from elicit.tables.encoding.selection import Selection
from elicit.tables.encoding.statistics import gather_statistics
from elicit.tables.fingerprint import fingerprint
from elicit.tables.options import Kind, Names, check_options
from elicit.tables.report import Column, Weight
from elicit.tables.sources import open_sheet
from elicit.tables.sources.objects import plain_value
from elicit.tables.sources.sheet import page_of
from elicit.tables.text import listed, quoted

_BLOCK_ENTRIES = 1 << 20
_Entry = TypeVar("_Entry", bound=np.generic)


class Table(RowSource):
    """The rows of a file or a frame, as vectors centred on the average row.

    `source` is a CSV, TSV, xlsx, Parquet or JSON Lines file, a pandas or polars frame, an Arrow
    table, a database cursor, or a list of mappings, dataclasses, named tuples or pydantic models.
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
        notes: sentences that the person should see before they choose.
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
        self._sheet = open_sheet(source, encoding=encoding, sheet=sheet)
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
        conditions = [parse_condition(text, names) for text in self._options.where]
        interpreter = Interpreter(self._sheet, self._options)
        verdicts = {name: interpreter.verdict(name) for name in names}
        readings = [interpreter.reading(name) for name in names if verdicts[name].kind.scored]
        self.picture: str | None = interpreter.picture
        self._formats = {name: interpreter.cell_format(name) for name in names}
        self._selection = Selection(self._sheet, [make_limit(c, interpreter) for c in conditions])

        gathered = gather_statistics(self._selection, list(filter(None, readings)))
        self._gathered = gathered
        self._in_use = {name for name in names if verdicts[name].kind is not Kind.IGNORED}
        features = list(filter(None, (make_feature(each, self._options) for each in gathered)))
        feature_of = {feature.reading.name: feature for feature in features}
        if not features and (identity := bare.identity(verdicts, self._selection)):
            (rows,) = gather_statistics(self._selection, [identity])
            features = list(filter(None, [make_feature(rows, self._options)]))
            self._gathered = [*gathered, rows]
        elif not readings and len(self) > 1:
            raise bare.nothing_to_score(verdicts, len(self))
        _check_width(features)
        self._encoder = Encoder(features, self._selection)
        self._is_resident = (
            self._sheet.in_memory and len(self) * self.width <= limits.RESIDENT_ENTRIES
        )

        statistics_of = {each.reading.name: each for each in gathered}
        self.columns: tuple[Column, ...] = tuple(
            report.describe(name, verdict, statistics_of.get(name), feature_of.get(name), len(self))
            for name, verdict in verdicts.items()
        )
        self.notes: tuple[str, ...] = (
            *self._sheet.outline.notes,
            *(verdict.note for verdict in verdicts.values() if verdict.note),
            *report.column_notes(gathered, len(self), self._sheet.place),
            *self._selection.notes,
            *report.width_notes(list(feature_of.values()), self.width, len(self)),
        )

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
    def vectors(self) -> Matrix:
        """The rows that meet `where`, encoded, in the source's order. Loads even a large file."""
        return _read_only(self._all_rows.vectors)

    @property
    def indices(self) -> Indices:
        """The position in the caller's input of each of `vectors`."""
        return _read_only(self._all_rows.indices)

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
        for indices, columns in self._selection:
            for part in self._parts(len(indices)):
                yield Block(indices[part], self._encoder.encode([cells[part] for cells in columns]))

    def _parts(self, rows: int) -> Iterator[slice]:
        step = max(8_192, _BLOCK_ENTRIES // self.width)
        return (slice(start, start + step) for start in range(0, rows, step))

    def item(self, index: int) -> Item:
        return self._item(index, excluded_too=False)

    def any_item(self, index: int) -> Item:
        """Like `item`, also for a row that `where` excludes."""
        return self._item(index, excluded_too=True)

    def _checked_index(self, index: int) -> int:
        rows = self._sheet.outline.length
        if not isinstance(index, int | np.integer) or not 0 <= index < rows:
            raise InvalidInput(f"there is no row {quoted(index)}: indices run from 0 to {rows - 1}")
        return operator.index(index)

    def _item(self, index: int, *, excluded_too: bool) -> Item:
        index = self._checked_index(index)
        row = self._sheet.rows(index, 1)
        if self._is_resident:
            start, end = np.searchsorted(self.indices, (index, index + 1))
            vectors = self.vectors[start:end]
        else:
            vectors = self._encoder.encode(self._selection.of(page_of(index, row))[1])
        if not len(vectors) and excluded_too:
            vectors = self._encoder.encode(page_of(index, row).columns)
        if not len(vectors):
            raise InvalidInput(f"row index {index} does not meet {listed(self._options.where)}")
        cells = zip(self._formats.items(), self._sheet.values(index, row), strict=True)
        return Item(index, vectors[0], {name: form.value(cell) for (name, form), cell in cells})

    def cells(self, index: int) -> dict[str, Any]:
        """Any row's cells as written, for JSON, without the columns that the options leave out."""
        values = self._sheet.values(index, self._sheet.rows(self._checked_index(index), 1))
        cells = zip(self._sheet.outline.names, values, strict=True)
        return {name: foreign.json_cell(cell) for name, cell in cells if name in self._in_use}

    def encode(self, records: Sequence[Mapping[str, Any]]) -> foreign.Encoded:
        """Rows from elsewhere, read and encoded as this table's own."""
        page = foreign.page_of_records(records, self._sheet.outline.names)
        passing = np.isin(np.arange(len(records)), self._selection.of(page)[0])
        oddities = foreign.oddities(records, self._formats, page, self._gathered, self._encoder)
        formatted = [
            {
                name: form.value(plain_value(record.get(name)))
                for name, form in self._formats.items()
            }
            for record in records
        ]
        vectors = self._encoder.encode(page.columns)
        return foreign.Encoded(vectors, passing, formatted, tuple(oddities))

    def recognises(self, fingerprint: str) -> bool:
        """Whether a save with this fingerprint was made on this table, by any release."""
        return fingerprint == self.fingerprint()

    def summary(self) -> str:
        """One line on how the table was read."""
        return report.summarise(self.columns, len(self), self._sheet.outline.length)

    def explain(self, weights: ArrayLike) -> list[Weight]:
        """`weights` on the encoded columns, by the table's own columns, largest share first.

        A share is how much a column moves the utility from row to row.
        """
        vector = self._checked_weights(weights)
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

    def _checked_weights(self, weights: ArrayLike) -> Vector:
        problem = InvalidInput(
            f"weights must be {self.width} finite numbers, one for each coordinate"
        )
        try:
            vector = np.asarray(weights, dtype=np.float64)
        except (TypeError, ValueError):
            raise problem from None
        if vector.shape != (self.width,) or not np.isfinite(vector).all():
            raise problem
        return vector / (float(np.abs(vector).max()) or 1.0)

    def fingerprint(self) -> str:
        """A hex digest that changes with the cells and the options, and with nothing else."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._sheet, self._options)


def _read_only(array: NDArray[_Entry]) -> NDArray[_Entry]:
    view = array.view()
    view.flags.writeable = False
    return view


def _check_width(features: Sequence[Feature]) -> None:
    width = sum(len(feature.directions) for feature in features)
    if width > limits.ENCODED_COLUMNS:
        widest = max(features, key=lambda feature: len(feature.directions))
        size = len(widest.directions)
        blame = f" ({size:,} from {quoted(widest.reading.name)})" if size > 2 else ""
        raise InvalidInput(
            f"the table makes {width:,} encoded columns{blame} and the limit is "
            f'{limits.ENCODED_COLUMNS:,}: choose some with columns=["a", "b"] / --columns a,b'
        )
