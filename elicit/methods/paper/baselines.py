"""The paper's baselines HS and Rand. Neither promises anything."""

import numpy as np

from elicit.methods.guess import best_guess, estimate, runners_up
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.paper.filters import Pairs
from elicit.methods.paper.sorting import tournament
from elicit.protocol import Item, Status
from elicit.rows.source import Block


def halfspace(interview: Interview) -> Asking[Outcome]:
    """Compare rows in pairs, and drop any row `x` with `x · (winner − loser) < 0`."""
    pairs, width = Pairs(interview), interview.stream.width
    waiting = Block.of([], width)
    try:
        while block := interview.stream.take():
            waiting, applied = block, 0
            while True:
                for winner, loser in pairs.pairs[applied:]:
                    waiting = waiting[waiting.vectors @ (winner.vector - loser.vector) >= 0]
                applied = len(pairs.pairs)
                if not len(waiting):
                    break
                interview.holding(2 * applied + 1)
                interview.report(applied + 1, None, applied / (applied + 2 * width) / 2)
                yield from pairs.add(waiting.item(0))
                waiting = waiting[1:]
        return (yield from _winner(interview, pairs.finalists()))
    except Interrupted as interruption:
        held = Block.join(Block.of(pairs.rows(), width), waiting)
        return best_guess(interview, held, interruption.status)


def random_sample(interview: Interview, size: int) -> Asking[Outcome]:
    """The best of `size` rows drawn evenly from all: those with the smallest random tickets."""
    sample, tickets = Block.of([], interview.stream.width), np.empty(0)
    while block := interview.stream.take():
        tickets = np.concatenate([tickets, interview.rng.random(len(block))])
        drawn = np.argsort(tickets)[:size]
        sample, tickets = Block.join(sample, block)[drawn], tickets[drawn]
    interview.holding(len(sample))
    try:
        return (yield from _winner(interview, [sample.item(at) for at in range(len(sample))]))
    except Interrupted as interruption:
        return best_guess(interview, sample, interruption.status)


def _winner(interview: Interview, finalists: list[Item]) -> Asking[Outcome]:
    best, _ = yield from tournament(interview, finalists)
    weights, _ = estimate(interview)
    others = runners_up(Block.of(finalists, interview.stream.width), weights, best)
    return Outcome(best, Status.UNPROVEN, weights=weights, runners_up=others)
