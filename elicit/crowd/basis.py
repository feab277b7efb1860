"""The features in which a crowd holds its taste for columns: the same for every person."""

from dataclasses import dataclass

import numpy as np

from elicit.caching import cached_property
from elicit.methods.tolerant.model import Model
from elicit.methods.tolerant.particles import typical_weights
from elicit.methods.tolerant.priors import prior_for
from elicit.protocol import Item, Matrix
from elicit.rows.recall import Cells, cells_of
from elicit.rows.source import Block, RowSource
from elicit.rows.terms import Terms

SAMPLE = 400  # rows to which the features are fitted, and by which they move to other rows
MOST_FEATURES = 96  # bounds the file, and is more than the ordinary table needs
FAINT = 0.01  # a mix of features that varies this much less than the first is dropped
# The share of a person's variance that is put down to the columns, with and without names.
IN_NAMED_ROWS, IN_SCORES = 0.5, 0.95


@dataclass(frozen=True, eq=False)
class Basis:
    """Tolerant's lines and curves on an even `sample` of the rows, mixed so that none repeats.

    With standard normal weights, they give tastes like those that Tolerant expects.
    """

    rows: RowSource
    sample: Block
    model: Model
    mixes: Matrix
    column_share: float

    @staticmethod
    def of(rows: RowSource) -> "Basis":
        sample, ends = _sample_and_ends(rows)
        prior = prior_for(rows.attributes, named=bool(rows.shown_only))
        model = Model(sample, ends, rows.attributes, prior, np.zeros(rows.width), Terms())
        if not model.size:
            return Basis(rows, sample, model, np.empty((0, 0)), 0.0)
        typical = typical_weights(model.parts)
        features = model.features(sample) * typical / np.sqrt(len(sample))
        _, sizes, axes = np.linalg.svd(features, full_matrices=False)
        kept = np.flatnonzero(sizes > FAINT * sizes[0])[:MOST_FEATURES]
        mixes = (axes[kept] * typical).T / (np.linalg.norm(sizes[kept]) or 1.0)
        return Basis(rows, sample, model, mixes, IN_NAMED_ROWS if rows.shown_only else IN_SCORES)

    def __len__(self) -> int:
        return int(self.mixes.shape[1])

    def __call__(self, vectors: Matrix) -> Matrix:
        return np.asarray(self.model.column_features(vectors) @ self.mixes)

    @cached_property
    def sample_features(self) -> Matrix:
        return self(self.sample.vectors)

    @cached_property
    def sample_cells(self) -> list[Cells]:
        rows = zip(self.sample.indices, self.sample.vectors, strict=True)
        return [cells_of(self.rows, Item(index, vector)) for index, vector in rows]


def _sample_and_ends(rows: RowSource) -> tuple[Block, Matrix]:
    """The same rows give the same sample. The ends are each column's least and greatest value."""
    drawn = np.random.default_rng(0).choice(len(rows), min(SAMPLE, len(rows)), replace=False)
    parts, ends, start = [], [], 0
    for block in filter(len, rows.blocks()):
        parts.append(block[np.sort(drawn[(start <= drawn) & (drawn < start + len(block))]) - start])
        ends += [block.vectors.min(axis=0), block.vectors.max(axis=0)]
        start += len(block)
    return Block.join(*parts), np.array([np.min(ends, axis=0), np.max(ends, axis=0)])
