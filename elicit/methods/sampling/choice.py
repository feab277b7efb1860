"""Which pair to ask about, judged by particles. Adaptive and Tolerant share these rules."""

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.sampling.forecast import Forecast
from elicit.methods.sampling.pairs import Pair, Pairings
from elicit.protocol import Indices, Mask, Vector
from elicit.rows.source import Block

WINNERS = 32  # likely winners to pair up
BYSTANDERS = 4  # other rows: they cannot win, but they widen the choice of cuts
TRACKED = 96  # winners whose fate a question is judged by
LAST_QUESTIONS = 2


def pairs_to_weigh(
    interview: Interview, rows: Block, forecast: Forecast, others: Indices | None = None
) -> Pairings:
    """Winners drawn in proportion to their chances, and a few of `others`, or of all rows."""
    luck = forecast.wins / interview.rng.exponential(size=len(forecast.wins))
    leaders = rows[forecast.leaders[np.argsort(-luck)[:WINNERS]]]
    drawn = interview.rng.permutation(len(rows) if others is None else others)[:BYSTANDERS]
    return Pairings(interview, Block.join(leaders, rows[drawn]), forecast.weights)


def find_winner(
    interview: Interview,
    pairings: Pairings,
    forecast: Forecast,
    epsilon: float,
    error_rate: float = 0.0,
) -> Pair | None:
    """The pair expected to leave the least disagreement among the particles.

    Two particles disagree by how much more than ε one would lose with the other's winner, and an
    answer that rules out either ends their disagreement. The last questions of a budget have no
    later ones to prepare for: they go straight for the least expected regret.
    """
    leaders = forecast.leaders[:TRACKED]
    regrets = forecast.regrets(forecast.rows[leaders])
    costs = np.zeros(len(pairings.first))
    if interview.questions_left <= LAST_QUESTIONS:
        for _, left in pairings.outcomes(regrets, error_rate):
            costs += left.min(axis=1)
    else:
        excess = np.maximum(regrets - epsilon, 0)
        values = np.vstack([forecast.winners == leaders[:, None], excess / (excess.max() or 1.0)])
        for chance, left in pairings.outcomes(values, error_rate):
            # Where no answer is doubted, a lopsided split is held against a pair twice over.
            costs += chance ** (1 if error_rate else 2) * np.einsum("ij,ij->i", *np.hsplit(left, 2))
    return pairings.cheapest(costs, pairings.weights)


def confirm_pick(
    pairings: Pairings,
    misses: Mask,
    error_rate: float,
    doubt_allowed: float,
    evidence_needed: float,
) -> Pair | None:
    """The pair that best serves both ends of Tolerant: less doubt, and more evidence.

    `misses` has a row for each possible pick, and marks the particles that it would fail. The
    likely answer to the chosen pair keeps the particles that are served, and sheds the others.
    """
    costs = np.zeros(len(pairings.first))
    for chance, left in pairings.outcomes(misses.astype(np.float64), error_rate):
        doubt = (left.min(axis=1) / chance).clip(doubt_allowed / 2, 1)
        # A unit of log doubt takes about three times the questions of a unit of evidence.
        costs += 3 * chance * np.log(doubt)
        if evidence_needed > 0:
            costs -= chance * np.log(2 * chance)
    return pairings.cheapest(costs, pairings.weights)


def easy_pair(interview: Interview, pairings: Pairings) -> Pair | None:
    """A pair whose answer is all but certain. It tells whether the person is paying attention."""
    certainty = np.maximum(*pairings.leading())
    gaps = np.abs(pairings.gaps(pairings.weights.mean(axis=1, keepdims=True))[:, 0])
    clarity: Vector = interview.rng.random(len(gaps)) * gaps / (gaps.max() or 1.0)
    return pairings.cheapest(np.where(certainty > 0.9, -certainty - clarity / 100, np.inf), None)
