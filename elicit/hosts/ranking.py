"""Every row in estimated order."""

import numpy as np

from elicit.engine import estimate_worth
from elicit.hosts.transcript import Transcript
from elicit.options import Options
from elicit.protocol import Indices, Result, Vector
from elicit.rows.source import RowSource


def ranking(rows: RowSource, options: Options, now: Transcript) -> tuple[Indices, Vector]:
    result = now.step if isinstance(now.step, Result) else None
    worth = estimate_worth(rows, options, now.answers.past, result.weights if result else None)
    parts = [(block.indices, worth(block)) for block in rows.blocks() if len(block)]
    indices, scores = (np.concatenate(part) for part in zip(*parts, strict=True))

    top = [item.index for item in result.top] if result else []
    place_of = {index: place for place, index in enumerate(top)}
    places, listed = np.full(len(indices), len(top)), np.isin(indices, top)
    places[listed] = [place_of[index] for index in indices[listed].tolist()]
    order = np.lexsort((-scores, places))
    # The result outranks the estimate, so its rows score no less than any row after them.
    return indices[order], np.maximum.accumulate(scores[order][::-1])[::-1]
