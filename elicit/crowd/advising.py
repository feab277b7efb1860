"""A crowd's knowledge, as a search takes it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from elicit.caching import cached_property
from elicit.crowd.format import read, write
from elicit.crowd.knowledge import GONE, Knowledge
from elicit.crowd.moving import Portable, encoded, same_rows
from elicit.methods.advice import Advice
from elicit.methods.interview import row_key
from elicit.protocol import Matrix, Singles, Vector
from elicit.rows.source import Block, Described, RowSource

FAVOURITES = 24  # enough for the first questions, until the search has read as far as the others
MOST_TRANSLATED = 10_000  # rows of a feed that are remembered in the crowd's coordinates


class KnownAdvice(Advice):
    """For a search on the knowledge's own rows."""

    def __init__(self, known: Knowledge) -> None:
        self._known, model = known, known.basis.model
        weights = known.basis.mixes @ np.column_stack([known.mean, known.differences])
        by_column = (weights[:, 0] * model.features_of(each) for each in model.varying)
        self._weights = np.column_stack([weights, *by_column])

    def _advice_on(self, rows: Described) -> Advice:
        known = self._known
        if not isinstance(rows, RowSource):
            return StreamAdvice(known)
        if same_rows(rows, known.basis.rows):
            return self
        return KnownAdvice(Portable.of(known).on(rows))

    @property
    def columns(self) -> list[str]:
        return [each.name for each in self._known.basis.model.varying]

    @property
    def favourites(self) -> list[int]:
        appeals = self._known.appeals
        return list(appeals.indices[np.argsort(-appeals.means)[:FAVOURITES]].tolist())

    def tastes(self, rows: Block) -> Matrix:
        rows = self._own(rows)
        tastes = (self._known.basis.model.column_features(rows.vectors) @ self._weights).T
        tastes[0] += self._known.appeals.of(rows.indices)[0]
        return np.asarray(tastes)

    def appeal_sizes(self, rows: Block) -> Singles:
        unknown = self._known.appeals.of(self._own(rows).indices)[1]
        return self._known.appeal_sizes(unknown).astype(np.float32)

    def _own(self, rows: Block) -> Block:
        return rows

    def __reduce__(self) -> tuple[Callable[..., "KnownAdvice"], tuple[Any, ...]]:
        return _reopened, (write(Portable.of(self._known), ()), self._known.basis.rows)


def _reopened(text: str, rows: RowSource) -> KnownAdvice:
    return KnownAdvice(read(text)[0].on(rows))


class StreamAdvice(KnownAdvice):
    """For rows that are read only once. Each is put into the crowd's terms as it comes."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known)
        self._translated: dict[int, tuple[int, Vector]] = {}

    @cached_property
    def _remembered(self) -> dict[tuple[bytes, int], int]:
        appeals = self._known.appeals
        keys = self._keys(encoded(self._known.basis.rows, appeals.cells))
        return dict(zip(keys, appeals.indices.tolist(), strict=True))

    def _keys(self, rows: Block) -> list[tuple[bytes, int]]:
        labels = self._known.basis.rows.labels(rows).tolist()
        return list(zip(map(row_key, rows.vectors), labels, strict=True))

    def _own(self, rows: Block) -> Block:
        source = self._known.basis.rows
        if len(self._translated) > MOST_TRANSLATED:
            self._translated.clear()
        indices = rows.indices.tolist()
        new = [rows.item(at) for at, index in enumerate(indices) if index not in self._translated]
        block = encoded(source, [item.record or item.vector.tolist() for item in new])
        for item, key, vector in zip(new, self._keys(block), block.vectors, strict=True):
            self._translated[item.index] = self._remembered.get(key, GONE), vector
        found = [self._translated[index] for index in indices]
        vectors = np.array([vector for _, vector in found]).reshape(-1, source.width)
        return Block(np.array([index for index, _ in found], dtype=np.intp), vectors)
