"""Columns that only repeat another: a code beside its word, or one measure in two units."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from elicit.protocol import Vector
from elicit.tables.columns import naming
from elicit.tables.columns.reading import Reading
from elicit.tables.encoding.selection import Selection
from elicit.tables.options import Kind

_MOST_COLUMNS = 100


def repeats(
    readings: Sequence[Reading], sample: Mapping[str, Vector], selection: Selection
) -> Iterator[tuple[str, str]]:
    """Each copy's name with its original's. A category yields to a column with an order."""
    plain = [each for each in readings[:_MOST_COLUMNS] if each.kind is not Kind.LIST]
    plain.sort(key=lambda reading: reading.kind is Kind.CATEGORY)
    counts = {each.name: np.unique(sample[each.name], return_counts=True)[1] for each in plain}
    copies = set[str]()
    for original, copy in combinations(plain, 2):
        one, other, coded = original.name, copy.name, copy.kind is Kind.CATEGORY
        size = len(counts[other])
        # The rows that could have told the two apart.
        evidence = counts[other].sum() - counts[other].max() - (size - 1 if coded else 1)
        fresh = copies.isdisjoint((one, other)) and (not coded or size == len(counts[one]))
        if not (fresh and _agree(sample[one], sample[other], coded)):
            continue
        if _akin(one, other):
            telling = evidence >= (2 if size > 2 else 5)
        else:
            telling = evidence >= 15 and not _regular(sample[one], size)
        pages = (selection.by_name(matrix) for _, matrix in selection)
        if telling and all(_agree(page[one], page[other], coded) for page in pages):
            copies.add(other)
            yield other, one


def _akin(one: str, other: str) -> bool:
    shared = set(naming.words(one).split()) & set(naming.words(other).split())
    return any(len(word) > 3 for word in shared)


def _regular(values: Vector, period: int) -> bool:
    """Columns that count up or take turns, as in a timetable, may keep step and be unrelated."""
    cycles = period < len(values) and np.allclose(values[period:], values[:-period], equal_nan=True)
    return bool(cycles or np.allclose(np.diff(values, 2), 0))


def _agree(original: Vector, copy: Vector, coded: bool) -> bool:
    """Whether values pair off if `coded`, or else lie on a line but for rounding."""
    if not np.array_equal(unknown := np.isnan(original), np.isnan(copy)):
        return False
    original, copy = original[~unknown], copy[~unknown]
    if coded or not len(copy) or not np.ptp(original):
        return (
            len(np.unique(original + 1j * copy)) == len(np.unique(copy)) == len(np.unique(original))
        )
    ends = [original.argmin(), original.argmax()]
    low, high = np.quantile(copy[:: 1 + len(copy) // 200], (0.05, 0.95))
    error = np.abs(np.interp(original, original[ends], copy[ends]) - copy).max()
    return bool(error <= 0.01 * (high - low) + 1e-9 * abs(high))
