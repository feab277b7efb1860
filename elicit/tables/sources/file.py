"""A file that can be opened again and again, and what format it is in."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

from elicit.errors import InvalidInput
from elicit.tables.text import cause, quoted

_SAVE_AGAIN = "save it as xlsx or CSV"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": f"is an old .xls workbook, or one with a password: {_SAVE_AGAIN}",
    b"\x1f\x8b": "is compressed with gzip: unpack it first",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd: unpack it first",
    b"\xfd7zXZ": "is compressed with xz: unpack it first",
    b"%PDF-": "is a PDF document, not a table",
    b"ARROW1": "is an Arrow file: load it with polars or pyarrow, or save it as Parquet",
    b"SQLite format 3": "is an SQLite database: export the table as CSV",
    b"<!DOCTYPE": f"is a web page: open it in a spreadsheet and {_SAVE_AGAIN}",
    b"<html": f"is a web page: open it in a spreadsheet and {_SAVE_AGAIN}",
    b"<?xml": f"is an XML document: open it in a spreadsheet and {_SAVE_AGAIN}",
}


@dataclass(frozen=True, slots=True)
class File:
    """`content` is a path, or the bytes of something that can be read only once."""

    name: str
    content: Path | bytes
    size: int
    modified: int = 0

    @classmethod
    def of(cls, source: Any) -> "File":
        """From a path or an open stream."""
        if hasattr(source, "read"):
            data = source.read()
            data = data.encode(errors="replace") if isinstance(data, str) else data
            return cls(str(getattr(source, "name", "the stream")), data, len(data))
        name = os.fsdecode(source)
        with _reaching(name):
            path = Path(os.path.expanduser(name)).absolute()
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                return cls(name, path, status.st_size, status.st_mtime_ns)
            if stat.S_ISFIFO(status.st_mode):
                return cls(name, data := path.read_bytes(), len(data))
        raise InvalidInput(f"{quoted(name, 200)} is a device, not a file")

    def error(self, predicate: str) -> InvalidInput:
        return InvalidInput(f"{quoted(self.name, 200)} {predicate}")

    def unchanged(self) -> Path | bytes:
        """The content, provided that it is still what was first read."""
        if isinstance(self.content, Path):
            with _reaching(self.name):
                status = self.content.stat()
            if (status.st_size, status.st_mtime_ns) != (self.size, self.modified):
                raise self.error("has changed since it was opened: start again")
        return self.content

    def open(self) -> BinaryIO:
        content = self.unchanged()
        with _reaching(self.name):
            return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def format(self) -> Literal["delimited", "json", "parquet", "workbook"]:
        """Judged by content first, because exports are often given the wrong extension."""
        if not (head := self.read(1024)):
            raise self.error("is empty")
        for signature, problem in _UNREADABLE.items():
            if head.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(signature.lower()):
                raise self.error(problem)
        suffix = Path(self.name).suffix.lower()
        if head.startswith(b"PK\x03\x04"):
            return "workbook"
        if suffix == ".parquet" or (head.startswith(b"PAR1") and not head[4:5].isalnum()):
            return "parquet"
        start = head.translate(None, b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
        if suffix in (".json", ".jsonl", ".ndjson") or start.startswith((b'{"', b'[{"')):
            return "json"
        return "delimited"


@contextmanager
def _reaching(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or cause(error)
        raise InvalidInput(f"cannot read {quoted(name, 200)}: {reason.lower()}") from error
