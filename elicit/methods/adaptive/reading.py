"""Reading on: drop the rows that are proved out, and let new ones into the buffer."""

import numpy as np

from elicit.geometry.screen import RegionScreen
from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover, Threats
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.pick import Pick
from elicit.methods.interview import Interview
from elicit.protocol import Indices, Mask, Matrix
from elicit.rows.source import Block

ALLOWANCE = 1e7  # work for dropping rows while a question is waiting: a few dozen milliseconds
FLOORS = 8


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
        """If only ε can make room for the unread rows, anchor the list and drop what it covers."""
        buffer, pick = self._buffer, self._pick
        out = (buffer.covered | (not threats)) & ~buffer.among(pick.item)
        crowded = not buffer.scouting and out.sum() > buffer.capacity // 2
        if self._interview.stream.exhausted or not pick.is_last or (threats and not crowded):
            return False
        buffer.settle_guests()
        buffer.drop(out, self._finder.belief.mean())
        pick.make_anchors()
        self._finder.look()
        return True

    def publish_screen(self) -> None:
        """For a list, finding the floors takes proofs, so only sifting renews its screen."""
        if self._interview.top == 1:
            self._apexes()

    def _apexes(self) -> tuple[Matrix, Mask]:
        """What is no better than these apexes may go, as long as the marked rows stay."""
        buffer, pick = self._buffer, self._pick
        spared = buffer.among(pick.item, *pick.anchors)
        if self._interview.top == 1:
            floors = self._finder.hull()
            floors = np.append(
                floors, np.setdiff1d(np.flatnonzero(buffer.among(pick.item)), floors)
            )
            spared[floors] = True
        else:
            floors = self._floors(spared)
        apexes = np.vstack([buffer.rows.vectors[floors], *self._anchors_reach()])
        if len(apexes):
            self._interview.stream.screen = RegionScreen(apexes, self._prover.downhill())
        return apexes, spared

    def _floors(self, spared: Mask) -> Indices:
        """Good rows that are proved no better than the last of a list. Marks the rows that show it.

        Such a row is no better than `top` − 1 others.
        """
        rows, forecast = self._buffer.rows.vectors, self._finder.forecast
        needed, floors = self._interview.top - 1, []
        if len(rows) <= needed:
            return np.arange(0)
        order = np.argsort(-rows @ forecast.direction())
        best = (rows[order[: 2 * needed + 16]] - rows[order[0]]) @ forecast.weights
        for rank in np.unique(np.geomspace(needed, len(rows) - 1, 64).round().astype(int)):
            floor = rows[order[rank]]
            ahead = (best[:rank] >= (floor - rows[order[0]]) @ forecast.weights).all(axis=1)
            likely = order[np.flatnonzero(ahead)[: needed + 4]]
            if len(likely) >= needed:
                above = likely[self._prover.downward(floor - rows[likely])][:needed]
                if len(above) == needed:
                    floors.append(order[rank])
                    spared[above] = spared[order[rank]] = True
            if len(floors) == FLOORS:
                break
        return np.array(floors, dtype=np.intp)

    def _anchors_reach(self) -> list[Matrix]:
        """What the lowest anchor covers, if one is proved to be the lowest."""
        pick, interview = self._pick, self._interview
        if not pick.anchors:
            return []
        anchors = Block.of(pick.anchors, interview.stream.width).vectors
        lowest = anchors[np.argmin(anchors @ self._finder.forecast.direction())]
        if len(anchors) > 1 and not self._prover.downward(lowest - anchors).all():
            return []
        lead = anchors[0] if len(anchors) > 1 else None
        return [self._prover.reach(lowest, interview.epsilon, pick.anchored_on_ties, lead)]

    def _swap_rows(self, *, urgent: bool, scout_early: bool) -> bool:
        buffer, finder = self._buffer, self._finder
        if buffer.placed:  # a new row could upset the places that are taken
            return False
        before, brought = buffer.rows, False
        if buffer.scouting:
            brought = buffer.scout(finder.forecast, self._pick.item, urgent=scout_early)
        elif buffer.worth_sifting(urgent=urgent):
            apexes, spared = self._apexes()
            sieve = self._prover.sieve(apexes) if len(apexes) else None
            if sieve is not None and not urgent:
                sieve.allowance = ALLOWANCE * (1 if self._interview.questions else 8)
            brought = buffer.sift(sieve, spared, finder.forecast, urgent=urgent)
        if buffer.rows is not before:
            self._pick.follow_winners()
            finder.belief.observe(buffer.rows.vectors)
            finder.look()
        return brought
