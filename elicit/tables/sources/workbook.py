"""xlsx workbooks: choosing the sheet, and reading it as the text that its CSV would hold."""

import datetime as dt
import io
import re
import zipfile
import zlib
from functools import lru_cache, partial

import fastexcel
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables.cells.numerals import TWO_WAYS
from elicit.tables.cells.words import as_text, key
from elicit.tables.names import suggestion
from elicit.tables.sources.body import LINE, Body
from elicit.tables.sources.file import File
from elicit.tables.sources.header import HEAD_ROWS, find_header
from elicit.tables.sources.sheet import Guess, MemorySheet, Sheet, by_position
from elicit.tables.sources.workbook_size import checked_settings
from elicit.tables.text import cause, listed, option, quoted

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)
_NEW_ERROR = re.compile(rb"(<(?:\w+:)?v>)#(?!(?:VALUE!|REF!|NAME\?|NUM!|NULL!)<)[A-Z_]+[!?]?(?=</)")
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")


def read_workbook(file: File, wanted: str | None, *, naive: bool = False) -> Sheet:
    """If `naive`, times count from 1900 whatever the workbook says, and a list has a header."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data := file.read()))
        from_1904 = bool(_FROM_1904.search(checked_settings(file, archive))) and not naive
        try:
            name, text, notes = _choose_sheet(book := fastexcel.read_excel(data), wanted)
        except fastexcel.CalamineError:
            book = fastexcel.read_excel(_with_old_errors(archive))
            name, text, notes = _choose_sheet(book, wanted)
        grid = _exact(book, name, text, from_1904) if text.width else text
    except (fastexcel.FastExcelError, *_DAMAGE) as error:
        raise file.error(f"is a damaged workbook: {cause(error)}") from error
    margin = min((cells.is_not_null().arg_max() or 0 for cells in grid if cells.count()), default=0)
    header = find_header(text.slice(margin, HEAD_ROWS).fill_null("").rows(), naive=naive)
    if header is None:
        raise file.error(f"has nothing on the sheet {quoted(name)}")
    body = Body(header)
    numbered = grid.with_columns(pl.int_range(1, len(grid) + 1).alias(LINE))
    rows = body.add(numbered[margin + header.depth :])
    if not (outline := body.outline()).length:
        raise file.error(f"has a header but no rows on the sheet {quoted(name)}")
    sheet = MemorySheet(outline, rows[: outline.length, body.positions], lines=rows[LINE])
    sheet.noun = "row"
    if from_1904 or len(outline.names) == 1:
        sheet.earlier = [partial(read_workbook, file, wanted, naive=True)]
    return sheet.noting(notes)


def _with_old_errors(old: zipfile.ZipFile) -> bytes:
    """The reader gives up at errors such as #SPILL!, which are newer than the format."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            if name.lower().endswith((".xml", ".rels")):
                new.writestr(name, _NEW_ERROR.sub(rb"\1#N/A", old.read(name)))
    return copy.getvalue()


def _load(
    book: fastexcel.ExcelReader, name: str, dtype: fastexcel.DType
) -> tuple[pl.DataFrame, bool]:
    """Every cell of a sheet as one type, and whether the sheet is visible."""
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
    return by_position(sheet.to_polars() if sheet.width else ()), sheet.visible == "visible"


def _choose_sheet(
    book: fastexcel.ExcelReader, wanted: str | None
) -> tuple[str, pl.DataFrame, list[Guess]]:
    """The sheet asked for, or else the first visible one that is more than a cover page."""
    if wanted is not None:
        for name in sorted(book.sheet_names, key=lambda name: name != wanted):
            if key(name) == key(str(wanted)):
                return name, _load(book, name, "string")[0], []
        hint = suggestion(str(wanted), book.sheet_names, "the sheets are")
        raise InvalidInput(f"sheet: there is no sheet {quoted(wanted)}; {hint}")
    if not book.sheet_names:
        raise InvalidInput("the workbook has no sheets")
    load, sizes = lru_cache(1)(partial(_load, book)), {}  # the first, loaded last, is likeliest
    for name in reversed(book.sheet_names):
        text, visible = load(name, "string")
        filled = sum(text.count().row(0)) if text.width and visible else 0
        sizes[name] = filled if text.width > 1 else min(filled, 1)
    name = next(name for name in book.sheet_names if 5 * sizes[name] >= max(sizes.values()))
    others = [other for other in book.sheet_names if sizes[other] and other != name]
    note = f"Read the sheet {quoted(name)}, not {listed(others)}; choose another with "
    notes = [Guess(f"{note}{option('sheet', other)}.") for other in others[:1]]
    return name, load(name, "string")[0], notes


def _exact(
    book: fastexcel.ExcelReader, name: str, text: pl.DataFrame, from_1904: bool
) -> pl.DataFrame:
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
        columns.append(_times_and_dates(cells, from_1904))
    return pl.DataFrame(columns)


def _times_and_dates(cells: pl.Series, from_1904: bool) -> pl.Series:
    """A workbook stores a date as its midnight, and a time as part of its first days."""
    stamps = cells.filter(cells.str.contains(r"^[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9:]{5}"))
    start, end = ("1904-01-01", "1905") if from_1904 else ("1899-12-31", "1900-02")
    if stamps.is_empty() or not (stamps < end).all():
        return cells.str.replace(r"^([0-9-]{10}) 00:00:00$", "$1")
    times = {stamp: _hours(stamp, start) for stamp in stamps.unique() if stamp >= start}
    return cells.replace(times)


def _hours(stamp: str, start: str) -> str:
    days = (dt.date.fromisoformat(stamp[:10]) - dt.date.fromisoformat(start)).days
    return f"{24 * days + int(stamp[11:13]):02}{stamp[13:]}"
