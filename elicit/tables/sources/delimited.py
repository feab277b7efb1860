"""CSV and TSV files. A large one is indexed once and then read a batch at a time."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TextIO

import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.cells.words import PADDING
from elicit.tables.forking import need_polars
from elicit.tables.sources import dialect
from elicit.tables.sources.body import LINE, Body, data_rows
from elicit.tables.sources.charset import find_encoding, open_text
from elicit.tables.sources.file import File
from elicit.tables.sources.header import HEAD_ROWS, Header, find_header
from elicit.tables.sources.sheet import MemorySheet, Outline, Page, Sheet, page_of, positional
from elicit.tables.text import quoted

BATCH_CHARACTERS = 2_000_000


class Bookmark(NamedTuple):
    """Where a batch begins: as a row index, as a line number, and for `seek`."""

    start: int
    line: int
    offset: int
    plain: bool = False  # each of its lines is known to be one row of data


class Batch(NamedTuple):
    grid: pl.DataFrame
    next_line: int
    short_lines: list[int]
    regular: bool = False


@dataclass(frozen=True, slots=True)
class Text:
    """A file, and all that is needed to split it."""

    file: File
    encoding: str
    separator: str
    header: Header

    def batch(self, stream: TextIO, line: int, *, plain: bool = False) -> Batch | None:
        """The next rows of `stream`, which stands at the start of `line`."""
        width = len(self.header.cells)
        # Each column costs a fixed time in each batch, so wide tables get longer ones.
        text = stream.read(BATCH_CHARACTERS * min(8, 1 + width // 32))
        if not text:
            return None
        if not text.endswith("\n"):
            text += dialect.next_line(stream).removesuffix("\n") + "\n"
        split = dialect.split_unchecked if plain else dialect.split_regular
        grid = split(text, self.separator, width, line)
        if grid is not None:
            return Batch(grid, line + len(grid), [], regular=True)
        return self._irregular(text, stream, line)

    def _irregular(self, text: str, stream: TextIO, line: int) -> Batch:
        names = self.header.cells
        width = len(names)
        named = max((at + 1 for at, name in enumerate(names) if name), default=width)
        rows, lines, short, end = [], [], [], line
        for row, start, span in dialect.split_rows(text, stream, self.separator, line):
            end = start + span
            if not "".join(row).strip(PADDING):
                continue
            if "".join(row[width:]).strip(PADDING):
                raise InvalidInput(
                    f"line {start} has {len(row)} cells but the header has {width}: "
                    f"{quoted(self.separator.join(row))}; a cell that holds "
                    f"{quoted(self.separator)} must be in quotes"
                )
            if len(row) < named:
                short.append(start)
            rows.append(row[:width] + [""] * (width - len(row)))
            lines.append(start)
        schema = dict.fromkeys(positional(width), pl.String)
        grid = pl.DataFrame(rows, schema=schema, orient="row")
        return Batch(grid.with_columns(pl.Series(LINE, lines, dtype=pl.Int64)), end, short)


class BatchedText(Sheet):
    def __init__(
        self, outline: Outline, text: Text, kept: list[str], bookmarks: list[Bookmark]
    ) -> None:
        self.outline, self._text, self._kept, self._bookmarks = outline, text, kept, bookmarks

    def _grid(self, bookmark: Bookmark) -> pl.DataFrame:
        need_polars("read a large file")
        with open_text(self._text.file, self._text.encoding) as stream:
            stream.seek(bookmark.offset)
            batch = self._text.batch(stream, bookmark.line, plain=bookmark.plain)
        if batch is None:
            raise self._text.file.error("has changed since it was opened: start again")
        rows = batch.grid if bookmark.plain else data_rows(batch.grid, self._text.header)[0]
        return rows.head(self.outline.length - bookmark.start)

    def _from(self, index: int) -> pl.DataFrame:
        at = bisect_right(self._bookmarks, index, key=lambda bookmark: bookmark.start) - 1
        return self._grid(self._bookmarks[at]).slice(index - self._bookmarks[at].start)

    def rows(self, start: int, count: int) -> pl.DataFrame:
        return self._from(start).head(count).select(self._kept)

    def pages(self) -> Iterator[Page]:
        for bookmark in self._bookmarks:
            yield page_of(bookmark.start, self._grid(bookmark).select(self._kept))

    def place(self, index: int) -> str:
        return f"line {self._from(index)[LINE][0]}"


def read_delimited(file: File, given_encoding: str | None) -> Sheet:
    encoding, notes = find_encoding(file, given_encoding)
    text, skipped = _examine(file, encoding)
    resident = file.size <= limits.RESIDENT_FILE_BYTES
    body, grids, bookmarks = Body(text.header), list[pl.DataFrame](), list[Bookmark]()
    with open_text(file, encoding) as stream:
        for _ in range(skipped):
            stream.readline()
        bookmark = Bookmark(0, skipped + 1, stream.tell())
        while batch := text.batch(stream, bookmark.line):
            if len(rows := body.add(batch.grid, batch.short_lines)):
                bookmarks.append(
                    bookmark._replace(plain=batch.regular and len(rows) == len(batch.grid))
                )
                grids += [rows] if resident else []
            bookmark = Bookmark(body.length, batch.next_line, stream.tell())
    outline = body.outline(notes, text.separator)
    if not outline.length:
        raise file.error("has a header but no rows")
    names = positional(len(text.header.cells))
    kept = [names[position] for position in body.positions]
    if resident:
        grid = pl.concat(grids).head(outline.length)
        return MemorySheet(outline, grid.select(kept).rechunk(), lines=grid[LINE])
    used = [each for each in bookmarks if each.start < outline.length]
    return BatchedText(outline, text, kept, used)


def _examine(file: File, encoding: str) -> tuple[Text, int]:
    """The separator and the header, and the number of lines above the first row of data."""
    lines: list[str] = []
    filled = size = 0
    with open_text(file, encoding) as stream:
        while filled < HEAD_ROWS and size < limits.LINE_CHARACTERS:
            if not (line := dialect.next_line(stream)):
                break
            lines.append(line)
            filled, size = filled + bool(line.strip(PADDING)), size + len(line)
    declared = dialect.declared_separator(lines[0]) if lines else None
    if declared:
        lines[0] = "\n"
    separator = declared or dialect.find_separator(lines)
    rows = list(dialect.sample_rows(lines, separator))
    header = find_header([row for row, _ in rows])
    if header is None:
        if any(len(line) > limits.CELL_CHARACTERS for line in lines):
            limit = f"{limits.CELL_CHARACTERS:,} characters"
            raise file.error(f"begins with a cell longer than the limit of {limit}")
        raise file.error("is empty")
    skipped = rows[header.depth - 1][1] if header.depth else 0
    return Text(file, encoding, separator, header), skipped
