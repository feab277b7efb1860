"""The row that is being proved, and the anchor that it may never fall below."""

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.finding import Finder
from elicit.methods.interview import Interview
from elicit.methods.sampling.pairs import Pair
from elicit.protocol import Item


class Pick:
    def __init__(
        self, interview: Interview, prover: Prover, buffer: Buffer, finder: Finder
    ) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        self._finder = finder
        self.item = buffer.rows.item(0)  # always proved at least as good as the anchor
        self.anchor: Item | None = None
        self.anchored_on_ties = False

    def allows(self, item: Item) -> bool:
        """Whether `item` is proved to make up for the rows that the anchor has dropped."""
        return self.anchor is None or self._prover.at_least(item.vector, self.anchor.vector)

    def move_to(self, item: Item) -> None:
        self.item = item
        self._buffer.covered[:] = False

    def make_anchor(self) -> None:
        self.anchor, self.anchored_on_ties = self.item, len(self._prover.ties()) > 0

    def review(self) -> Pair | None:
        """Move to a better pick, or ask what it takes to be allowed to.

        A good pick stays unless it is clearly beaten: moving means proving every row again.
        """
        finder, favourite, anchor = self._finder, self._finder.favourite, self.anchor
        ahead = ((favourite.vector - self.item.vector) @ finder.forecast.weights > 0).mean()
        good = finder.accepts(self.item)
        if ahead <= (0.75 if good else 0.0):
            return None
        if self.allows(favourite):
            self.move_to(favourite)
        elif anchor and not good and self._interview.recall(favourite, anchor) is None:
            return favourite, anchor
        return None
