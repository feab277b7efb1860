"""A person's wish in a table's terms: its attributes, its coordinates, and tests of its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from elicit.caching import cached_property
from elicit.errors import InvalidInput
from elicit.protocol import Mask, Vector
from elicit.rows.doubts import Doubts, Flaw
from elicit.rows.source import Block
from elicit.rows.terms import RowTest, Terms
from elicit.tables.cells.words import key
from elicit.tables.columns.reading import Interpreter, order_advice
from elicit.tables.columns.vectors import no_values
from elicit.tables.columns.where import Condition, Limit, make_limit, parse_condition
from elicit.tables.encoding.encoder import Encoder
from elicit.tables.encoding.features import ENDS, Corners, Flags, Peak, Slope, direction
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.foreign import Newcomers
from elicit.tables.forking import need_polars
from elicit.tables.names import find_column, suggestion
from elicit.tables.options import Kind, Options, by_column, preferences, several
from elicit.tables.report import Column
from elicit.tables.sources.sheet import MemorySheet, Sheet
from elicit.tables.text import quoted

_REMEMBERED_LIMITS = 32  # a search that is replayed, as after an undo, says its wishes again


@dataclass(frozen=True, slots=True)
class ByRecord:
    """A limit, tested on the cells that rows bring with them."""

    limit: Limit
    interpreter: Interpreter
    found: Doubts = field(default_factory=Doubts)  # about cells that could not be held to it

    def __call__(self, rows: Block) -> Mask:
        if rows.records is None or not len(rows):
            return np.zeros(len(rows), dtype=bool)
        records = [dict(zip(row[0], row[1:], strict=True)) if row else {} for row in rows.records]
        new, reading = Newcomers(records, self.interpreter), self.limit.reading
        passing = self.limit.meets(new.read(reading))
        self.found.add((d for d in new.doubts(reading) if d.kind is Flaw.UNSETTLED), rows.indices)
        return passing


@dataclass(frozen=True, slots=True, eq=False)
class _ByIndex:
    """A limit, tested once on all of a table. Rows from elsewhere are tested by their cells."""

    passing: Mask
    elsewhere: ByRecord

    def __call__(self, rows: Block) -> Mask:
        passing = self.passing.take(rows.indices, mode="clip")
        if (outside := (rows.indices < 0) | (rows.indices >= len(self.passing))).any():
            passing[outside] = self.elsewhere(rows[outside])
        return passing


@dataclass
class Vocabulary:
    """What can be said of one table. `surveyed` is lost when the table is pickled."""

    sheet: Sheet
    options: Options
    columns: Sequence[Column]
    encoder: Encoder
    gathered: Sequence[Statistics]
    surveyed: Interpreter | None

    def __post_init__(self) -> None:
        self._test = lru_cache(_REMEMBERED_LIMITS)(self.test)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (
            self.sheet,
            self.options,
            self.columns,
            self.encoder,
            self.gathered,
            None,
        )

    @cached_property
    def interpreter(self) -> Interpreter:
        sheet = self.sheet
        if self.surveyed is None and isinstance(sheet, MemorySheet):  # only its values are left
            sheet = MemorySheet(sheet.outline, sheet.frame())
            sheet.vectors = self.sheet.vectors
        return self.surveyed or Interpreter(sheet, self.options)

    def terms(
        self,
        matters: Sequence[str],
        prefer: Mapping[str, Any] | None,
        ignore: Sequence[str],
        where: Sequence[str],
    ) -> Terms:
        names = self.sheet.outline.names
        weighty = [find_column(name, names, "matters") for name in several(matters, "matters")]
        ignored = {find_column(name, names, "ignore") for name in several(ignore, "ignore")}
        liked = preferences(by_column(prefer, names, "prefer"))
        for name in (*weighty, *liked):
            role = "matters" if name in weighty else "prefer"
            if name in ignored:
                raise InvalidInput(f"{role}: {quoted(name)} is also to be ignored")
            if name in weighty and name not in self._scored:
                raise self._not_scored(name, role)
        directions, favoured = np.zeros(self.encoder.width), []
        for name, value in liked.items():
            if (signs := self._signs(name, value)) is None:
                favoured.append(self._favoured(name, value))
            else:
                directions[self._scored[name]] = signs
        limits = [parse_condition(str(text), names) for text in several(where, "where")]
        return Terms(
            frozenset(weighty),
            frozenset(ignored & self._scored.keys()),
            directions if directions.any() else None,
            tuple(favoured),
            tuple(map(self._test, limits)),
        )

    @cached_property
    def _scored(self) -> dict[str, slice]:
        parts = zip(self.encoder.features, self.encoder.spans, strict=True)
        return {each.reading.name: span for each, span in parts if not each.reading.whole}

    def _column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def _not_scored(self, name: str, role: str) -> InvalidInput:
        return InvalidInput(f"{role}: {quoted(name)} is not scored ({self._column(name).detail})")

    def _signs(self, name: str, value: str) -> Vector | None:
        """None if no sign of a coordinate says that `value` is liked.

        That is so for any value of a category with more than two, as they share their coordinates.
        """
        feature = self.encoder.feature(name) if name in self._scored else None
        if name in self.sheet.vectors:
            raise no_values("prefer", name)
        if isinstance(feature, Peak):
            raise InvalidInput(f"prefer: {quoted(name)} is peaked, so its middle may be best")
        if isinstance(feature, Flags):
            signs = np.array([key(item) == key(value) for item in feature.names], dtype=float)
            return signs if signs.any() else None
        if not isinstance(feature, Slope):
            return None
        statistics = next(each for each in self.gathered if each.reading is feature.reading)
        try:
            return np.array([direction(statistics, replace(self.options, prefer={name: value}))])
        except InvalidInput:
            if feature.reading.kind in (Kind.CATEGORY, Kind.ORDERED) and key(value) not in ENDS:
                return None
            raise

    def _favoured(self, name: str, value: str) -> RowTest:
        survey = self.interpreter.surveys[name]
        if key(value) in ENDS and key(value) not in (survey.levels or ()):
            if not isinstance(self.encoder.feature(name), Corners | Flags):
                raise self._not_scored(name, "prefer")
            raise InvalidInput(
                f"prefer: {quoted(name)} has no high or low; name one of its values, or "
                f"{order_advice(name)}"
            )
        try:
            return self._test(Condition(f"{name}={value}", name, "=", value))
        except InvalidInput:
            known = survey.items if survey.separator else survey.sample.unique(maintain_order=True)
            hint = suggestion(value, known, "the values are")
            raise InvalidInput(
                f"prefer: no row has {quoted(value)} in {quoted(name)}; {hint}"
            ) from None

    def test(self, condition: Condition) -> RowTest:
        need_polars("set a limit or favour a value")
        limit = make_limit(condition, self.interpreter)
        pages = self.interpreter.sheet.pages()
        passing = np.concatenate([limit.meets(limit.reading.read(page.columns)) for page in pages])
        if not passing.any():
            raise InvalidInput(f"where: no row meets {quoted(condition.text)}")
        return _ByIndex(passing, ByRecord(limit, self.interpreter))
