"""Proving the pick: the rows that it does not cover yet, and the questions that settle them."""

from dataclasses import replace

import numpy as np

from elicit.methods.adaptive.belief import fewer_if_wide
from elicit.methods.adaptive.certificate import Uncovered, find_uncovered
from elicit.methods.adaptive.goals import Corners
from elicit.methods.adaptive.lineups import Lineup, Proposal
from elicit.methods.adaptive.picks import Picks
from elicit.methods.adaptive.snapshot import Snapshot
from elicit.protocol import Answer
from elicit.rows.source import Block

WITNESSES = 16  # uncovered rows that a question is judged by; each costs a projection
# What a question is made of, beside those rows and the pick. Every pair of them is scored.
LIKELY_WINNERS = 12
CLOSE_RIVALS = 48
RANDOM_ROWS = 16  # they give questions in other directions than those between good rows
FILLED_TO = 64  # with rows that were dropped, for the same reason
LEAST_DROPPED = 8


def check_pick(now: Snapshot) -> tuple[Picks, Uncovered]:
    """The picks with more rows covered, and some contenders that are not, if there are any.

    Only contenders need covering: any other row is no better than some contender.
    """
    prover, order = now.prover, now.forecast.rivals(now.pick.vector)
    reach = prover.reach(now.pick.vector, now.interview.epsilon, now.picks.first, ties=True)
    sieve = prover.sieve(reach, likely=now.belief.likely())
    known = now.covered | now.among(now.pick)
    most = fewer_if_wide(WITNESSES, now.interview.stream.width)
    unknown = order[(now.contending & ~known)[order]]
    covered, uncovered = find_uncovered(sieve, now.rows.vectors, unknown, most)
    return now.picks.covering(now.rows.indices[known | covered]), uncovered


def goal(now: Snapshot, uncovered: Uncovered) -> Corners | None:
    """To rule out the witnesses of the `uncovered` rows. `None` if the solvers found none."""
    witnessed = uncovered.witnesses.any(axis=1)
    if not witnessed.any():
        return None
    witnesses = now.belief.rescaled(uncovered.witnesses[witnessed])
    rivals, first = now.rows.vectors[uncovered.positions[witnessed]], now.picks.first
    # The pick may lose ε times the best utility. Under each witness that is taken to be the
    # greatest of zero, the rival's utility and that of the row in first place.
    options = np.stack([0 * rivals, rivals, rivals if first is None else 0 * rivals + first])
    best = options[(options * witnesses).sum(axis=2).argmax(axis=0), np.arange(len(rivals))]
    leads = rivals - now.interview.epsilon * best - now.pick.vector
    margins = now.belief.tie_margins
    return Corners(now.forecast.weights, leads, witnesses, margins, now.interview.rng)


def propose(now: Snapshot, goal: Corners, uncovered: Uncovered, dropped: Block) -> Proposal:
    forecast, rng = now.forecast, now.interview.rng
    chosen = now.among(now.pick)
    chosen[uncovered.positions] = True
    chosen[forecast.leaders[:LIKELY_WINNERS]] = True
    chosen[forecast.rivals(now.pick.vector)[:CLOSE_RIVALS]] = True
    chosen[rng.integers(len(now.rows), size=RANDOM_ROWS)] = True
    drawn = rng.permutation(len(dropped))[: max(FILLED_TO - chosen.sum(), LEAST_DROPPED)]
    return Proposal(goal, np.flatnonzero(chosen), dropped[drawn])


def settle_directly(now: Snapshot, uncovered: Uncovered) -> Picks | Lineup | None:
    """Compare one of the `uncovered` rows with the pick. So a search ends even if solvers fail.

    Gives the new picks if the answers already settle that, or else the question. `None` if every
    such question has been skipped.
    """
    picks, pick = now.picks, now.pick
    for position in uncovered.positions:
        rival = now.rows.item(position)
        answer = now.interview.recall(rival, pick)
        if answer is Answer.TIE:
            return picks.covering(np.append(picks.covered, rival.index))
        if not now.contending[position]:
            return picks
        if now.prover.downward((pick.vector - rival.vector)[None])[0]:
            return picks.moved_to(rival)
        if answer is None:
            return rival, pick
    return None


def note_ties(now: Snapshot) -> Picks:
    """The picks, with a note of whether the pick covers the contenders only by way of ties."""
    picks, prover = now.picks, now.prover
    if picks.need_ties or not len(prover.ties()):
        return picks
    order = now.forecast.rivals(now.pick.vector)
    rows = now.rows.vectors[order[now.contending[order]]]
    without_ties = prover.covers(now.pick.vector, rows, now.interview.epsilon, picks.first)
    return replace(picks, places_need_ties=not without_ties)
