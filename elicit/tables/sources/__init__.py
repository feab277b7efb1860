"""Files and frames as sheets: named columns of cells, whose meaning is not yet known."""

import os
from functools import partial

from elicit.errors import InvalidInput
from elicit.tables.forking import need_polars
from elicit.tables.sources.charset import find_encoding
from elicit.tables.sources.code_pages import CODE_PAGES
from elicit.tables.sources.delimited import read_delimited
from elicit.tables.sources.file import File
from elicit.tables.sources.folder import read_pictures
from elicit.tables.sources.frames import read_frame
from elicit.tables.sources.json_files import read_json
from elicit.tables.sources.parquet import parts_in, read_parquet
from elicit.tables.sources.sheet import Sheet
from elicit.tables.sources.workbook import read_workbook

__all__ = ["Sheet", "open_sheet"]


def open_sheet(source: object, *, encoding: str | None, sheet: str | None) -> Sheet:
    need_polars("read a table")
    path = os.path.expanduser(source) if isinstance(source, str | os.PathLike) else None
    folder = path if path and os.path.isdir(path) else None
    parts = parts_in(folder) if folder else []
    stream = hasattr(type(source), "read")  # a pandas frame may have a column of that name
    is_file = stream or (path is not None and not folder)
    file = parts[0] if parts else File.of(source) if is_file else None
    form = file.format() if file else None
    if sheet is not None and form != "workbook":
        raise InvalidInput("sheet applies only to an xlsx workbook")
    if encoding is not None and form not in ("delimited", "json"):
        raise InvalidInput("encoding applies only to a text file, such as CSV")
    if file is None:
        return read_pictures(folder) if folder else read_frame(source)
    if form == "workbook":
        return read_workbook(file, sheet)
    if form == "parquet":
        return read_parquet(parts or [file], folder)
    read = partial(read_json if form == "json" else read_delimited, file)
    encoding, guess = find_encoding(file, encoding)
    text = read(encoding).noting(guess)
    text.earlier = [*text.earlier, *(partial(read, page) for page in CODE_PAGES if guess)]
    return text
