"""The end of a search: the pick, and exactly what has been proved about it."""

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.pick import Pick
from elicit.methods.guess import best_guess, runners_up, top_of_all, top_rows
from elicit.methods.interview import Interrupted, Interview, Outcome
from elicit.methods.sampling.forecast import Forecast
from elicit.protocol import Item, Status
from elicit.rows.source import Block


class Reporter:
    def __init__(
        self, interview: Interview, prover: Prover, buffer: Buffer, finder: Finder, pick: Pick
    ) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        self._finder, self._pick = finder, pick

    def proved(self) -> Outcome:
        pick, rows, on_ties = (
            self._pick.item,
            self._buffer.rows.vectors,
            self._pick.anchored_on_ties,
        )
        if len(rows) == 1 and self._pick.anchor is None:
            return self._outcome(pick, Status.CERTIFIED, 0.0)
        if len(self._prover.ties()) and not on_ties:
            on_ties = not self._prover.covers(
                pick.vector, rows[self._finder.by_threat(pick)], self._interview.epsilon
            )
        if on_ties and not self._interview.decided_any:
            return self._outcome(pick, Status.UNPROVEN)
        return self._outcome(pick, Status.CERTIFIED, self._interview.epsilon, on_ties)

    def guess(self, status: Status) -> Outcome:
        """The row of least expected regret among all, and what can be proved about it."""
        interview, rows = self._interview, self._buffer.rows
        try:
            self._finder.look()
        except Interrupted:
            return best_guess(interview, rows, status)
        if not interview.stream.exhausted:
            top = top_of_all(interview, rows, self._finder.forecast.direction(), status)
            self._finder.belief.observe(top.vectors)
            if self._finder.belief.restarted:
                top = Block.join(top, rows)
                self._finder.belief.update()
                top = top_rows(top, Forecast(top.vectors, self._finder.belief.weights).direction())
            return self._outcome(top.item(0), status, others=top)
        best = self._finder.favourite
        if status is Status.UNPROVEN or not self._pick.allows(best):
            return self._outcome(best, status)
        bound = self._prover.bound(
            best.vector, rows.vectors[self._finder.by_threat(best)], self._interview.epsilon
        )
        return self._outcome(best, status, bound, self._pick.anchored_on_ties and bound is not None)

    def _outcome(
        self,
        best: Item,
        status: Status,
        bound: float | None = None,
        up_to_ties: bool = False,
        others: Block | None = None,
    ) -> Outcome:
        weights = self._finder.belief.estimate()
        others = others or Block.join(self._buffer.rows, self._buffer.near_misses)
        return Outcome(
            best,
            status,
            regret_bound=bound,
            weights=weights,
            runners_up=runners_up(others, weights, best),
            up_to_ties=up_to_ties,
        )
