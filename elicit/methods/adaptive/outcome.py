"""The end of a search: the list, and exactly what has been proved about it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.adaptive.leftovers import best_of, each_index_once, with_best
from elicit.methods.adaptive.proving import note_ties
from elicit.methods.adaptive.snapshot import Snapshot
from elicit.methods.guess import estimate, runners_up
from elicit.methods.interview import Interview, Outcome
from elicit.protocol import Item, Status, Vector
from elicit.rows.source import Block


def proved(now: Snapshot, leftovers: Block) -> Outcome:
    """For when the pick covers every row, and fills the last place."""
    listed, others = [*now.picks.placed, now.pick], Block.join(now.rows, leftovers)
    outcome = _outcome(listed, others, Status.CERTIFIED, now.belief.estimate())
    if len(listed) == len(now.rows) == 1 and not now.picks.fallbacks:  # ε was never used
        return replace(outcome, regret_bound=0.0)
    up_to_ties = note_ties(now).need_ties
    if up_to_ties and not now.interview.decided_any:
        return replace(outcome, status=Status.UNPROVEN)
    return replace(outcome, regret_bound=now.interview.epsilon, up_to_ties=up_to_ties)


def guess(now: Snapshot, leftovers: Block, status: Status) -> Outcome:
    """The rows of least expected regret among all, and what can be proved about them."""
    if not now.interview.stream.exhausted:
        return _guess_among_all(now, leftovers, status)
    placed = now.picks.placed
    rest = _best(now.rows, now.forecast.direction(), now.interview.top - len(placed))
    bound = None if status is Status.UNPROVEN else _bound(now, rest)
    others = Block.join(now.rows, leftovers)
    outcome = _outcome([*placed, *rest], others, status, now.belief.estimate())
    up_to_ties = bound is not None and now.picks.need_ties
    return replace(outcome, regret_bound=bound, up_to_ties=up_to_ties)


def guess_without_particles(
    interview: Interview, held: Block, leftovers: Block, status: Status
) -> Outcome:
    weights, _ = estimate(interview)
    direction = np.zeros(interview.stream.width) if weights is None else weights
    rows = _read_the_rest(interview, held, direction, status)
    listed = _best(rows, direction, interview.top)
    return _outcome(listed, Block.join(rows, leftovers), status, weights)


def _guess_among_all(now: Snapshot, leftovers: Block, status: Status) -> Outcome:
    interview, direction = now.interview, now.forecast.direction()
    rows = _read_the_rest(interview, now.picks.before(now.rows), direction, status)
    belief = now.belief.fitted_to(rows.vectors, interview)
    if not belief.particles.size:  # the new rows have changed the prior's units
        belief = belief.updated(interview)
        direction = Forecast(rows.vectors, belief.weights).direction()
    listed = _best(rows, direction, interview.top)
    return _outcome(listed, Block.join(rows, leftovers), status, belief.estimate())


def _read_the_rest(interview: Interview, held: Block, weights: Vector, status: Status) -> Block:
    """The `held` rows, and the best under `weights` of all that may still be read.

    With them come the extremes of each column without weight. Such a column has not varied so far,
    but `prefer` may say that it matters.
    """
    best, extremes = best_of(held, weights, interview.top), held[:0]
    while interview.may_finish_reading(status) and (block := interview.stream.take()):
        best = with_best(best, block, weights, interview.top)
        if not weights.all():
            extremes = Block.join(extremes, block)
            unweighted = extremes.vectors[:, weights == 0]
            extremes = extremes[np.unique([unweighted.argmin(axis=0), unweighted.argmax(axis=0)])]
    return Block.join(best, extremes, held)


def _best(rows: Block, weights: Vector, places: int) -> list[Item]:
    best = best_of(rows, weights, places)[:places]
    return [best.item(position) for position in range(len(best))]


def _bound(now: Snapshot, rest: Sequence[Item]) -> float | None:
    """The least regret that can be proved for all the `rest`, which fill the open places."""
    bound, first = now.interview.epsilon, now.picks.first
    left = np.ones(len(now.rows), dtype=bool)
    for item in rest:
        if not now.picks.allow(item, now.prover):
            return None
        order = now.forecast.rivals(item.vector)
        rows = now.rows.vectors[order[left[order]]]
        if (least := now.prover.bound(item.vector, rows, bound, first)) is None:
            return None
        bound, first = least, item.vector if first is None else first
        left &= ~now.among(item)
    return bound


def _outcome(listed: list[Item], others: Block, status: Status, weights: Vector | None) -> Outcome:
    others = others[~np.isin(others.indices, [item.index for item in listed])]
    next_best = runners_up(others[each_index_once(others)], weights, listed[0])
    return Outcome(listed[0], status, weights=weights, runners_up=next_best, top=listed)
