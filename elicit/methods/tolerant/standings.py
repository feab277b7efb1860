"""The rows in the running, under every particle: who leads, and how sure that is."""

from bisect import bisect_left
from collections import defaultdict
from itertools import islice

import numpy as np

from elicit.caching import cached_property
from elicit.methods.interview import Fact, Interview
from elicit.methods.likeness import first_alike, labelled, labels
from elicit.methods.skips import blame_skips
from elicit.methods.tolerant.outsiders import Outsiders
from elicit.methods.tolerant.posterior import Posterior, places_among
from elicit.methods.tolerant.shortlist import Field
from elicit.protocol import Answer, Comparison, Indices, Mask, Singles, Vector
from elicit.rows.source import Block

FORGIVEN = 1.3  # tie margins: a little over one, as a row may tie with one that tied with the pick
SLIP = 2 / 3  # the share of particles that must contradict an answer to call it a slip
LIKELY = 0.9  # the probability with which `likely_rank` holds
CONSIDERED = 32  # rows of least regret, among which the one likeliest to be within ε is sought
REAL_CHANCE = 0.25  # times an even share. A row with less need not be shown
LEAST_LEAD = 0.25  # of the median lead, so that no particle with a flat taste swamps the regret
ROUNDING = 1e-5  # worths this close are equal


class Standings:
    """`expected` leaves out the appeal that is `unknown`, and `worths` has a draw of it.

    Both have a row for each of `rows`, and a column for each particle. Rows that are the same
    thing to a person have the same entry in `same`.
    """

    def __init__(self, interview: Interview, posterior: Posterior, field: Field) -> None:
        self._interview, self.posterior, self.field = interview, posterior, field
        self.rows, self.habits, model = field.rows, posterior.habits, posterior.model
        self.same = first_alike(model.standardised(self.rows.vectors), labels(self.rows))
        self.explained = model.features(self.rows) @ posterior.weights()
        appeals, self.unknown = posterior.appeals(self.rows)
        self.expected = self.explained + appeals
        luck = interview.rng.standard_normal(appeals.shape, np.float32)
        luck -= luck.mean(axis=1, keepdims=True)  # or some rows would look better than others
        appeals += luck[self.same] * self.unknown[:, None] * posterior.appeal_scales
        self.worths = self.explained + appeals
        self._outsiders = Outsiders(posterior, field, self.worths)

        unjudged, self.suspects = blame_skips(interview.standing)
        self.judged = ~np.isin(self.same, self.same[np.isin(self.rows.indices, unjudged)])
        self.eligible = self.judged | ~self.judged.any()
        if interview.top == 1:
            self.eligible[self.eligible] = ~_dominated(self.rows[self.eligible], interview)
        self.places = min(interview.top, int(self.eligible.sum()))
        rivals = np.vstack([self.worths[self.eligible], self._outsiders.best(interview.rng)])
        # The worth of the true first, second and so on, under each particle.
        self.levels: Singles = (
            rivals.max(axis=0)[None]
            if self.places == 1
            else -np.sort(-rivals, axis=0)[: self.places]
        )
        # The features average zero, so the average row is worth the average appeal.
        lead = self.levels[0] - appeals.sum(axis=0) / max(interview.stream.rows_seen, len(appeals))
        self.lead: Singles = np.maximum(lead, np.float32(LEAST_LEAD * np.median(lead) + ROUNDING))
        # Regret is a share of the best utility, and a bare array has a zero of its own.
        best = np.abs(lead + model.centre @ model.slopes(posterior.weights()))
        allowed = np.maximum(interview.epsilon * best, FORGIVEN * self.habits.margin)
        self.allowed: Singles = (allowed + ROUNDING).astype(np.float32)

    @cached_property
    def merits(self) -> Vector:
        """The higher, the less regret is expected."""
        return np.asarray(self.expected @ (1 / self.lead) / len(self.lead), dtype=np.float64)

    @cached_property
    def met(self) -> list[tuple[Fact, int, int]]:
        """The answers about two of these rows, each with their `same` entries, winner first."""
        facts = self._interview.heard()
        items = {item.index: item for fact in facts for item in fact.ordered}
        positions = dict(zip(self.rows.indices.tolist(), self.same.tolist(), strict=True))
        absent = [item for index, item in items.items() if index not in positions]
        found = places_among(
            self.posterior.model, self.rows, labelled(self._interview.stream, absent)
        )
        positions |= {
            item.index: int(self.same[at])
            for item, at in zip(absent, found, strict=True)
            if at >= 0
        }
        pairs = ((fact, fact.ordered[0].index, fact.ordered[1].index) for fact in facts)
        return [
            (fact, positions[one], positions[other])
            for fact, one, other in pairs
            if one in positions and other in positions
        ]

    @cached_property
    def safest(self) -> Indices:
        """The top list of least expected regret."""
        return self._ranking(1)

    @cached_property
    def surest(self) -> Indices:
        """For one pick, the row that is likeliest to be within ε."""
        return self._ranking(CONSIDERED) if self.places == 1 else self.safest

    @property
    def contenders(self) -> int:
        """How many rows make the list under some particle."""
        return max(int((self.worths[self.eligible] >= self.levels[-1]).any(axis=1).sum()), 1)

    @cached_property
    def unbeaten(self) -> Mask:
        """The rows that have never lost, and that have a real chance to be the best."""
        beaten = [loser for fact, _, loser in self.met if fact.comparison.answer is not Answer.SKIP]
        firsts = self.eligible & (self.same == np.arange(len(self.same)))
        chances = (self.worths >= self.levels[0]).mean(axis=1)
        real = chances >= REAL_CHANCE / firsts.sum().clip(min=1)
        return np.asarray(firsts & real & ~np.isin(self.same, beaten))

    def _ranking(self, considered: int) -> Indices:
        """No row comes before one that it lost to, unless that answer was clearly a slip."""
        betters: dict[int, list[int]] = defaultdict(list)
        for fact, winner, loser in self.met:
            if fact.strict and (self.worths[winner] < self.worths[loser]).mean() <= SLIP:
                betters[loser].append(winner)
        order = np.argsort(-self.merits, kind="stable")
        waiting = dict.fromkeys(order[self.eligible[order]].tolist())
        placed: list[int] = []
        for level in self.levels:
            near = list(islice(waiting, considered))
            row = near[int(np.argmin((level - self.worths[near] > self.allowed).mean(axis=1)))]
            passed = {row}  # answers may run in a circle
            while ahead := [
                at for at in betters[self.same[row]] if at in waiting and at not in passed
            ]:
                row = max(ahead, key=self.merits.__getitem__)
                passed.add(row)
            placed.append(row)
            del waiting[row]
        return np.array(placed)

    def slips(self, ranking: Indices) -> list[Comparison]:
        """The answers that the particles clearly contradict, or that `ranking` goes against."""
        places = {int(self.same[at]): place for place, at in reversed(list(enumerate(ranking)))}
        overruled = {
            fact.comparison
            for fact, winner, loser in self.met
            if places.get(loser, np.inf) < places.get(winner, np.inf)
        }
        doubts = zip(self.posterior.facts, self.posterior.doubts(), strict=True)
        blamed = (
            f for f, doubt in doubts if f.strict and (doubt > SLIP or f.comparison in overruled)
        )
        return list(dict.fromkeys(fact.comparison for fact in blamed))

    def losses(self, ranking: Indices) -> Singles:
        """For each place and particle, as a share of the best row's lead over the average row."""
        return np.asarray((self.levels - self.worths[ranking]) / self.lead)

    def regret(self, ranking: Indices) -> float:
        """The expected loss of the worst-served place."""
        return float(self.losses(ranking).max(axis=0).mean())

    def confidence(self, ranking: Indices) -> float:
        """The probability that no place loses more than is allowed."""
        return (1 - float(self.misses(ranking).any(axis=0).mean())) * self.posterior.attention

    def misses(self, ranking: Indices) -> Mask:
        """For each place and particle, whether that row loses more than is allowed."""
        return np.asarray(self.levels - self.worths[ranking] > self.allowed)

    def likely_rank(self, pick: int) -> int:
        """With the probability `LIKELY`, fewer than this many rows are better than `pick`."""
        bar, rows = self.worths[pick] + ROUNDING, self._interview.stream.rows_seen
        outside = self._interview.rng.poisson(self._outsiders.count_above(bar))
        counts = np.sort((self.worths[self.eligible] > bar).sum(axis=0) + outside)
        attention = self.posterior.attention

        def holds(rank: int) -> bool:
            """For someone who does not look at the rows, the pick is any row."""
            share = np.searchsorted(counts, rank) / len(counts)
            return bool(attention * share + (1 - attention) * rank / rows >= LIKELY)

        return 1 + bisect_left(range(1, rows), True, key=holds)


def _dominated(rows: Block, interview: Interview) -> Mask:
    """Rows that another equals or beats in all that they show, by the known directions alone."""
    directions, dominated = interview.directions, np.zeros(len(rows), dtype=bool)
    if directions.any():
        looks = np.unique(labels(rows), return_inverse=True)[1]
        rest = np.column_stack([rows.vectors[:, directions == 0] + 0.0, looks])
        groups = np.unique(rest, axis=0, return_inverse=True)[1]
        uphill = (rows.vectors * directions)[:, directions != 0]
        for group in np.flatnonzero(np.bincount(groups) > 1):
            members = np.flatnonzero(groups == group)
            covers = np.ones((len(members), len(members)), dtype=bool)
            for column in uphill[members].T:
                covers &= column[:, None] >= column
            dominated[members] = (covers & ~covers.T).any(axis=0)
    return dominated
