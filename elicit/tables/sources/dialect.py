"""Splitting delimited text into cells.

Python's `csv` module defines what a line means: it forgives the inch mark in `15" screen` and
knows line numbers. Polars is much faster, and takes every batch that is regular.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.sources.body import LINE
from elicit.tables.sources.header import looks_numeric
from elicit.tables.sources.sheet import positional
from elicit.tables.text import quoted

_SEPARATORS = "\t;,|"


def next_line(stream: TextIO) -> str:
    line = stream.readline(limits.LINE_CHARACTERS + 1)
    if len(line) > limits.LINE_CHARACTERS:
        raise InvalidInput(
            f"a line is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
        )
    return line


def declared_separator(first_line: str) -> str | None:
    """The separator in a line such as `sep=;`, which Excel understands."""
    declared = re.fullmatch(r'(?i)"?sep=([\t -!#-~])"?[,;\t]*\n?', first_line)
    return declared[1] if declared else None


def find_separator(lines: Sequence[str]) -> str:
    """The separator that gives rows of one length, with the fewest separators left in cells."""
    filled = [line.strip() for line in lines if line.strip()]
    if filled and "," not in filled[0] and all(_decimal_comma(line) for line in filled[1:]):
        return max("\t;|", key=filled[0].count)

    def score(separator: str) -> float:
        rows = [row for row, _ in sample_rows(lines, separator) if any(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if 2 * widths.total() < len(rows) - 3 or 3 * widths.total() <= len(rows):
            # One column. Its cells may hold a comma, as titles do.
            return 0.01 * (not widths) + 0.001 * (separator == ",")
        cells = [cell.strip() for row in rows for cell in row[:50]]
        clean = sum(looks_numeric(cell) or set(cell).isdisjoint(_SEPARATORS) for cell in cells)
        return max(widths.values()) / len(rows) + clean / len(cells)

    return max(_SEPARATORS, key=score)


def _decimal_comma(line: str) -> bool:
    return re.fullmatch(r"-?[0-9.]+(?:,[0-9]+)?", line) is not None


def sample_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[list[str], int]]:
    """Rows as far as they can be read, each with the number of lines taken so far."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error:
        return


def split_regular(text: str, separator: str, width: int, first_line: int) -> pl.DataFrame | None:
    """The grid for `text`, if each line is one row of `width` well-quoted cells."""
    mark = f"\\x{ord(separator):02x}"
    well_quoted = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"{mark}\n]*)[{mark}\n])*\z'
    has_quotes = '"' in text
    if has_quotes and not pl.Series([text]).str.contains(well_quoted).item():
        return None
    try:
        grid = split_unchecked(text, separator, width, first_line)
    except pl.exceptions.PolarsError:
        return None
    between = text.count(separator)
    if has_quotes:
        inside = pl.exclude(LINE).str.count_matches(separator, literal=True).sum()
        between -= sum(grid.select(inside).row(0))
    if len(grid) != text.count("\n") or between != len(grid) * (width - 1):
        return None
    return grid


def split_unchecked(text: str, separator: str, width: int, first_line: int) -> pl.DataFrame:
    data = f"{separator.join(positional(width))}\n{text}".encode()
    grid = pl.read_csv(data, separator=separator, infer_schema=False)
    return grid.with_columns(pl.int_range(first_line, first_line + len(grid)).alias(LINE))


def split_rows(
    text: str, rest: TextIO, separator: str, first_line: int
) -> Iterator[tuple[list[str], int, int]]:
    """Each row that begins in `text`, its first line, and how many lines it spans.

    A quoted cell may run on into `rest`.
    """
    lines = text.split("\n")[:-1]
    taken: list[str] = []
    line = first_line

    def supply() -> Iterator[str]:
        for each in lines:
            taken.append(each + "\n")
            yield taken[-1]
        while more := next_line(rest):
            taken.append(more)
            yield more
        raise _open_quote(line, taken[0])

    reader = csv.reader(supply(), delimiter=separator, skipinitialspace=True)
    while line < first_line + len(lines):
        try:
            row = next(reader)
            if len(taken) > 1:
                # Forgiveness ends here: a stray quote would swallow the rows after it.
                next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            if len(taken) > 1:
                raise _open_quote(line, taken[0]) from None
            raise InvalidInput(
                f"line {line} has a cell longer than the limit of "
                f"{limits.CELL_CHARACTERS:,} characters"
            ) from None
        yield row, line, len(taken)
        line += len(taken)
        taken.clear()


def _open_quote(line: int, text: str) -> InvalidInput:
    return InvalidInput(f"line {line} opens a quote that is not closed: {quoted(text.strip())}")
