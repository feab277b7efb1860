"""The rows in the running, under every particle: who leads, and how sure that is."""

from collections import defaultdict
from itertools import islice

import numpy as np

from elicit.caching import cached_property
from elicit.methods.interview import Fact, Interview, row_key
from elicit.methods.likeness import kinship
from elicit.methods.tolerant.posterior import Posterior
from elicit.protocol import Answer, Comparison, Indices, Mask, Singles, Vector
from elicit.rows.source import Block

FORGIVEN = 1.3  # tie margins: a little over one, as a row may tie with one that tied with the pick
SLIP = 2 / 3  # the share of particles that must contradict an answer to call it a slip


class Standings:
    def __init__(self, interview: Interview, posterior: Posterior, rows: Block) -> None:
        self._interview, self.posterior, self.rows = interview, posterior, rows
        self.habits = posterior.habits
        self.worths = posterior.worths(rows.vectors)
        self.places = min(interview.top, len(rows))
        self.eligible = (
            ~_dominated(rows, interview) if self.places == 1 else np.ones(len(rows), bool)
        )
        rivals = self.worths[self.eligible]
        # The worth of the true first, second and so on, under each particle.
        self.levels: Singles = (
            rivals.max(axis=0)[None]
            if self.places == 1
            else -np.sort(-rivals, axis=0)[: self.places]
        )
        # The average row is worth about 0, but for the appeals on a short list.
        model = posterior.model
        whole = model.short and len(rows) == interview.stream.rows_seen
        lead = self.levels[0] - (self.worths.mean(axis=0) if whole else 0)
        self.lead: Singles = np.maximum(lead, np.float32(np.median(lead) / 4 + 1e-9))
        # Regret is a share of the best utility, and a bare array has a zero of its own.
        average = model.centre @ model.slopes(posterior.weights())
        allowed = np.maximum(
            interview.epsilon * np.abs(lead + average), FORGIVEN * self.habits.margin
        )
        self.allowed: Singles = allowed.astype(np.float32) + np.float32(1e-6)

    @cached_property
    def kin(self) -> Indices:
        return kinship(self.posterior.model.standardised(self.rows.vectors))

    @cached_property
    def merits(self) -> Vector:
        """The higher, the less regret is expected."""
        return np.asarray(self.worths @ (1 / self.lead) / len(self.lead), dtype=np.float64)

    @cached_property
    def _positions(self) -> dict[bytes, int]:
        keyed = [(row_key(vector), at) for at, vector in enumerate(self.rows.vectors)]
        return dict(reversed(keyed))

    @cached_property
    def first_twin(self) -> Indices:
        return np.array([self._positions[row_key(vector)] for vector in self.rows.vectors])

    @cached_property
    def met(self) -> list[tuple[Fact, int, int]]:
        """The facts about two of these rows, each with their positions, the winner's first."""
        met = []
        for fact in self._interview.facts():
            one, other = (self._positions.get(row_key(item.vector), -1) for item in fact.ordered)
            if min(one, other) >= 0:
                met.append((fact, one, other))
        return met

    @cached_property
    def safest(self) -> Indices:
        """The top list of least expected regret."""
        return self._ranking(1)

    @cached_property
    def surest(self) -> Indices:
        """For one pick, the row that is likeliest to be within ε."""
        return self._ranking(32) if self.places == 1 else self.safest

    @property
    def contenders(self) -> int:
        """How many rows make the list under some particle."""
        return int((self.worths[self.eligible] >= self.levels[-1]).any(axis=1).sum())

    def _ranking(self, considered: int) -> Indices:
        """No row comes before one that it lost to, unless most particles overrule that answer."""
        betters: dict[int, list[int]] = defaultdict(list)
        for fact, winner, loser in self.met:
            if fact.strict and (self.worths[winner] > self.worths[loser]).mean() >= 0.5:
                betters[loser].append(winner)
        order = np.argsort(-self.merits, kind="stable")
        waiting = dict.fromkeys(order[self.eligible[order]].tolist())
        placed: list[int] = []
        for level in self.levels:
            near = list(islice(waiting, considered))
            row = near[int(np.argmin((level - self.worths[near] > self.allowed).mean(axis=1)))]
            passed = {row}  # answers may run in a circle
            while ahead := [
                at for at in betters[self.first_twin[row]] if at in waiting and at not in passed
            ]:
                row = max(ahead, key=self.merits.__getitem__)
                passed.add(row)
            placed.append(row)
            del waiting[row]
        return np.array(placed)

    def slips(self, ranking: Indices) -> list[Comparison]:
        """The answers that the particles clearly contradict, or that `ranking` goes against."""
        strict = [fact for fact in self._interview.facts() if fact.strict]
        if not strict:
            return []
        worths = self.posterior.worths(
            np.array([i.vector for fact in strict for i in fact.ordered])
        )
        doubted = (worths[1::2] > worths[::2]).mean(axis=1) > SLIP
        places = {
            int(self.first_twin[at]): place for place, at in reversed(list(enumerate(ranking)))
        }
        overruled = {
            fact.comparison
            for fact, winner, loser in self.met
            if places.get(loser, np.inf) < places.get(winner, np.inf)
        }
        blamed = zip((fact.comparison for fact in strict), doubted, strict=True)
        return list(dict.fromkeys(pair for pair, doubt in blamed if doubt or pair in overruled))

    @property
    def is_knockout(self) -> bool:
        """Whether one row is sought in a list so short that one defeat all but rules a row out."""
        return self.posterior.model.short and self.places == 1 and self._interview.stream.exhausted

    @property
    def unbeaten(self) -> int:
        """How many different rows have yet to lose or to tie."""
        out = {
            self.kin[loser]
            for fact, _, loser in self.met
            if fact.comparison.answer is not Answer.SKIP
        }
        return len(set(self.kin[self.eligible]) - out)

    def misses(self, ranking: Indices) -> Mask:
        """For each place and particle, whether that row loses more than is allowed."""
        return np.asarray(self.levels - self.worths[ranking] > self.allowed)

    def confidence(self, ranking: Indices) -> float:
        return 1 - float(self.misses(ranking).any(axis=0).mean())

    def regret(self, ranking: Indices) -> float:
        """The expected loss of the worst-served place, as a share of the best row's lead."""
        return float(((self.levels - self.worths[ranking]) / self.lead).max(axis=0).mean())


def _dominated(rows: Block, interview: Interview) -> Mask:
    """Rows that another equals or beats in every column, by the known directions alone."""
    directions, dominated = interview.directions, np.zeros(len(rows), dtype=bool)
    if directions.any():
        rest = np.unique(rows.vectors[:, directions == 0] + 0.0, axis=0, return_inverse=True)[1]
        uphill = (rows.vectors * directions)[:, directions != 0]
        for group in np.flatnonzero(np.bincount(rest) > 1):
            members = np.flatnonzero(rest == group)
            covers = np.ones((len(members), len(members)), dtype=bool)
            for column in uphill[members].T:
                covers &= column[:, None] >= column
            dominated[members] = (covers & ~covers.T).any(axis=0)
    return dominated
