"""xlsx workbooks: choosing the sheet, and reading it as the text that its CSV would hold."""

import re
import zipfile
import zlib
from typing import IO

import fastexcel
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.cells.numerals import TWO_WAYS
from elicit.tables.cells.words import as_text, key
from elicit.tables.names import suggestion
from elicit.tables.sources.file import File
from elicit.tables.sources.layout import HEAD_ROWS, LINE, Body, find_header
from elicit.tables.sources.sheet import MemorySheet, Sheet, positional
from elicit.tables.text import cause, listed, option, quoted

# The address of a cell that has content. One that only has a style closes its own tag.
_FILLED_CELL = r"""<(?:\w+:)?c\s[^>]*?\br=["'][A-Z]+[0-9]+["'](?:[^>]*[^/>])?>"""
_CHUNK = 1 << 23
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)


def read_workbook(file: File, wanted: str | None) -> Sheet:
    try:
        _check_size(file)
        with file.open() as stream:
            book = fastexcel.read_excel(stream.read())
        name, text, notes = _choose_sheet(book, wanted)
        grid = _exact(book, name, text) if text.width else text
    except (fastexcel.FastExcelError, *_DAMAGE) as error:
        raise file.error(f"is a damaged workbook: {cause(error)}") from error
    grid = grid.with_row_index(LINE, offset=1).select(*grid.columns, pl.col(LINE).cast(pl.Int64))
    grid = grid.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null(), pl.lit(False)))
    first = grid[LINE][0] if len(grid) else 1
    top = text.slice(first - 1, HEAD_ROWS).fill_null("")
    header = find_header(top.rows())
    if header is None:
        raise file.error(f"has nothing on the sheet {quoted(name)}")
    body = Body(header)
    rows = body.add(grid.filter(pl.col(LINE) >= first + header.depth))
    outline = body.outline(notes)
    if not outline.length:
        raise file.error(f"has a header but no rows on the sheet {quoted(name)}")
    rows = rows.head(outline.length)
    return MemorySheet(outline, rows[:, body.positions], lines=rows[LINE], noun="row")


def _check_size(file: File) -> None:
    """The reader lays a sheet out in full, so one far-off cell could take all memory."""
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith(".xml")]
        if not any(part.filename.lower() == "xl/workbook.xml" for part in parts):
            raise file.error("is an archive but not an xlsx workbook: save it as xlsx or CSV")
        if (size := sum(part.file_size for part in parts)) > limits.WORKBOOK_BYTES:
            raise file.error(
                f"unpacks to {size / 1e6:,.0f} MB and the limit for a workbook is "
                f"{limits.WORKBOOK_BYTES / 1e6:,.0f} MB: save the sheet as CSV"
            )
        for part in parts:
            with archive.open(part) as xml:
                rows, columns = _extent(xml)
            if rows * columns > limits.SHEET_CELLS:
                raise file.error(
                    f"has a sheet that spans {rows:,} rows and {columns:,} columns, and the limit "
                    f"is {limits.SHEET_CELLS:,} cells: delete far-off cells, or save it as CSV"
                )


def _extent(xml: IO[bytes]) -> tuple[int, int]:
    """The last row and column in use. The size that a sheet declares is often wrong."""
    rows, columns, overlap = 0, 0, b""
    while chunk := xml.read(_CHUNK):
        text, overlap = (overlap + chunk).decode("latin-1"), chunk[-256:]
        tags = pl.Series([text]).str.extract_all(_FILLED_CELL)[0]
        if len(tags):
            letters = tags.str.extract(r"""\br=["']([A-Z]+)""").unique()
            numbers = tags.str.extract(r"""\br=["'][A-Z]+([0-9]{1,18})""").cast(pl.Int64)
            rows = max(rows, int(numbers.to_numpy().max()))
            columns = max(columns, *map(_column_number, letters))
    return rows, columns


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[:8][::-1]))


def _load(
    book: fastexcel.ExcelReader, name: str, dtype: fastexcel.DType
) -> tuple[pl.DataFrame, bool]:
    """Every cell of a sheet as one type, and whether the sheet is visible."""
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
    frame = sheet.to_polars() if sheet.width else pl.DataFrame()
    frame.columns = positional(frame.width)
    return frame, sheet.visible == "visible"


def _choose_sheet(
    book: fastexcel.ExcelReader, wanted: str | None
) -> tuple[str, pl.DataFrame, list[str]]:
    """The sheet asked for, or else the first visible one that is more than a cover page."""
    if wanted is not None:
        for name in sorted(book.sheet_names, key=lambda name: name != wanted):
            if key(name) == key(str(wanted)):
                return name, _load(book, name, "string")[0], []
        hint = suggestion(str(wanted), book.sheet_names, "the sheets are")
        raise InvalidInput(f"sheet: there is no sheet {quoted(wanted)}; {hint}")
    if not book.sheet_names:
        raise InvalidInput("the workbook has no sheets")
    sizes, first = {}, pl.DataFrame()
    for name in book.sheet_names:
        text, visible = _load(book, name, "string")
        filled = sum(text.count().row(0)) if text.width and visible else 0
        sizes[name] = filled if text.width > 1 else min(filled, 1)
        if len(sizes) == 1:
            first = text
    name = next(name for name, size in sizes.items() if 5 * size >= max(sizes.values()))
    text = first if name == book.sheet_names[0] else _load(book, name, "string")[0]
    others = [other for other, size in sizes.items() if size and other != name]
    if not others:
        return name, text, []
    note = f"Read the sheet {quoted(name)}, not {listed(others)}; "
    return name, text, [f"{note}choose another with {option('sheet', others[0])}."]


def _exact(book: fastexcel.ExcelReader, name: str, text: pl.DataFrame) -> pl.DataFrame:
    """`text` with all the digits of its numbers, of which the reader keeps nine decimals."""
    numbers, _ = _load(book, name, "float")
    doubtful = text.select(pl.all().str.contains(TWO_WAYS).fill_null(False))
    # Only a stored number converts to a time, which tells it from a typed "1.299".
    stored = _load(book, name, "datetime")[0] if any(map(pl.Series.any, doubtful)) else None
    columns = []
    for cells in text:
        exact = numbers[cells.name]
        rounded = (cells.cast(pl.Float64, strict=False) != exact).fill_null(False)
        cells = as_text(exact).zip_with(rounded, cells) if rounded.any() else cells
        if stored is not None:
            number = cells.str.contains(TWO_WAYS) & stored[exact.name].is_not_null()
            cells = (cells + "e0").zip_with(number.fill_null(False), cells)
        columns.append(_times_and_dates(cells))
    return pl.DataFrame(columns)


def _times_and_dates(cells: pl.Series) -> pl.Series:
    """A workbook stores a date as its midnight, and a time as part of its first days."""
    stamps = cells.filter(cells.str.contains(r"^[0-9-]{10} [0-9:]{8}"))
    if stamps.is_empty():
        return cells
    if (stamps < "1900-02").all():
        return pl.Series(cells.name, [cell and _hours(cell) for cell in cells], dtype=pl.String)
    return cells.str.replace(r"^([0-9-]{10}) 00:00:00$", "$1")


def _hours(cell: str) -> str:
    time = re.fullmatch(r"(?:1899-12-31|1900-01-([0-9]{2})) ([0-9]{2})(:.*)", cell)
    return f"{24 * int(time[1] or 0) + int(time[2]):02}{time[3]}" if time else cell
