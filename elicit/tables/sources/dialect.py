"""Splitting delimited text into cells.

Python's `csv` module defines what a line means: it forgives the inch mark in `15" screen` and
knows line numbers. Polars is much faster, and takes every batch that is regular.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple, TextIO

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.cells.words import PADDING
from elicit.tables.sources.body import LINE
from elicit.tables.sources.header import Row, looks_numeric
from elicit.tables.sources.sheet import positional
from elicit.tables.text import quoted

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'(?i)"?sep=([\t -!#-~])"?[,;\t]*\n?')  # a line that Excel understands
_DECIMAL_COMMA = re.compile(r"-?[0-9.]+(?:,[0-9]+)?")


class Batch(NamedTuple):
    grid: pl.DataFrame
    next_line: int
    short_lines: Sequence[int] = ()
    regular: bool = False


def next_line(stream: TextIO) -> str:
    if len(line := stream.readline(limits.LINE_CHARACTERS + 1)) > limits.LINE_CHARACTERS:
        limit = f"{limits.LINE_CHARACTERS:,} characters"
        raise InvalidInput(f"a line is longer than the limit of {limit}")
    return line


def first_lines(stream: TextIO, wanted: int) -> list[str]:
    """Blank lines do not count among those `wanted`."""
    lines, size = [], 0
    while wanted and size < limits.LINE_CHARACTERS and (line := next_line(stream)):
        lines.append(line)
        wanted, size = wanted - bool(line.strip(PADDING)), size + len(line)
    return lines


def sample(lines: Sequence[str]) -> tuple[str, list[tuple[Row, int]]]:
    """The separator and the rows of a file's first lines."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        return declared[1], _sample_rows(["\n", *lines[1:]], declared[1])
    filled = [line.strip() for line in lines if line.strip()]
    if filled and "," not in filled[0] and all(map(_DECIMAL_COMMA.fullmatch, filled[1:])):
        separator = max("\t;|", key=filled[0].count)
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(lines, each))
    return separator, _sample_rows(lines, separator)


def _fit(lines: Sequence[str], separator: str) -> float:
    """High if the rows are of one length, and few separators are left in their cells."""
    rows = [row for row, _ in _sample_rows(lines, separator) if any(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if 2 * widths.total() < len(rows) - 3 or 3 * widths.total() <= len(rows):
        # One column. Its cells may hold a comma, as titles do.
        return 0.01 * (not widths) + 0.001 * (separator == ",")
    cells = [cell.strip() for row in rows for cell in row[:50]]
    clean = sum(looks_numeric(cell) or set(cell).isdisjoint(_SEPARATORS) for cell in cells)
    return max(widths.values()) / len(rows) + clean / len(cells)


def _sample_rows(lines: Sequence[str], separator: str) -> list[tuple[Row, int]]:
    """Rows as far as they can be read, each with the number of lines taken so far."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[tuple[Row, int]] = []
    with suppress(csv.Error):
        rows.extend((row, reader.line_num) for row in reader)
    return rows


def split(text: str, rest: TextIO, separator: str, names: Row, line: int, trusted: bool) -> Batch:
    """The rows that begin in `text`, from `line` on. A quoted cell may run on into `rest`."""
    mark, columns = f"\\x{ord(separator):02x}", positional(len(names))
    well_quoted = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"{mark}\n]*)[{mark}\n])*\z'
    if trusted or '"' not in text or pl.Series([text]).str.contains(well_quoted).item():
        with suppress(pl.exceptions.PolarsError):
            data = f"{separator.join(columns)}\n{text}".encode()
            grid = pl.read_csv(data, separator=separator, infer_schema=False)
            if trusted or _has_a_full_row_on_each_line(data, separator, grid):
                end = line + len(grid)
                return Batch(grid.with_columns(pl.int_range(line, end).alias(LINE)), end, (), True)
    width, rows, short = len(names), [], []
    named = max((at + 1 for at, name in enumerate(names) if name), default=width)
    for row, span in _rows(text, rest, separator, line):
        if "".join(row[width:]).strip(PADDING):
            raise InvalidInput(
                f"line {line} has {len(row)} cells but the header has {width}: "
                f"{quoted(separator.join(row))}; a cell that holds "
                f"{quoted(separator)} must be in quotes"
            )
        if "".join(row).strip(PADDING):
            rows.append([*row[:width], *[""] * (width - len(row)), line])
            short += [line] * (len(row) < named)
        line += span
    schema = {**dict.fromkeys(columns, pl.String), LINE: pl.Int64}
    return Batch(pl.DataFrame(rows, schema, orient="row"), line, short)


def _has_a_full_row_on_each_line(data: bytes, separator: str, grid: pl.DataFrame) -> bool:
    """`data` has a header too. Numpy counts several times faster than `bytes.count`."""
    codes = np.frombuffer(data, np.uint8)
    between, lines = (int(np.count_nonzero(codes == ord(mark))) for mark in (separator, "\n"))
    if b'"' in data:
        between -= sum(
            grid.select(pl.all().str.count_matches(separator, literal=True).sum()).row(0)
        )
    return lines == 1 + len(grid) and between == lines * (grid.width - 1)


def _rows(text: str, rest: TextIO, separator: str, first_line: int) -> Iterator[tuple[Row, int]]:
    """Each row, and how many lines it spans."""
    lines, taken, line = [each + "\n" for each in text.split("\n")[:-1]], list[str](), first_line

    def supply() -> Iterator[str]:
        for each in chain(lines, iter(lambda: next_line(rest), "")):
            taken.append(each)
            yield each

    reader = csv.reader(supply(), delimiter=separator, skipinitialspace=True)
    while line < first_line + len(lines):
        try:
            row = next(reader)
            if len(taken) > 1 or "\n" in "".join(row[-1:]):
                # Forgiveness ends here: a stray quote would swallow the rows after it.
                next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            problem = f"opens a quote that is not closed: {quoted(taken[0].strip())}"
            if len(taken[0]) > limits.CELL_CHARACTERS:
                problem = (
                    f"has a cell longer than the limit of {limits.CELL_CHARACTERS:,} characters"
                )
            raise InvalidInput(f"line {line} {problem}") from None
        yield row, len(taken)
        line += len(taken)
        taken.clear()
