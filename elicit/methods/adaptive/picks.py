"""The list so far: the places that are proved, and the row that is being proved for the next."""

from dataclasses import dataclass, field, replace

import numpy as np

from elicit.methods.adaptive.certificate import Prover
from elicit.protocol import Indices, Item, Vector
from elicit.rows.source import Block


@dataclass(frozen=True, slots=True)
class Picks:
    """`current` is always a contender that the `fallbacks` allow.

    The `fallbacks` are an earlier list. Rows were dropped because all of that list covered them,
    so a row may be listed now only if it is proved at least as good as one of the fallbacks.
    """

    current: Item
    placed: tuple[Item, ...] = ()
    fallbacks: tuple[Item, ...] = ()
    # The indices of the held rows that `current` is proved to cover.
    covered: Indices = field(default_factory=lambda: np.arange(0))
    places_need_ties: bool = False
    fallbacks_need_ties: bool = False

    @property
    def first(self) -> Vector | None:
        """The row in first place, once that is proved."""
        return self.placed[0].vector if self.placed else None

    @property
    def need_ties(self) -> bool:
        return self.places_need_ties or self.fallbacks_need_ties

    @property
    def unplaced_fallbacks(self) -> list[Item]:
        """If there are fallbacks, one is unplaced: they are as many as the places."""
        placed = set(self.placed)
        return [item for item in self.fallbacks if item not in placed]

    def allow(self, item: Item, prover: Prover) -> bool:
        if not self.fallbacks or item in self.fallbacks:
            return True
        fallbacks = Block.of(self.fallbacks, len(item.vector)).vectors
        return bool(prover.downward(fallbacks - item.vector).any())

    def before(self, rows: Block) -> Block:
        """The placed rows, and then `rows`."""
        return Block.join(Block.of(self.placed, rows.vectors.shape[1]), rows)

    def moved_to(self, item: Item) -> "Picks":
        return replace(self, current=item, covered=self.covered[:0])

    def covering(self, indices: Indices) -> "Picks":
        return replace(self, covered=indices)

    def as_fallbacks(self, *, need_ties: bool) -> "Picks":
        """A new start from the first place, with this list to fall back on."""
        listed = (*self.placed, self.current)
        return Picks(listed[0], fallbacks=listed, fallbacks_need_ties=need_ties)
