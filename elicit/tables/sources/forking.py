"""Living through a fork, after which polars waits for ever for threads that are gone."""

import os
from collections.abc import Sequence
from typing import Any, Protocol
from weakref import WeakSet

import numpy as np
import polars as pl

from elicit.errors import ElicitError


class Settler(Protocol):
    def settle(self) -> None:
        """Do now all that would need polars later."""


unsettled = WeakSet[Settler]()  # large tables, which put that work off until a fork comes
_first_user: int | None = None


def _settle_all() -> None:
    while unsettled:
        unsettled.pop().settle()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_settle_all)


def need_polars(task: str) -> None:
    global _first_user
    _first_user = _first_user or os.getpid()
    if _first_user != os.getpid():
        raise ElicitError(
            f"cannot {task} in a process that was forked after a table had been read: that needs "
            "polars, which would hang. Read no table before the fork, or start processes with "
            '"spawn". A Table that fits in memory does serve searches and saves after a fork'
        )


class _Texts:
    def __init__(self, cells: pl.Series) -> None:
        self._bytes = str(cells.str.join("").item()).encode()
        self._starts = np.append(0, cells.str.len_bytes().fill_null(0).to_numpy().cumsum(dtype=int))

    def item(self, index: int) -> str:
        return self._bytes[self._starts[index] : self._starts[index + 1]].decode()


class _Packed:
    """Cells that become Python objects only when asked for, which saves most of the memory."""

    def __init__(self, cells: pl.Series) -> None:
        self._nulls = cells.is_null().to_numpy()
        text = cells.dtype == pl.String
        self._cells = (
            _Texts(cells) if text else cells.fill_null(pl.lit(0).cast(cells.dtype)).to_numpy()
        )

    def __getitem__(self, index: int) -> Any:
        return None if self._nulls[index] else self._cells.item(index)


def without_polars(cells: pl.Series) -> Sequence[Any] | _Packed:
    packable = (pl.String, pl.Int64, pl.Int32, pl.Float64, pl.Float32, pl.Boolean, pl.Date)
    return _Packed(cells) if cells.dtype in packable else cells.to_list()
