"""Data frames, Arrow tables and lists of mappings. Neither pandas nor pyarrow is imported."""

import sys
from collections.abc import Iterable, Mapping, Sequence, Sized
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.cells.embeddings import holds_vectors, sketches
from elicit.tables.names import distinct_names
from elicit.tables.sources.arrow_types import any_zone, plain_type
from elicit.tables.sources.objects import as_mappings, column_of, fields_of, plain_value
from elicit.tables.sources.replies import find_rows
from elicit.tables.sources.sheet import MemorySheet, Outline, Sheet, by_position
from elicit.tables.text import cause, quoted


def read_frame(source: Any) -> Sheet:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return _read_pandas(source)
    try:
        if isinstance(source, pl.DataFrame | pl.LazyFrame):
            return read_polars(source.lazy().collect())
        if hasattr(source, "__arrow_c_stream__"):
            return _read_arrow(source)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InvalidInput(f"cannot read the frame: {cause(error)}") from error
    iterable = isinstance(source, Iterable) and not isinstance(source, bytes | np.ndarray)
    if iterable or hasattr(source, "fetchone"):
        return read_reply(source)
    hint = "; an array can be searched as it is" if isinstance(source, np.ndarray) else ""
    raise InvalidInput(
        "a Table is made from a path, a data frame or a list of records, "
        f"not from {type(source).__name__}{hint}"
    )


def read_reply(source: Any) -> Sheet:
    """Records, or a mapping: of columns, or with the records somewhere in it."""
    if not isinstance(source, Mapping):
        return read_mappings(source)
    lengths = {len(each) if isinstance(each, Sized) else 0 for each in source.values()}
    in_step = len(source) > 1 and len(lengths) == 1 and all(map(is_column, source.values()))
    if in_step or (found := find_rows(source, whole=True)) is None:
        return _read_columns(source)
    sheet = read_mappings(found.rows).noting([found.note()])
    sheet.earlier = [partial(_read_columns, source)]
    return sheet


def read_mappings(source: Iterable[Any], lines: Sequence[int] | None = None) -> Sheet:
    if isinstance(source, list | tuple) and all(isinstance(row, str | Path) for row in source):
        source = [{"name": str(row)} for row in source]
    rows = list(as_mappings(source))
    keys: dict[Any, None] = {}
    for row in rows:
        keys |= dict.fromkeys(row)
        limits.check_column_count(len(keys))
    return _sheet(keys, ([row.get(key) for row in rows] for key in keys), len(rows), lines)


def read_polars(frame: pl.DataFrame, *, find_vectors: bool = True) -> Sheet:
    return _sheet(frame.columns, map(plain_type, frame), len(frame), find_vectors=find_vectors)


def is_column(cells: Any) -> bool:
    """Pandas writes one as a mapping from row numbers."""
    if isinstance(cells, Mapping):
        return "0" in cells or 0 in cells
    return isinstance(cells, Iterable) and not isinstance(cells, str | bytes)


def _read_columns(source: Mapping[Any, Any]) -> Sheet:
    columns = []
    for name, values in source.items():
        if not is_column(values):
            raise InvalidInput(f"column {quoted(name)} is {quoted(values)}, not a list of values")
        columns.append(list(values.values() if isinstance(values, Mapping) else values))
        if len(columns[-1]) != len(columns[0]):
            raise InvalidInput(
                f"column {quoted(name)} has {len(columns[-1])} values, "
                f"but the first has {len(columns[0])}"
            )
    return _sheet(source, columns, len(columns[0]) if columns else 0)


def _read_arrow(source: Any) -> Sheet:
    with any_zone(schema := str(getattr(source, "schema", ""))):
        # A frame's constructor would look up each extension type by an unstable function.
        sheet = read_polars(pl.Series(source).struct.unnest() if schema else pl.DataFrame(source))
    # Polars drops the order of a dictionary, which only pyarrow's own tables can still give.
    if type(source).__module__.startswith("pyarrow") and hasattr(source, "columns"):
        for name, column in zip(sheet.outline.given_names, source.columns, strict=True):
            if getattr(column.type, "ordered", False):
                chunks = getattr(column, "chunks", [column])
                levels = (level for chunk in chunks for level in chunk.dictionary.to_pylist())
                sheet.outline.orders[name] = [str(level) for level in dict.fromkeys(levels)]
    return sheet


def _read_pandas(source: Any) -> Sheet:
    levels = map(source.index.get_level_values, range(source.index.nlevels))
    # An index that has a name, or holds words, is how its owner knows the rows.
    labels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    labels = [level for level in labels if level.name not in list(source.columns)]
    names = [*("index" if level.name is None else level.name for level in labels), *source.columns]
    columns = [*labels, *(column for _, column in source.items())]
    sheet = _sheet(names, map(_out_of_pandas, columns), len(source))
    for name, column in zip(sheet.outline.given_names, columns, strict=True):
        if column.dtype.name == "category" and column.dtype.ordered:
            sheet.outline.orders[name] = [str(plain_value(at)) for at in column.dtype.categories]
        elif column.dtype.name == "category":
            sheet.outline.categorical.add(name)
    sheet.outline.row_labels.update(sheet.outline.given_names[: len(labels)])
    return sheet


def _out_of_pandas(column: Any) -> Any:
    dtype = column.dtype
    native = isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.isnative
    return pl.Series(column.to_numpy(copy=True)) if native else column.tolist()


def _sheet(
    keys: Iterable[Any],
    given: Iterable[Any],
    length: int,
    lines: Sequence[int] | None = None,
    *,
    find_vectors: bool = True,
) -> Sheet:
    """Each column is a series already, or holds Python values. Tuples spare the collector work."""
    names, notes = distinct_names(written := list(map(str, keys)))
    limits.check_column_count(len(names))
    if not length or not names:
        raise InvalidInput(f"the table has no {'columns' if length else 'rows'}")
    columns, wholes, vectors = {}, set(), {}
    for name, cells in zip(names, given, strict=True):
        columns[name] = cells if isinstance(cells, pl.Series) else tuple(map(plain_value, cells))
        if fields := fields_of(name, columns[name]):
            wholes.add(name)
            columns |= {field: cells for field, cells in fields.items() if field not in names}
        elif find_vectors and holds_vectors(columns[name]):
            vectors[name], columns[name] = columns[name], sketches(columns[name])
    originals = {at: c for at, c in enumerate(columns.values()) if not isinstance(c, pl.Series)}
    series = [c if isinstance(c, pl.Series) else column_of(c) for c in columns.values()]
    added = columns.keys() - names
    outline = Outline(list(columns), length, notes, typed=True, wholes=wholes, fields=added)
    if any(written) and not written[0]:  # as R and pandas write a frame's row names
        outline.row_labels.add(names[0])
    for name, cells in zip(columns, series, strict=True):
        if isinstance(cells.dtype, pl.Enum):
            outline.orders[name] = cells.dtype.categories.to_list()
        elif cells.dtype == pl.Categorical:
            outline.categorical.add(name)
    sheet = MemorySheet(outline, by_position(series), originals=originals, lines=lines)
    sheet.vectors = vectors
    return sheet
