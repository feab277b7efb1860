"""How each column is read: its kind under the caller's options, and a reader to match."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Vector
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables import limits
from elicit.tables.cells.dates import date_reader
from elicit.tables.cells.levels import flag_reader, level_reader
from elicit.tables.cells.lists import list_reader
from elicit.tables.cells.number_forms import NumberForms
from elicit.tables.cells.numbers import NumberReader, decimal_mark, number_reader, phrase_reader
from elicit.tables.cells.reader import Ambiguous, Reader, ambiguous, doubt_about
from elicit.tables.cells.records import CellFormat
from elicit.tables.cells.words import MISSING_MARKS, NO, TICKS, YES, among, as_text, key
from elicit.tables.columns.detection import Verdict, detect, is_ticked
from elicit.tables.columns.identifiers import find_picture
from elicit.tables.columns.naming import Named, named
from elicit.tables.columns.stand_ins import stand_ins
from elicit.tables.columns.survey import Survey, survey_columns
from elicit.tables.columns.vectors import vector_reader
from elicit.tables.names import suggestion
from elicit.tables.options import Kind, Options
from elicit.tables.sources import Sheet
from elicit.tables.text import kind_option, option, plain_text, quoted


@dataclass(frozen=True, slots=True)
class Reading:
    """A column that is read as values: to be scored, or to be held to a limit."""

    name: str
    position: int
    kind: Kind
    reader: Reader
    not_given: tuple[int, ...] = ()  # values that stand for a missing one
    suspect: tuple[int, ...] = ()  # values that may do so, but count
    whole: tuple[int, ...] = ()  # the columns that name a row, in a list with nothing to score
    as_written: bool = False  # for a limit that asks about the stand-ins themselves

    def read(self, columns: Sequence[pl.Series]) -> Vector:
        return self.values(self.cells(columns))

    def values(self, cells: pl.Series, like: "Reading | None" = None) -> Vector:
        """In the unit of `like`, if that is given."""
        values = self.reader.read(cells)
        if self.not_given and not (like or self).as_written:
            values = np.where(np.isin(values, self.not_given), np.nan, values)
        if like and isinstance(self.reader, NumberReader) and isinstance(like.reader, NumberReader):
            return values * (self.reader.unit.size / like.reader.unit.size)
        return values

    def flaw(self, cell: object) -> Flaw:
        """Why a cell gave no value."""
        if cell is None:
            return Flaw.MISSING
        if self.kind in (Kind.CATEGORY, Kind.ORDERED):
            return Flaw.NOT_GIVEN if self.not_given and str(cell) == "-1" else Flaw.NEW_VALUE
        found = re.fullmatch(r"[^0-9-]*(-?)\D*([0-9]{1,4})(?:[.,]0*)?\D*", str(cell))
        number = int(found[1] + found[2]) if found else None
        return Flaw.NOT_GIVEN if number in self.not_given else Flaw.STRAY

    def doubts(self, cells: pl.Series, values: Vector) -> Iterator[CellDoubt]:
        """About the cells that gave no value although they hold something, and suspect values."""
        if len(unread := np.flatnonzero(np.isnan(values))) > cells.null_count():
            text, flaws = as_text(cells.gather(unread)), np.full(len(cells), None)
            written = ~among(text, MISSING_MARKS).to_numpy()
            flaws[unread[written]] = np.fromiter(map(self.flaw, text.filter(written)), object)
            keep = f"If it is meant, use {kind_option(self.name, self.kind)}."
            for kind in dict.fromkeys(flaws[unread[written]]):
                remedy = keep * (kind is Flaw.NOT_GIVEN)
                yield doubt_about(self.name, kind, flaws == kind, cells, remedy)
        for value in self.suspect:
            limit = option("where", f"{self.name}!={value}")
            remedy = f"If it means that there is none, leave those rows out with {limit}."
            yield doubt_about(self.name, Flaw.MAYBE_NOT_GIVEN, values == value, cells, remedy)

    def cells(self, columns: Sequence[pl.Series]) -> pl.Series:
        if len(self.whole) < 2:
            return columns[self.position]
        parts = (as_text(columns[at]).fill_null("") for at in self.whole)
        return pl.select(pl.concat_str(parts, separator=", ")).to_series()


class Interpreter:
    """Surveys a sheet, and then says how to read any of its columns.

    Readers are made on request, so that doubt about a column that nobody uses stops nothing.
    """

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options = sheet, options
        self.surveys = {survey.name: survey for survey in survey_columns(sheet)}
        self._found = {
            name: Verdict(Kind.EMBEDDING)
            if name in sheet.vectors
            else detect(survey, sheet.outline, options)
            for name, survey in self.surveys.items()
        }
        shown = (s for s in self.surveys.values() if options.kinds.get(s.name) is not Kind.IGNORED)
        self.picture = options.picture or find_picture(shown)
        if self.picture and (options.picture or not options.names(self.picture)):
            self._found[self.picture] = Verdict(Kind.LABEL, "pictures")
        self._pairs = self._find_pairs()
        self._marks = {mark for s in self._of(Kind.NUMBER) for mark in s.numbers.proved_marks}
        self._orders = {order for s in self._of(Kind.DATE) for order in s.dates.proved_orders}

    def _find_pairs(self) -> set[str]:
        """Columns such as "20,20" in a table whose other numbers have decimal points."""
        numbers = self._of(Kind.NUMBER)
        commas = [each for each in numbers if "," in each.numbers.proved_marks]
        if self.options.decimal == "," or not any(
            each.numbers.proved_marks == {"."} for each in numbers
        ):
            return set()
        pairs = {
            each.name
            for each in commas
            if not (any(each.numbers.measure) or self.options.names(each.name))
            and (each.share(r"^[0-9]+,[0-9]{1,2}[.,][0-9]") or not named(each.name, Named.QUANTITY))
            and not each.share(r"^[0-9]+\.[0-9]+$")
        }
        if len(pairs) < len(commas):
            return set()
        for name in pairs:
            reason = f"pairs of numbers; if they are decimals, use {option('decimal', ',')}"
            self._found[name] = Verdict(Kind.LABEL, reason, f"{quoted(name)} was read as {reason}.")
        return pairs

    def _of(self, kind: Kind) -> list[Survey]:
        return [self.surveys[name] for name, found in self._found.items() if found.kind is kind]

    def verdict(self, name: str) -> Verdict:
        found, asked = self._found[name], self.options.kinds.get(name)
        if asked is not None and not asked.scored:
            return Verdict(asked, "as asked")
        if self.options.leaves_out(name) and found.kind.scored:
            return Verdict(Kind.IGNORED, "not among the chosen columns")
        if found.kind is Kind.LABEL and self.options.ranks(name):
            raise InvalidInput(
                f"column {quoted(name)} holds text, which has no high or low; {order_advice(name)}"
            )
        priced = named(name, Named.NEVER_ZERO) and self.surveys[name].share("[0-9]") > 0.5
        wanted = priced if self.options.columns is None else name in self.options.columns
        if found.kind is Kind.LABEL and wanted and name not in self.sheet.outline.wholes:
            return found._replace(note=f"{quoted(name)} is shown but not scored: {found.reason}.")
        return found

    def reading(self, name: str) -> Reading | None:
        """None for a column of free text."""
        survey, kind = self.surveys[name], self._found[name].kind
        if not kind.scored:
            if not survey.present or 2 * survey.numbers.count <= survey.present:
                return None
            kind = Kind.NUMBER
        reader = self._reader(survey, kind)
        as_given = name in self.options.kinds or kind is Kind.EMBEDDING
        found = ((), ()) if as_given else stand_ins(survey, reader)
        return Reading(name, survey.position, kind, reader, *found)

    def cell_format(self, name: str) -> CellFormat:
        survey, kind = self.surveys[name], self._found[name].kind
        numeric = kind is Kind.NUMBER or (
            survey.numbers.count == survey.present
            and not survey.sample.str.contains(r"^[0+][0-9]").any()
        )
        try:
            mark = self._mark(survey) if numeric and name not in self._pairs else None
        except Ambiguous:
            mark = None
        levels = frozenset(map(key, self._order(name) or ()))
        return CellFormat(self.sheet.outline.typed, mark, levels)

    def _mark(self, survey: Survey) -> str:
        numbers, separator = survey.numbers, self.sheet.outline.separator
        if survey.amounts:
            texts = [amount.text for amount in survey.amounts]
            (forms := NumberForms()).add(pl.DataFrame({"text": texts, "index": 0, "count": 1}))
            numbers, separator = forms.sort_by_unit(), separator or ","
        if mark := decimal_mark(numbers, self.options.decimal, self._marks, separator):
            return mark
        first = next(seen.first for form, seen in numbers.seen.items() if "?" in form.mark)
        cell = quoted(first.text) if survey.amounts else first.at(self.sheet.place)
        remedy = f"name the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}"
        raise ambiguous(survey.name, f"{cell}, which may hold decimals or thousands", remedy)

    def _order(self, name: str) -> Sequence[str] | None:
        return self.options.order.get(name, self.sheet.outline.orders.get(name))

    def _reader(self, survey: Survey, kind: Kind) -> Reader:
        place = self.sheet.place
        match kind:
            case Kind.NUMBER:
                if survey.amounts:
                    numbers = phrase_reader(survey.amounts, self._mark(survey))
                else:
                    _expect(survey, kind, survey.numbers.count > 0)
                    numbers = number_reader(survey.numbers, self._mark(survey), survey.name, place)
                numbers = replace(numbers, zero=survey.zero_words)
                plain = survey.numbers.count == survey.present
                return numbers if plain else numbers.taken_from_words(survey.sample)
            case Kind.LIST:
                wanted = self.options.preferred(survey.name)
                items = sorted(survey.items, key=lambda i: (key(i) != wanted, -survey.items[i], i))
                return list_reader(items, survey.separator)
            case Kind.EMBEDDING:
                return vector_reader(survey, self.sheet, self.options)
            case Kind.DATE:
                given, forms = self.options.dates, survey.dates
                reader = date_reader(forms, given, self._orders, survey.name, place)
                dated = forms.count or np.isfinite(reader.read(survey.sample)).mean() > 0.9
                _expect(survey, kind, bool(dated))
                return reader
            case Kind.FLAG:
                _expect(survey, kind, not (YES | NO | TICKS).isdisjoint(survey.levels or ()))
                return flag_reader(ticked=is_ticked(survey, self.sheet.outline.length))
            case _:
                return level_reader(self._levels(survey, kind))

    def _levels(self, survey: Survey, kind: Kind) -> Sequence[str]:
        name, order = survey.name, self._order(survey.name)
        if kind is Kind.ORDERED and order is None:
            raise InvalidInput(f"kinds: {quoted(name)} has no order yet; {order_advice(name)}")
        if survey.levels is None:
            raise InvalidInput(
                f"column {quoted(name)} has thousands of different values, too many for a "
                f"category: the limit is {limits.ENCODED_COLUMNS:,} encoded columns"
            )
        if kind is Kind.CATEGORY or order is None:
            return [usual.text for usual, _ in survey.levels.values()]
        listed = set(map(key, order))
        for word, (usual, _) in survey.levels.items():
            if word not in listed and name in self.options.order:
                raise InvalidInput(
                    f"order: column {quoted(name)} has {usual.at(self.sheet.place)}, which is "
                    f"not listed; {suggestion(usual.text, order, 'the order is')}"
                )
        return order


def order_advice(name: str) -> str:
    shown = plain_text(name)
    return f'list its values, lowest first, with order={{"{shown}": [...]}} / --order {shown}=a,b,c'


def _expect(survey: Survey, kind: Kind, found: bool) -> None:
    if not found:
        raise InvalidInput(
            f"kinds: no cell of {quoted(survey.name)} is a {kind}; "
            f"the first is {quoted(survey.sample[0])}"
        )
