"""The rows that are not in the running. One of them may still be the best, by its own appeal.

A sample stands for them all, so that a million rows cost no more than a thousand.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from elicit.methods.likeness import first_alike, labels
from elicit.methods.tolerant.posterior import Posterior, places_among
from elicit.methods.tolerant.shortlist import Field
from elicit.protocol import Rng, Singles

_QUANTILES = (np.arange(1024) + 0.5) / 1024  # a table of these is quicker than a function


class Outsiders:
    """`running` has the worths of the field's own rows, which their copies share."""

    def __init__(self, posterior: Posterior, field: Field, running: Singles) -> None:
        model, rows, self._weight = posterior.model, field.others, field.weight
        appeals, unknown = posterior.appeals(rows)
        self._worths = model.features(rows) @ posterior.weights() + appeals
        originals = places_among(model, field.rows, rows)
        copies = originals >= 0
        self._worths[copies], unknown[copies] = running[originals[copies]], 0
        self._spreads = unknown[:, None] * posterior.appeal_scales
        firsts = first_alike(model.standardised(rows.vectors), labels(rows))
        self._rivals = np.flatnonzero(~copies & (firsts == np.arange(len(rows))))

    def best(self, rng: Rng) -> Singles:
        """For each sampled row and particle, the best of the rows that it stands for."""
        greatest = ndtri(_QUANTILES ** (1 / self._weight)).astype(np.float32)
        worths, spreads = self._worths[self._rivals], self._spreads[self._rivals]
        return worths + spreads * greatest[rng.integers(len(greatest), size=worths.shape)]

    def count_above(self, bar: Singles) -> Singles:
        """How many are expected to be worth more, under each particle."""
        chances = ndtr((self._worths - bar) / self._spreads.clip(min=1e-12))
        return np.asarray(self._weight * chances.sum(axis=0))
