"""The values that pass between a search and whoever drives it.

A search is a generator. It yields a `Question`, is sent an `Answer`, and returns a `Result`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from elicit.plain import html_table, plain, shortened

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Rng: TypeAlias = "np.random.Generator"  # quoted, so that importing elicit does not load it

Screen: TypeAlias = Callable[[Matrix], Mask]
"""Marks the rows of a block that may still matter. Small, picklable and read-only."""


class Answer(StrEnum):
    LEFT = "left"
    RIGHT = "right"
    TIE = "tie"  # about equally good
    SKIP = "skip"  # no information
    STOP = "stop"  # finish now


class Status(StrEnum):
    CERTIFIED = "certified"  # regret ≤ ε is proved
    CONFIDENT = "confident"  # regret ≤ ε with the probability asked for
    BUDGET = "budget"  # `max_questions` ran out
    STOPPED = "stopped"  # the person answered STOP
    UNPROVEN = "unproven"  # ran to the end, with no proof


@dataclass(frozen=True, eq=False, slots=True)
class Item:
    """One row: its position in the caller's input, its vector and, for a table, its cells."""

    index: int
    vector: Vector
    record: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        # A copy, so that an item neither keeps a whole block alive nor lets anyone edit it.
        vector = np.array(self.vector, dtype=np.float64)
        vector.flags.writeable = False
        object.__setattr__(self, "vector", vector)
        object.__setattr__(self, "index", int(self.index))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Item):
            return NotImplemented
        return self.index == other.index and np.array_equal(self.vector, other.vector)

    def __hash__(self) -> int:
        return hash(self.index)

    def __repr__(self) -> str:
        if self.record is None:
            contents = f"vector=[{', '.join(f'{value:.4g}' for value in self.vector[:20])}]"
        else:
            contents = f"record={dict(self.record)!r}"
        return f"Item(index={self.index}, {shortened(contents, 100)})"

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON. Only a row without a record gives its vector."""
        vector = {"vector": plain(self.vector)} if self.record is None else {}
        return {"index": self.index, "record": plain(self.record), **vector}


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a search has come.

    `fraction` is an estimate for a progress bar: it runs from 0 towards 1 and never goes back.
    `screen`, when there is one, rules rows out by the answers so far, in any process.
    """

    rows_seen: int
    contenders: int
    best: Item | None
    fraction: float
    screen: Screen | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Question:
    """Which of `items` is the best? Questions are numbered from 1."""

    number: int
    left: Item
    right: Item
    progress: Progress
    others: tuple[Item, ...] = ()

    @property
    def items(self) -> tuple[Item, ...]:
        """The rows shown. `left` and `right` are the first two."""
        return (self.left, self.right, *self.others)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON."""
        progress = self.progress
        return {
            "number": int(self.number),
            "items": [item.to_dict() for item in self.items],
            "progress": {
                "rows_seen": int(progress.rows_seen),
                "contenders": int(progress.contenders),
                "best": None if progress.best is None else progress.best.to_dict(),
                "fraction": plain(progress.fraction),
            },
        }

    def __repr__(self) -> str:
        return f"<Question {self.number}: {_row_numbers(self.items)}>"

    def _repr_html_(self) -> str:
        return _side_by_side(f"Question {self.number}: which is the best?", self.items)


@dataclass(frozen=True, slots=True)
class Comparison:
    """The answer given for two row indices."""

    left: int
    right: int
    answer: Answer


@dataclass(frozen=True, slots=True)
class Liking:
    """What the answers show about one column: its `share` in the choices, and a `liking` in words.

    `curve` pairs some of the column's values with their worth, as a share of the best row's lead
    over the average row. If `ordered`, they run from low to high.
    """

    name: str
    share: float
    liking: str
    curve: tuple[tuple[str, float], ...]
    ordered: bool


@dataclass(frozen=True, slots=True)
class Result:
    """The pick, and what is known about it.

    `comparisons` come from the `questions` answered in this search, in order, without `known`.
    `top` starts with `best`.
    `regret_bound` is proved. If `up_to_ties` is set, the proof took ties at their word, and the
    pick may lose up to twice the person's tie margin on top of the bound.
    `weights` (unit length), `runners_up` and `slips` (answers that were probably mistakes) are
    estimates. So is `likely_rank`: with 90% probability, fewer than this many rows are better than
    `best`. `verdict` says how sure the result is, in plain English for the person who answered.
    """

    best: Item
    questions: int
    comparisons: tuple[Comparison, ...]
    status: Status
    regret_bound: float | None
    confidence: float | None
    weights: Vector | None = field(compare=False)
    runners_up: tuple[Item, ...]
    rows_seen: int
    peak_rows_kept: int
    slips: tuple[Comparison, ...] = ()
    up_to_ties: bool = False
    top: tuple[Item, ...] = ()
    taste: tuple[Liking, ...] | None = None
    verdict: str = field(default="", compare=False)
    likely_rank: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "top", self.top or (self.best,))

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, under the names of the fields."""

        def entry(value: Any) -> Any:
            match value:
                case Item():
                    return value.to_dict()
                case Comparison() | Liking():
                    return plain(asdict(value))
                case tuple():
                    return [entry(each) for each in value]
            return plain(value)

        return {each.name: entry(getattr(self, each.name)) for each in fields(self)}

    def __repr__(self) -> str:
        return f"<Result: {_row_numbers(self.top)}; {self.status}; questions={self.questions}>"

    def _repr_html_(self) -> str:
        return _side_by_side(self.verdict, self.top[:10])


def _row_numbers(items: Sequence[Item]) -> str:
    numbers = ", ".join(str(item.index) for item in items[:40])
    return f"{'row' if len(items) == 1 else 'rows'} {shortened(numbers, 80)}"


def _side_by_side(caption: str, items: Sequence[Item]) -> str:
    headings = [f"{place}: row {item.index}" for place, item in enumerate(items, 1)]
    rows = [
        item.record or {f"column {at}": f"{value:.4g}" for at, value in enumerate(item.vector)}
        for item in items
    ]
    return html_table(caption, headings, rows)


Reply: TypeAlias = Answer | str | Item
"""An `Answer`, its word, the chosen `Item`, or that item's place as text, from "1"."""
