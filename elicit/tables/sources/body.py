"""The rows of data below a header, without blank rows, totals and footnotes."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import polars as pl

from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.words import PADDING, is_missing
from elicit.tables.names import distinct_names
from elicit.tables.sources.header import Header, Row, filled, looks_numeric
from elicit.tables.sources.sheet import Outline
from elicit.tables.text import counted, quoted

LINE = "line"  # the column of a grid that numbers its rows as the file does

_TAIL_ROWS = 12
_TOTAL = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|mean)\s?:?")
_FOOTNOTE = re.compile(r"(?i)```|[#*©] ?\D|(?:sources?|notes?|exported|generated)\b.*:|\(\d+ rows")


class Body:
    """The rows below a header, taken a grid at a time. A grid is text columns and `LINE`."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self._used = {position for position, name in enumerate(header.cells) if name}
        self._tail: list[tuple[Any, ...]] = []
        self._short_lines = array("q")
        self._repeats = self.length = 0

    def add(self, grid: pl.DataFrame, short_lines: Sequence[int] = ()) -> pl.DataFrame:
        """Count the rows of data in `grid`, and return them. `short_lines` lacked cells."""
        self._short_lines.extend(short_lines)
        rows, repeats = data_rows(grid, self._header)
        self._repeats += repeats
        self.length += len(rows)
        for position, cells in enumerate(rows.drop(LINE).get_columns()):
            if position not in self._used and (cells.str.strip_chars(PADDING) != "").any():
                self._used.add(position)
        self._tail = (self._tail + rows.tail(_TAIL_ROWS).rows())[-_TAIL_ROWS:]
        return rows

    @property
    def positions(self) -> list[int]:
        """The columns that have a name or a cell."""
        return sorted(self._used)

    def outline(self, separator: str | None = None) -> Outline:
        cells = (self._header.cells[position] for position in self.positions)
        names, renamed = distinct_names(" ".join(cell.split()) for cell in cells)
        notes = [*self._header.notes, *renamed]
        if self._repeats:
            notes.append(f"Skipped {counted(self._repeats, 'repeat')} of the header.")
        tail = [[(row[at] or "").strip(PADDING) for at in self.positions] for row in self._tail]
        lines = [row[-1] for row in self._tail]
        if footer := _footer(tail, lines):
            first = quoted(next(filter(None, footer[0])), 40)
            notes.append(f"Skipped {counted(len(footer), 'row')} below the table, from {first}.")
        if short := bisect_right(self._short_lines, lines[-1 - len(footer)] if lines else 0):
            notes.append(
                f"{counted(short, 'row has', 'rows have')} fewer cells than the header, first at "
                f"line {self._short_lines[0]}; the cells at the end count as missing."
            )
        # R and pandas leave the header blank over a frame's row names.
        blank_corner = any(self._header.cells) and not self._header.cells[self.positions[0]]
        labels = set(names[:1] if blank_corner else ())
        return Outline(names, self.length - len(footer), notes, separator, row_labels=labels)


def data_rows(grid: pl.DataFrame, header: Header) -> tuple[pl.DataFrame, int]:
    """`grid` without blank rows and repeats of the header, and the number of those repeats."""
    first = grid[:, 0].str.strip_chars(PADDING).fill_null("")
    if (suspects := grid.filter((first == "") | (first == header.cells[0]))).is_empty():
        return grid, 0
    blank = _rows_equal_to(suspects, [""] * len(header.cells))
    repeats = _rows_equal_to(suspects, header.cells) if filled(header.cells) > 1 else []
    if blank or repeats:
        grid = grid.filter(~pl.col(LINE).is_in(blank + repeats))
    return grid, len(repeats)


def _rows_equal_to(grid: pl.DataFrame, cells: Row) -> list[int]:
    for name, cell in zip(grid.columns, cells, strict=False):
        grid = grid.filter(grid[name].str.strip_chars(PADDING).fill_null("") == cell)
        if grid.is_empty():
            break
    return grid[LINE].to_list()


def _footer(tail: Sequence[Row], lines: Sequence[int]) -> Sequence[Row]:
    """The totals and footnotes at the end of `tail`."""
    start = len(tail)
    for at in range(len(tail) - 1, 0, -1):
        row = tail[at]
        first = next(filter(None, row))
        words = [cell for cell in row if not (looks_numeric(cell) or is_missing(cell))]
        lone = filled(row) == 1 and len(row) > 1 and not looks_numeric(first)
        if _TOTAL.fullmatch(first) and words == [first] and _is_total(row, tail[:at]):
            start = at
        elif not lone:
            break
        elif _FOOTNOTE.match(first) or (lines[at] - lines[at - 1] > 1 and " " in first):
            start = at
    return tail[start:]


def _is_total(row: Row, above: Sequence[Row]) -> bool:
    """The word alone does not decide: "Average" may be a grade, and "Total" a brand."""
    position, word = next((at, cell) for at, cell in enumerate(row) if cell)
    column = [other[position] for other in above if other[position]]
    if word in column:
        return False
    if filled(row) < max(map(filled, above)):
        return True
    if word.lower().startswith(("average", "mean")):
        return len(set(column)) == len(column)
    columns = [[_digits(cell) for cell in cells] for cells in zip(row, *above, strict=True)]
    return any(total and total >= 0.99 * sum(parts) for total, *parts in columns)


def _digits(cell: str) -> float:
    """A rough value, good enough to tell a sum from one of its parts."""
    return bare_number(re.sub(r"[^0-9.,-]", "", cell), ".") or 0
