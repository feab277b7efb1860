"""The options of a `Table`, checked, with columns in the table's own spelling."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeAlias

from elicit.errors import InvalidInput
from elicit.tables.cells.words import folded, key
from elicit.tables.names import find_column
from elicit.tables.text import listed, plain_text, quoted

Names: TypeAlias = str | Iterable[str]


class Kind(StrEnum):
    NUMBER = "number"
    FLAG = "flag"
    ORDERED = "ordered"
    CATEGORY = "category"
    DATE = "date"
    LIST = "list"
    EMBEDDING = "embedding"
    LABEL = "label"  # shown, never scored
    IGNORED = "ignored"

    @property
    def scored(self) -> bool:
        return self not in (Kind.LABEL, Kind.IGNORED)

    @property
    def has_order(self) -> bool:
        return self in (Kind.NUMBER, Kind.DATE, Kind.ORDERED)


@dataclass(frozen=True, slots=True)
class Options:
    """`kinds` holds `label` and `ignore` too."""

    columns: frozenset[str] | None
    kinds: Mapping[str, Kind]
    prefer: Mapping[str, str]
    order: Mapping[str, tuple[str, ...]]
    peaked: frozenset[str]
    where: tuple[str, ...]
    decimal: str | None
    dates: str | None
    picture: str | None

    def leaves_out(self, name: str) -> bool:
        return self.columns is not None and name not in self.columns

    def names(self, name: str) -> bool:
        """Whether an option asks for this column to be scored."""
        asked = self.kinds.get(name, Kind.LABEL).scored or name in self.order
        return asked or self.ranks(name) or name in (self.columns or ())

    def takes_as_written(self, name: str) -> bool:
        """Whether a column of vectors is to be read as something other than an embedding."""
        other_kind = self.kinds.get(name) not in (None, Kind.EMBEDDING, Kind.IGNORED)
        return other_kind or name == self.picture

    def preferred(self, name: str) -> str:
        """The key of the end or value that `prefer` gives for this column, or else ""."""
        return key(self.prefer.get(name, ""))

    def ranks(self, name: str) -> bool:
        """Whether the caller speaks of this column as running from low to high."""
        return name in self.prefer or name in self.peaked


def check_options(
    names: Sequence[str],
    *,
    columns: Names | None,
    ignore: Names | None,
    label: Names | None,
    prefer: Mapping[str, Any] | None,
    order: Mapping[str, Iterable[Any]] | None,
    peaked: Names | None,
    where: Names | None,
    decimal: str | None,
    dates: str | None,
    kinds: Mapping[str, str] | None,
    picture: str | None,
) -> Options:
    def found(given: Names | None, role: str) -> frozenset[str]:
        return frozenset(find_column(name, names, role) for name in several(given, role))

    _check_choice("decimal", decimal, (".", ","))
    _check_choice("dates", dates, ("dmy", "mdy"))
    options = Options(
        columns=None if columns is None else found(columns, "columns"),
        kinds={name: _kind(name, k) for name, k in by_column(kinds, names, "kinds").items()}
        | dict.fromkeys(found(label, "label"), Kind.LABEL)
        | dict.fromkeys(found(ignore, "ignore"), Kind.IGNORED),
        prefer=preferences(by_column(prefer, names, "prefer")),
        order={name: _order(name, o) for name, o in by_column(order, names, "order").items()},
        peaked=found(peaked, "peaked"),
        where=tuple(str(limit) for limit in several(where, "where")),
        decimal=decimal,
        dates=dates,
        picture=None if picture is None else find_column(picture, names, "picture"),
    )
    _check_agreement(options)
    return options


def by_column(given: Mapping[str, Any] | None, names: Sequence[str], role: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InvalidInput(f"{role} must map column names to values, not be {quoted(given)}")
    return {find_column(name, names, role): value for name, value in (given or {}).items()}


def preferences(given: Mapping[str, Any]) -> dict[str, str]:
    return {name: folded(plain_text(end)) for name, end in given.items()}


def several(given: Names | None, role: str) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str):
        return [given]
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InvalidInput(f"{role} must be a string or a list of strings, not {quoted(given)}")
    return list(given)


def _check_choice(role: str, value: object, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise InvalidInput(f"{role} must be one of {listed(choices, 8)}, not {quoted(value)}")


def _kind(name: str, kind: object) -> Kind:
    word = key(str(kind))
    _check_choice(f"kinds: the kind of {quoted(name)}", word, list(Kind))
    return Kind(word)


def _order(name: str, values: object) -> tuple[str, ...]:
    if isinstance(values, str | set | frozenset) or not isinstance(values, Iterable):
        raise InvalidInput(f"order: give the values of {quoted(name)} as a list, lowest first")
    levels = tuple(str(value) for value in values)
    seen = set()
    for level in levels:
        if folded(level) in seen:
            raise InvalidInput(f"order: {quoted(level)} is listed twice for {quoted(name)}")
        seen.add(folded(level))
    return levels


def _check_agreement(options: Options) -> None:
    if options.columns is not None and not options.columns:
        raise InvalidInput("columns is empty: name at least one column to score")
    if options.picture and options.kinds.get(options.picture) is Kind.IGNORED:
        raise InvalidInput(f"picture: {quoted(options.picture)} is also marked as ignored")
    for name in sorted({*options.prefer, *options.peaked}):
        role = "prefer" if name in options.prefer else "peaked"
        if name in options.prefer and name in options.peaked:
            raise InvalidInput(
                f"{quoted(name)} is in both prefer and peaked: is an end best, or the middle?"
            )
        if options.leaves_out(name):
            raise InvalidInput(f"{role}: {quoted(name)} is not among the columns to be scored")
        if name in options.kinds and not options.kinds[name].scored:
            raise InvalidInput(f"{role}: {quoted(name)} is also marked as {options.kinds[name]}")
    for name, kind in options.kinds.items():
        if name in options.order and kind.scored and kind is not Kind.ORDERED:
            raise InvalidInput(f"order: {quoted(name)} is also marked as {kind}")
