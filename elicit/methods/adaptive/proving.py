"""Proving: the rows that the pick does not cover yet, and the questions that settle them."""

import numpy as np

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover, Threats, find_threats
from elicit.methods.adaptive.corners import cut_corners
from elicit.methods.adaptive.finding import Finder, fewer_if_wide
from elicit.methods.adaptive.pick import Pick
from elicit.methods.interview import Interrupted, Interview
from elicit.methods.sampling.pairs import Pair, Pairings
from elicit.protocol import Answer, Status
from elicit.rows.source import Block

THREATS = 16  # witnesses that a closing question is judged by


class Closer:
    def __init__(
        self, interview: Interview, prover: Prover, buffer: Buffer, finder: Finder, pick: Pick
    ) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        self._finder, self._pick = finder, pick
        self.asked = 0  # questions asked only for the proof

    def threats(self) -> Threats:
        buffer, pick = self._buffer, self._pick.item
        # This needs no solver, so the search ends even if every solver fails.
        buffer.covered |= buffer.among(pick, *self._prover.beaten_by(pick))
        order = self._finder.by_threat(pick)
        reach = self._prover.reach(pick.vector, self._interview.epsilon, ties=True)
        sieve = self._prover.sieve(reach, self._finder.belief.likely())
        suspects = order[~buffer.covered[order]]
        most = fewer_if_wide(THREATS, self._interview.stream.width)
        return find_threats(sieve, buffer.rows.vectors, suspects, buffer.covered, most)

    def question(self, threats: Threats) -> Pair | None:
        """A question against the threats, or `None` after moving to a better pick."""
        interview, rows, pick = self._interview, self._buffer.rows, self._pick.item
        self.asked += 1
        self._finder.report(int((~self._buffer.covered).sum()) + 1, pick, self.asked)
        rivals, witnessed = rows[threats.positions], np.flatnonzero(threats.witnesses.any(axis=1))
        if len(witnessed):
            tips, ahead = (
                self._finder.belief.rescaled(threats.witnesses[witnessed]),
                rivals[witnessed],
            )
            positive = np.einsum("ij,ij->i", ahead.vectors, tips) > 0
            leads = (1 - self._interview.epsilon * positive)[:, None] * ahead.vectors - pick.vector
            pairings = self._pairs_to_weigh(threats)
            if pair := cut_corners(pairings, leads, tips, self._finder.belief.tie_margins):
                return pair
        for rival in map(rivals.item, range(len(rivals))):
            answer = interview.recall(rival, pick)
            # A direct answer settles it even where the solvers fail.
            if answer is Answer.LEFT or self._prover.at_least(rival.vector, pick.vector):
                self._pick.move_to(rival)
                return None
            if answer is None:
                return rival, pick
        raise Interrupted(Status.UNPROVEN)  # all that could settle it has been skipped

    def _pairs_to_weigh(self, threats: Threats) -> Pairings:
        """The pick, its threats and near threats, and rows drawn blindly for a wider choice."""
        buffer, rng = self._buffer, self._interview.rng
        chosen = buffer.among(self._pick.item)
        chosen[threats.positions] = chosen[self._finder.forecast.leaders[:12]] = True
        chosen[self._finder.by_threat(self._pick.item)[:48]] = chosen[
            rng.integers(len(buffer), size=16)
        ] = True
        out = buffer.gallery[rng.permutation(len(buffer.gallery))[: max(64 - chosen.sum(), 8)]]
        return Pairings(
            self._interview, Block.join(buffer.rows[chosen], out), self._finder.forecast.weights
        )
