"""Flags and categories: cells that hold one of a few words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from elicit.protocol import Vector
from elicit.tables.cells.reader import per_spelling
from elicit.tables.cells.words import (
    MISSING_MARKS,
    NO,
    YES,
    among,
    as_text,
    is_missing,
    key,
    unaccented,
)
from elicit.tables.names import suggestion
from elicit.tables.text import plain_text, quoted


@dataclass(frozen=True, slots=True)
class LevelReader:
    """Reads a cell as a position in `levels`. `codes` is looked up by `key`."""

    levels: tuple[str, ...]
    codes: Mapping[str, int]
    remarks: tuple[str, ...] = ()
    blank: int | None = None
    other: int | None = None

    def read(self, cells: pl.Series) -> Vector:
        return per_spelling(as_text(cells).fill_null(""), self._read_spellings).to_numpy()

    def _read_spellings(self, spellings: pl.Series) -> pl.Series:
        codes = [
            self.codes.get(key(text), self.blank if is_missing(text) else self.other)
            for text in spellings
        ]
        return pl.Series(codes, dtype=pl.Float64)

    def bound(self, text: str) -> float:
        if key(text) not in self.codes:
            hint = suggestion(text, self.levels, "the values are")
            raise ValueError(f"no row has the value {quoted(text)}; {hint}")
        return self.codes[key(text)]

    def show(self, value: float) -> str:
        return plain_text(self.levels[round(value)])


class PhraseReader(LevelReader):
    """Reads a cell as 1 if it contains the only one of `levels`, and else as 0."""

    def read(self, cells: pl.Series) -> Vector:
        text, phrase = as_text(cells), unaccented(pl.Series(self.levels))[0]
        found = unaccented(text).str.contains(phrase, literal=True).cast(pl.Float64)
        return found.set(among(text, MISSING_MARKS), None).to_numpy()


def level_reader(levels: Sequence[str]) -> LevelReader:
    return LevelReader(tuple(levels), {key(level): code for code, level in enumerate(levels)})


def flag_reader(*, ticked: bool) -> LevelReader:
    """Reads yes and no. A `ticked` column marks only the rows that say yes."""
    codes = dict.fromkeys(NO, 0) | dict.fromkeys(YES, 1)
    if ticked:
        return LevelReader(("no", "yes"), codes | {"x": 1}, ("an empty cell means no",), blank=0)
    return LevelReader(("no", "yes"), codes)
