"""Rows with nothing in common, such as bare names: a knockout, replayed for each place.

Where all rows are equally far apart, an answer says nothing about any other row, and sampled
weights would only be slow. Only the matches that a placed row had won are replayed. For a full
ranking these are the questions of a merge sort.
"""

import numpy as np

from elicit.geometry.region import unit_rows
from elicit.methods.adaptive.belief import contradiction
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.lineups import Lineup
from elicit.methods.adaptive.pace import fraction_done
from elicit.methods.interview import Fact, Interview, Outcome, row_key
from elicit.protocol import Answer, Indices, Item, Matrix, Status, Vector
from elicit.rows.source import Block

MOST_COPIES = 8  # for each corner; a longer table is not worth sorting to look for twins


def are_equally_far_apart(rows: Matrix) -> bool:
    """Whether the distinct `rows` are the corners of a regular simplex, and at least three."""
    corners = np.unique(rows, axis=0) if len(rows) <= MOST_COPIES * (rows.shape[1] + 1) else rows
    if not 3 <= len(corners) <= rows.shape[1] + 1:
        return False
    edges = corners[1:] - corners[0]
    edges /= np.abs(edges).max()
    shape = edges @ edges.T / (edges[0] @ edges[0] or 1.0)
    return bool(np.abs(2 * shape - 1 - np.eye(len(edges))).max() < 1e-6)


class Bracket:
    """A row's seat is its position. Rows that only the answers name come last, and never play."""

    def __init__(self, interview: Interview, prover: Prover, rows: Block, twins: Block) -> None:
        self._interview, self._prover = interview, prover
        self._rows, self._twins = rows, twins
        keys: list[bytes | int] = list(map(row_key, rows.vectors))
        self._seats = {key: seat for seat, key in enumerate(keys)}
        for item in (item for fact in interview.facts() for item in fact.ordered):
            if row_key(item.vector) not in self._seats and item.index not in self._seats:
                self._seats[item.index] = len(keys)
                keys.append(item.index)
        firsts = np.array([self._seats[key] for key in keys])
        self._above = firsts[:, None] == firsts  # proved at least as good
        self._level = self._above.copy()  # the same, by way of at most one tie
        self._left = np.arange(len(rows))
        self._placed: list[int] = []
        self._facts_used = 0
        self._on_ties = self._skipped = False

    def next_question(self) -> Lineup | None:
        self._learn()
        while len(self._placed) < self._interview.top and len(self._left):
            contenders = self._contenders()
            if lineup := self._match(contenders, 0, len(self._rows)):
                self._report(contenders)
                return tuple(lineup[at] for at in self._interview.rng.permutation(len(lineup)))
            winner = self._ranked(contenders)[0]
            self._skipped |= len(contenders) > 1
            self._on_ties |= not self._above[winner, self._left].all()
            self._placed.append(winner)
            self._left = self._left[self._left != winner]
        return None

    def proved(self) -> Outcome:
        if self._skipped or (self._on_ties and not self._interview.decided_any):
            return self.guess(Status.UNPROVEN)
        return self.guess(Status.CERTIFIED)

    def guess(self, status: Status) -> Outcome:
        seats, top = [*self._placed, *self._ranked(self._left)], self._interview.top
        items = [self._rows.item(seat) for seat in seats]
        twins = self._twins[(self._twins.vectors == items[0].vector).all(axis=1)]
        others = [*map(twins.item, range(len(twins))), *items[top:]]
        certified = status is Status.CERTIFIED
        return Outcome(
            items[0],
            status,
            regret_bound=0.0 if certified else None,
            weights=self._weights(seats),
            runners_up=others,
            up_to_ties=certified and self._on_ties,
            top=items[:top],
        )

    def _learn(self) -> None:
        facts = self._interview.facts()
        for fact in facts[self._facts_used :]:
            winner, loser = map(self._seat, fact.ordered)
            if fact.strict:
                self._put_above(winner, loser, facts)
            elif fact.comparison.answer is Answer.TIE:
                self._level[self._above[:, winner]] |= self._above[loser]
                self._level[self._above[:, loser]] |= self._above[winner]
        self._facts_used = len(facts)

    def _put_above(self, winner: int, loser: int, facts: list[Fact]) -> None:
        above, level = self._above, self._level
        if above[loser, winner]:
            strict = [fact for fact in facts if fact.strict]
            raise contradiction(unit_rows(np.array([fact.gap for fact in strict])), strict)
        level[above[:, winner]] |= level[loser]
        level[level[:, winner]] |= above[loser]
        above[above[:, winner]] |= above[loser]

    def _seat(self, item: Item) -> int:
        return self._seats.get(row_key(item.vector), self._seats.get(item.index, -1))

    def _contenders(self) -> Indices:
        """Unbeaten rows, none of which is level with a stronger one. They cover all the others."""
        above = self._above[np.ix_(self._left, self._left)]
        unbeaten = self._left[~(above & ~above.T).any(axis=0)]
        covered, contenders = np.zeros(len(self._above), dtype=bool), []
        for seat in unbeaten[np.argsort(-self._level[unbeaten].sum(axis=1), kind="stable")]:
            if not covered[seat]:
                contenders.append(seat)
                covered |= self._level[seat]
        return np.sort(contenders)

    def _match(self, contenders: Indices, first: int, end: int) -> Lineup | None:
        """A question among the seats from `first` to `end`, as low in the bracket as can be."""
        middle, choices = (first + end) // 2, self._interview.choices
        for low, high in ((first, middle), (middle, end)):
            half = contenders[(low <= contenders) & (contenders < high)]
            if len(half) >= choices and (match := self._match(half, low, high)):
                return match
        items = [self._rows.item(seat) for seat in contenders]
        for at, opener in enumerate(items):  # later openers get round skipped pairs
            lineup = [opener]
            for item in items[at + 1 :]:
                if not any(self._interview.recall(member, item) for member in lineup):
                    lineup.append(item)
            if len(lineup) > 1:
                return tuple(lineup[:choices])
        return None

    def _ranked(self, seats: Indices) -> list[int]:
        """Sorted by the rows below each less the rows above it, so no loser precedes its winner."""
        leads = self._above[seats].sum(axis=1) - self._above[:, seats].sum(axis=0)
        return list(seats[np.argsort(-leads, kind="stable")].tolist())

    def _weights(self, ranking: list[int]) -> Vector | None:
        if not self._interview.decided_any:
            return None
        rows = self._rows.vectors[ranking]
        rows = rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
        return np.asarray(unit_rows((np.linspace(1, -1, len(rows)) @ rows)[None])[0])

    def _report(self, contenders: Indices) -> None:
        interview, rows = self._interview, self._rows
        later_places = min(interview.top - len(self._placed), len(self._left)) - 1
        replayed = max(np.log2(len(rows)) - 2, 0.5)  # about what a merge sort asks for each row
        left = len(contenders) - 1 + later_places * replayed
        best = rows.item([*self._placed, *self._ranked(contenders)][0])
        fraction = fraction_done(interview, left)
        interview.report(len(self._placed) + len(contenders), best, fraction)
        if interview.top == 1:
            interview.stream.screen = self._prover.screen(rows.vectors[contenders])
