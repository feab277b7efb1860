"""How each column is read: its kind under the caller's options, and a reader to match."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Vector
from elicit.tables import limits
from elicit.tables.cells.dates import date_reader
from elicit.tables.cells.levels import flag_reader, level_reader
from elicit.tables.cells.lists import list_reader
from elicit.tables.cells.number_forms import NumberForms, rare
from elicit.tables.cells.numbers import decimal_mark, number_reader, phrase_reader
from elicit.tables.cells.reader import Ambiguous, Reader
from elicit.tables.cells.records import CellFormat
from elicit.tables.cells.words import NO, TICKS, YES, as_text, key
from elicit.tables.columns.detection import Verdict, detect, is_ticked
from elicit.tables.columns.identifiers import find_picture
from elicit.tables.columns.naming import Named, named
from elicit.tables.columns.survey import Survey, survey_columns
from elicit.tables.names import suggestion
from elicit.tables.options import Kind, Options
from elicit.tables.sources import Sheet
from elicit.tables.text import option, plain_text, quoted

ZERO, UNREADABLE = "0, which counts as missing", "unreadable"
NOT_GIVEN = (0, -1, -9, -99, -999, -9999)


@dataclass(frozen=True, slots=True)
class Reading:
    """A column that is read as values: to be scored, or to be held to a limit."""

    name: str
    position: int
    kind: Kind
    reader: Reader
    never_zero: bool = False  # so a zero, or any of NOT_GIVEN, means that no value was given
    whole: tuple[int, ...] = ()  # the columns that name a row, in a list with nothing to score

    def read(self, columns: Sequence[pl.Series]) -> Vector:
        values = self.reader.read(self.cells(columns))
        return np.where(np.isin(values, NOT_GIVEN), np.nan, values) if self.never_zero else values

    def why_unread(self, cell: str) -> str:
        """For a cell that holds something, but gave no value."""
        return ZERO if self.never_zero and re.fullmatch(r"\D*0[0.,]*\D*", cell) else UNREADABLE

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
        self.sheet, self._options = sheet, options
        self.surveys = {survey.name: survey for survey in survey_columns(sheet)}
        self._found = {
            name: detect(survey, sheet.outline, options) for name, survey in self.surveys.items()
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
        if self._options.decimal == "," or not any(
            each.numbers.proved_marks == {"."} for each in numbers
        ):
            return set()
        pairs = {
            each.name
            for each in commas
            if not (any(each.numbers.measure) or self._options.names(each.name))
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
        found, asked = self._found[name], self._options.kinds.get(name)
        if asked is not None and not asked.scored:
            return Verdict(asked, "as asked")
        if self._options.leaves_out(name) and found.kind.scored:
            return Verdict(Kind.IGNORED, "not among the chosen columns")
        if found.kind is Kind.LABEL and self._options.ranks(name):
            raise InvalidInput(
                f"column {quoted(name)} holds text, which has no high or low; {order_advice(name)}"
            )
        priced = named(name, Named.NEVER_ZERO) and self.surveys[name].share("[0-9]") > 0.5
        wanted = priced if self._options.columns is None else name in self._options.columns
        if found.kind is Kind.LABEL and wanted:
            return found._replace(note=f"{quoted(name)} is shown but not scored: {found.reason}.")
        return found

    def reading(self, name: str) -> Reading | None:
        """None for a column of free text."""
        survey, kind = self.surveys[name], self._found[name].kind
        if not kind.scored:
            if not survey.present or 2 * survey.numbers.count <= survey.present:
                return None
            kind = Kind.NUMBER
        try:
            reader = self._reader(survey, kind)
        except Ambiguous as error:
            raise InvalidInput(f"column {quoted(name)} {error}") from None
        doubted = kind is Kind.NUMBER and name not in self._options.kinds
        return Reading(name, survey.position, kind, reader, doubted and _never_zero(survey, reader))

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
        numbers, separator, place = survey.numbers, self.sheet.outline.separator, self.sheet.place
        if survey.amounts:
            texts = [amount.text for amount in survey.amounts]
            (forms := NumberForms()).add(pl.DataFrame({"text": texts, "index": 0, "count": 1}))
            numbers, separator, place = forms.sort_by_unit(), separator or ",", lambda _: "in a cell"
        return decimal_mark(numbers, self._options.decimal, self._marks, separator, place)

    def _order(self, name: str) -> Sequence[str] | None:
        return self._options.order.get(name, self.sheet.outline.orders.get(name))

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
                wanted = self._options.preferred(survey.name)
                items = sorted(survey.items, key=lambda i: (key(i) != wanted, -survey.items[i], i))
                return list_reader(items, survey.separator)
            case Kind.DATE:
                reader = date_reader(survey.dates, self._options.dates, self._orders, place)
                dated = survey.dates.count > 0 or np.isfinite(reader.read(survey.sample)).any()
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
            if word not in listed and name in self._options.order:
                raise InvalidInput(
                    f"order: column {quoted(name)} has {usual.at(self.sheet.place)}, which is "
                    f"not listed; {suggestion(usual.text, order, 'the order is')}"
                )
        return order


def order_advice(name: str) -> str:
    shown = plain_text(name)
    return f'list its values, lowest first, with order={{"{shown}": [...]}} / --order {shown}=a,b,c'


def _never_zero(survey: Survey, reader: Reader) -> bool:
    """Whether a zero would plainly mean "not given", by the column's name or its other values."""
    by_name, priced = named(survey.name, Named.NEVER_ZERO), named(survey.name, Named.SOME_PRICE)
    if not by_name and ((survey.present < 30 and not priced) or named(survey.name, Named.EXTRA)):
        return False
    values = reader.read(survey.sample)
    blank = np.isin(values, NOT_GIVEN)
    others, zeros = values[values > 0], int(blank.sum())
    if not len(others) or (values[~blank] < 0).any() or survey.share(survey.zero_words):
        return False
    least, low, middle, high = np.quantile(others, (0.01, 0.05, 0.5, 0.95))
    few = rare(zeros, zeros + len(others))
    if priced and few and low > 15:
        return True
    if not by_name:
        return bool(least > high - low and len(set(others)) >= 10 and few)
    # Beside prices of 0.99, a zero is a free app. Beside sizes 1 and 2, it is the smallest.
    floor = 15 if named(survey.name, Named.PRICE) else 2 * (others == others.round()).all()
    apart = least > middle / 15 or low > middle / 4  # the least may be a token price
    return bool(low > floor and apart and zeros <= len(others) / 2)


def _expect(survey: Survey, kind: Kind, found: bool) -> None:
    if not found:
        raise InvalidInput(
            f"kinds: no cell of {quoted(survey.name)} is a {kind}; "
            f"the first is {quoted(survey.sample[0])}"
        )
