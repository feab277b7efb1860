"""Knowledge that was gained on other rows, or on the same rows read in another way."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.crowd.basis import FAINT, Basis
from elicit.crowd.knowledge import GONE, Appeals, Knowledge
from elicit.errors import InvalidInput
from elicit.hosts.saving.fingerprint import fingerprint
from elicit.hosts.saving.matching import check_columns, find_again, in_use
from elicit.protocol import Matrix, Vector
from elicit.rows.recall import Cells, Recalled, recall_cells
from elicit.rows.source import Block, Described, RowSource

SUREST = 1e-6  # the share of its first variance that the belief keeps in any direction


@dataclass(frozen=True)
class Portable:
    """`Knowledge` without its rows. Its weights are on features that are known at a `sample`."""

    fingerprint: str
    sample: Sequence[Cells]
    sample_features: Matrix
    column_share: float
    people: int
    mean: Vector
    covariance: Matrix
    excess: Matrix
    information: Matrix
    appeals: Appeals

    @staticmethod
    def of(known: Knowledge) -> "Portable":
        basis = known.basis
        return Portable(
            fingerprint(basis.rows)[0],
            basis.sample_cells,
            basis.sample_features,
            basis.column_share,
            known.people,
            known.mean,
            known.covariance,
            known.excess,
            known.information,
            known.appeals,
        )

    def on(self, rows: RowSource) -> Knowledge:
        basis, appeals = Basis.of(rows), self.appeals
        same = self.fingerprint == fingerprint(rows)[0]
        learnt = self.mean, self.covariance, self.excess, self.information
        old, new = self.sample_features, basis.sample_features
        if not (same and old.shape == new.shape and np.allclose(old, new, atol=1e-5)):
            learnt = self._in_features_of(basis)  # first, as it refuses rows of another kind
        if not same:
            cells = tuple(in_use(appeals.cells, rows))
            appeals = replace(appeals, indices=locate(rows, cells).indices, cells=cells).in_order()
        return Knowledge(basis, self.people, *learnt, appeals)

    def _in_features_of(self, basis: Basis) -> tuple[Vector, Matrix, Matrix, Matrix]:
        """Each old feature becomes the mix of new ones that is most like it on the sample."""
        blank = Knowledge.nothing(basis)
        new = basis(encoded(basis.rows, self.sample).vectors)
        if not len(basis) or not len(self.mean):
            return blank.mean, blank.covariance, blank.excess, blank.information
        old = self.sample_features - self.sample_features.mean(axis=0)
        mixes = np.linalg.lstsq(new - new.mean(axis=0), old, rcond=FAINT / 2)[0]
        before = np.eye(len(self.mean)) * blank.covariance[0, 0] * self.column_share
        learnt = mixes @ (before / basis.column_share - self.covariance) @ mixes.T
        values, axes = np.linalg.eigh(blank.covariance - learnt)
        values = values.clip(SUREST * blank.covariance[0, 0], blank.covariance[0, 0])
        back = np.linalg.pinv(mixes, rcond=1 / 4)  # gradients move the other way from weights
        return (
            mixes @ self.mean,
            axes * values @ axes.T,
            back.T @ self.excess @ back,
            back.T @ self.information @ back,
        )


def same_rows(one: Described, other: RowSource) -> bool:
    return one is other or (
        isinstance(one, RowSource)
        and (len(one), one.width) == (len(other), other.width)
        and fingerprint(one)[0] == fingerprint(other)[0]
    )


def encoded(rows: RowSource, cells: Sequence[Cells]) -> Block:
    """Rows from elsewhere in the coordinates of `rows`, numbered from 0."""
    return Block.of((row.item for row in _recall(rows, cells).values()), rows.width)


def _recall(rows: RowSource, cells: Sequence[Cells]) -> dict[int, Recalled]:
    try:
        check_columns(list(cells), rows.cells(0))
        return recall_cells(rows, dict(enumerate(cells)))
    except InvalidInput as error:
        raise InvalidInput(f"the crowd is for rows of another kind: {error}") from None


def locate(rows: RowSource, cells: Sequence[Cells]) -> Block:
    """Rows from elsewhere, with the indices that they have among `rows`, or `GONE`.

    A row whose numbers have changed is still found, if no other row has its name.
    """
    recalled = _recall(rows, cells)
    sought = Block.of((row.item for row in recalled.values()), rows.width)
    indices = np.full(len(cells), GONE)
    if cells:
        for at, item in find_again(rows, dict(enumerate(cells)), recalled).items():
            indices[at] = item.index
    if rows.shown_only and rows.in_memory and (indices == GONE).any():
        by_name = _only_ones({int(at): int(label) for at, label in enumerate(rows.labels(sought))})
        labels: dict[int, int] = {}
        for block in rows.blocks():
            labels.update(zip(block.indices.tolist(), rows.labels(block).tolist(), strict=True))
        for label, index in _only_ones(labels).items():
            if label in by_name and indices[by_name[label]] == GONE and index not in indices:
                indices[by_name[label]] = index
    return replace(sought, indices=np.asarray(indices, dtype=np.intp))


def _only_ones(labels: Mapping[int, int]) -> dict[int, int]:
    """The labels that one row alone has, each with that row."""
    counts = Counter(labels.values())
    return {label: row for row, label in labels.items() if counts[label] == 1}
