"""A feed's source as batches of mappings, whatever the pieces that it comes in."""

import os
import sys
import threading
from collections.abc import AsyncIterable, Iterable, Iterator, Mapping, Sized
from itertools import islice
from typing import Any, TypeAlias

from elicit.errors import InvalidInput
from elicit.rows.waiting import DRIVER, async_driver, in_runs
from elicit.tables.names import distinct_names
from elicit.tables.sources.objects import as_mapping, as_mappings, fields_of
from elicit.tables.sources.replies import find_rows, unwrapped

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
        self._names: dict[Any, str] = {}  # from the first batch on
        self.notes: list[str] = []  # on the envelope, if there is one

    def batches(self, first: int, later: int) -> Iterator[Records]:
        """Batches of these sizes, with the keys spelt as a table would name its columns."""
        if self._is_async:
            async_driver()
        if not self._unread.acquire(blocking=False):
            raise InvalidInput("this Feed has been read already; make a new one for each search")
        records, size = self._records(min(first, later)), first
        names = self._names
        while batch := self._fetch(records, size):
            if not names:
                keys = dict.fromkeys(key for record in batch for key in record)
                names |= zip(keys, distinct_names(map(str, keys))[0], strict=True)
            yield _with_fields([{names.get(k) or str(k): r[k] for k in r} for r in batch])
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
        def size(piece: Any) -> int:
            """An envelope counts for its rows, or else many pages would be fetched ahead."""
            if as_mapping(piece) is None:
                return len(piece) if isinstance(piece, Sized) else 1
            found = find_rows(piece, whole=False) if self.notes or not self._names else None
            return len(found.rows) if found else 1

        if self._is_cursor:
            return in_runs(as_mappings(self._source), at_once, size)
        pages = unwrapped(in_runs(self._source, at_once, size), self.notes)
        return as_mappings(row for page in pages for row in _rows_of(page))


def _with_fields(records: list[dict[str, Any]]) -> Records:
    """Later rows are read by their keys, so a record gets one for each field within it."""
    for name in dict.fromkeys(name for record in records for name in record):
        for field, cells in fields_of(name, [record.get(name) for record in records]).items():
            for record, cell in zip(records, cells, strict=True):
                record.setdefault(field, cell)
    return list(records)


def _is_frame(piece: Any) -> bool:
    return hasattr(type(piece), "columns") and hasattr(type(piece), "shape")


def _rows_of(page: Any) -> Iterable[Any]:
    if _is_frame(page):
        convert = getattr(type(page), "to_pylist", None) or getattr(type(page), "to_dicts", None)
        rows: Iterable[Any] = convert(page) if convert else page.to_dict("records")
        return rows
    return [page] if isinstance(page, str | bytes) or not isinstance(page, Iterable) else page
