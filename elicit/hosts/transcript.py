"""What has been asked, answered and wished, as one frozen value."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from elicit.hosts.stepping import Step
from elicit.methods.past import Doubt, Past, Round
from elicit.methods.replies import Choice, pairs_of
from elicit.protocol import Answer, Comparison, Item, Question
from elicit.wish import Wish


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
class Wished:
    """A wish, said `after` so many turns.

    `interrupted` is the step that undoing it brings back. It is dropped when the rows or anything
    said earlier change, since a result would then claim what is no longer proved.
    """

    wish: Wish
    after: int
    interrupted: Step | None = None


@dataclass(frozen=True, slots=True)
class Answers:
    """All that a search can be resumed from. Only the last of the `turns` can be a STOP.

    `doubts` go by the numbers of `Past`, and may concern the question after the last turn.
    """

    known: tuple[Comparison, ...]
    known_rows: Mapping[int, Item]
    turns: tuple[Turn, ...] = ()
    doubts: Mapping[int, Doubt] = field(default_factory=dict)
    wishes: tuple[Wished, ...] = ()

    @property
    def latest(self) -> Turn | Wished | None:
        if self.wishes and self.wishes[-1].after == len(self.turns):
            return self.wishes[-1]
        return self.turns[-1] if self.turns else None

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
    def excluded(self) -> dict[int, Item]:
        rows = (row for each in self.wishes for row in each.wish.exclude)
        return {row.index: row for row in rows if isinstance(row, Item)}

    @property
    def past(self) -> Past:
        rows = {item.index: item for turn in self.turns for item in turn.question.items}
        withdrawn = frozenset(turn.question.number for turn in self.turns if turn.withdrawn)
        wishes = [each.wish for each in self.wishes]
        rows = {**self.known_rows, **rows}
        return Past(self.known, self.rounds, rows, self.doubts, withdrawn, wishes)

    def with_turn(self, turn: Turn) -> "Answers":
        """With the next turn, or with another in place of an earlier one."""
        number, question = turn.question.number, _without_screen(turn.question)
        turns = (*self.turns[: number - 1], replace(turn, question=question), *self.turns[number:])
        # A new answer ends a conflict of the old one, but not a doubt about the rows' cells.
        doubts = {n: d for n, d in self.doubts.items() if (n, d.cause) != (number, "conflict")}
        # The steps that later wishes interrupted had followed from the old answer.
        wishes = tuple(
            each if each.after < number else Wished(each.wish, each.after) for each in self.wishes
        )
        return replace(self, turns=turns, doubts=doubts, wishes=wishes)

    def with_wishes(self, wishes: Iterable[Wished]) -> "Answers":
        """With other wishes, and so without the question that was pending."""
        return replace(self.until(len(self.turns), pending=False), wishes=tuple(wishes))

    def until(self, count: int, *, pending: bool) -> "Answers":
        """The first `count` turns. If the next one's question is `pending`, its doubt stays.

        Every wish stays too.
        """
        doubts = {at: doubt for at, doubt in self.doubts.items() if at <= count + pending}
        wishes = tuple(
            each if each.after <= count else Wished(each.wish, count) for each in self.wishes
        )
        return replace(self, turns=self.turns[:count], doubts=doubts, wishes=wishes)


@dataclass(frozen=True, slots=True)
class Transcript:
    """The `answers` so far, and the `step` that they led to."""

    answers: Answers
    step: Step

    @staticmethod
    def of(answers: Answers, step: Step) -> "Transcript":
        if isinstance(step, Question):
            # A resumed search estimates its progress afresh, but the bar must not go back.
            shown = [turn.question for turn in answers.turns[-1:]]
            shown += [e.interrupted for e in answers.wishes if isinstance(e.interrupted, Question)]
            least = max((question.progress.fraction for question in shown), default=0.0)
            if step.progress.fraction < least:
                step = replace(step, progress=replace(step.progress, fraction=least))
        return Transcript(answers, step)

    @property
    def turns(self) -> tuple[Turn, ...]:
        return self.answers.turns

    def with_wish(self, wish: Wish) -> Answers:
        step: Step | None = self.step
        if isinstance(step, Question):
            # Undoing the wish must not bring back a doubted question without its doubt.
            step = None if step.number in self.answers.doubts else _without_screen(step)
        wished = Wished(wish, len(self.turns), step)
        return self.answers.with_wishes((*self.answers.wishes, wished))

    def before_latest(self) -> tuple[Answers, Step | None]:
        """As things stood before the latest answer or wish. The step may not be known any more."""
        answers, latest = self.answers, self.answers.latest
        if isinstance(latest, Wished):
            return answers.with_wishes(answers.wishes[:-1]), latest.interrupted
        return answers.until(len(self.turns) - 1, pending=True), self.turns[-1].question

    def named_rows(self) -> dict[int, Item]:
        """The rows of every question, of `known` and of the wishes. Some may be gone."""
        answers = self.answers
        steps = [self.step, *(turn.question for turn in answers.turns)]
        steps += [each.interrupted for each in answers.wishes if each.interrupted]
        shown = (item for step in steps if isinstance(step, Question) for item in step.items)
        return {**answers.excluded, **answers.known_rows, **{item.index: item for item in shown}}

    def compared(self) -> Iterator[tuple[int, tuple[Item, ...]]]:
        """The rows of each entry of `known` and of each question, by the numbers of `Past`."""
        rows = self.answers.known_rows
        for at, pair in enumerate(self.answers.known):
            yield ~at, (rows[pair.left], rows[pair.right])
        yield from ((turn.question.number, turn.question.items) for turn in self.turns)
        if isinstance(self.step, Question):
            yield self.step.number, self.step.items


def _without_screen(question: Question) -> Question:
    """A screen holds a method's matrices, and only the pending question has any use for it."""
    return replace(question, progress=replace(question.progress, screen=None))
