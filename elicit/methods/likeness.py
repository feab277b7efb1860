"""Rows that are the same, or nearly so, and runners-up that are not."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from elicit.methods.interview import Interview
from elicit.protocol import Indices, Item, Matrix

RUNNERS_UP = 4
NEAR = 0.05  # rows this close, in deviations of the columns, are the same thing to a person
TWINS_TRIED = 12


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


def kinship(points: Matrix) -> Indices:
    """For each standardised row, the position of the first that is `NEAR` it."""
    kin = np.arange(len(points))
    for first in range(0, len(points), 128):
        near = distances(points[first : first + 128], points[: first + 128]) < NEAR
        np.copyto(kin[first : first + 128], near.argmax(axis=1), where=near.any(axis=1))
    return kin


def alternatives(interview: Interview, top: Sequence[Item], others: Sequence[Item]) -> list[Item]:
    """The pick's twins, then the best of `others` that are no near copies of a better row."""
    chosen = list(islice(_twins(interview, top, others), RUNNERS_UP - 1))
    asked = [item for fact in interview.facts() for item in fact.ordered]
    rows = np.array([item.vector for item in (*top, *others, *asked)])
    rows = (rows - rows[0]) / (np.ptp(rows, axis=0) + 1e-300)
    points = rows / rows.std(axis=0).clip(min=1 / 6)
    taken = list(range(len(top)))
    for at, item in enumerate(others, len(top)):
        if len(chosen) < RUNNERS_UP and distances(points[[at]], points[taken]).min() >= NEAR:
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
