"""Parquet files, and folders of them. A large one is read a slice at a time."""

import base64
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl

from elicit.tables import limits
from elicit.tables.cells.embeddings import holds_vectors, sketches
from elicit.tables.forking import need_polars
from elicit.tables.names import by_numbers
from elicit.tables.sources.arrow_types import any_zone, plain_type
from elicit.tables.sources.file import File
from elicit.tables.sources.frames import read_polars
from elicit.tables.sources.sheet import Sheet
from elicit.tables.text import cause

_VECTOR_ROWS = 16_384  # read at once. Fewer would be slow, as each read skips all rows before it
_MEASURED_ROWS = 1_000


class Parquet(Sheet):
    """The parts' rows in turn. Below `folder`, a folder named like `year=2024` adds a column."""

    def __init__(self, parts: Sequence[File], folder: str | None) -> None:
        self._parts, self._folder, self._schemas = parts, folder, ""
        # This function is experimental. Without it, only zones such as +05:30 are refused.
        metadata: Any = getattr(pl, "read_parquet_metadata", lambda _: {})
        with self._reading():
            schemas = (metadata(part.unchanged()).get("ARROW:schema", "") for part in parts)
            self._schemas = b"".join(map(base64.b64decode, schemas)).decode("latin-1")
        with self._reading():
            length = self._scan().select(pl.len()).collect().item()
            columns = {
                cells.name: _Column(self, at, length)
                for at, cells in enumerate(self._scan().head(0).collect())
                if cells.name and plain_type(cells).dtype in (pl.List, pl.Array)
            }
        # Vectors are too slow to read for each row that is shown, so their sketches stay in memory.
        self._sketches = {n: s for n, c in columns.items() if (s := c.sketches()) is not None}
        self.vectors = {name: columns[name] for name in self._sketches}
        self.outline = replace(self.part(0, 1).outline, length=length)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        need_polars("read a large file")
        try:
            with any_zone(self._schemas):
                yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            which = "is" if self._folder is None else "or a part beside it is"
            raise self._parts[0].error(
                f"{which} not a readable Parquet file: {cause(error)}"
            ) from error

    def _scan(self) -> pl.LazyFrame:
        scans = []
        for part in self._parts:
            scan = pl.scan_parquet(part.unchanged(), glob=False, hive_partitioning=False)
            folders = Path(part.name).relative_to(self._folder).parts[:-1] if self._folder else ()
            for name, _, value in (unquote(each).partition("=") for each in folders if "=" in each):
                cell = None if value == "__HIVE_DEFAULT_PARTITION__" else value
                scan = scan.with_columns(pl.lit(cell, pl.String).alias(name))
            scans.append(scan)
        return pl.concat(scans, how="diagonal_relaxed") if len(scans) > 1 else scans[0]

    def part(self, start: int, count: int) -> Sheet:
        with self._reading():
            scan = self._scan().slice(start, count)
            # Polars reads no column that is replaced.
            frame = scan.with_columns(pl.lit(None).alias(name) for name in self.vectors).collect()
            held = (self._sketches[name].slice(start, count).alias(name) for name in self.vectors)
            return read_polars(frame.with_columns(held), find_vectors=False)

    def rows(self, start: int, count: int) -> pl.DataFrame:
        return self.part(start, count).rows(0, count)


@dataclass(frozen=True, slots=True)
class _Column:
    """One column of lists, left in its file."""

    sheet: Parquet
    position: int
    length: int

    def __getitem__(self, rows: int | slice) -> Any:
        if not isinstance(rows, slice):
            return self[rows : rows + 1][0]
        with self.sheet._reading():
            scan = self.sheet._scan().select(pl.nth(self.position))
            return plain_type(scan[rows].collect().to_series())

    def sketches(self) -> pl.Series | None:
        """None unless it holds vectors."""
        for start in range(0, self.length, _VECTOR_ROWS):
            if len(first := self[start : start + _VECTOR_ROWS].drop_nulls()):
                break
        if not self.length or not holds_vectors(first):
            return None
        starts = range(0, self.length, _VECTOR_ROWS)
        return pl.concat([sketches(self[start : start + _VECTOR_ROWS]) for start in starts])


def parts_in(folder: str) -> list[File]:
    """In the order of their numbers, without the files in which writers keep their own notes."""
    paths = [
        path
        for path in Path(folder).rglob("*")
        if path.suffix.lower() in (".parquet", ".parq", ".pq")
        and path.is_file()
        and not any(name.startswith(("_", ".")) for name in path.relative_to(folder).parts)
    ]
    return list(map(File.of, sorted(paths, key=by_numbers)))


def read_parquet(parts: Sequence[File], folder: str | None) -> Sheet:
    sheet = Parquet(parts, folder)
    cells, size = sheet.outline.length * len(sheet.outline.names), sum(p.size for p in parts)
    if sheet.vectors:  # they fill most of the file, but are not held
        names = zip(sheet.outline.names, first := sheet.rows(0, _MEASURED_ROWS), strict=True)
        sizes = (each.estimated_size() for name, each in names if name not in sheet.vectors)
        size = min(size, 1 + int(sum(sizes)) * sheet.outline.length // len(first))
    if cells > limits.RESIDENT_PARQUET_CELLS or size > limits.RESIDENT_FILE_BYTES:
        return sheet
    whole = sheet.part(0, sheet.outline.length)
    small = sum(part.size for part in parts) <= limits.RESIDENT_FILE_BYTES
    whole.vectors = {name: each[:] if small else each for name, each in sheet.vectors.items()}
    return whole
