"""The one place that decides what kind of input the caller's rows are."""

import os
from collections.abc import AsyncIterable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from elicit.errors import InvalidInput
from elicit.rows.arrays import ArraySource
from elicit.rows.iterables import IterableRows, iterable_blocks
from elicit.rows.source import OnePass, RowSource

Rows: TypeAlias = RowSource | OnePass | Iterable[Any] | AsyncIterable[Any]


def open_rows(rows: Rows) -> RowSource | OnePass:
    """A checked `RowSource` if `rows` can be read again, or else an unread `OnePass`."""
    if isinstance(rows, RowSource | OnePass):
        return rows
    if isinstance(rows, str | bytes | os.PathLike | Mapping):
        raise InvalidInput("rows must hold vectors of numbers; for a file, use elicit.Table(path)")
    if hasattr(rows, "__dask_graph__"):
        from elicit.rows.dask_arrays import DaskRows

        return DaskRows(rows)
    if hasattr(rows, "__array__"):
        return ArraySource(rows if isinstance(rows, np.ndarray) else np.asarray(rows))
    if isinstance(rows, Sequence):
        return ArraySource(np.concatenate([block.vectors for block in iterable_blocks(rows)]))
    if not isinstance(rows, Iterable | AsyncIterable):
        raise InvalidInput(
            f"rows must be an array, a Table or an iterable, not {type(rows).__name__}"
        )
    return IterableRows(rows)
