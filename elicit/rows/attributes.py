"""The caller's columns, as runs of a vector's coordinates, with words for their values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from elicit.protocol import Vector

LOOKS = "its looks"  # all that can be said of a liking for an embedding


@dataclass(frozen=True, eq=False)
class Attribute:
    """One scored column.

    A flag or a category has `levels`: the coordinates of each of its values. Any other but an
    embedding is ordered by its first coordinate, which `show` puts into words; `ends` names down
    and up.
    """

    name: str
    span: slice
    levels: Mapping[str, Vector] = field(default_factory=dict)
    show: Callable[[float], str] = "{:.3g}".format
    ends: tuple[str, str] = ("less", "more")
    bare: bool = False  # a coordinate of a bare vector, not a table's column
    identifies: bool = False  # a value for each row of a bare list, so it says nothing of the rows
    embedding: bool = False  # its coordinates mean nothing one by one, so it has no order


def plain_attributes(width: int) -> tuple[Attribute, ...]:
    """For bare vectors, in which each coordinate is a column."""
    return tuple(Attribute(f"column {at}", slice(at, at + 1), bare=True) for at in range(width))
