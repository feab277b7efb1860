"""Where the rows are in what an API sends: in an envelope, or in an object that is keyed by name.

A whole reply must hold its rows somewhere. But one piece of many may be a record with parts of its
own, such as an order with its items, so its other keys must show that it is an envelope.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from elicit.errors import InvalidInput
from elicit.tables.sources.objects import as_mapping
from elicit.tables.sources.sheet import Guess
from elicit.tables.text import listed, quoted

_PAGING = re.compile(
    r"(has)?next(page)?(url|link|token|cursor|offset)?|(end|start)?cursor|hasmore"
    r"|page(token|info|size)|paging|pagination|perpage|totalpages"
)
# A record may have any of these too, so they say less.
_ABOUT_A_REPLY = re.compile(
    r"(total|num|result)(count|results|items|found)?|count|pages?|offset|limit|skip|start|more"
    r"|prev(ious)?|links|meta(data)?|status(code)?|ok|success|errors?|incompleteresults|kind|object"
    r"|message"
)
_SMALL_PAGE = 10  # more rows than most records have parts
_MOST = 0.8


class Found(NamedTuple):
    path: tuple[Any, ...]
    rows: Sequence[Any]

    def note(self) -> Guess:
        where = f"under {quoted('.'.join(map(str, self.path)))}" if self.path else "of the object"
        return Guess(f"Read the entries {where} as the rows.")


def find_rows(reply: Any, *, whole: bool, depth: int = 4) -> Found | None:
    """The fullest set of records in `reply`. None if it has none, or is a record itself."""
    if isinstance(reply, list | tuple):
        return Found((), reply) if not reply or as_mapping(reply[0]) is not None else None
    if not depth or not (entries := as_mapping(reply)):
        return None
    # Two objects of one shape may be a record's, such as where a flight starts and ends.
    if _is_keyed(entries, least=2 if whole else 3):
        return Found((), _keyed_rows(entries))
    found = [
        Found((key, *inner.path), inner.rows)
        for key, value in entries.items()
        if (inner := find_rows(value, whole=whole, depth=depth - 1))
        and (whole or _only_wraps(entries.keys() - {key}, len(inner.rows)))
    ]
    return max(found, key=lambda each: _cells(each.rows), default=None)


def unwrapped(pieces: Iterable[Any], notes: list[str]) -> Iterator[Any]:
    """Each piece as a page. The first record or envelope shows what the later ones are."""
    first, settled = None, False
    for piece in pieces:
        if (entries := as_mapping(piece)) is None:
            yield piece
        elif entries:
            if not settled:
                first = find_rows(entries, whole=False)
                settled = first is None or bool(first.rows)
                notes += [first.note()] if first and settled else []
            yield _rows_at(entries, first.path) if first else [entries]


def _rows_at(reply: Mapping[Any, Any], path: Sequence[Any]) -> Sequence[Any]:
    inner: Any = reply
    for key in path:
        inner = (as_mapping(inner) or {}).get(key)
    if inner is None and any(reply.values()):  # such as an error, after which rows would be lacking
        raise InvalidInput(
            f"earlier pages had their rows under {listed(path)}, but not {quoted(reply, 200)}; "
            "if those were records after all, give each in a list"
        )
    return _keyed_rows(inner) if isinstance(inner, Mapping) else inner or []


def _only_wraps(keys: Iterable[Any], rows: int) -> bool:
    words = {re.sub(r"[\W_]", "", str(key).lower()) for key in keys}
    about = [bool(_ABOUT_A_REPLY.fullmatch(word)) for word in words]
    paged = any(map(_PAGING.fullmatch, words)) or (any(about) and rows >= _SMALL_PAGE)
    return all(about) or (paged and words.isdisjoint(("id", "name", "title")))


def _is_keyed(entries: Mapping[Any, Any], least: int) -> bool:
    """Whether most of the entries are objects that have some field in common."""
    fields = Counter(key for value in entries.values() for key in as_mapping(value) or ())
    return max(fields.values(), default=0) >= max(least, _MOST * len(entries))


def _keyed_rows(entries: Mapping[Any, Any]) -> list[Mapping[Any, Any]]:
    rows = {key: row for key, value in entries.items() if (row := as_mapping(value))}
    column = "key" if any("name" in row for row in rows.values()) else "name"
    return [{column: key, **row} for key, row in rows.items()]


def _cells(rows: Sequence[Any]) -> int:
    return sum(len(as_mapping(row) or ()) for row in rows)
