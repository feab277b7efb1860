"""Finding a good pick: the questions that the particles need before they agree on one."""

from collections.abc import Iterator

import numpy as np

from elicit.methods.adaptive.belief import FEW_COLUMNS
from elicit.methods.adaptive.goals import TRACKED, Agreement, FewestRivals, LeastRegret
from elicit.methods.adaptive.lineups import Proposal
from elicit.methods.adaptive.snapshot import Snapshot
from elicit.protocol import Item

WINNERS = 32  # likely winners that a question is made of; every pair of them is scored
# Rows that win under no particle widen the choice of questions. With many of them, the best
# question would be one that fits the noise of the particles.
OTHERS = 4
OTHERS_DRAWN_FROM = 60  # the most promising rows
LAST_QUESTIONS = 2  # of a budget: they have no later ones to prepare for
QUESTIONS_PER_COLUMN = 2  # a budget below this is too small for an exact proof
CLEAR_MAJORITY = 0.75  # of the particles must prefer another row before a good pick gives way


def proposals(now: Snapshot) -> Iterator[Proposal]:
    """What to ask about, in order of preference. Nothing, once the particles agree on a pick."""
    forecast, interview, rng = now.forecast, now.interview, now.interview.rng
    agreed = forecast.accepts(now.favourite.vector)
    # While a better row may still be read, questions on rows that rarely win could be wasted.
    if (interview.stream.exhausted or not agreed) and (goal := _fewest_rivals(now)):
        yield Proposal(goal, goal.rivals[:WINNERS], now.rows[:0])
    if agreed:
        return
    # Dividing by exponential noise draws the rows without replacement, in proportion to their wins.
    keys = forecast.wins / rng.exponential(size=len(forecast.wins))
    winners = forecast.leaders[np.argsort(-keys)[:WINNERS]]
    promising = np.argsort(-forecast.promise(now.rows.vectors))[:OTHERS_DRAWN_FROM]
    positions = np.append(winners, rng.permutation(promising)[:OTHERS])
    last = interview.questions_left <= LAST_QUESTIONS
    yield Proposal(LeastRegret(forecast) if last else Agreement(forecast), positions, now.rows[:0])


def better_pick(now: Snapshot) -> Item | None:
    """The favourite, if it should replace the pick.

    A good pick stays unless it is clearly beaten, since a new one must cover every row afresh.
    """
    forecast, favourite = now.forecast, now.favourite
    ahead = ((favourite.vector - now.pick.vector) @ forecast.weights > 0).mean()
    needed = CLEAR_MAJORITY if forecast.accepts(now.pick.vector) else 0.0
    return favourite if ahead > needed and now.contending[forecast.favourite] else None


def _fewest_rivals(now: Snapshot) -> FewestRivals | None:
    """The goal for proving the exact best, if there are few columns and few rows that can win."""
    interview, width = now.interview, now.interview.stream.width
    hurried = interview.questions_left < QUESTIONS_PER_COLUMN * width
    if now.forecast.target or len(now.prover.ties()) or hurried or width > FEW_COLUMNS:
        return None
    goal = FewestRivals(now.forecast, now.belief.extremes(interview.rng))
    return goal if 1 < len(goal.rivals) <= TRACKED else None
