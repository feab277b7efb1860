"""What is expected of a person before any answer, going by what their rows show.

Sizes are in deviations of a row's worth. The figures were fitted to the people of the benchmarks.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.protocol import Mask, Singles, Vector
from elicit.rows.attributes import Attribute

STEEPNESS = 1.5  # of a switch: sharper ones are truer to people, but are hard to sample


@dataclass(frozen=True)
class Cause:
    """A standard normal unknown `z` that adds `slope·z + rise·switch(z − edge)` to log scales.

    A slope makes the scales log-normal. A rise makes them either small or large.
    """

    name: str
    slope: float = 0.0
    rise: float = 0.0
    edge: float = 0.0


def switch(values: Singles) -> Singles:
    """From −1 to 1."""
    return np.asarray(np.tanh(STEEPNESS * values))


@dataclass(frozen=True)
class Part:
    """Some features with normal coefficients, times an unknown scale whose median is `scale`.

    `leanings` are the means of the coefficients, and the `positive` ones have a known sign.
    """

    scale: float
    causes: dict[Cause, float]  # each with the share of its effect that this part feels
    leanings: Vector
    positive: Mask

    @staticmethod
    def of(scale: float, cause: Cause, leanings: Vector) -> "Part":
        return Part(scale, {cause: 1}, leanings, np.zeros(len(leanings), dtype=bool))


@dataclass(frozen=True)
class Prior:
    contrast: float  # the `rise` between the columns that matter and the rest
    straightness: float  # the `edge` past which a taste bends
    appeal: float  # the median size of a row's own appeal, against all the columns together
    appeal_spread: float  # the deviation of its logarithm
    noise: float  # the median scale of the logistic errors
    lapse: float  # the median odds of an answer that is wrong for no reason


# A programmer made the coordinates of a bare array, so they matter evenly and seldom bend.
FOR_ARRAYS = Prior(0.3, 1.3, appeal=0.005, appeal_spread=1.0, noise=0.025, lapse=0.04)
# People care more about some columns. Where all that they see is scored, appeal only stands for
# what columns do together. The noise reverses about one answer in seven, as surveys find.
FOR_SCORES = Prior(0.6, -0.4, appeal=0.13, appeal_spread=0.9, noise=0.22, lapse=0.02)
# A name, a picture or prose often counts for as much as all the scores. The answers then say
# less about the columns, and simpler tastes foresee them better.
FOR_NAMED_ROWS = Prior(0.5, 0.5, appeal=0.7, appeal_spread=1.0, noise=0.22, lapse=0.02)


def prior_for(attributes: Sequence[Attribute], *, named: bool) -> Prior:
    if named:
        return FOR_NAMED_ROWS
    return FOR_ARRAYS if all(each.bare for each in attributes) else FOR_SCORES
