"""Every method asks through an `Interview`, which numbers, budgets and remembers the questions."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import TypeAlias, TypeVar

import numpy as np

from elicit.caching import cached_property
from elicit.methods.advice import Advice
from elicit.methods.past import Round
from elicit.methods.replies import pairs_of, read_reply
from elicit.protocol import (
    Answer,
    Comparison,
    Item,
    Liking,
    Progress,
    Question,
    Reply,
    Rng,
    Status,
    Vector,
)
from elicit.rows.source import Block
from elicit.rows.stream import Stream
from elicit.rows.terms import Terms

T = TypeVar("T")
Asking: TypeAlias = Generator[Question, Reply, T]

PATIENCE = 15  # this many skips and ties in a row, and the person is let go
MIRRORED = {Answer.LEFT: Answer.RIGHT, Answer.RIGHT: Answer.LEFT}


class Interrupted(Exception):
    """No more questions may be asked. The method catches this and gives its best guess."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(frozen=True)
class Fact:
    """A comparison with its rows at hand."""

    comparison: Comparison
    left: Item
    right: Item

    @property
    def strict(self) -> bool:
        return self.comparison.answer in MIRRORED

    @property
    def ordered(self) -> tuple[Item, Item]:
        """Winner, then loser; left, then right where there is no winner."""
        swapped = self.comparison.answer is Answer.RIGHT
        return (self.right, self.left) if swapped else (self.left, self.right)

    @cached_property
    def gap(self) -> Vector:
        winner, loser = self.ordered
        return winner.vector - loser.vector


@dataclass(frozen=True, slots=True)
class Outcome:
    """A method's share of the `Result`."""

    best: Item
    status: Status
    regret_bound: float | None = None
    confidence: float | None = None
    weights: Vector | None = None
    runners_up: Sequence[Item] = ()
    slips: Sequence[Comparison] = ()
    up_to_ties: bool = False
    top: Sequence[Item] = ()  # from `best` down; empty stands for `best` alone
    taste: tuple[Liking, ...] | None = None
    worth: Callable[[Block], Vector] | None = None  # scores any rows better than `weights` do
    likely_rank: int | None = None


@dataclass
class Interview:
    """What a method is given: the task, the rows, and `ask`."""

    stream: Stream
    epsilon: float
    directions: Vector
    rng: Rng
    budget: int | None
    known: Sequence[Comparison]  # to reason from at the start, those of earlier `rounds` included
    rounds: list[Round]  # a question on k rows makes k − 1 comparisons
    choices: int = 2
    top: int = 1
    at_hand: Mapping[int, Item] = field(default_factory=dict)  # rows of `known`, perhaps gone
    withdrawn: frozenset[int] = frozenset()  # the numbers of the `rounds` that no longer count
    wishes: Terms = field(default_factory=Terms)  # all that are in force, together
    advice: Advice | None = None
    peak_rows_kept: int = 0
    _heard: list[Fact] = field(default_factory=list)
    _facts: list[Fact] = field(default_factory=list)
    _answers: dict[tuple[int | bytes, int | bytes], Answer] = field(default_factory=dict)
    _progress: tuple[int, Item | None, float] = (0, None, 0.0)

    def __post_init__(self) -> None:
        self.asked = [comparison for made in self.rounds for comparison in made]
        self._waiting = list(self.known)
        self._decided = any(pair.answer in MIRRORED for pair in self.asked)
        streak = takewhile(lambda made: made[0].answer not in MIRRORED, reversed(self.standing))
        self._undecided = len(list(streak))
        named = (row for pair in self._waiting for row in (pair.left, pair.right))
        self.stream.want(row for row in named if row not in self.at_hand)
        for comparison in self._waiting:
            self._remember(comparison.left, comparison.right, comparison.answer)
        self.facts()

    def facts(self) -> list[Fact]:
        """Every answer whose two rows have arrived, repeats too. The list only grows."""
        waiting, self._waiting = self._waiting, []
        for comparison in waiting:
            left, right = (
                self.at_hand.get(index) or self.stream.item(index)
                for index in (comparison.left, comparison.right)
            )
            if left is None or right is None:
                self._waiting.append(comparison)
            else:
                self._record(Fact(comparison, left, right))
        return self._facts

    def heard(self) -> list[Fact]:
        """The `facts`, and also the ties and skips of rows that have the same vector."""
        self.facts()
        return self._heard

    @property
    def standing(self) -> list[Round]:
        """The `rounds` that have not been withdrawn."""
        return [made for at, made in enumerate(self.rounds, 1) if at not in self.withdrawn]

    @property
    def decided_any(self) -> bool:
        """Whether any answer chose a row. Without one, ties may hide any gap and prove nothing."""
        return any(fact.strict for fact in self.facts())

    @property
    def questions(self) -> int:
        return len(self.rounds)

    @property
    def questions_left(self) -> float:
        return np.inf if self.budget is None else self.budget - self.questions

    def recall(self, left: Item, right: Item) -> Answer | None:
        """The answer already given for these rows or for their twins. Twins tie."""
        one, other = row_key(left.vector), row_key(right.vector)
        if one == other:
            return Answer.TIE
        return self._answers.get((left.index, right.index)) or self._answers.get((one, other))

    def out_of_patience(self) -> bool:
        """Whether so many questions in a row were tied or skipped that there is no point.

        Someone who has decided before may simply not care about some columns, and gets longer.
        """
        return self._undecided >= PATIENCE + 2 * self.stream.width * self._decided

    def report(self, contenders: int, best: Item | None, fraction: float) -> None:
        """Set the progress that the next questions carry."""
        self._progress = (contenders, best, min(max(fraction, self._progress[2]), 0.99))
        self.holding(contenders)

    def holding(self, rows: int) -> None:
        self.peak_rows_kept = max(self.peak_rows_kept, rows, self.stream.rows_read_ahead)

    def ask(self, left: Item, right: Item) -> Asking[Answer]:
        """The answer for a pair, from memory if it is there."""
        if answer := self.recall(left, right):
            return answer
        yield from self.choose((left, right))
        return self.asked[-1].answer

    def choose(self, items: Sequence[Item]) -> Asking[None]:
        """Ask which of `items` is the best. The reply becomes `facts`."""
        if self.questions_left <= 0:
            raise Interrupted(Status.BUDGET)
        contenders, best, fraction = self._progress
        shown = None if best is None else self.shown(best)
        progress = Progress(self.stream.rows_seen, contenders, shown, fraction, self.stream.screen)
        left, right, *others = map(self.shown, items)
        question = Question(self.questions + 1, left, right, progress, tuple(others))
        choice = read_reply((yield question), items)
        if choice is Answer.STOP:
            raise Interrupted(Status.STOPPED)
        self.stream.mark_question()
        self._decided |= isinstance(choice, int)
        self._undecided = 0 if isinstance(choice, int) else self._undecided + 1
        for one, other, answer in pairs_of(items, choice):
            self.asked.append(Comparison(one.index, other.index, answer))
            self._record(Fact(self.asked[-1], one, other))
        self.rounds.append(tuple(self.asked[1 - len(items) :]))

    def shown(self, item: Item) -> Item:
        """`item` as the caller sees it: with its record, if it has one."""
        source = self.stream.source
        return source.item(item.index) if source is not None and source.has_records else item

    def may_finish_reading(self, status: Status) -> bool:
        """After STOP an iterator is left alone, as it may never end."""
        return status is not Status.STOPPED or self.stream.source is not None

    def _record(self, fact: Fact) -> None:
        left, right = row_key(fact.left.vector), row_key(fact.right.vector)
        self._heard.append(fact)
        if fact.strict or left != right:  # a tie between equal vectors teaches nothing
            self._facts.append(fact)
            self._remember(left, right, fact.comparison.answer)

    def _remember(self, left: int | bytes, right: int | bytes, answer: Answer) -> None:
        if answer is not Answer.SKIP or (left, right) not in self._answers:
            self._answers[left, right] = answer
            self._answers[right, left] = MIRRORED.get(answer, answer)


def row_key(vector: Vector) -> bytes:
    """Equal for identical rows."""
    return (vector + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
