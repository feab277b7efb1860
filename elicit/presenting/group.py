"""A crowd's favourites, to show beside a person's own."""

import numpy as np

from elicit.presenting.presenter import MOST_RUNNERS_UP
from elicit.protocol import Indices, Item, Result
from elicit.tables import Table


def group_rows(ranked: Indices, table: Table, result: Result) -> list[Item]:
    """The first rows of a crowd's ranking that `table` has, as many as a result shows."""
    ranked = ranked[np.isin(ranked, np.concatenate([block.indices for block in table.blocks()]))]
    count = len(result.top) if len(result.top) > 1 else 1 + MOST_RUNNERS_UP
    return list(map(table.item, ranked[:count].tolist()))
