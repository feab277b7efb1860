"""Rows that are the same, or nearly so, and runners-up that are not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from elicit.methods.interview import Interview
from elicit.protocol import Indices, Item, Mask, Matrix
from elicit.rows.labels import Labels
from elicit.rows.source import Block
from elicit.rows.stream import Stream

RUNNERS_UP = 4
NEAR = 0.05  # rows this close, in deviations of the columns, are the same thing to a person
TWINS_TRIED = 12
_BATCH = 128  # rows whose distances are held at once


def copy_numbers(rows: Matrix) -> Indices:
    """For each row, how many identical ones come before it."""
    keys = np.ascontiguousarray(rows + 0.0).view(f"V{8 * rows.shape[1]}")[:, 0]
    order = np.argsort(keys, kind="stable")
    places = np.arange(len(rows))
    fresh = np.append(True, keys[order[1:]] != keys[order[:-1]])[: len(rows)]
    numbers = np.empty_like(places)
    numbers[order] = places - np.maximum.accumulate(places * fresh)
    return numbers


def distances(points: Matrix, others: Matrix) -> Matrix:
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
    return np.asarray(np.sqrt(squares.clip(min=0)))


def alike(points: Matrix, labels: Labels, others: Matrix, other_labels: Labels) -> Mask:
    """Which standardised rows are the same thing to a person as which others."""
    return np.asarray((distances(points, others) < NEAR) & (labels[:, None] == other_labels))


def first_alike(points: Matrix, labels: Labels) -> Indices:
    """For each standardised row, the position of the first that is the same thing to a person."""
    firsts = np.arange(len(points))
    for start in range(0, len(points), _BATCH):
        batch, so_far = slice(start, start + _BATCH), slice(start + _BATCH)
        near = alike(points[batch], labels[batch], points[so_far], labels[so_far])
        np.copyto(firsts[batch], near.argmax(axis=1), where=near.any(axis=1))
    return firsts


def labelled(stream: Stream, items: Sequence[Item]) -> Block:
    """Rows with a record are labelled by it, since they may be gone; the others by their index."""
    found = np.zeros(len(items), dtype=np.uint64)
    recorded = np.array([item.record is not None for item in items], dtype=bool)
    for group in filter(np.any, (recorded, ~recorded)):
        found[group] = labels(stream.labelled(Block.of(compress(items, group), stream.width)))
    return replace(Block.of(items, stream.width), labels=found)


def labels(rows: Block) -> Labels:
    return np.zeros(len(rows), dtype=np.uint64) if rows.labels is None else rows.labels


def alternatives(interview: Interview, top: Sequence[Item], others: Sequence[Item]) -> list[Item]:
    """The pick's twins, then the best of `others` that are no near copies of a better row."""
    # Someone who has chosen between twins goes by more than the scores, and `others` knows how.
    by_scores = all(fact.gap.any() for fact in interview.facts())
    chosen = list(islice(_twins(interview, top, others), by_scores * (RUNNERS_UP - 1)))
    asked = [item for fact in interview.facts() for item in fact.ordered]
    listed = [*top, *chosen, *others]
    rows = np.array([item.vector for item in (*listed, *asked)])
    rows = (rows - rows[0]) / (np.ptp(rows, axis=0) + 1e-300)
    points, looks = (
        rows / rows.std(axis=0).clip(min=1 / 6),
        labels(labelled(interview.stream, listed)),
    )
    taken = list(range(len(top) + len(chosen)))
    for at, item in enumerate(others, len(taken)):
        if len(chosen) == RUNNERS_UP:
            break
        if not alike(points[[at]], looks[[at]], points[taken], looks[taken]).any():
            taken.append(at)
            chosen.append(item)
    return chosen


def _twins(interview: Interview, top: Sequence[Item], others: Sequence[Item]) -> Iterator[Item]:
    """Rows that score exactly as the pick: one of each look, and no exact copy."""
    best, source = top[0], interview.stream.source
    found = (item for item in others if np.array_equal(item.vector, best.vector))
    if source is not None and source.in_memory:
        found = (
            block.item(at)
            for block in source.blocks()
            for at in np.flatnonzero((block.vectors == best.vector).all(axis=1)).tolist()
        )
    listed, record, looks = {item.index for item in top}, interview.shown(best).record, []
    for twin in islice((item for item in found if item.index not in listed), TWINS_TRIED):
        own = interview.shown(twin).record
        look = own if source is None else source.cells(twin.index)
        if (own is None or repr(own) != repr(record)) and repr(look) not in looks:
            looks.append(repr(look))
            yield twin
