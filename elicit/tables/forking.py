"""Living through a fork, after which polars waits for ever for threads that are gone."""

import os
import re
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from weakref import WeakSet

import polars as pl

from elicit.errors import ElicitError

unsettled = WeakSet[Any]()  # large tables, which put off their `settle` until a fork comes
_first_user: int | None = None


def _settle_all() -> None:
    while unsettled:
        unsettled.pop().settle()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_settle_all)


def need_polars(task: str) -> None:
    global _first_user
    if _first_user is None and not _lost_its_workers():
        _first_user = os.getpid()
    if _first_user != os.getpid():
        raise ElicitError(
            f"cannot {task} in a process that was forked after a table had been read or polars had "
            'run: polars would hang. Use neither before the fork, or start processes with "spawn". '
            "A Table that fits in memory serves searches, and saves of its own rows, there"
        )


def _lost_its_workers() -> bool:
    """A small query that does not return may only be waiting its turn, unless Linux shows that
    polars has no threads. Other systems do not say, so there it is given much longer."""
    pl.thread_pool_size()  # starts them, if they never were
    probe = threading.Thread(target=lambda: pl.read_csv(b"a\n1\n").sort("a"), daemon=True)
    probe.start()
    probe.join(0.5 if (threads := Path("/proc/self/task")).is_dir() else 20)
    names = (name.read_text() for name in threads.glob("*/comm"))
    return probe.is_alive() and not any(re.match("polars-[0-9]", name) for name in names)


class _Packed:
    """Cells that become Python objects only when asked for, which saves most of the memory."""

    def __init__(self, cells: pl.Series) -> None:
        self._nulls, self._text = cells.is_null().to_numpy(), None
        if cells.dtype == pl.String:  # kept as one text, and where each cell starts in it
            self._text = str(cells.str.join("").item()).encode()
            cells = pl.Series([0]).append(cells.str.len_bytes().fill_null(0).cast(int).cum_sum())
        self._cells = cells.fill_null(pl.lit(0).cast(cells.dtype)).to_numpy()

    def __getitem__(self, index: int) -> Any:
        if self._nulls[index]:
            return None
        if self._text is None:
            return self._cells.item(index)
        return self._text[self._cells[index] : self._cells[index + 1]].decode()


def without_polars(cells: pl.Series) -> Sequence[Any] | _Packed:
    packable = (pl.String, pl.Int64, pl.Int32, pl.Float64, pl.Float32, pl.Boolean, pl.Date)
    return _Packed(cells) if cells.dtype in packable else cells.to_list()
