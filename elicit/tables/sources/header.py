"""Finding the header on a sheet that people wrote, below any titles."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high
from typing import TypeAlias

from elicit.tables import limits
from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.units import parse_unit
from elicit.tables.cells.words import IMAGE_FILE, PADDING, is_missing
from elicit.tables.text import counted, quoted

Row: TypeAlias = Sequence[str]

HEAD_ROWS = 200

_NUMERIC = re.compile(r"[-+(]?[^\w\s]?\s?\d[\d\s.,:/'-]*(?:[eE][-+]?\d+)?\s?\D{0,4}")
_HEADING = re.compile(
    r"(?i)(?:^|^my |^\w+_|^\w+ (?=name|title))(?:name|title|item|option|choice|candidate|label|file"
    r"|path|url|link|picture|image|photo|film|movie|book|song|album|game|show|dish|restaurant|city"
    r"|country|place|destination|product|idea|task|titel|titre|nom|nombre)s?$|:$"
)
_RULE = re.compile(r":?-+:?|[–—]|\[.*\]|\(\D*\)")


def looks_numeric(cell: str) -> bool:
    return len(cell) < 40 and _NUMERIC.fullmatch(cell) is not None


@dataclass(frozen=True, slots=True)
class Header:
    """The column names as written, and how many rows lie above the first row of data."""

    cells: Row
    depth: int
    notes: tuple[str, ...]


def find_header(head: Sequence[Row], *, naive: bool = False) -> Header | None:
    """From a sheet's first rows; None if they are blank. If `naive`, a plain list has one too."""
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
    others = [rows[at][0] for at in below]
    if len(cells) == 1 and not naive and not _heads_list(cells[0], others):
        notes.append(f"The first line, {quoted(cells[0], 40)}, was read as a row, not as a header.")
        return Header(["name"], position, tuple(notes))
    if len(cells) == 1 and not _HEADING.search(cells[0]) and _mostly(_is_numbered_title, others):
        notes.append(f"{quoted(cells[0], 40)} was read as a header; if it is a row, add a header.")
    for name, cell in zip(cells, rows[below[0]] if below else (), strict=False):
        if looks_numeric(name) and "0" != _shape(name) == _shape(cell):
            notes.append(f"The header has {quoted(name)}; if that line is a row, add a header.")
    if len(below) > 1 and _is_units(rows[below[0]], rows[below[1]]):
        notes.append("Skipped the row of units below the header.")
        position = below[0]
    return Header(cells, position + 1, tuple(notes))


def filled(row: Row) -> int:
    return sum(map(bool, row))


def _has_numbers(row: Row) -> bool:
    return any(map(looks_numeric, row))


def _header_position(rows: dict[int, list[str]]) -> int:
    lower_half = list(rows.values())[len(rows) // 2 :]
    usual, longest = median_high(map(filled, lower_half)), max(map(len, lower_half))
    # A header of two cells may have a blank corner, above row names.
    best = next(
        at
        for at, row in rows.items()
        if 2 * filled(row) > usual or (len(row) == usual == 2 and row[1])
    )
    if not any(_has_numbers(row) for at, row in rows.items() if at > best):
        return best
    # A subtitle or a row of group names may be nearly as wide as the header below it.
    for at, row in rows.items():
        if at <= best:
            continue
        if _has_numbers(row):
            if filled(row) > 2 or usual <= 2:
                break
        elif not any(cell and is_missing(cell) for cell in row):
            set_apart = at - 1 not in rows
            fits_better = len(rows[best]) > len(row) == filled(row) == longest
            if fits_better or filled(row) + set_apart > filled(rows[best]):
                best = at
    return best


def _is_data(cells: Row) -> bool:
    """Whether a first row is mostly numbers, other than years or a count of the columns."""
    numbers = [number for cell in cells if (number := bare_number(cell, ".")) is not None]
    years = all(isinstance(number, int) and 1800 <= number <= 2100 for number in numbers)
    counting = len(numbers) > 1 and all(b - a == 1 for a, b in pairwise(numbers))
    return 2 * len(numbers) >= filled(cells) and not years and not counting


def _mostly(holds: Callable[[str], bool], cells: Row) -> bool:
    return 2 * sum(map(holds, cells)) > len(cells)


def _is_numbered_title(cell: str) -> bool:
    """As opposed to an amount. "4. Dusk" is short enough to look like one."""
    return "0" in _shape(cell) and (not looks_numeric(cell) or _shape(cell).startswith("0. "))


def _shape(cell: str) -> str:
    return re.sub(r"[0-9]+", "0", cell)


def _heads_list(first: str, others: Row) -> bool:
    """Whether the first line of a single column names it. Lists of titles often have no header."""
    if re.search(IMAGE_FILE, first) or first.startswith(("http://", "https://")):
        return False
    if _is_numbered_title(first) and _mostly(_is_numbered_title, others):
        return bool(_HEADING.search(first)) and _shape(first) not in map(_shape, others)
    shapes = [_shape(cell) for cell in (first, *others)]
    if _mostly(lambda shape: "0" in shape, shapes[1:]):
        return not first[0].isalpha() or shapes[0] not in shapes[1:]
    if len(set(others)) < max(2, 0.8 * len(others)):
        return True
    unlike = first.islower() and not any(map(str.islower, others))
    return unlike or len(first) == 1 != len(others[0]) or bool(_HEADING.search(first))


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
