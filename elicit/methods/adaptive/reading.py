"""Reading on: drop the rows that are proved out, and let new ones into the buffer."""

import numpy as np

from elicit.geometry.screen import RegionScreen
from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover, Threats
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.pick import Pick
from elicit.methods.interview import Interview
from elicit.protocol import Mask, Matrix

HULL = 32  # likely winners whose hull drops other rows
ALLOWANCE = 1e7  # work for dropping rows while a question is waiting: a few dozen milliseconds


class Reader:
    def __init__(
        self, interview: Interview, prover: Prover, buffer: Buffer, finder: Finder, pick: Pick
    ) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        self._finder, self._pick = finder, pick

    def read_cheaply(self) -> None:
        """Do as much as a person who is waiting for a question will not notice."""
        self._swap_rows(urgent=False, scout_early=False)

    def read_at_any_cost(self, *, proving: bool) -> bool:
        """True if that brought any new rows."""
        return self._swap_rows(urgent=True, scout_early=not proving)

    def make_room(self, threats: Threats) -> bool:
        """If only ε can make room for the unread rows, anchor the pick and drop what it covers."""
        buffer = self._buffer
        out = buffer.covered & ~buffer.among(self._pick.item)
        crowded = not buffer.scouting and out.sum() > buffer.capacity // 2
        if self._interview.stream.exhausted or (threats and not crowded):
            return False
        self._pick.make_anchor()
        buffer.settle_guests()
        buffer.drop(out, self._finder.belief.mean())
        self._finder.look()
        return True

    def publish_screen(self) -> tuple[Matrix, Mask]:
        """What is no better than these apexes may go, as long as the marked rows stay."""
        buffer, forecast, pick = self._buffer, self._finder.forecast, self._pick
        spared = buffer.among(pick.item, pick.anchor)
        spared[forecast.leaders[:HULL]] = True
        spared[forecast.favourite] = False
        parts = [buffer.rows.vectors[forecast.favourite], buffer.rows.vectors[spared]]
        spared[forecast.favourite] = True
        if pick.anchor is not None:
            epsilon = self._interview.epsilon
            parts.append(self._prover.reach(pick.anchor.vector, epsilon, pick.anchored_on_ties))
        apexes = np.vstack(parts)
        self._interview.stream.screen = RegionScreen(apexes, self._prover.downhill())
        return apexes, spared

    def _swap_rows(self, *, urgent: bool, scout_early: bool) -> bool:
        buffer, finder = self._buffer, self._finder
        before, brought = buffer.rows, False
        if buffer.scouting:
            brought = buffer.scout(finder.forecast, self._pick.item, urgent=scout_early)
        elif buffer.worth_sifting(urgent=urgent):
            apexes, spared = self.publish_screen()
            sieve = self._prover.sieve(apexes)
            sieve.allowance = np.inf if urgent else ALLOWANCE * (1 if self._interview.asked else 8)
            brought = buffer.sift(sieve, spared, finder.forecast)
        if buffer.rows is not before:
            finder.belief.observe(buffer.rows.vectors)
            finder.look()
        return brought
