"""What `search` accepts: all that `rows` opens, and records or frames, which may need a `Table`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicit.errors import InvalidInput
from elicit.rows.arrays import numeric
from elicit.rows.named import NamedArray
from elicit.rows.opening import Rows, open_rows
from elicit.rows.source import OnePass, RowSource


def open_input(rows: Rows) -> RowSource | OnePass:
    """Rows that are all numbers are searched as they are, whether or not they have names."""
    if isinstance(rows, RowSource | OnePass):
        return rows
    # Asked of the type, because a pandas frame has an attribute for each of its columns.
    if hasattr(type(rows), "columns") and not hasattr(type(rows), "__dask_graph__"):
        opener: Callable[[Any], RowSource | None] = _numeric_frame
    elif isinstance(rows, Sequence) and not isinstance(rows, str) and rows and _is_record(rows[0]):
        opener = _numeric_records
    else:
        return open_rows(rows)
    if (source := opener(rows)) is not None:
        return source
    from elicit.tables import Table  # brings in polars

    return Table(rows)


def _is_record(row: Any) -> bool:
    """A bare name counts as one."""
    marked = any(hasattr(type(row), mark) for mark in ("keys", "_fields", "model_fields"))
    return marked or is_dataclass(row) or isinstance(row, str)


def _numeric_frame(frame: Any) -> RowSource | None:
    try:
        numeric(_as_array(frame.head() if hasattr(type(frame), "head") else frame), 0)
        values = numeric(_as_array(frame), 0)
    except (InvalidInput, TypeError):
        return None
    if hasattr(type(frame), "column_names"):  # Arrow
        names, columns = frame.column_names, frame.columns
    elif hasattr(type(frame), "items"):  # pandas, whose names may repeat
        names, columns = frame.columns, [column for _, column in frame.items()]
    else:
        names, columns = frame.columns, [frame[name] for name in frame.columns]
    return NamedArray(values, names, map(_as_vector, columns))


def _as_array(frame: Any) -> NDArray[Any]:
    """Polars converts a whole frame in its own threads, and so hangs after a fork."""
    if hasattr(type(frame), "get_columns"):
        from elicit.tables.forking import need_polars

        columns = frame.get_columns()
        if columns and all(map(_holds_plain_numbers, columns)):
            return np.array([_as_vector(column) for column in columns]).T
        need_polars("read a frame that holds more than plain numbers")
    return np.asarray(frame)


def _as_vector(column: Any) -> NDArray[Any]:
    """Polars has integers that are wider than any of numpy's."""
    wide = str(getattr(column, "dtype", "")).endswith("Int128")
    return np.asarray(column.cast(float) if wide else column)


def _holds_plain_numbers(column: Any) -> bool:
    """Judged by its type, as converting a nested or decimal column needs those threads too."""
    held = column.dtype.to_python()
    return held in (int, float) or (held is bool and not column.null_count())


def _numeric_records(rows: Sequence[Any]) -> RowSource | None:
    """Named tuples and database rows are sequences, and so vectors if they hold only numbers."""
    first = rows[0]
    with suppress(InvalidInput):
        numeric(first, 0)
        names = first._fields if hasattr(first, "_fields") else first.keys()
        return NamedArray(numeric(rows, 0), names, list(zip(*rows, strict=True)))
    return None
