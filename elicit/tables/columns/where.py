"""Hard limits such as `price<=2000`. They are parsed, never run as code."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Mask, Vector
from elicit.tables.cells.levels import LevelReader, level_reader
from elicit.tables.cells.reader import Reader
from elicit.tables.cells.words import MISSING_MARKS, among, as_text
from elicit.tables.columns.reading import Interpreter, order_advice
from elicit.tables.names import find_column, match_column
from elicit.tables.options import Kind
from elicit.tables.sources.sheet import Page
from elicit.tables.text import quoted

_SIGN = re.compile("<=|>=|!=|==|<>|[<>=≤≥≠]")
_SYNONYMS = {"==": "=", "<>": "!=", "≤": "<=", "≥": ">=", "≠": "!="}
_COMPARISONS: dict[str, Callable[[Any, float], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Condition:
    """A limit taken apart. Its column exists; its value has not been read yet."""

    text: str
    name: str
    sign: str
    value: str


@dataclass(frozen=True, slots=True)
class Limit:
    condition: Condition
    position: int
    reader: Reader
    bounds: tuple[float, ...]
    by_day: bool = False  # a date without a time stands for its whole day

    def check(self, page: Page) -> tuple[Mask, Mask]:
        """The rows that meet the limit, and those that fail it for want of a value."""
        values = self.reader.read(page.columns[self.position])
        values = np.floor(values) if self.by_day else values
        unknown, sign = np.isnan(values), self.condition.sign
        if sign in _COMPARISONS:
            return _COMPARISONS[sign](values, self.bounds[0]), unknown
        return np.isin(values, self.bounds, invert=sign == "!=") & ~unknown, unknown


@dataclass(frozen=True, slots=True)
class _TextReader(LevelReader):
    """Reads all text that is not one of `levels` as -1."""

    def read(self, cells: pl.Series) -> Vector:
        codes = np.nan_to_num(LevelReader.read(self, cells), nan=-1.0)
        return np.where(among(as_text(cells), MISSING_MARKS).to_numpy(), np.nan, codes)


def parse_condition(text: str, names: Sequence[str]) -> Condition:
    signs = list(_SIGN.finditer(text))
    if not signs:
        raise InvalidInput(
            f"where: {quoted(text)} is not a limit; write a column, one of < <= > >= = !=, "
            "and a value, as in price<=2000"
        )
    # A column's name may itself hold a sign, as in "rooms >10 m2".
    named = (sign for sign in reversed(signs) if match_column(_bare(text[: sign.start()]), names))
    sign = next(named, signs[0])
    name = find_column(_bare(text[: sign.start()]), names, "where")
    if not (value := text[sign.end() :].strip()):
        raise InvalidInput(f"where: {quoted(text)} has no value after {sign[0]}")
    return Condition(text, name, _SYNONYMS.get(sign[0], sign[0]), value)


def make_limit(condition: Condition, interpreter: Interpreter) -> Limit:
    reading = interpreter.reading(condition.name)
    survey = interpreter.surveys[condition.name]
    if not survey.present:
        raise InvalidInput(f"where: column {quoted(condition.name)} is empty")
    ordering = condition.sign in _COMPARISONS
    if ordering and (reading is None or reading.kind is Kind.CATEGORY):
        raise InvalidInput(
            f"where: {quoted(condition.text)} compares text, which has no high or low; use = or "
            f"!=, or {order_advice(condition.name)}"
        )
    if reading is None:
        values = [_bare(condition.value), *_alternatives(condition.value, "|")]
        reader = _TextReader(tuple(values), level_reader(values).codes)
        return Limit(condition, survey.position, reader, tuple(map(reader.bound, values)))
    try:
        bounds = _bounds(condition.value, reading.reader, several=not ordering)
    except ValueError as error:
        hint = "; give each limit on its own" if _SIGN.search(condition.value) else ""
        raise InvalidInput(f"where: in {quoted(condition.text)}, {error}{hint}") from None
    by_day = reading.kind is Kind.DATE and ":" not in condition.value
    return Limit(condition, survey.position, reading.reader, bounds, by_day)


def _bounds(value: str, reader: Reader, *, several: bool) -> tuple[float, ...]:
    try:
        return (reader.bound(_bare(value)),)
    except ValueError:
        if not several:
            raise
    # Between numbers a comma would be a decimal mark.
    commas = isinstance(reader, LevelReader) and "|" not in value
    return tuple(map(reader.bound, _alternatives(value, "," if commas else "|")))


def _alternatives(value: str, separator: str) -> list[str]:
    return [_bare(part) for part in value.split(separator)]


def _bare(text: str) -> str:
    """`text` without the quotes that people put around names and values."""
    inside = re.fullmatch(r"""(["'`])(.*)\1""", text.strip())
    return inside[2] if inside and inside[1] not in inside[2] else text.strip()
