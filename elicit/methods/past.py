"""What was said before a method starts: `known`, earlier questions, and wishes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from elicit.errors import InvalidInput
from elicit.methods.settings import Method, Tolerant
from elicit.protocol import Comparison, Item
from elicit.rows.doubts import CellDoubt
from elicit.rows.recall import Recalled, hidden_differences, recall_row
from elicit.rows.source import OnePass, RowSource
from elicit.wish import Wish

Round: TypeAlias = tuple[Comparison, ...]
"""The comparisons that one answer made."""


@dataclass(frozen=True, slots=True)
class Doubt:
    """Why no proof may rest on an answer.

    "cells": its rows differ in `columns` in a way that their vectors do not show.
    "conflict": as the rows are read now, it is one of several answers that cannot all be right.
    """

    cause: Literal["cells", "conflict"]
    columns: tuple[str, ...] = field(default=(), compare=False)
    unsettled: tuple[CellDoubt, ...] = field(default=(), compare=False)

    @staticmethod
    def about(rows: Sequence[Recalled], unscored: Sequence[str] = ()) -> "Doubt | None":
        """For an answer about `rows`, which also differed in the now `unscored` columns."""
        columns = tuple(dict.fromkeys([*unscored, *hidden_differences(rows)]))
        unsettled = tuple(each for row in rows for each in row.unsettled if each.column in columns)
        return Doubt("cells", columns, unsettled) if columns else None


@dataclass(frozen=True)
class Past:
    """Answers go by number: questions from 1 up, and the entries of `known` from −1 down.

    `rows` are those that the answers name. Without them, they are looked for in the stream.
    A `withdrawn` answer reads as a skip, but does not say that its rows cannot be judged.
    """

    known: Sequence[Comparison] = ()
    questions: Sequence[Round] = ()
    rows: Mapping[int, Item] = field(default_factory=dict)
    doubts: Mapping[int, Doubt] = field(default_factory=dict)
    withdrawn: frozenset[int] = frozenset()
    wishes: Sequence[Wish] = ()

    def numbered(self) -> Iterator[tuple[int, Round]]:
        yield from ((~at, (comparison,)) for at, comparison in enumerate(self.known))
        yield from enumerate(self.questions, 1)

    def in_force(self, method: Method) -> list[Round]:
        """The answers that `method` may reason from.

        A skip costs a row nothing in a proof, so only Tolerant needs to forget a withdrawn one.
        """
        unused = self.withdrawn if isinstance(method, Tolerant) else self.set_aside(method)
        return [made for number, made in self.numbered() if number not in unused]

    def unsettled(self) -> list[CellDoubt]:
        """The doubts about cells of its rows that cannot be read for sure, one for each column."""
        return list({d.column: d for each in self.doubts.values() for d in each.unsettled}.values())

    def set_aside(self, method: Method) -> list[int]:
        """Tolerant allows for answers that it cannot explain, so it uses them all."""
        return [] if isinstance(method, Tolerant) else sorted(self.doubts)


def recollect(rows: RowSource | OnePass, known: Sequence[Comparison]) -> Past:
    """The past of a new search, with the rows of `known` if they can be fetched."""
    indices = dict.fromkeys(index for pair in known for index in (pair.left, pair.right))
    if not isinstance(rows, RowSource):
        rows.watch_for(indices)
        return Past(known)
    try:
        recalled = {index: recall_row(rows, index) for index in indices}
    except InvalidInput as error:
        raise InvalidInput(f"a known comparison cannot be used: {error}") from None
    doubts = {
        ~at: doubt
        for at, pair in enumerate(known)
        if (doubt := Doubt.about([recalled[pair.left], recalled[pair.right]]))
    }
    return Past(known, (), {index: row.item for index, row in recalled.items()}, doubts)
