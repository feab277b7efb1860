"""Which rows may stand in one question."""

from collections.abc import Sequence

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.tolerant.standings import Standings
from elicit.protocol import Indices, Mask


class Pairings:
    """Among `rows`, which are positions in the standings. A `new` pair has not been compared.

    No question is asked twice, and no pair of `known` at all. Other rows may meet again in other
    company, as people waver. If `wary`, two rows that may each be behind a skip are kept apart,
    since a further skip would not show which of them it is.
    """

    def __init__(
        self, interview: Interview, standings: Standings, rows: Indices, *, wary: bool
    ) -> None:
        self.rows, self._same = rows, standings.same[rows]
        met, known = (np.eye(len(standings.same), dtype=bool) for _ in range(2))
        asked = set(interview.asked)
        same_as: dict[int, int] = {}
        for fact, one, other in standings.met:
            met[one, other] = met[other, one] = True
            if fact.comparison not in asked:
                known[one, other] = known[other, one] = True
            same_as |= {fact.ordered[0].index: one, fact.ordered[1].index: other}
        self._asked = [
            {same_as.get(index, -1) for pair in made for index in (pair.left, pair.right)}
            for made in interview.standing
        ]
        suspect = wary & np.isin(standings.rows.indices[rows], standings.suspects)
        among = np.ix_(self._same, self._same)
        self._allowed = ~known[among] & ~(suspect & suspect[:, None])
        self.new: Mask = self._allowed & ~met[among]

    def joining(self, chosen: Sequence[int]) -> Mask:
        """Which rows may join those `chosen`."""
        held = set(self._same[list(chosen)].tolist())
        last = [
            (shown - held).pop() for shown in self._asked if held < shown and len(shown - held) == 1
        ]
        return np.asarray(self._allowed[list(chosen)].all(axis=0) & ~np.isin(self._same, last))
