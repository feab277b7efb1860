"""CSV and TSV files. A large one is indexed once and then read a batch at a time."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple, TextIO

import polars as pl

from elicit.tables import limits
from elicit.tables.forking import need_polars
from elicit.tables.sources import dialect
from elicit.tables.sources.body import LINE, Body, data_rows
from elicit.tables.sources.charset import open_text
from elicit.tables.sources.file import File
from elicit.tables.sources.header import HEAD_ROWS, find_header
from elicit.tables.sources.sheet import MemorySheet, Page, Sheet, page_of

BATCH_CHARACTERS = 2_000_000


class Bookmark(NamedTuple):
    """Where a batch begins: as a row index, as a line number, and for `seek`."""

    start: int
    line: int
    offset: int
    plain: bool = False  # each of its lines is known to be one row of data


class Delimited(Sheet):
    noun = "line"

    def __init__(self, file: File, encoding: str, *, naive: bool) -> None:
        """Finds the separator, the header, and where the first row of data begins."""
        self._file, self._encoding, self._bookmarks = file, encoding, list[Bookmark]()
        with open_text(file, encoding) as stream:
            lines = dialect.first_lines(stream, HEAD_ROWS)
        self._separator, rows = dialect.sample(lines)
        if (header := find_header([row for row, _ in rows], naive=naive)) is None:
            if any(len(line) > limits.CELL_CHARACTERS for line in lines):
                limit = f"{limits.CELL_CHARACTERS:,} characters"
                raise file.error(f"begins with a cell longer than the limit of {limit}")
            raise file.error("is empty")
        self._header, self._skipped = header, rows[header.depth - 1][1] if header.depth else 0

    def load(self) -> Sheet:
        """One pass, after which a small file is in memory and a large one has its bookmarks."""
        body, grids = Body(self._header), list[pl.DataFrame]()
        resident = self._file.size <= limits.RESIDENT_FILE_BYTES
        with open_text(self._file, self._encoding) as stream:
            list(islice(iter(stream.readline, ""), self._skipped))
            bookmark = Bookmark(0, self._skipped + 1, stream.tell())
            while batch := self._batch(stream, bookmark):
                if len(rows := body.add(batch.grid, batch.short_lines)):
                    plain = batch.regular and len(rows) == len(batch.grid)
                    self._bookmarks.append(bookmark._replace(plain=plain))
                    grids += [rows] if resident else []
                bookmark = Bookmark(body.length, batch.next_line, stream.tell())
        self.outline, self._kept = body.outline(self._separator), body.positions
        if not self.outline.length:
            raise self._file.error("has a header but no rows")
        if not resident:
            return self
        grid = pl.concat(grids).head(self.outline.length)
        return MemorySheet(self.outline, grid[:, self._kept].rechunk(), lines=grid[LINE])

    def _batch(self, stream: TextIO, at: Bookmark) -> dialect.Batch | None:
        # Each column costs a fixed time in each batch, so wide tables get longer ones.
        text = stream.read(BATCH_CHARACTERS * min(8, 1 + len(self._header.cells) // 32))
        if text and not text.endswith("\n"):
            text += dialect.next_line(stream).removesuffix("\n") + "\n"
        how = self._separator, self._header.cells, at.line
        return dialect.split(text, stream, *how, trusted=at.plain) if text else None

    def _grid(self, bookmark: Bookmark) -> pl.DataFrame:
        need_polars("read a large file")
        with open_text(self._file, self._encoding) as stream:
            stream.seek(bookmark.offset)
            if (batch := self._batch(stream, bookmark)) is None:
                raise self._file.error("has changed since it was opened: start again")
        rows = batch.grid if bookmark.plain else data_rows(batch.grid, self._header)[0]
        return rows.head(self.outline.length - bookmark.start)

    def _from(self, index: int) -> pl.DataFrame:
        at = bisect_right(self._bookmarks, index, key=lambda bookmark: bookmark.start) - 1
        return self._grid(self._bookmarks[at]).slice(index - self._bookmarks[at].start)

    def rows(self, start: int, count: int) -> pl.DataFrame:
        return self._from(start).head(count)[:, self._kept]

    def pages(self) -> Iterator[Page]:
        for bookmark in self._bookmarks:
            if bookmark.start < self.outline.length:
                yield page_of(bookmark.start, self._grid(bookmark)[:, self._kept])

    def number(self, index: int) -> int:
        return int(self._from(index)[LINE][0])


def read_delimited(file: File, encoding: str, *, naive: bool = False) -> Sheet:
    sheet = Delimited(file, encoding, naive=naive).load()
    if len(sheet.outline.names) == 1:
        sheet.earlier = [partial(read_delimited, file, encoding, naive=True)]
    return sheet
