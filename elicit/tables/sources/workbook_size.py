"""Refusing a workbook that is small on disk but would not fit in memory.

The reader lays a sheet out in full and copies a shared text into each cell that uses it. Running
out of memory there ends the process, so the sizes are taken from the XML first.
"""

import zipfile
from collections.abc import Iterator

import numpy as np
import polars as pl

from elicit.tables import limits
from elicit.tables.sources.file import File

# A cell that has content. One that only has a style closes its own tag.
_FILLED_CELL = r"<(?:\w+:)?c\s[^>]*[^/>]>(?:<(?:\w+:)?v>[0-9]{1,9}<)?"
_CHUNK = 1 << 23


def checked_settings(file: File, archive: zipfile.ZipFile) -> bytes:
    """The workbook's own part, once its sheets are known to fit."""
    names = {part.filename.lower(): part for part in archive.infolist()}
    parts = {name: part for name, part in names.items() if name.endswith((".xml", ".rels"))}
    if "xl/workbook.xml" not in parts:
        raise file.error("is an archive but not an xlsx workbook: save it as xlsx or CSV")
    _check(file, size := sum(part.file_size for part in parts.values()))
    texts = parts.pop("xl/sharedstrings.xml", None)
    lengths = np.array(list(map(len, (archive.read(texts) if texts else b"").split(b"</si>"))))
    for part in parts.values():
        rows = columns = 0
        for cells in _filled_cells(archive, part):
            letters = cells.str.extract(r"""\sr=["']([A-Z]{1,8})""").fill_null("A")
            numbers = cells.str.extract(r"""\sr=["'][A-Z]+([0-9]{1,18})""").fill_null("1")
            rows = max(rows, int(numbers.cast(pl.Int64).to_numpy().max()))
            columns = max(columns, *map(_column_number, letters.unique()))
            shared = cells.str.extract(r"""\st=["']s["'].*>([0-9]+)<""").drop_nulls()
            size += int(lengths.take(shared.cast(pl.Int64).to_numpy(), mode="clip").sum())
            _check(file, size, rows, columns)
    return archive.read(parts["xl/workbook.xml"])


def _check(file: File, size: int, rows: int = 0, columns: int = 0) -> None:
    if size > limits.WORKBOOK_BYTES:
        raise file.error(
            f"unpacks to more than {limits.WORKBOOK_BYTES / 1e6:,.0f} MB, the limit for a "
            "workbook: save the sheet as CSV"
        )
    if rows * columns > limits.SHEET_CELLS:
        raise file.error(
            f"has a sheet that spans at least {rows:,} rows and {columns:,} columns, and the "
            f"limit is {limits.SHEET_CELLS:,} cells: delete far-off cells, or save it as CSV"
        )


def _filled_cells(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[pl.Series]:
    """The size that a sheet declares is often wrong, so its cells are looked at one by one."""
    with archive.open(part) as xml:
        rest = b""
        while chunk := xml.read(_CHUNK):
            text = rest + chunk
            # A tag that the chunk cuts in two is seen whole in the next.
            rest = text[-256:]
            cells = pl.Series([text.decode("latin-1")]).str.extract_all(_FILLED_CELL)[0]
            if len(cells):
                yield cells


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1]))
