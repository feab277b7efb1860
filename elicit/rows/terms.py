"""What a person has said, in the terms of their rows: columns, coordinates and tests of a row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from elicit.protocol import Mask, Vector

if TYPE_CHECKING:
    from elicit.rows.source import Block

RowTest: TypeAlias = "Callable[[Block], Mask]"


@dataclass(frozen=True, eq=False)
class Terms:
    """`matters` and `ignored` hold the names of attributes.

    `directions` has +1, -1 or 0 for each coordinate. A liked value that has no coordinate of its
    own, such as a rare country, is in `favoured`. A row must pass all the `limits`.
    """

    matters: frozenset[str] = frozenset()
    ignored: frozenset[str] = frozenset()
    directions: Vector | None = None
    favoured: tuple[RowTest, ...] = ()
    limits: tuple[RowTest, ...] = ()


def folded(name: str) -> str:
    """Equal for names that differ only in letter case and spacing."""
    return " ".join(name.casefold().split())
