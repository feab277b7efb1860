"""Columns that only repeat another: a code beside its word, or one measure in two units."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations

import numpy as np

from elicit.protocol import Indices, Vector
from elicit.tables.columns import naming
from elicit.tables.columns.reading import Reading
from elicit.tables.encoding.selection import Selection
from elicit.tables.options import Kind

_MOST_COLUMNS = 100


def repeats(
    readings: Sequence[Reading], sample: Mapping[str, Vector], selection: Selection
) -> Iterator[tuple[str, str]]:
    """Each copy's name with its original's. A category yields to a column with an order."""
    plain = [
        each for each in readings[:_MOST_COLUMNS] if each.kind not in (Kind.LIST, Kind.EMBEDDING)
    ]
    plain.sort(key=lambda reading: reading.kind is Kind.CATEGORY)
    counts = {each.name: _counts(sample[each.name]) for each in plain}
    # Columns on one line have their rows in the same order, or in the opposite one.
    trends = {name: np.nan_to_num(np.sign(np.diff(sample[name][:200]))) for name in counts}
    copies = set[str]()
    for original, copy in combinations(plain, 2):
        one, other, coded = original.name, copy.name, copy.kind is Kind.CATEGORY
        size, steps = len(counts[other]), trends[one] * trends[other]
        likely = size == len(counts[one]) if coded else abs(steps.sum()) >= 0.95 * abs(steps).sum()
        if not (likely and copies.isdisjoint((one, other))):
            continue
        # The rows that could have told the two apart.
        evidence = counts[other].sum() - counts[other].max(initial=0) - (size - 1 if coded else 1)
        if _akin(one, other):
            telling = evidence >= (2 if size > 2 else 5)
        else:
            telling = evidence >= 15 and not _regular(sample[one], size)
        pages = (selection.by_name(matrix) for _, matrix in selection)
        if telling and all(
            _agree(page[one], page[other], coded) for page in chain([sample], pages)
        ):
            copies.add(other)
            yield other, one


def _counts(values: Vector) -> Indices:
    return np.unique(values[~np.isnan(values)], return_counts=True)[1]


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
        pairs = len(np.unique(original + 1j * copy))
        return pairs == len(np.unique(copy)) == len(np.unique(original))
    ends = [original.argmin(), original.argmax()]
    low, high = np.quantile(copy[:: 1 + len(copy) // 200], (0.05, 0.95))
    error = np.abs(np.interp(original, original[ends], copy[ends]) - copy).max()
    return bool(error <= 0.01 * (high - low) + 1e-9 * abs(high))
