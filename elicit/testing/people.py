"""Simulated people, and the regret of a pick."""

import hashlib
from collections.abc import Iterable

import numpy as np

from elicit.errors import InvalidInput
from elicit.methods.settings import number_in, whole_number
from elicit.protocol import Answer, Item, Question
from elicit.rows.opening import Rows, open_rows


class LinearOracle:
    """A simulated person to whom a row is worth `weights · vector`.

    Rows within `tie_margin` of each other tie. Of the other questions, a share `error_rate` gets
    a wrong answer, and gets it again whenever it is asked, in any order.
    """

    def __init__(
        self,
        weights: Iterable[float],
        tie_margin: float = 0.0,
        error_rate: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.weights = np.array(list(weights), dtype=np.float64)
        self.tie_margin = number_in("tie_margin", tie_margin, 0, np.inf, "[]")
        self.error_rate = number_in("error_rate", error_rate, 0, 1, "[]")
        self.seed = whole_number("seed", seed, 0)

    def __call__(self, question: Question) -> Answer | str:
        items = question.items
        _check_width(len(self.weights), len(items[0].vector))
        leads = np.array([self.weights @ (item.vector - items[0].vector) for item in items])
        if np.ptp(leads) <= self.tie_margin:
            return Answer.TIE
        order, chance = np.argsort(-leads, kind="stable"), luck(self.seed, items)
        slip = (
            1 + int(chance / self.error_rate * (len(items) - 1)) if chance < self.error_rate else 0
        )
        return reply_for(int(order[slip]))


def luck(seed: int, items: Iterable[Item]) -> float:
    """A number in [0, 1) that depends only on the seed and the set of rows."""
    key = " ".join(map(str, [seed, *sorted(item.index for item in items)])).encode()
    return int.from_bytes(hashlib.blake2b(key, digest_size=6).digest()) / 2**48


def reply_for(position: int) -> Answer | str:
    return (Answer.LEFT, Answer.RIGHT)[position] if position < 2 else str(position + 1)


def regret(rows: Rows, weights: Iterable[float], index: int) -> float:
    """The share of the best row's utility that row `index` loses.

    The loss is divided by the size of the best utility, so it is never negative.
    """
    weights = np.array(list(weights), dtype=np.float64)
    best, picked = -np.inf, None
    for block in open_rows(rows).blocks():
        _check_width(len(weights), block.vectors.shape[1])
        # Unlike a BLAS product, this gives equal rows equal utilities wherever they stand.
        utilities = (block.vectors * weights).sum(axis=1)
        best = max(best, float(utilities.max(initial=-np.inf)))
        for position in np.flatnonzero(block.indices == index):
            picked = float(utilities[position])
    if picked is None:
        raise InvalidInput(f"there is no row {index}")
    if picked == best:
        return 0.0
    return (best - picked) / abs(best) if best else np.inf


def _check_width(weights: int, columns: int) -> None:
    if weights != columns:
        raise InvalidInput(f"there are {weights} weights, but the rows have {columns} columns")
