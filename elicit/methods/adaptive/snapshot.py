"""A search at one moment, for the functions that decide its next step."""

from dataclasses import dataclass

import numpy as np

from elicit.methods.adaptive.belief import Belief
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.adaptive.picks import Picks
from elicit.methods.interview import Interview
from elicit.protocol import Item, Mask
from elicit.rows.source import Block


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Masks and positions, here and in the `forecast`, refer to `rows`."""

    interview: Interview
    prover: Prover
    rows: Block  # those in the buffer, which leaves out the places that are taken
    contending: Mask
    picks: Picks
    belief: Belief
    forecast: Forecast

    @property
    def pick(self) -> Item:
        return self.picks.current

    @property
    def favourite(self) -> Item:
        """The row of least expected regret."""
        return self.rows.item(self.forecast.favourite)

    @property
    def covered(self) -> Mask:
        return np.isin(self.rows.indices, self.picks.covered)

    @property
    def is_last_place(self) -> bool:
        return len(self.picks.placed) + 1 == self.interview.top or len(self.rows) == 1

    def among(self, *items: Item) -> Mask:
        return np.isin(self.rows.indices, [item.index for item in items])
