"""Something that a person says in place of an answer."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from elicit.errors import InvalidInput
from elicit.plain import plain, printable
from elicit.protocol import Item

MOST_NAMED = 5  # excluded rows that a sentence lists


class _FrozenMapping(Mapping[str, Any]):
    """Unlike a `MappingProxyType`, it can be hashed and pickled."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, name: str) -> Any:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


@dataclass(frozen=True, init=False, eq=False)
class Wish:
    """What a person wants. Two wishes are equal if they say the same of the same row indices.

    matters: columns that count for much.
    prefer: the better end or value of some columns, as in `{"price": "low"}`.
    ignore: columns that do not count.
    where: limits that a row must meet, as in `"price<=2000"`.
    exclude: rows to leave out, as `Item`s or row indices.
    """

    matters: tuple[str, ...]
    prefer: Mapping[str, Any] | None
    ignore: tuple[str, ...]
    where: tuple[str, ...]
    exclude: tuple[Item | int, ...]

    def __init__(
        self,
        *,
        matters: str | Iterable[str] = (),
        prefer: Mapping[str, Any] | None = None,
        ignore: str | Iterable[str] = (),
        where: str | Iterable[str] = (),
        exclude: Item | int | Iterable[Item | int] = (),
    ) -> None:
        vars(self).update(
            matters=_texts("matters", matters),
            prefer=_preferences(prefer),
            ignore=_texts("ignore", ignore),
            where=_texts("where", where),
            exclude=_rows(exclude),
        )

    def __eq__(self, other: object) -> bool:
        return self._meaning() == other._meaning() if isinstance(other, Wish) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._meaning())

    def _meaning(self) -> tuple[object, ...]:
        return self.matters, self.prefer, self.ignore, self.where, excluded_indices(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with rows as their indices. `Wish(**values)` takes them back."""
        return {
            "matters": list(self.matters),
            "prefer": None if self.prefer is None else dict(self.prefer),
            "ignore": list(self.ignore),
            "where": list(self.where),
            "exclude": list(excluded_indices(self)),
        }

    def __repr__(self) -> str:
        said = (f"{name}={value!r}" for name, value in self.to_dict().items() if value)
        return f"Wish({', '.join(said)})"

    def __str__(self) -> str:
        indices = excluded_indices(self)
        rows = [f"row index {at}" if at >= 0 else "a row that is gone" for at in indices]
        if len(rows) > MOST_NAMED:
            rows[MOST_NAMED - 1 :] = [f"{len(rows) - MOST_NAMED + 1:,} more rows"]
        phrases = [
            *(f"{name} matters" for name in self.matters),
            *(f"prefer {name}: {value}" for name, value in (self.prefer or {}).items()),
            *(f"{name} does not matter" for name in self.ignore),
            *(f"only {limit}" for limit in self.where),
            *([f"leave out {', '.join(rows)}"] if rows else []),
        ]
        return "; ".join(printable(phrase, 200) for phrase in phrases) or "nothing in particular"


def excluded_indices(wish: Wish) -> tuple[int, ...]:
    return tuple(row.index if isinstance(row, Item) else row for row in wish.exclude)


def parts_of(wish: Wish) -> list[Wish]:
    """Each thing that `wish` says, as a wish of its own."""
    return [
        *(Wish(matters=name) for name in wish.matters),
        *(Wish(prefer={name: value}) for name, value in (wish.prefer or {}).items()),
        *(Wish(ignore=name) for name in wish.ignore),
        *(Wish(where=limit) for limit in wish.where),
        *([Wish(exclude=wish.exclude)] if wish.exclude else []),
    ]


def joined(one: Wish, other: Wish) -> Wish:
    return Wish(
        matters=one.matters + other.matters,
        prefer={**(one.prefer or {}), **(other.prefer or {})},
        ignore=one.ignore + other.ignore,
        where=one.where + other.where,
        exclude=one.exclude + other.exclude,
    )


def _several(role: str, given: Any, single: Any, wanted: str) -> list[Any]:
    """`given` as a list of values of the type `single`. It may be one such value alone."""
    listed = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    entries = [] if given is None else list(given) if listed else [given]
    for entry in entries:
        if isinstance(entry, bool) or not isinstance(entry, single):
            raise InvalidInput(f"{role} takes {wanted}, not {printable(repr(entry), 60)}")
    return entries


def _texts(role: str, given: Any) -> tuple[str, ...]:
    texts = list(map(str, _several(role, given, str, "a string or a list of strings")))
    # The order of a set differs from one process to the next, and a save must not.
    return tuple(sorted(texts) if isinstance(given, set | frozenset) else dict.fromkeys(texts))


def _preferences(given: Any) -> Mapping[str, Any] | None:
    if given is not None and not isinstance(given, Mapping):
        raise InvalidInput(
            'prefer must map column names to values, as in {"price": "low"}, '
            f"not be {printable(repr(given), 60)}"
        )
    liked = plain(given or {})
    for name, value in liked.items():
        if value is None or isinstance(value, list | dict):
            raise InvalidInput(f'prefer: give one end or value for "{printable(name, 40)}"')
    return _FrozenMapping(liked) if liked else None


def _rows(given: Any) -> tuple[Item | int, ...]:
    rows = _several("exclude", given, Item | Integral, "Items or row indices")
    by_index = {row.index if isinstance(row, Item) else int(row): row for row in rows}
    return tuple(row if isinstance(row, Item) else index for index, row in by_index.items())
