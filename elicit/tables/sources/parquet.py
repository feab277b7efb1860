"""Parquet files. A large one is read a slice at a time."""

import polars as pl

from elicit.tables import limits
from elicit.tables.sources.file import File
from elicit.tables.sources.frames import polars_outline, read_polars
from elicit.tables.sources.sheet import Sheet, positional
from elicit.tables.text import cause


class BatchedParquet(Sheet):
    def __init__(self, file: File, schema: pl.Schema, length: int) -> None:
        self.outline, self._file = polars_outline(schema, length), file

    def rows(self, start: int, count: int) -> pl.DataFrame:
        frame = _collect(self._file, _scan(self._file).slice(start, count))
        frame.columns = positional(frame.width)
        return frame


def read_parquet(file: File) -> Sheet:
    schema = _collect(file, _scan(file).head(0)).schema
    limits.check_column_count(len(schema))
    length = _collect(file, _scan(file).select(pl.len())).item()
    if (
        length * len(schema) <= limits.RESIDENT_PARQUET_CELLS
        and file.size <= limits.RESIDENT_FILE_BYTES
    ):
        return read_polars(_collect(file, _scan(file)))
    return BatchedParquet(file, schema, length)


def _scan(file: File) -> pl.LazyFrame:
    return pl.scan_parquet(file.unchanged(), glob=False, hive_partitioning=False)


def _collect(file: File, query: pl.LazyFrame) -> pl.DataFrame:
    try:
        return query.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise file.error(f"is not a readable Parquet file: {cause(error)}") from error
