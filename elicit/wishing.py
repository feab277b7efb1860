"""What a person's wishes mean for a search: the rows that are left, and what the method is told.

No method has to follow a wish in mid-search. The engine starts the method afresh, from all the
answers, in the `Scope` that the wishes leave.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from elicit.errors import InvalidInput
from elicit.methods.interview import row_key
from elicit.methods.settings import Method, Solving, Tolerant
from elicit.plain import plain, printable
from elicit.protocol import Item, Mask, Result, Vector
from elicit.rows.recording import Recording
from elicit.rows.source import Block, Described, RowSource
from elicit.rows.terms import RowTest, Terms, folded
from elicit.rows.views import NarrowedPass, NarrowedSource
from elicit.wish import Wish, excluded_indices


@dataclass(frozen=True)
class Scope:
    """The `rows` that are left, and the `terms` of all wishes together."""

    rows: RowSource | Recording | NarrowedPass
    terms: Terms = field(default_factory=Terms)

    def stays(self, rows: Block) -> Mask:
        if isinstance(self.rows, NarrowedSource | NarrowedPass):
            return self.rows.stays(rows)
        return np.ones(len(rows), dtype=bool)

    def directions(self, given: Vector, method: Method) -> Vector:
        """The directions that no answer can outweigh: those `given`, as the wishes change them."""
        wished = self.terms.directions
        if wished is None:
            return given
        if isinstance(method, Tolerant):  # a wish only shifts its prior, which `given` would undo
            return np.where(given * wished < 0, 0.0, given)
        return np.where(wished, wished, given)


def scope_of(rows: RowSource | Recording, method: Method, wishes: Sequence[Wish]) -> Scope:
    """`InvalidInput` if a wish cannot be honoured, or if no row is left."""
    if isinstance(rows, NarrowedSource):
        rows = rows.whole
    if not wishes:
        return Scope(rows)
    terms = _combined(rows, method, wishes)
    excluded = [row for wish in wishes for row in wish.exclude]
    if not terms.limits and not excluded:
        return Scope(rows, terms)
    indices = [index for wish in wishes for index in excluded_indices(wish)]
    # Rows with the same name and cells are one thing, listed twice.
    named = [row for row in excluded if isinstance(row, Item) and rows.shown_only]
    tests: list[RowTest] = [*terms.limits, lambda block: ~np.isin(block.indices, indices)]
    tests += [_unlike(rows, named)] if named else []

    def stays(block: Block) -> Mask:
        return np.asarray(np.all([test(block) for test in tests], axis=0))

    if isinstance(rows, Recording):
        if not (found := rows.any_passes(stays)):
            raise _nothing_left(wishes, "" if found is False else " among those that can be kept")
        return Scope(NarrowedPass(rows, stays), terms)
    if terms.limits or rows.in_memory:
        out = np.concatenate([block.indices[~stays(block)] for block in rows.blocks()])
    else:  # no need to read them all
        out = np.array([at for at in set(indices) if _takes_part(rows, at)], dtype=np.intp)
    if len(out) == len(rows):
        raise _nothing_left(wishes, "")
    return Scope(NarrowedSource(rows, out), terms)


def about_rows_left(result: Result, wishes: Sequence[Wish]) -> Result:
    """A verdict speaks of "your best row", which a wish may have left out."""
    if not any(wish.where or wish.exclude for wish in wishes):
        return result
    return replace(result, verdict=f"{result.verdict} Rows that you left out do not count.")


def with_own_rows(wish: Wish, rows: RowSource | Recording, gone: Mapping[int, Item]) -> Wish:
    """`wish` with its excluded rows as these rows give them. It may name rows that are `gone`."""
    own: list[Item | int] = []
    fetch = rows.any_item if isinstance(rows, RowSource) else rows.item
    for given, index in zip(wish.exclude, excluded_indices(wish), strict=True):
        try:
            item = gone[index] if index < 0 and index in gone else fetch(index)
        except InvalidInput as error:
            raise InvalidInput(f"exclude: {error}") from None
        if item is not None and isinstance(given, Item) and not is_same_row(given, item):
            raise InvalidInput(
                f"exclude: the Item with index {index} is from other rows, or the rows have moved"
            )
        own.append(item or given)
    return replace(wish, exclude=tuple(own))


def is_same_row(given: Item, own: Item) -> bool:
    """By the cells if both have any, as a table with other options gives other vectors."""
    if given.record and own.record:
        shared = [name for name in own.record if name in given.record]
        return bool(shared) and all(plain(given.record[n]) == plain(own.record[n]) for n in shared)
    return given.vector.shape == own.vector.shape and np.allclose(given.vector, own.vector, 1e-9, 0)


def _combined(rows: Described, method: Method, wishes: Sequence[Wish]) -> Terms:
    """A later word on a column overrules an earlier one. Limits add up."""
    matters: frozenset[str] = frozenset()
    ignored: frozenset[str] = frozenset()
    liked: dict[str, Terms] = {}
    limits: tuple[RowTest, ...] = ()

    def column(name: str) -> str:
        return min(rows.terms(ignore=[name]).ignored, default=folded(name))

    for wish in wishes:
        if wish == Wish(exclude=wish.exclude):
            continue
        said = rows.terms(
            matters=wish.matters, prefer=wish.prefer, ignore=wish.ignore, where=wish.where
        )
        _check_method(method, wish, said)
        prefer = (wish.prefer or {}).items()
        newly_liked = {column(name): rows.terms(prefer={name: value}) for name, value in prefer}
        for name in wish.ignore:
            liked.pop(column(name), None)
        liked |= newly_liked
        matters = (matters - said.ignored) | said.matters
        ignored = (ignored - said.matters).difference(newly_liked) | said.ignored
        limits += said.limits
    directions = [each.directions for each in liked.values() if each.directions is not None]
    favoured = tuple(test for each in liked.values() for test in each.favoured)
    summed = np.sum(directions, axis=0) if directions else None
    return Terms(matters, ignored, summed, favoured, limits)


def _check_method(method: Method, wish: Wish, terms: Terms) -> None:
    if isinstance(method, Tolerant):
        return
    if wish.matters or wish.ignore:
        cannot = f"{'matters' if wish.matters else 'ignore'}: {method.name} cannot weigh columns"
        why = "it goes only by what the answers prove"
    elif wish.prefer and not isinstance(method, Solving):
        cannot, why = f"prefer: {method.name} cannot follow it", "it uses no directions"
    elif terms.favoured:
        cannot = f"prefer: {method.name} cannot favour one value among several"
        why = "it knows only which way is better; set a limit with where"
    else:
        return
    raise InvalidInput(f'{cannot}, as {why}. method="tolerant" / --method tolerant can')


def _unlike(rows: Described, items: Sequence[Item]) -> RowTest:
    """A test that fails the copies of `items`."""
    originals = Block.of((item for item in items if item.index >= 0), len(items[0].vector))
    keys = set(map(row_key, originals.vectors))
    looks = set(zip(map(row_key, originals.vectors), rows.labels(originals), strict=True))

    def test(block: Block) -> Mask:
        # Labels are slow to fetch, so only rows with the same vector are asked for theirs.
        near = np.flatnonzero(np.isin(block.vectors[:, 0], originals.vectors[:, 0]))
        twins = near[[row_key(vector) in keys for vector in block.vectors[near]]]
        found = zip(map(row_key, block.vectors[twins]), rows.labels(block[twins]), strict=True)
        unlike = np.ones(len(block), dtype=bool)
        unlike[twins] = [look not in looks for look in found]
        return unlike

    return test


def _takes_part(rows: RowSource, index: int) -> bool:
    with suppress(InvalidInput):
        return rows.item(index) is not None
    return False


def _nothing_left(wishes: Sequence[Wish], among: str) -> InvalidInput:
    hard = [Wish(where=wish.where, exclude=wish.exclude) for wish in wishes]
    *earlier, last = (printable(str(wish), 120) for wish in hard if wish != Wish())
    together = f', together with "{printable("; ".join(earlier), 200)}"' if earlier else ""
    return InvalidInput(f'no row{among} is left by the wish "{last}"{together}')
