"""The end of a search: the list, and exactly what has been proved about it."""

import numpy as np

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.adaptive.leftovers import best_of, with_best
from elicit.methods.adaptive.pick import Pick
from elicit.methods.guess import estimate, runners_up
from elicit.methods.interview import Interrupted, Interview, Outcome
from elicit.protocol import Item, Status, Vector
from elicit.rows.source import Block


class Reporter:
    def __init__(
        self, interview: Interview, prover: Prover, buffer: Buffer, finder: Finder, pick: Pick
    ) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        self._finder, self._pick = finder, pick

    def proved(self) -> Outcome:
        pick, buffer, weights = self._pick, self._buffer, self._finder.belief.estimate()
        listed = [*buffer.placed, pick.item]
        if len(listed) == len(buffer) == 1 and not pick.anchors:
            return self._outcome(listed, Status.CERTIFIED, weights, 0.0)
        pick.note_ties()
        if (pick.anchored_on_ties or pick.placed_on_ties) and not self._interview.decided_any:
            return self._outcome(listed, Status.UNPROVEN, weights)
        return self._outcome(listed, Status.CERTIFIED, weights, self._interview.epsilon)

    def guess(self, status: Status) -> Outcome:
        """The rows of least expected regret among all, and what can be proved about them."""
        buffer, finder = self._buffer, self._finder
        try:
            finder.look()
            if not self._interview.stream.exhausted:
                return self._guess_among_all(status)
        except Interrupted:  # the answers leave no room for particles
            weights, _ = estimate(self._interview)
            rows = self._best_of_all(weights, status)
            return self._outcome(self._first(rows, weights), status, weights, others=rows)
        rest = self._first(buffer.rows, finder.forecast.direction(), len(buffer.placed))
        bound = None if status is Status.UNPROVEN else self._bound(rest)
        return self._outcome([*buffer.placed, *rest], status, finder.belief.estimate(), bound)

    def _guess_among_all(self, status: Status) -> Outcome:
        belief, direction = self._finder.belief, self._finder.forecast.direction()
        rows = self._best_of_all(direction, status)
        belief.observe(rows.vectors)
        if belief.restarted:
            belief.update()
            direction = Forecast(rows.vectors, belief.weights).direction()
        return self._outcome(self._first(rows, direction), status, belief.estimate(), others=rows)

    def _best_of_all(self, weights: Vector | None, status: Status) -> Block:
        """The best rows under `weights`, among those held and all that may still be read.

        With them come the extremes of any column without weight, which may only vary late.
        """
        interview, buffer = self._interview, self._buffer
        weights = np.zeros(interview.stream.width) if weights is None else weights
        held = Block.join(Block.of(buffer.placed, len(weights)), buffer.rows)
        best, outliers = best_of(held, weights, interview.top), held[:0]
        while interview.may_finish_reading(status) and (block := interview.stream.take()):
            best = with_best(best, block, weights, interview.top)
            if not weights.all():
                outliers = Block.join(outliers, block)
                late = outliers.vectors[:, weights == 0]
                outliers = outliers[np.unique([late.argmin(axis=0), late.argmax(axis=0)])]
        return Block.join(best, outliers, held)

    def _first(self, rows: Block, weights: Vector | None, taken: int = 0) -> list[Item]:
        """The rows for the places that are not `taken`."""
        places = self._interview.top - taken
        weights = np.zeros(rows.vectors.shape[1]) if weights is None else weights
        best = best_of(rows, weights, places)[:places]
        return [best.item(position) for position in range(len(best))]

    def _bound(self, rest: list[Item]) -> float | None:
        """The least ratio that can be proved for every one of the last places."""
        buffer, bound, lead = self._buffer, self._interview.epsilon, self._buffer.lead
        left = np.ones(len(buffer), dtype=bool)
        for item in rest:
            order = self._finder.by_threat(item)
            rows = buffer.rows.vectors[order[left[order]]]
            if not self._pick.allows(item):
                return None
            if (proved := self._prover.bound(item.vector, rows, bound, lead)) is None:
                return None
            bound, lead = proved, item.vector if lead is None else lead
            left &= ~buffer.among(item)
        return bound

    def _outcome(
        self,
        listed: list[Item],
        status: Status,
        weights: Vector | None,
        bound: float | None = None,
        others: Block | None = None,
    ) -> Outcome:
        buffer, pick = self._buffer, self._pick
        others = Block.join(others or buffer.rows, buffer.leftovers.rows)
        others = others[~np.isin(others.indices, [item.index for item in listed])]
        others = others[np.sort(np.unique(others.indices, return_index=True)[1])]
        return Outcome(
            listed[0],
            status,
            regret_bound=bound,
            weights=weights,
            runners_up=runners_up(others, weights, listed[0]),
            up_to_ties=bound is not None and (pick.anchored_on_ties or pick.placed_on_ties),
            top=listed,
        )
