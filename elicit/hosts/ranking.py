"""Every row in estimated order."""

from collections.abc import Iterator, Sequence

import numpy as np

from elicit.engine import estimate_worth
from elicit.hosts.transcript import Transcript
from elicit.options import Options
from elicit.protocol import Answer, Comparison, Indices, Result, Vector
from elicit.rows.source import RowSource


def ranking(rows: RowSource, options: Options, now: Transcript) -> tuple[Indices, Vector]:
    result, past = now.step if isinstance(now.step, Result) else None, now.answers.past
    worth = estimate_worth(rows, options, past, result.weights if result else None)
    parts = [(block.indices, worth(block)) for block in rows.blocks() if len(block)]
    indices, scores = (np.concatenate(part) for part in zip(*parts, strict=True))

    answers = [pair for made in past.in_force(options.method) for pair in made]
    ties = [np.flatnonzero(np.isin(indices, list(group))) for group in _tied_groups(answers)]
    for members in filter(len, ties):
        scores[members] = scores[members].mean()

    top = [item.index for item in result.top] if result else []
    place_of = {index: place for place, index in enumerate(top)}
    places, listed = np.full(len(indices), len(top)), np.isin(indices, top)
    places[listed] = [place_of[index] for index in indices[listed].tolist()]
    # The result outranks the estimate, so its rows score no less than any row after them.
    # A row that is raised takes its ties along, and they may raise the rows before them in turn.
    while True:
        order, before = np.lexsort((-scores, places)), scores.copy()
        scores[order] = np.maximum.accumulate(scores[order][::-1])[::-1]
        for members in filter(len, ties):
            scores[members] = scores[members].max()
        if np.array_equal(scores, before, equal_nan=True):
            return indices[order], scores[order]


def _tied_groups(answers: Sequence[Comparison]) -> Iterator[set[int]]:
    """Rows that are joined by ties, as long as no row of a group was chosen over another."""
    decided = [{c.left, c.right} for c in answers if c.answer in (Answer.LEFT, Answer.RIGHT)]
    groups: dict[int, set[int]] = {}
    for tie in (pair for pair in answers if pair.answer is Answer.TIE):
        joined = groups.get(tie.left, {tie.left}) | groups.get(tie.right, {tie.right})
        if not any(pair <= joined for pair in decided):
            groups |= dict.fromkeys(joined, joined)
    return (group for index, group in groups.items() if index == min(group))
