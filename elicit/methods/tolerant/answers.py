"""How likely the answers are, for a given taste and way of answering.

A person chooses by worth plus logistic noise, so they err mostly on close rows. Now and then they
*lapse*, and answer blindly. They tie when the gap is within their *margin*.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from elicit.methods.interview import Fact
from elicit.methods.tolerant.priors import Prior
from elicit.protocol import Singles

USUAL_ERROR_RATE, USUAL_EPSILON = 0.05, 0.05
MARGIN = 0.12  # the median, for someone who has tied, in deviations of a row's worth
NOISE_SPREAD, LAPSE_SPREAD, MARGIN_SPREAD = 0.6, 1.1, 0.9  # deviations of their logarithms
MOST_CARE = 20  # however low `error_rate` or ε, nobody is taken for more careful than this
LEAST_LAPSE = 1e-5  # so that no single answer can rule every particle out
LAPSE_POWER, NOISE_POWER = 1.5, 0.5  # of carelessness: a careful person's lapses go first
CERTAIN = 25  # log odds past which a chance is 0 or 1, and its exponential would overflow


@dataclass(frozen=True)
class Habits:
    """One entry for each particle."""

    noise: Singles
    lapse: Singles
    margin: Singles


@dataclass(frozen=True)
class HabitPrior:
    noise: float
    lapse: float
    margin: float

    @staticmethod
    def of(prior: Prior, error_rate: float, epsilon: float, *, ties: bool) -> "HabitPrior":
        carelessness = max(error_rate / USUAL_ERROR_RATE, 1 / MOST_CARE)
        # Whoever asks for a finer ε expects finer judgement.
        fineness = min(max(epsilon / USUAL_EPSILON, 2 / MOST_CARE), 1)
        lapse = min(prior.lapse * carelessness**LAPSE_POWER, max(error_rate, LEAST_LAPSE))
        return HabitPrior(prior.noise * carelessness**NOISE_POWER * fineness, lapse, MARGIN * ties)

    def __call__(self, draws: Singles) -> Habits:
        """From three standard normal numbers for each particle."""
        odds = self.lapse * np.exp(LAPSE_SPREAD * draws[1])
        return Habits(
            self.noise * np.exp(NOISE_SPREAD * draws[0]),
            odds / (1 + 2 * odds),
            self.margin * np.exp(MARGIN_SPREAD * draws[2]),
        )


def as_questions(facts: Sequence[Fact], choices: int) -> list[list[Fact]]:
    """Facts that one choice among several rows may have made are right or wrong together."""
    questions: list[list[Fact]] = []
    for fact in facts:
        last = questions[-1] if questions else []
        if (
            0 < len(last) < choices - 1
            and fact.strict == last[0].strict
            and fact.ordered[0] == last[0].ordered[0]
            and all(fact.ordered[1] != other.ordered[1] for other in last)
        ):
            last.append(fact)
        else:
            questions.append([fact])
    return questions


class Answers:
    """Each question as *gaps*: differences of features that its answer says are large enough.

    Its chance is `1 / (1 + Σ exp((margin − gap) / noise))`, but for lapses. A tie is the gap and
    its opposite, each above the negative margin.
    """

    def __init__(self, gaps: Sequence[Singles], tied: Sequence[bool]) -> None:
        blocks = [
            np.vstack([gap, -gap]) if tie else gap for gap, tie in zip(gaps, tied, strict=True)
        ]
        self.question = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        self.gaps = np.vstack(blocks)
        self.tied = np.array(tied)
        self.outcomes = np.array([len(gap) + 1 for gap in gaps], dtype=np.float32)[:, None]
        # To win a pair is to clear the margin. The best of several need not clear it.
        sides = np.where(self.tied, -1, self.outcomes[:, 0] == 2)
        self.sides = sides.astype(np.float32)[self.question, None]
        ones = np.ones(len(self.gaps), dtype=np.float32)
        plain = len(self.gaps) == len(blocks)
        self.sums = None if plain else csr_array((ones, (self.question, np.arange(len(ones)))))


class Likelihood:
    """A function of the gaps' worths: one row for each gap, and one column for each particle."""

    def __init__(self, answers: Answers, habits: Habits) -> None:
        self._answers, self._sharpness = answers, 1 / habits.noise
        self._margins = answers.sides * habits.margin
        self._blind = 2 * habits.lapse / answers.outcomes
        narrowness = np.where(answers.tied[:, None], np.exp(-2 * habits.margin / habits.noise), 0)
        self._sighted = (1 - 2 * habits.lapse) * (1 - narrowness)

    def logs(self, worths: Singles) -> Singles:
        """One row for each question."""
        return np.asarray(np.log(self._sighted * self._chances(worths)[1] + self._blind))

    def slopes(self, worths: Singles) -> Singles:
        """The gradient of the sum of `logs`."""
        odds, chances = self._chances(worths)
        sighted = self._sighted * chances
        chances *= sighted / (sighted + self._blind) * self._sharpness
        odds *= chances if self._answers.sums is None else chances[self._answers.question]
        return odds

    def _chances(self, worths: Singles) -> tuple[Singles, Singles]:
        odds: Singles = np.subtract(self._margins, worths)
        odds *= self._sharpness
        np.exp(odds.clip(-CERTAIN, CERTAIN, out=odds), out=odds)
        sums = self._answers.sums
        return odds, np.reciprocal(np.asarray(odds if sums is None else sums @ odds) + 1)
