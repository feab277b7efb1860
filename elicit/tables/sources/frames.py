"""Data frames, Arrow tables and lists of mappings. Neither pandas nor pyarrow is imported."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.names import distinct_names
from elicit.tables.sources.arrow_types import any_zone, plain_types
from elicit.tables.sources.objects import as_mappings, column_of, plain_value
from elicit.tables.sources.sheet import MemorySheet, Outline, Sheet, by_position
from elicit.tables.text import cause, quoted


def read_frame(source: Any) -> Sheet:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return _read_pandas(source)
    try:
        if isinstance(source, pl.LazyFrame) or hasattr(source, "__arrow_c_stream__"):
            return _read_arrow(source)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InvalidInput(f"cannot read the frame: {cause(error)}") from error
    if isinstance(source, Mapping):
        return _read_columns(source)
    iterable = isinstance(source, Iterable) and not isinstance(source, bytes | np.ndarray)
    if iterable or hasattr(source, "fetchone"):
        return read_mappings(source)
    hint = "; an array can be searched as it is" if isinstance(source, np.ndarray) else ""
    raise InvalidInput(
        "a Table is made from a path, a data frame or a list of records, "
        f"not from {type(source).__name__}{hint}"
    )


def polars_outline(schema: pl.Schema, length: int) -> Outline:
    outline = _outline(schema.names(), length)
    types = dict(zip(outline.names, schema.dtypes(), strict=True))
    orders = {
        name: dtype.categories.to_list()
        for name, dtype in types.items()
        if isinstance(dtype, pl.Enum)
    }
    categorical = frozenset(name for name, dtype in types.items() if dtype == pl.Categorical)
    return replace(outline, orders=orders, categorical=categorical)


def read_mappings(
    source: Iterable[Any], *, notes: Sequence[str] = (), lines: Sequence[int] | None = None
) -> Sheet:
    if isinstance(source, list | tuple) and all(isinstance(row, str | Path) for row in source):
        source = [{"name": str(row)} for row in source]
    rows = list(as_mappings(source))
    keys: dict[Any, None] = {}
    for row in rows:
        keys |= dict.fromkeys(row)
        limits.check_column_count(len(keys))
    outline = _outline(keys, len(rows))
    outline = replace(outline, notes=[*notes, *outline.notes])
    return _from_objects(outline, ([row.get(key) for row in rows] for key in keys), lines)


def _read_columns(source: Mapping[Any, Any]) -> Sheet:
    columns = []
    for name, values in source.items():
        if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
            raise InvalidInput(f"column {quoted(name)} is {quoted(values)}, not a list of values")
        columns.append(list(values))
        if len(columns[-1]) != len(columns[0]):
            raise InvalidInput(
                f"column {quoted(name)} has {len(columns[-1])} values, "
                f"but the first has {len(columns[0])}"
            )
    return _from_objects(_outline(source, len(columns[0]) if columns else 0), columns)


def _from_objects(
    outline: Outline, columns: Iterable[Any], lines: Sequence[int] | None = None
) -> Sheet:
    """Each column is a series already, or holds Python values. Tuples spare the collector work."""
    given = dict(enumerate(columns))
    originals = {
        at: tuple(map(plain_value, c)) for at, c in given.items() if not isinstance(c, pl.Series)
    }
    converted = given | {at: column_of(values) for at, values in originals.items()}
    return MemorySheet(outline, by_position(converted.values()), originals=originals, lines=lines)


def _read_arrow(source: Any) -> Sheet:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        frame = plain_types(source.lazy().collect())
    else:
        with any_zone(str(getattr(source, "schema", ""))):
            frame = plain_types(pl.DataFrame(source))
    outline = polars_outline(frame.schema, len(frame))
    orders = dict(outline.orders)
    # Polars drops the order of a dictionary, which only pyarrow's own tables can still give.
    if type(source).__module__.startswith("pyarrow") and hasattr(source, "columns"):
        for name, column in zip(outline.names, source.columns, strict=True):
            if getattr(column.type, "ordered", False):
                chunks = getattr(column, "chunks", [column])
                levels = (level for chunk in chunks for level in chunk.dictionary.to_pylist())
                orders[name] = [str(level) for level in dict.fromkeys(levels)]
    return MemorySheet(replace(outline, orders=orders), by_position(frame))


def _read_pandas(source: Any) -> Sheet:
    index = source.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    # An index that has a name, or holds words, is how its owner knows the rows.
    labels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    labels = [level for level in labels if level.name not in list(source.columns)]
    named = [("index" if level.name is None else level.name, level) for level in labels]
    named += source.items()
    outline = _outline((name for name, _ in named), len(source))
    columns, orders, categorical = [], {}, set()
    for name, (_, values) in zip(outline.names, named, strict=True):
        dtype = values.dtype
        native = isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.isnative
        columns.append(pl.Series(values.to_numpy(copy=True)) if native else values.tolist())
        if dtype.name == "category" and dtype.ordered:
            orders[name] = [str(plain_value(level)) for level in dtype.categories]
        elif dtype.name == "category":
            categorical.add(name)
    names = frozenset(outline.names[: len(labels)])
    outline = replace(outline, orders=orders, categorical=frozenset(categorical), row_labels=names)
    return _from_objects(outline, columns)


def _outline(keys: Iterable[Any], length: int) -> Outline:
    given = [str(key) for key in keys]
    limits.check_column_count(len(given))
    if not length or not given:
        raise InvalidInput(f"the table has no {'columns' if length else 'rows'}")
    names, notes = distinct_names(given)
    return Outline(names, length, notes, typed=True)
