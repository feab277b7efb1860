"""A feed's source as batches of mappings, whatever the pieces that it comes in."""

import os
import sys
import threading
from collections.abc import AsyncIterable, Iterable, Iterator, Mapping, Sized
from itertools import islice
from typing import Any, TypeAlias

from elicit.errors import InvalidInput
from elicit.rows.waiting import DRIVER, async_driver, in_runs
from elicit.tables.feed.envelopes import refuse_envelope
from elicit.tables.names import distinct_names
from elicit.tables.sources.objects import as_mapping, as_mappings
from elicit.tables.text import quoted

Records: TypeAlias = list[Mapping[str, Any]]


class Source:
    def __init__(self, source: Any) -> None:
        whole = isinstance(source, str | bytes | os.PathLike | Mapping) or _is_frame(source)
        readable = isinstance(source, Iterable | AsyncIterable) or hasattr(source, "fetchone")
        if whole or not readable:
            raise InvalidInput(
                "a Feed takes an iterable or an async iterable of records or pages, not "
                f"{type(source).__name__}{'; use elicit.Table for that' if whole else ''}"
            )
        self._source, self._home_thread = source, threading.get_ident()
        self._is_async = isinstance(source, AsyncIterable) and not isinstance(source, Iterable)
        self._is_cursor = hasattr(source, "fetchone") and not self._is_async
        self._unread = threading.Lock()

    def batches(self, first: int, later: int) -> Iterator[Records]:
        """Batches of these sizes, with the keys spelt as a table would name its columns."""
        if self._is_async:
            async_driver()
        if not self._unread.acquire(blocking=False):
            raise InvalidInput("this Feed has been read already; make a new one for each search")
        records, size = self._records(min(first, later)), first
        names: dict[Any, str] = {}
        while batch := self._fetch(records, size):
            if not names:
                keys = dict.fromkeys(key for record in batch for key in record)
                names = dict(zip(keys, distinct_names(list(map(str, keys)))[0], strict=True))
            yield [
                {names.get(key) or str(key): cell for key, cell in record.items()}
                for record in batch
            ]
            size = later

    def _fetch(self, records: Iterator[Mapping[Any, Any]], size: int) -> list[Mapping[Any, Any]]:
        def fetch() -> list[Mapping[Any, Any]]:
            return [dict(record) for record in islice(records, size)]  # one may be filled again

        async def errand() -> list[Mapping[Any, Any]]:
            return fetch()

        # By default, sqlite refuses every thread but the one that it was opened in.
        sqlite, driver = sys.modules.get("sqlite3"), DRIVER.get()
        bound = sqlite is not None and isinstance(self._source, sqlite.Cursor)
        if bound and driver is not None and driver.loop_thread == self._home_thread:
            return driver.on_loop(errand)
        return fetch()

    def _records(self, at_once: int) -> Iterator[Mapping[Any, Any]]:
        source = as_mappings(self._source) if self._is_cursor else self._source
        count = 0
        for piece in in_runs(source, at_once, _size):
            # The first pieces tell, and later ones should cost no time.
            if count < at_once and not self._is_cursor and (alone := as_mapping(piece)):
                refuse_envelope(alone)
            for row in _rows_of(piece):
                if (record := as_mapping(row)) is None:
                    raise InvalidInput(
                        f"row index {count} of the feed is {quoted(row)}, not a record such as a "
                        "mapping or a dataclass, nor a page of records"
                    )
                count += 1
                yield record


def _is_frame(piece: Any) -> bool:
    return hasattr(type(piece), "columns") and hasattr(type(piece), "shape")


def _size(piece: Any) -> int:
    return len(piece) if isinstance(piece, Sized) and as_mapping(piece) is None else 1


def _rows_of(piece: Any) -> Iterable[Any]:
    if _is_frame(piece):
        convert = getattr(type(piece), "to_pylist", None) or getattr(type(piece), "to_dicts", None)
        rows: Iterable[Any] = convert(piece) if convert else piece.to_dict("records")
        return rows
    if (record := as_mapping(piece)) is not None:
        return [record]
    return [piece] if isinstance(piece, str | bytes) or not isinstance(piece, Iterable) else piece
