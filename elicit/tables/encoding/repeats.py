"""Columns that only repeat another: a code beside its word, or one measure in two units."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from elicit.protocol import Vector
from elicit.tables.columns import naming
from elicit.tables.columns.reading import Reading
from elicit.tables.options import Kind

_EVIDENCE = 15  # rows that could have told two columns apart
_MOST_COLUMNS = 200


def repeats(readings: Sequence[Reading], sample: Mapping[str, Vector]) -> Iterator[tuple[str, str]]:
    """Each copy's name with its original's. A category yields to a column with an order."""
    plain = [each for each in readings[:_MOST_COLUMNS] if each.kind is not Kind.LIST]
    plain.sort(key=lambda reading: reading.kind is Kind.CATEGORY)
    sizes = {each.name: len(np.unique(sample[each.name])) for each in plain}
    copies = set[str]()
    for original, copy in combinations(plain, 2):
        one, other = original.name, copy.name
        alike = max(sizes[one], sizes[other]) <= 1.5 * min(sizes[one], sizes[other])
        if alike and copies.isdisjoint((one, other)):
            evidence = _evidence(sample[one], sample[other], coded=copy.kind is Kind.CATEGORY)
            if _akin(one, other):
                repeated = evidence >= (2 if sizes[one] > 2 else 5)
            else:
                repeated = evidence >= _EVIDENCE and not _regular(sample[one], sizes[one])
            if repeated:
                copies.add(other)
                yield other, one


def _akin(one: str, other: str) -> bool:
    shared = set(naming.words(one).split()) & set(naming.words(other).split())
    return any(len(word) > 3 for word in shared)


def _regular(values: Vector, period: int) -> bool:
    """Columns that count up or take turns, as in a timetable, may keep step and be unrelated."""
    cycles = period < len(values) and np.allclose(values[period:], values[:-period], equal_nan=True)
    return bool(cycles or np.allclose(np.diff(values, 2), 0))


def _evidence(original: Vector, copy: Vector, *, coded: bool) -> int:
    """How many rows agree that need not have, or 0 if any disagrees."""
    known = ~np.isnan(copy)
    original, copy = original[known], copy[known]
    if np.isnan(original).any() or len(copy) < 3:
        return 0
    if not coded:
        with np.errstate(all="ignore"):
            if not abs(np.corrcoef(original, copy)[0, 1]) > 0.9999:  # but for rounding
                return 0
    values, counts = np.unique(original, return_counts=True)
    if coded:
        paired = len(np.unique(original + 1j * copy)) == len(values) == len(np.unique(copy))
        return int(len(copy) - counts.max() - len(values) + 1) if paired else 0
    return int(len(copy) - counts.max() - 1)
