"""What has been asked and answered, as one frozen value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from elicit.hosts.stepping import Step
from elicit.methods.past import Doubt, Past, Round
from elicit.methods.replies import Choice, pairs_of
from elicit.protocol import Answer, Comparison, Item, Question, Result


@dataclass(frozen=True, slots=True)
class Turn:
    question: Question
    choice: Choice
    withdrawn: bool = False  # it was answered, and then revised to a skip

    @property
    def comparisons(self) -> Round:
        pairs = pairs_of(self.question.items, self.choice)
        return tuple(Comparison(one.index, other.index, answer) for one, other, answer in pairs)


@dataclass(frozen=True, slots=True)
class Answers:
    """All that a search can be resumed from. Only the last of the `turns` can be a STOP.

    `doubts` go by the numbers of `Past`, and may concern the question after the last turn.
    """

    known: tuple[Comparison, ...]
    known_rows: Mapping[int, Item]
    turns: tuple[Turn, ...] = ()
    doubts: Mapping[int, Doubt] = field(default_factory=dict)

    @property
    def stopped(self) -> bool:
        return bool(self.turns) and self.turns[-1].choice is Answer.STOP

    @property
    def rounds(self) -> list[Round]:
        return [turn.comparisons for turn in self.turns if turn.choice is not Answer.STOP]

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(comparison for made in self.rounds for comparison in made)

    @property
    def past(self) -> Past:
        rows = {item.index: item for turn in self.turns for item in turn.question.items}
        withdrawn = frozenset(turn.question.number for turn in self.turns if turn.withdrawn)
        return Past(self.known, self.rounds, {**self.known_rows, **rows}, self.doubts, withdrawn)

    def with_turn(self, turn: Turn) -> "Answers":
        """With the next turn, or with another in place of an earlier one."""
        number, progress = turn.question.number, turn.question.progress
        # A screen holds a method's matrices, and an answered question has no use for it.
        question = replace(turn.question, progress=replace(progress, screen=None))
        turns = (*self.turns[: number - 1], replace(turn, question=question), *self.turns[number:])
        # A conflict was that of the old answer, while the rows' cells stay what they are.
        doubts = {n: d for n, d in self.doubts.items() if (n, d.cause) != (number, "conflict")}
        return replace(self, turns=turns, doubts=doubts)

    def until(self, count: int, *, pending: bool) -> "Answers":
        """The first `count` turns. If the next one's question is `pending`, its doubt stays."""
        doubts = {at: doubt for at, doubt in self.doubts.items() if at <= count + pending}
        return replace(self, turns=self.turns[:count], doubts=doubts)


@dataclass(frozen=True, slots=True)
class Transcript:
    """The `answers` so far, and the `step` that they led to."""

    answers: Answers
    step: Step

    @staticmethod
    def of(answers: Answers, step: Step) -> "Transcript":
        if answers.turns and not isinstance(step, Result):
            # A resumed search estimates its progress afresh, but the bar must not go back.
            least = answers.turns[-1].question.progress.fraction
            if step.progress.fraction < least:
                step = replace(step, progress=replace(step.progress, fraction=least))
        return Transcript(answers, step)

    @property
    def turns(self) -> tuple[Turn, ...]:
        return self.answers.turns

    def after(self, count: int) -> "Transcript":
        """The transcript as it stood after `count` turns."""
        if count == len(self.turns):
            return self
        return Transcript(self.answers.until(count, pending=True), self.turns[count].question)

    def compared(self) -> Iterator[tuple[int, tuple[Item, ...]]]:
        """The rows of each entry of `known` and of each question, by the numbers of `Past`."""
        rows = self.answers.known_rows
        for at, pair in enumerate(self.answers.known):
            yield ~at, (rows[pair.left], rows[pair.right])
        yield from ((turn.question.number, turn.question.items) for turn in self.turns)
        if isinstance(self.step, Question):
            yield self.step.number, self.step.items
