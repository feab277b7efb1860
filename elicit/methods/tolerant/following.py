"""How a person may follow a crowd, as further features and parts of the model.

People who agree on which way a column is better still differ in how much they care about it. So
most of a crowd's taste for a column counts only as far as that column matters to this person.
The rest, with the rows' average appeal, is followed as a whole. A few people want just
what the crowd does not, and for them a further part is switched on in place of all these.
"""

from collections.abc import Mapping

import numpy as np

from elicit.methods.advice import Advice
from elicit.methods.tolerant.priors import Cause, Part, Prior
from elicit.protocol import Matrix, Vector
from elicit.rows.source import Block

BY_COLUMN = 0.7  # the share of the crowd's taste for a column that depends on its relevance
LEANING = 2.0  # of a coefficient whose sign is all but known
FOLLOWS = Cause("follows the crowd", rise=1.2, edge=-1.55)  # one person in sixteen goes against it
HOW_FAR = Cause("how far", slope=0.5)  # some follow it twice as far as others
LEAST_OWN = 0.25  # the share of a person's variance that no crowd is trusted to explain
CHANCES = np.array([0.4, 0.6])  # the chances that a column matters, and that it does not
FAINTEST = 0.02  # the size given to a taste that the sample hardly shows


class Following:
    """`relevances` has the cause of each column of the model. Sizes are measured on `sample`."""

    def __init__(
        self, advice: Advice, sample: Block, prior: Prior, relevances: Mapping[str, Cause]
    ) -> None:
        self._advice, self._tastes = advice, advice.tastes(sample)
        self.parts: list[Part] = []
        self._mixes: list[Vector] = []
        self._own: dict[str, float] = {}
        mean, *others = np.eye(len(self._tastes))
        first = len(others) - len(advice.columns)
        differences, columns = others[:first], zip(advice.columns, others[first:], strict=True)
        by_column = {name: BY_COLUMN * mix for name, mix in columns if name in relevances}
        whole = mean - sum(by_column.values())

        own = float(np.hypot(bool(relevances), prior.appeal))  # the size of all the other parts
        explained = sum(self._size(mix) ** 2 for mix in (whole, *differences))
        gain = own / np.sqrt(max(1 - explained, LEAST_OWN))
        on = np.exp(-FOLLOWS.rise)  # makes up for the rise of a part that is switched on
        self._add(whole, gain * on, {FOLLOWS: 1, HOW_FAR: 1}, LEANING)
        self._add(-mean, gain * on, {FOLLOWS: -1, HOW_FAR: 1}, LEANING)
        for mix in differences:
            self._add(mix, gain, {}, 0)
        factors = np.exp([prior.contrast, -prior.contrast])
        for name, mix in by_column.items():
            self._add(
                mix, own * on / (CHANCES @ factors), {FOLLOWS: 1, relevances[name]: 1}, LEANING
            )
            taken = len(relevances) * (CHANCES @ factors**2) * (self.parts[-1].scale / on) ** 2
            self._own[name] = max(1 - float(taken), LEAST_OWN) ** 0.5

    def features(self, rows: Block) -> Matrix:
        """A row for each of the `parts`, and a column for each of `rows`."""
        return np.asarray(np.array(self._mixes) @ self._advice.tastes(rows))

    def own_size(self, column: str) -> float:
        """What is left of a person's own taste for a column, beside the crowd's."""
        return self._own.get(column, 1.0)

    def _size(self, mix: Vector) -> float:
        return max(float((mix @ self._tastes).std()), FAINTEST)

    def _add(self, mix: Vector, gain: float, causes: dict[Cause, float], leaning: float) -> None:
        """A part that is `gain` times this `mix` of the tastes: on average, if it has a leaning."""
        size = self._size(mix) * float(np.hypot(1, leaning))
        self._mixes.append(mix / size)
        scale = gain * size / (leaning or 1)
        self.parts.append(Part(scale, causes, np.array([leaning]), np.zeros(1, dtype=bool)))
