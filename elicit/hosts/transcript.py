"""What has been asked and answered, as one frozen value."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from elicit.hosts.stepping import Step
from elicit.protocol import Answer, Comparison, Question, Result


@dataclass(frozen=True, slots=True)
class Turn:
    question: Question
    answer: Answer


@dataclass(frozen=True, slots=True)
class Transcript:
    """The `turns` so far, and the `step` that they led to. Only the last turn can be a STOP."""

    turns: tuple[Turn, ...]
    step: Step

    def extended(self, turn: Turn, step: Step) -> "Transcript":
        progress = turn.question.progress
        if not isinstance(step, Result) and step.progress.fraction < progress.fraction:
            # A resumed search estimates its progress afresh.
            step = replace(step, progress=replace(step.progress, fraction=progress.fraction))
        # A screen holds a method's matrices, and an answered question has no use for it.
        question = replace(turn.question, progress=replace(progress, screen=None))
        return Transcript((*self.turns, Turn(question, turn.answer)), step)

    def after(self, count: int) -> "Transcript":
        """The transcript as it stood after `count` turns."""
        if count == len(self.turns):
            return self
        return Transcript(self.turns[:count], self.turns[count].question)


def comparisons_of(turns: Iterable[Turn]) -> tuple[Comparison, ...]:
    return tuple(
        Comparison(turn.question.left.index, turn.question.right.index, turn.answer)
        for turn in turns
        if turn.answer is not Answer.STOP
    )
