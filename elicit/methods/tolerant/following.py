"""How a person may follow a crowd, as further features and parts of the model.

People who agree on which way a column is better still differ in how much they care about it. So
most of a crowd's taste for a column counts only as far as that column matters to this person.
The rest, with the rows' average appeal, is followed as a whole.
"""

from collections.abc import Mapping

import numpy as np

from elicit.methods.advice import Advice
from elicit.methods.tolerant.priors import Cause, Part, Prior
from elicit.protocol import Matrix
from elicit.rows.source import Block

BY_COLUMN = 0.7  # the share of the crowd's taste for a column that depends on its relevance
LEANING = 2.0  # towards the crowd's taste: one person in forty goes against it
SPREAD = 0.5  # the deviation of the log scale of the whole: some follow twice as far as others
LEAST_OWN = 0.25  # the share of a person's variance that no crowd is trusted to explain
RELEVANT = np.array([0.4, 0.6])  # the chances that a column matters, and that it does not
FAINTEST = 0.02  # the size given to a taste that the sample hardly shows


class Following:
    """`relevances` has the cause of each column of the model. Sizes are measured on `sample`."""

    def __init__(
        self, advice: Advice, sample: Block, prior: Prior, relevances: Mapping[str, Cause]
    ) -> None:
        self._advice, tastes = advice, advice.tastes(sample)
        first = len(tastes) - len(advice.columns)
        columns = {name: at for at, name in enumerate(advice.columns, first) if name in relevances}
        mixes = np.eye(len(tastes))
        mixes[first:] *= BY_COLUMN
        mixes[0] -= mixes[list(columns.values())].sum(axis=0)
        mixes = mixes[[*range(first), *columns.values()]]
        sizes = (mixes @ tastes).std(axis=1).clip(min=FAINTEST)
        leanings = np.array([LEANING, *[0] * (first - 1), *[LEANING] * len(columns)])
        # A coefficient with a leaning is larger than 1, so its feature is made smaller.
        self._mixes = mixes / (sizes * np.hypot(1, leanings))[:, None]

        # Scales are against the person's own columns, and give the crowd's taste on average.
        scales = sizes * np.hypot(bool(relevances), prior.appeal)
        scales[leanings > 0] *= np.hypot(1, LEANING) / LEANING
        scales[:first] /= np.sqrt(max(1 - float(sizes[:first] @ sizes[:first]), LEAST_OWN))
        relevance = np.exp([prior.contrast, -prior.contrast])
        scales[first:] /= RELEVANT @ relevance
        explained = len(relevances) * (RELEVANT @ relevance**2) * scales[first:] ** 2
        self._own = dict(zip(columns, np.sqrt((1 - explained).clip(min=LEAST_OWN)), strict=True))
        causes = [Cause("following", SPREAD), *[Cause("difference")] * (first - 1)]
        causes += [relevances[name] for name in columns]
        self.parts = [
            Part.of(scale, cause, np.array([leaning]))
            for scale, cause, leaning in zip(scales, causes, leanings, strict=True)
        ]

    def features(self, rows: Block) -> Matrix:
        """A row for each of the `parts`, and a column for each of `rows`."""
        return np.asarray(self._mixes @ self._advice.tastes(rows))

    def own_size(self, column: str) -> float:
        """What is left of a person's own taste for a column, beside the crowd's."""
        return float(self._own.get(column, 1.0))
