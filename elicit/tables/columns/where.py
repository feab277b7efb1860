"""Hard limits such as `price<=2000`. They are parsed, never run as code."""

import difflib
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Mask, Vector
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables.cells.levels import LevelReader, PhraseReader, level_reader
from elicit.tables.cells.lists import list_reader, split_items
from elicit.tables.cells.reader import Reader
from elicit.tables.cells.words import key
from elicit.tables.columns.identifiers import why_label
from elicit.tables.columns.naming import Named, named
from elicit.tables.columns.reading import Interpreter, Reading, order_advice
from elicit.tables.columns.stand_ins import STAND_INS
from elicit.tables.columns.survey import Survey
from elicit.tables.columns.vectors import no_values
from elicit.tables.names import find_column, match_column
from elicit.tables.options import Kind
from elicit.tables.text import quoted

_SIGN = re.compile("<=|>=|!=|==|<>|[<>=≤≥≠~]")
_SYNONYMS = {"==": "=", "<>": "!=", "≤": "<=", "≥": ">=", "≠": "!="}
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True, slots=True)
class Condition:
    """A limit taken apart. Its column exists; its value has not been read yet."""

    text: str
    name: str
    sign: str
    value: str


@dataclass(frozen=True, slots=True)
class Limit:
    text: str
    reading: Reading
    sign: str
    bounds: tuple[float, ...]
    by_day: bool = False  # a date without a time stands for its whole day

    def meets(self, values: Vector) -> Mask:
        values = np.floor(values) if self.by_day else values
        if self.sign in _COMPARISONS:
            return np.asarray(_COMPARISONS[self.sign](values, self.bounds[0]))
        return np.isin(values, self.bounds, invert=self.sign == "!=") & ~np.isnan(values)


def check_limits(
    limits: Sequence[Limit], read: Callable[[Reading], Vector], rows: int
) -> tuple[Mask, list[CellDoubt]]:
    """For each limit, the rows that meet it, and those left out only for want of a value."""
    values = np.array([read(limit.reading) for limit in limits]).reshape(len(limits), rows)
    passing = np.array(list(map(Limit.meets, limits, values)), dtype=bool).reshape(values.shape)
    unknown = np.isnan(values) & (passing | np.isnan(values)).all(axis=0)
    found = zip(limits, map(np.flatnonzero, unknown), strict=True)
    return passing, [CellDoubt(a.reading.name, Flaw.LIMITED, b, len(b), a.text) for a, b in found]


def parse_condition(text: str, names: Sequence[str]) -> Condition:
    signs = list(_SIGN.finditer(text))
    if not signs:
        raise InvalidInput(
            f"where: {quoted(text)} is not a limit; write a column, one of < <= > >= = != ~, "
            "and a value, as in price<=2000"
        )
    # A column's name may itself hold a sign, as in "rooms >10 m2".
    named = (sign for sign in reversed(signs) if match_column(_bare(text[: sign.start()]), names))
    sign = next(named, signs[0])
    name = find_column(_bare(text[: sign.start()]), names, "where")
    if not _bare(value := text[sign.end() :].strip()):
        raise InvalidInput(f"where: {quoted(text)} has no value after {sign[0]}")
    return Condition(text, name, _SYNONYMS.get(sign[0], sign[0]), value)


def make_limit(condition: Condition, interpreter: Interpreter) -> Limit:
    text, name, sign, value = astuple(condition)
    if not (survey := interpreter.surveys[name]).present:
        raise InvalidInput(f"where: column {quoted(name)} is empty")
    if name in interpreter.sheet.vectors:
        raise no_values("where", name)
    if sign == "~":
        phrase = PhraseReader((_bare(value),), {})
        return Limit(text, Reading(name, survey.position, Kind.LABEL, phrase), "=", (1,))
    reading, ordering = interpreter.reading(name), sign in _COMPARISONS
    if ordering and (reading is None or reading.kind in (Kind.CATEGORY, Kind.LIST)):
        raise InvalidInput(
            f"where: {quoted(text)} compares text, which has no high or low; use = or "
            f"!=, or {order_advice(name)}"
        )
    try:
        listing = reading.kind is Kind.LIST if reading else survey.separator
        if not listing and (reading is None or reading.kind is Kind.CATEGORY):
            listing = _names_a_part(condition, survey.levels or ())
        if listing and (reading or not (why_label(survey) or named(name, Named.MODEL))):
            return _list_limit(condition, survey)
        words = None if ordering else _words(value, survey, reading)
        if reading is None or words:
            words = words or [_bare(value), *_alternatives(value, "|")]
            reader = replace(level_reader(words), other=-1)
            reading = Reading(name, survey.position, Kind.LABEL, reader)
            return Limit(text, reading, sign, tuple(map(reader.bound, words)))
        bounds = _bounds(value, reading.reader, several=not ordering)
    except ValueError as error:
        hint = "; give each limit on its own" if _SIGN.search(value) else ""
        raise InvalidInput(f"where: in {quoted(text)}, {error}{hint}") from None
    if set(bounds) & {*STAND_INS, *reading.not_given}:  # whoever asks about 0 means it
        reading = replace(reading, as_written=True)
    return Limit(text, reading, sign, bounds, reading.kind is Kind.DATE and ":" not in value)


def _names_a_part(condition: Condition, cells: Collection[str]) -> bool:
    """Whether a limit speaks of a word within cells that were not taken for lists.

    A whole cell comes first: "Washington" is not "Seattle, Washington". Genres are the exception.
    """
    wanted = set(map(key, _alternatives(value := _bare(condition.value))))
    lists = {cell: items for cell in cells if len(items := split_items(cell, "")) > 1}
    words = {item for items in lists.values() for item in items if not item.isdigit()}
    whole = lists if named(condition.name, Named.LIST) else cells
    return bool(wanted & words) and {key(value), *wanted}.isdisjoint(whole)


def _list_limit(condition: Condition, survey: Survey) -> Limit:
    """= asks for any of the items, or for all of a cell that is spelt out. != asks for none."""
    value, separator = _bare(condition.value), survey.separator
    whole = condition.sign == "=" and separator != "|" and key(value) in (survey.levels or ())
    parts = [value] if whole else _alternatives(value)
    items = [item for part in parts for item in split_items(part, separator)]
    if separator != " " and all(split_items(item, "") == [item] for item in items):
        separator = ""  # so that a stray "Comedy/Horror" among commas is found too
    known, reader = level_reader(list(survey.items)), list_reader(items, separator)
    for item in items if survey.few_spellings else ():
        if difflib.get_close_matches(key(item), known.codes, cutoff=0.85):
            known.bound(item)  # refuses a misspelling
    reading = Reading(survey.name, survey.position, Kind.LIST, reader)
    if whole:
        return Limit(condition.text, reading, "=", (2 ** len(reader.levels) - 1,))
    return Limit(condition.text, reading, "!=" if condition.sign == "=" else "=", (0,))


def _words(value: str, survey: Survey, reading: Reading | None) -> list[str] | None:
    """The cells that `value` names among numbers, if they say more or less than a number does."""
    if reading is None or reading.kind not in (Kind.NUMBER, Kind.DATE):
        return None
    cells = survey.levels or set(map(key, survey.sample))
    for words in ([_bare(value)], _alternatives(value, "|"), _alternatives(value, ",")):
        if all(key(word) in cells for word in words):
            unread = np.isnan(reading.reader.read(pl.Series(words))).any()
            listed = len(words) > 1 and "|" not in value and re.search(r"[^0-9, ]", value)
            return words if survey.amounts or unread or listed else None
    return None


def _bounds(value: str, reader: Reader, *, several: bool) -> tuple[float, ...]:
    try:
        return (reader.bound(_bare(value)),)
    except ValueError:
        if not several:
            raise
    # Between numbers a comma would be a decimal mark.
    separator = "" if isinstance(reader, LevelReader) else "|"
    return tuple(map(reader.bound, _alternatives(value, separator)))


def _alternatives(value: str, separator: str = "") -> list[str]:
    separator = separator or ("|" if "|" in value else ",")
    return [_bare(part) for part in value.split(separator)]


def _bare(text: str) -> str:
    """`text` without the quotes that people put around names and values."""
    inside = re.fullmatch(r"""(["'`])(.*)\1""", text.strip())
    return inside[2] if inside and inside[1] not in inside[2] else text.strip()
