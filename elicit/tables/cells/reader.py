"""What the readers of numbers, dates and categories have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Mask, Vector
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables.text import plain_text, quoted

_GOLDEN_RATIO = 2_654_435_769  # of 2**32

Place: TypeAlias = Callable[[int], str]
"""Says where a row is in words that its owner knows, such as "line 12"."""


class Ambiguous(InvalidInput):
    """A column whose cells can be read in two ways. `remedy` is the way out, as a sentence."""

    column, remedy = "", ""


def ambiguous(column: str, problem: str, remedy: str) -> Ambiguous:
    error = Ambiguous(f"column {quoted(column)} has {problem}; {remedy}")
    error.column, error.remedy = column, f"{remedy[0].upper()}{remedy[1:]}."
    return error


class Reader(Protocol):
    """Turns one column's cells into numbers."""

    @property
    def remarks(self) -> tuple[str, ...]:
        """Conventions that were applied, as short phrases."""

    def read(self, cells: pl.Series) -> Vector:
        """A value for each cell; NaN if it is missing or unreadable."""

    def bound(self, text: str) -> float:
        """A value typed in a limit. `ValueError` says why it cannot be read."""

    def show(self, value: float) -> str:
        """A value as a person would write it."""


@dataclass(frozen=True, slots=True)
class Example:
    """A cell to point at in a message."""

    index: int
    text: str

    def at(self, place: Place) -> str:
        return f"{quoted(self.text)} ({place(self.index)})"


def doubt_about(name: str, kind: Flaw, marked: Any, cells: Any, remedy: str = "") -> CellDoubt:
    """For the `marked` ones of a page's `cells`."""
    rows = np.flatnonzero(marked)
    example = plain_text(cells[int(rows[0])]) if len(rows) else None
    return CellDoubt(name, kind, rows, len(rows), example, remedy)


def per_spelling(text: pl.Series, read: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """`read(text)`, with each distinct cell read only once."""
    spellings = text.drop_nulls().unique()
    return text.replace_strict(spellings, read(spellings), default=None, return_dtype=pl.Float64)


def tally(cells: pl.DataFrame) -> pl.DataFrame:
    """Each distinct cell (`text`) once, with where it first is (`index`) and its `count`."""
    return cells.group_by("text", maintain_order=True).agg(pl.first("index"), pl.sum("count"))


def drawn(indices: Indices, share: float) -> Mask:
    """Marks a share of the rows that is spread evenly over any stretch or stride of them."""
    return (indices * _GOLDEN_RATIO) & 0xFFFFFFFF < share * 2**32
