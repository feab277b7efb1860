"""The row that is being proved for the next place, and the anchors that no pick may fall below."""

import numpy as np

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.lineups import Lineup
from elicit.methods.interview import Interview
from elicit.protocol import Item
from elicit.rows.source import Block


class Pick:
    def __init__(
        self, interview: Interview, prover: Prover, buffer: Buffer, finder: Finder
    ) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        self._finder = finder
        self.item = buffer.rows.item(0)  # always a contender that the anchors allow
        self.anchors: list[Item] = []  # an earlier list, all of which covered the rows it dropped
        self.anchored_on_ties = self.placed_on_ties = False

    @property
    def is_last(self) -> bool:
        return len(self._buffer.placed) + 1 == self._interview.top or len(self._buffer) == 1

    def allows(self, item: Item) -> bool:
        """Whether `item` is proved to make up for the rows that the anchors have dropped."""
        if not self.anchors or item in self.anchors:
            return True
        anchors = Block.of(self.anchors, len(item.vector)).vectors
        return bool(self._prover.downward(anchors - item.vector).any())

    def move_to(self, item: Item) -> None:
        self.item = item
        self._buffer.covered[:] = False

    def follow_winners(self) -> None:
        """A pick that has lost to a contender gives way to it."""
        buffer = self._buffer
        if not buffer.contending[buffer.among(self.item)].all():
            winners = buffer.contest.above(self.item, buffer.rows.vectors) & buffer.contending
            self.move_to(buffer.rows.item(int(np.argmax(winners))))

    def review(self) -> Lineup | None:
        """Move to a better pick, or ask what it takes to be allowed to.

        A good pick stays unless it is clearly beaten: moving means proving every row again.
        """
        finder, favourite = self._finder, self._finder.favourite
        ahead = ((favourite.vector - self.item.vector) @ finder.forecast.weights > 0).mean()
        good = finder.accepts(self.item)
        if (
            ahead <= (0.75 if good else 0.0)
            or not self._buffer.contending[finder.forecast.favourite]
        ):
            return None
        if self.allows(favourite):
            self.move_to(favourite)
            return None
        if good:
            return None
        free = finder.can_afford_any_question(self.item)
        rival = self._unplaced_anchors()[-1] if free else self.item
        return (favourite, rival) if self._interview.recall(favourite, rival) is None else None

    def note_ties(self) -> None:
        """Record whether the pick, which covers every contender, needs the ties to do so."""
        buffer, prover = self._buffer, self._prover
        if len(prover.ties()) and not (self.anchored_on_ties or self.placed_on_ties):
            order = self._finder.by_threat(self.item)
            rows = buffer.rows.vectors[order[buffer.contending[order]]]
            epsilon = self._interview.epsilon
            self.placed_on_ties = not prover.covers(self.item.vector, rows, epsilon, buffer.lead)

    def go_to_next_place(self) -> None:
        self.note_ties()
        self._buffer.place(self.item)
        self._finder.look()
        favourite = self._finder.favourite
        self.move_to(favourite if self.allows(favourite) else self._unplaced_anchors()[0])
        self.follow_winners()

    def make_anchors(self) -> None:
        """The list so far becomes the anchors, and its places are open again."""
        self.anchors = [*self._buffer.placed, self.item]
        self.anchored_on_ties, self.placed_on_ties = len(self._prover.ties()) > 0, False
        self._buffer.unplace()
        self.move_to(self.anchors[0])
        self.follow_winners()

    def _unplaced_anchors(self) -> list[Item]:
        """There is always one: the anchors are as many as the places."""
        placed = set(self._buffer.placed)
        return [anchor for anchor in self.anchors if anchor not in placed]
