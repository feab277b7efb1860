"""Scores a question by the loss of the best list after each answer that it may get."""

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.tolerant.answers import CERTAIN
from elicit.methods.tolerant.pairings import Pairings
from elicit.methods.tolerant.standings import Standings
from elicit.protocol import Indices, Mask, Rng, Singles, Vector

CANDIDATES = 40  # rows among which a question is sought
SAFE = 8  # of them, those of least regret
PICKS = 72  # rows that may be picked after the answer, over all places
PLACES = 6  # of a long top list, only the most doubtful places are served at once
FAILURES = 5  # how much more a particle counts if the list as it stands fails it
MISS = 0.1  # the regret that a miss of ε adds
BOLDNESS = 0.5  # below 1, an answer is worth having even if it cannot change the pick
LAST_QUESTIONS = 2  # but these are worth only what they change
PAIRS_AT_ONCE = 256  # to bound the memory


class Lookahead:
    def __init__(self, interview: Interview, standings: Standings) -> None:
        self._standings, ranking = standings, standings.surest
        last = interview.questions_left <= LAST_QUESTIONS
        self._power = 1.0 if last else BOLDNESS
        misses = standings.misses(ranking)
        places = np.argsort(-misses.mean(axis=1), kind="stable")[:PLACES]
        orders, losses = [], []
        for place in places:
            offsets = np.abs(standings.levels[place] - standings.worths)
            rivals = _rivals(standings, offsets, misses[place], len(places), interview.rng)
            orders.append(order := _distinct(np.append(ranking[place], rivals)))
            offsets = offsets[order[: PICKS // len(places)]]
            missed = offsets > standings.allowed
            losses.append(offsets / standings.lead + np.float32(MISS * (not last)) * missed)
        in_turn = np.ravel(orders, order="F")
        self.candidates = _distinct(in_turn, standings.same[in_turn])[:CANDIDATES]
        self._starts = np.cumsum([0, *map(len, losses)])[:-1]
        stacked = np.vstack([*losses, np.ones(len(standings.lead))], dtype=np.float32)
        self._losses: Singles = stacked.T / np.float32(len(standings.lead))

    def best_set(self, pairings: Pairings, size: int) -> Indices:
        """The best new pair, grown a row at a time."""
        habits = self._standings.habits
        worths: Singles = np.divide(self._standings.worths[pairings.rows], habits.noise)
        first, second = np.nonzero(np.triu(pairings.new))
        batches = np.array_split(np.arange(len(first)), len(first) // PAIRS_AT_ONCE + 1)
        costs = [self._pair_costs(worths[first[at]] - worths[second[at]]) for at in batches]
        best = np.argmin(np.concatenate(costs))
        chosen = [first[best], second[best]]
        while len(chosen) < size and len(others := np.flatnonzero(pairings.joining(chosen))):
            sets = worths[np.array([[*chosen, other] for other in others]).T]
            odds = np.exp((sets - sets.max(axis=0)).clip(min=-CERTAIN))
            blind = 2 * habits.lapse
            chances = odds / odds.sum(axis=0) * (1 - blind) + blind / len(sets)
            chosen.append(others[np.argmin(sum(self._cost(c @ self._losses) for c in chances))])
        return pairings.rows[chosen]

    def _pair_costs(self, gaps: Singles) -> Vector:
        habits = self._standings.habits
        sighted = self._losses * (0.5 - habits.lapse)[:, None]
        total = self._losses.sum(axis=0)
        margin = habits.margin / habits.noise
        first = total / 2 + np.tanh((gaps - margin) / 2) @ sighted
        if not margin.any():
            return self._cost(first) + self._cost(total - first)
        second = total / 2 - np.tanh((gaps + margin) / 2) @ sighted
        return self._cost(first) + self._cost(second) + self._cost(total - first - second)

    def _cost(self, joint: Singles) -> Vector:
        """From each pick's loss times an answer's chance, and that chance in the last column."""
        joint = joint.clip(min=1e-9)
        chance = joint[:, -1]
        least = np.minimum.reduceat(joint[:, :-1], self._starts, axis=1).sum(axis=1)
        return np.asarray(chance * (least / chance) ** self._power)


def _rivals(standings: Standings, offsets: Singles, failed: Mask, places: int, rng: Rng) -> Indices:
    """The eligible rows, in the order in which they matter for one place of the list."""
    eligible = np.flatnonzero(standings.eligible)
    closest = np.argsort(offsets[eligible] @ (1 / standings.lead))
    # Drawn by how often they hold the place, so that every kind of taste has a row to stand for it.
    wins = np.bincount(offsets[eligible].argmin(axis=0), 1 + FAILURES * failed, len(eligible))
    drawn = np.argsort(rng.exponential(size=len(wins)) / (wins + 1e-6))
    safe = closest[: max(SAFE // places, 2)]
    return eligible.take(np.concatenate([safe, drawn[: CANDIDATES // places], closest]))


def _distinct(rows: Indices, keys: Indices | None = None) -> Indices:
    return rows[np.sort(np.unique(rows if keys is None else keys, return_index=True)[1])]
