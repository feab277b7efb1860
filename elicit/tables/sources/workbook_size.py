"""Refusing a workbook that is small on disk but would not fit in memory.

The reader lays a sheet out in full and copies a shared text into each cell that uses it. Running
out of memory there ends the process, so the sizes are taken from the XML first.
"""

import zipfile
from collections.abc import Iterator

import numpy as np
import polars as pl

from elicit.protocol import Indices
from elicit.tables import limits
from elicit.tables.sources.file import File

# A cell that has content. One that only has a style closes its own tag.
_FILLED_CELL = r"<(?:\w+:)?c\s[^>]*[^/>]>(?:<(?:\w+:)?v>[0-9]{1,9}<)?"
_CHUNK = 1 << 23


def check_workbook_size(file: File) -> None:
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        parts = {part.filename.lower(): part for part in archive.infolist()}
        if "xl/workbook.xml" not in parts:
            raise file.error("is an archive but not an xlsx workbook: save it as xlsx or CSV")
        parts = {name: part for name, part in parts.items() if name.endswith((".xml", ".rels"))}
        size = sum(part.file_size for part in parts.values())
        _check_bytes(file, size)
        texts = parts.pop("xl/sharedstrings.xml", None)
        lengths = _text_lengths(archive.read(texts) if texts else b"")
        for part in parts.values():
            rows = columns = 0
            for cells in _filled_cells(archive, part):
                letters = cells.str.extract(r"""\sr=["']([A-Z]{1,8})""").fill_null("A")
                numbers = cells.str.extract(r"""\sr=["'][A-Z]+([0-9]{1,18})""").fill_null("1")
                rows = max(rows, int(numbers.cast(pl.Int64).to_numpy().max()))
                columns = max(columns, *map(_column_number, letters.unique()))
                shared = cells.str.extract(r"""\st=["']s["'].*>([0-9]+)<""").drop_nulls()
                size += int(lengths.take(shared.cast(pl.Int64).to_numpy(), mode="clip").sum())
                _check_bytes(file, size)
                _check_extent(file, rows, columns)


def _check_bytes(file: File, size: int) -> None:
    if size > limits.WORKBOOK_BYTES:
        raise file.error(
            f"unpacks to more than {limits.WORKBOOK_BYTES / 1e6:,.0f} MB, the limit for a "
            "workbook: save the sheet as CSV"
        )


def _check_extent(file: File, rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS:
        raise file.error(
            f"has a sheet that spans at least {rows:,} rows and {columns:,} columns, and the "
            f"limit is {limits.SHEET_CELLS:,} cells: delete far-off cells, or save it as CSV"
        )


def _text_lengths(xml: bytes) -> Indices:
    """Near enough the length of each shared text, and of whatever follows the last."""
    return np.array([len(entry) for entry in xml.split(b"</si>")], dtype=np.intp)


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
