"""A simulated person whose taste is no straight line."""

from collections.abc import Callable

import numpy as np

from elicit.errors import InvalidInput
from elicit.methods.settings import number_in, whole_number
from elicit.protocol import Answer, Indices, Matrix, Question, Rng, Vector
from elicit.rows.attributes import Attribute
from elicit.rows.opening import Rows, open_rows
from elicit.rows.source import Block, RowSource
from elicit.testing.people import luck, reply_for

PartWorth = Callable[[Matrix], Vector]


class Shopper:
    """A simulated person who shops among `rows`: an array or a `Table`, which is loaded whole.

    Each column matters half as much as the one before, in an order of their own. Along it they
    may want ever more, tire of more, have a threshold, or have an ideal. Their two main columns
    also help each other a little. They misjudge each row in a question by `noise`, a share of the
    spread of all worths, and in the same way whenever that question is asked.

    With `appeal`, from 0 to 1, that share of the variance of the worths is each row's own, and no
    column explains it.
    """

    def __init__(self, rows: Rows, noise: float = 0.1, seed: int = 0, appeal: float = 0.0) -> None:
        self.appeal = number_in("appeal", appeal, 0, 1, "[]")
        self.noise = number_in("noise", noise, 0, np.inf, "[)")
        self.seed = whole_number("seed", seed, 0)
        source = open_rows(rows)
        if not isinstance(source, RowSource):
            raise InvalidInput("a shopper must see all rows first: pass an array or a Table")
        rng, whole = np.random.default_rng([self.seed, 0x5809]), Block.join(*source.blocks())
        self._parts: list[PartWorth] = []
        for at in rng.permutation(len(source.attributes)):
            if part := _part_worth(source.attributes[at], source.directions, whole.vectors, rng):
                self._parts.append(part)
        self._indices, explained = whole.indices, self.worth(whole.vectors)
        spread = (explained.std() or 1.0) * self.appeal**0.5
        self._appeals = spread * rng.normal(size=whole.indices.max() + 1)
        self._worths = self._with_appeal(explained, whole.indices)

    def worth(self, vectors: Matrix) -> Vector:
        """What each of these rows is worth to them by its columns, without any `appeal`."""
        parts = [part(np.asarray(vectors, dtype=np.float64)) for part in self._parts]
        total = sum((part / 2**at for at, part in enumerate(parts)), np.zeros(len(vectors)))
        return total + np.minimum(*parts[:2]) / 4 if len(parts) > 1 else total

    def regret(self, index: int) -> float:
        """The share of the best row's lead over the average row that row `index` loses."""
        if index not in self._indices:
            raise InvalidInput(f"there is no row {index}")
        best = self._worths.max()
        loss = best - self._worths[self._indices == index][0]
        return float(loss / (best - self._worths.mean())) if loss > 0 else 0.0

    def __call__(self, question: Question) -> Answer | str:
        items = sorted(question.items, key=lambda item: item.index)
        errors = np.random.default_rng(int(luck(self.seed, items) * 2**48)).normal(size=len(items))
        rows = Block.of(items, len(items[0].vector))
        seen = self._with_appeal(self.worth(rows.vectors), rows.indices)
        chosen = items[np.argmax(seen + self.noise * self._worths.std() * errors)]
        return reply_for(question.items.index(chosen))

    def _with_appeal(self, explained: Vector, indices: Indices) -> Vector:
        own = self._appeals.take(indices, mode="wrap")  # rows of a changed table get one too
        return np.asarray((1 - self.appeal) ** 0.5 * explained + own)


def _part_worth(
    attribute: Attribute, directions: Vector | None, rows: Matrix, rng: Rng
) -> PartWorth | None:
    """A random liking for one column, with a deviation of 1 over `rows`; none if that is flat."""
    span = attribute.span
    known = np.zeros(span.stop - span.start) if directions is None else directions[span]
    weights = rng.normal(size=len(known))
    weights = np.where(known, known * np.abs(weights), weights)
    if not attribute.levels:
        weights[1:] = 0.0
    values = rows[:, span] @ weights
    if not np.ptp(values):
        return None
    turn, width = np.quantile(values, rng.uniform(0.25, 0.75)), values.std()
    shapes: list[Callable[[Vector], Vector]] = [
        lambda step: step,
        lambda step: -np.logaddexp(0, -3 * step),
        lambda step: np.tanh(1.5 * step),
        lambda step: 1 / (1 + step**2),
    ]
    shape = shapes[0 if attribute.levels else rng.integers(3 if known[0] else 4)]
    shaped = shape((values - turn) / width)
    if not np.ptp(shaped):
        return None
    mean, deviation = shaped.mean(), shaped.std()
    return lambda vectors: (shape((vectors[:, span] @ weights - turn) / width) - mean) / deviation
