"""Where the table lies on a sheet that people wrote: titles, header, blank rows and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high
from typing import TypeAlias

import polars as pl

from elicit.tables import limits
from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.units import parse_unit
from elicit.tables.cells.words import PADDING, is_missing
from elicit.tables.names import distinct_names
from elicit.tables.sources.sheet import Outline
from elicit.tables.text import counted, quoted

Row: TypeAlias = Sequence[str]

HEAD_ROWS = 200
LINE = "line"  # the column of a grid that numbers its rows as the file does

_TAIL_ROWS = 12
_NUMERIC = re.compile(r"[-+(]?[^\w\s]?\s?\d[\d\s.,:/'-]*(?:[eE][-+]?\d+)?\s?\D{0,4}")
_TOTAL = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|mean)\s?:?")
_FOOTNOTE = re.compile(r"(?i)```|[#*©] ?\D|(?:sources?|notes?|exported|generated)\b.*:|\(\d+ rows")
_RULE = re.compile(r":?-+:?|[–—]|\[.*\]|\(\D*\)")


def looks_numeric(cell: str) -> bool:
    return len(cell) < 40 and _NUMERIC.fullmatch(cell) is not None


@dataclass(frozen=True, slots=True)
class Header:
    """The column names as written, and how many rows lie above the first row of data."""

    cells: Row
    depth: int
    notes: tuple[str, ...]


def find_header(head: Sequence[Row]) -> Header | None:
    """From the first rows of a sheet. None if they are all blank."""
    rows = {at: [cell.strip(PADDING) for cell in row] for at, row in enumerate(head)}
    rows = {at: row for at, row in rows.items() if any(row)}
    if not rows:
        return None
    limits.check_column_count(max(map(len, rows.values())))
    position = _header_position(rows)
    cells, below = rows[position], [at for at in rows if at > position]
    notes = []
    if above := [row for at, row in rows.items() if at < position]:
        title = quoted(" ".join(filter(None, above[0])), 40)
        notes.append(f"Skipped {counted(len(above), 'row')} above the table, from {title}.")
    if _is_data(cells):
        notes.append("The first row holds numbers, not names, so the columns are numbered.")
        return Header([""] * len(cells), position, tuple(notes))
    if len(below) > 1 and _is_units(rows[below[0]], rows[below[1]]):
        notes.append("Skipped the row of units below the header.")
        position = below[0]
    return Header(cells, position + 1, tuple(notes))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _has_numbers(row: Row) -> bool:
    return any(map(looks_numeric, row))


def _header_position(rows: dict[int, list[str]]) -> int:
    lower_half = list(rows.values())[len(rows) // 2 :]
    usual, longest = median_high(map(_filled, lower_half)), max(map(len, lower_half))
    # A header of two cells may have a blank corner, above row names.
    best = next(
        at
        for at, row in rows.items()
        if 2 * _filled(row) > usual or (len(row) == usual == 2 and row[1])
    )
    if not any(_has_numbers(row) for at, row in rows.items() if at > best):
        return best
    # A subtitle or a row of group names may be nearly as wide as the header below it.
    for at, row in rows.items():
        if at <= best:
            continue
        if _has_numbers(row):
            if _filled(row) > 2 or usual <= 2:
                break
        elif not any(cell and is_missing(cell) for cell in row):
            set_apart = at - 1 not in rows
            fits_better = len(rows[best]) > len(row) == _filled(row) == longest
            if fits_better or _filled(row) + set_apart > _filled(rows[best]):
                best = at
    return best


def _is_data(cells: Row) -> bool:
    """Whether a first row is mostly numbers, other than years or a count of the columns."""
    numbers = [number for cell in cells if (number := bare_number(cell, ".")) is not None]
    years = all(isinstance(number, int) and 1800 <= number <= 2100 for number in numbers)
    counting = len(numbers) > 1 and all(b - a == 1 for a, b in pairwise(numbers))
    return 2 * len(numbers) >= _filled(cells) and not years and not counting


def _is_units(row: Row, next_row: Row) -> bool:
    """Whether `row` holds only units or rules, where the next one has numbers."""
    if _has_numbers(row) or not _has_numbers(next_row):
        return False
    cells = [cell for cell in row if cell and cell.lower() not in ("unit", "units")]
    units = [cell for cell in cells if _RULE.fullmatch(cell) or parse_unit("", cell).measure.known]
    if len(units) == len(cells):
        return True
    over_numbers = [a for a, b in zip(row, next_row, strict=False) if a and looks_numeric(b)]
    return len(over_numbers) == len(cells) and 2 * len(units) >= len(cells)


class Body:
    """The rows below a header, taken a grid at a time. A grid is text columns and `LINE`."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self._used = {position for position, name in enumerate(header.cells) if name}
        self._tail: list[tuple[str | None, ...]] = []
        self._tail_lines: list[int] = []
        self._last_short: list[int] = []
        self._repeats = self._short = self._first_short = 0
        self.length = 0

    def add(self, grid: pl.DataFrame, short_lines: Sequence[int] = ()) -> pl.DataFrame:
        """Count the rows of data in `grid`, and return them. `short_lines` lacked cells."""
        self._short += len(short_lines)
        self._first_short = self._first_short or min(short_lines, default=0)
        self._last_short = [*self._last_short, *short_lines][-_TAIL_ROWS:]
        rows, repeats = data_rows(grid, self._header)
        self._repeats += repeats
        self.length += len(rows)
        for position, cells in enumerate(rows.drop(LINE).get_columns()):
            if position not in self._used and (cells.str.strip_chars(PADDING) != "").any():
                self._used.add(position)
        last = rows.tail(_TAIL_ROWS)
        self._tail = (self._tail + last.drop(LINE).rows())[-_TAIL_ROWS:]
        self._tail_lines = (self._tail_lines + last[LINE].to_list())[-_TAIL_ROWS:]
        return rows

    @property
    def positions(self) -> list[int]:
        """The columns that have a name or a cell."""
        return sorted(self._used)

    def outline(self, notes: Sequence[str], separator: str | None = None) -> Outline:
        cells = (self._header.cells[position] for position in self.positions)
        names, renamed = distinct_names(" ".join(cell.split()) for cell in cells)
        notes = [*notes, *self._header.notes, *renamed]
        if self._repeats:
            notes.append(f"Skipped {counted(self._repeats, 'repeat')} of the header.")
        tail = [[(row[at] or "").strip(PADDING) for at in self.positions] for row in self._tail]
        if footer := _footer(tail, self._tail_lines):
            first = quoted(next(filter(None, footer[0])), 40)
            notes.append(f"Skipped {counted(len(footer), 'row')} below the table, from {first}.")
        footer_lines = self._tail_lines[len(tail) - len(footer) :]
        if short := self._short - len(set(footer_lines) & set(self._last_short)):
            notes.append(
                f"{counted(short, 'row has', 'rows have')} fewer cells than the header, first at "
                f"line {self._first_short}; the cells at the end count as missing."
            )
        # R and pandas leave the header blank over a frame's row names.
        blank_corner = any(self._header.cells) and not self._header.cells[self.positions[0]]
        labels = frozenset(names[:1] if blank_corner else ())
        return Outline(names, self.length - len(footer), notes, separator, row_labels=labels)


def data_rows(grid: pl.DataFrame, header: Header) -> tuple[pl.DataFrame, int]:
    """`grid` without blank rows and repeats of the header, and the number of those repeats."""
    blank = _rows_equal_to(grid, [""] * len(header.cells))
    repeats = _rows_equal_to(grid, header.cells) if _filled(header.cells) > 1 else []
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
        lone = _filled(row) == 1 and len(row) > 1 and not looks_numeric(first)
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
    if _filled(row) < max(map(_filled, above)):
        return True
    if word.lower().startswith(("average", "mean")):
        return len(set(column)) == len(column)
    columns = [[_digits(cell) for cell in cells] for cells in zip(row, *above, strict=True)]
    return any(total and total >= 0.99 * sum(parts) for total, *parts in columns)


def _digits(cell: str) -> float:
    """A rough value, good enough to tell a sum from one of its parts."""
    return bare_number(re.sub(r"[^0-9.,-]", "", cell), ".") or 0
