"""Proving: the rows that the pick does not cover yet, and the questions that settle them."""

import numpy as np

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover, Threats, find_threats
from elicit.methods.adaptive.finding import Finder, fewer_if_wide
from elicit.methods.adaptive.goals import Corners
from elicit.methods.adaptive.lineups import Lineup, Pool
from elicit.methods.adaptive.pick import Pick
from elicit.methods.interview import Interrupted, Interview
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
        """Contenders that the pick does not cover. Any other row is below some contender."""
        buffer, pick = self._buffer, self._pick.item
        buffer.covered |= buffer.among(pick)
        order = self._finder.by_threat(pick)
        reach = self._prover.reach(pick.vector, self._interview.epsilon, True, buffer.lead)
        sieve = self._prover.sieve(reach, self._finder.belief.likely())
        suspects = order[(buffer.contending & ~buffer.covered)[order]]
        most = fewer_if_wide(THREATS, self._interview.stream.width)
        return find_threats(sieve, buffer.rows.vectors, suspects, buffer.covered, most)

    def question(self, threats: Threats) -> Lineup | None:
        """A question against the threats, or `None` after settling one without a question."""
        buffer, pick = self._buffer, self._pick.item
        self.asked += 1
        self._finder.report(int((buffer.contending & ~buffer.covered).sum()) + 1, pick, self.asked)
        corners = self._corners(threats)
        if corners and (lineup := self._pool(threats).best_for(corners)):
            return lineup
        # Direct answers need no solver, so the search ends even if every solver fails.
        for position in threats.positions:
            rival = buffer.rows.item(position)
            answer = self._interview.recall(rival, pick)
            if answer is Answer.TIE or not buffer.contending[position]:
                buffer.covered[position] |= answer is Answer.TIE
                return None
            if self._prover.downward((pick.vector - rival.vector)[None])[0]:
                self._pick.move_to(rival)
                return None
            if answer is None:
                return rival, pick
        # All that could settle it has been skipped. A way round is asked for, paid or not.
        if corners and (lineup := self._pool(threats, regardless=True).best_for(corners)):
            return lineup
        raise Interrupted(Status.UNPROVEN)

    def _corners(self, threats: Threats) -> Corners | None:
        witnessed = threats.witnesses.any(axis=1)
        if not witnessed.any():
            return None
        belief, lead = self._finder.belief, self._buffer.lead
        tips = belief.rescaled(threats.witnesses[witnessed])
        rivals = self._buffer.rows.vectors[threats.positions[witnessed]]
        # ε is a share of the best utility in sight at each tip: the rival's, the lead's, or none.
        sights = np.stack([0 * rivals, rivals, rivals if lead is None else 0 * rivals + lead])
        best = sights[(sights * tips).sum(axis=2).argmax(axis=0), np.arange(len(tips))]
        leads = rivals - self._interview.epsilon * best - self._pick.item.vector
        weights = self._finder.forecast.weights
        return Corners(weights, leads, tips, belief.tie_margins, self._interview.rng)

    def _pool(self, threats: Threats, *, regardless: bool = False) -> Pool:
        """The pick, its threats and near threats, and rows drawn blindly for a wider choice."""
        buffer, finder, pick, rng = self._buffer, self._finder, self._pick.item, self._interview.rng
        chosen = buffer.among(pick)
        chosen[threats.positions] = chosen[finder.forecast.leaders[:12]] = True
        chosen[finder.by_threat(pick)[:48]] = chosen[rng.integers(len(buffer), size=16)] = True
        gallery = buffer.leftovers.gallery
        dropped = gallery[rng.permutation(len(gallery))[: max(64 - chosen.sum(), 8)]]
        if regardless:
            return Pool(self._interview, Block.join(buffer.rows[chosen], dropped))
        return finder.pool(np.flatnonzero(chosen), dropped, pick)
