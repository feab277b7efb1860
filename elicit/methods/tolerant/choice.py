"""Which rows to show: those whose answer is expected to leave the least regret."""

from collections import Counter

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.tolerant.standings import Standings
from elicit.protocol import Answer, Indices, Item, Mask, Singles, Vector

SHOWN = 44  # rows among which a question is sought
PICKS = 72  # rows that may be picked after the answer, over all places
PLACES = 6  # of a long top list, only the most doubtful places are served at once
MISS = 0.1  # the regret that a miss of ε adds
BOLDNESS = 0.5  # below 1, an answer is worth having even if it cannot change the pick
LAST_QUESTIONS = 2


def next_question(interview: Interview, standings: Standings) -> list[Item]:
    """Up to `choices` rows, no two of which have met before; none if there are no such rows."""
    judge = Judge(interview, standings)
    for shown in (judge.contenders, np.argsort(-standings.merits)[: 4 * SHOWN]):
        for open_pairs in _open_pairs(interview, standings, shown):
            if open_pairs.any():
                chosen = judge.best_set(shown, open_pairs, interview.choices)
                # The likelier row must not always stand on the same side.
                return [standings.rows.item(at) for at in interview.rng.permutation(chosen)]
    return []


class Judge:
    """Scores a question by the loss of the best list after each answer that it may get."""

    def __init__(self, interview: Interview, standings: Standings) -> None:
        self._standings, rng, ranking = standings, interview.rng, standings.surest
        last = interview.questions_left <= LAST_QUESTIONS
        self._power = 1.0 if last else BOLDNESS
        misses = standings.misses(ranking)
        places = np.argsort(-misses.mean(axis=1), kind="stable")[:PLACES]
        losses, priority = [], np.zeros(len(standings.rows))
        for place in places:
            offsets = np.abs(standings.levels[place] - standings.worths)
            offsets[~standings.eligible] = np.inf
            holders = offsets.argmin(axis=0)
            # A row matters if it holds the place often, above all where the list fails.
            wins = np.bincount(holders, 0.2 + misses[place], len(priority))
            claims = wins / rng.exponential(size=len(wins))
            closest = np.argsort(offsets @ (1 / standings.lead))[: PICKS // 3 // len(places) + 1]
            claims[closest[: max(8 // len(places), 2)]] = claims[ranking[place]] = np.inf
            priority = np.maximum(priority, claims)
            picks = np.union1d(closest, np.argsort(-claims)[: 2 * PICKS // 3 // len(places)])
            offsets = offsets[picks[standings.eligible[picks]]]
            losses.append(
                offsets / standings.lead
                + MISS * (not last) * (offsets > standings.allowed).astype(np.float32)
            )
        priority += rng.random(len(priority)) * 1e-6
        order = np.argsort(-priority)
        order = order[np.sort(np.unique(standings.kin[order], return_index=True)[1])]
        self.contenders: Indices = order[:SHOWN]
        self._starts = np.cumsum([0, *map(len, losses)])[:-1]
        stacked = np.vstack([*losses, np.ones(len(standings.lead))], dtype=np.float32)
        self._losses: Singles = stacked.T / np.float32(len(standings.lead))

    def best_set(self, shown: Indices, open_pairs: Mask, size: int) -> Indices:
        """The best pair, grown a row at a time."""
        habits = self._standings.habits
        worths = self._standings.worths[shown] / habits.noise
        first, second = np.nonzero(np.triu(open_pairs))
        costs = np.concatenate(
            [
                self._pair_costs(worths[first[at : at + 256]] - worths[second[at : at + 256]])
                for at in range(0, len(first), 256)
            ]
        )
        chosen = [first[np.argmin(costs)], second[np.argmin(costs)]]
        while len(chosen) < size:
            others = np.flatnonzero(open_pairs[chosen].all(axis=0))
            if not len(others):
                break
            sets = np.array([[*chosen, other] for other in others]).T
            odds = np.exp((worths[sets] - worths[sets].max(axis=0)).clip(min=-25))
            chances = odds / odds.sum(axis=0) * (1 - 2 * habits.lapse) + 2 * habits.lapse / len(
                sets
            )
            chosen.append(
                others[np.argmin(sum(self._cost(each @ self._losses) for each in chances))]
            )
        return shown[chosen]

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


def _open_pairs(interview: Interview, standings: Standings, shown: Indices) -> list[Mask]:
    """Which of `shown` may meet: by preference, and then if need be."""
    twin, skips = standings.first_twin[shown], Counter[int]()
    kin = standings.kin[twin]
    met, kin_met = twin == twin[:, None], kin == kin[:, None]
    for fact, one, other in standings.met:
        met |= np.outer(twin == one, twin == other)
        kin_met |= np.outer(kin == standings.kin[one], kin == standings.kin[other])
        skips.update([one, other] * (fact.comparison.answer is Answer.SKIP))
    possible, fresh = ~(met | met.T), ~(kin_met | kin_met.T)
    # A row that was skipped twice may be one that the person cannot judge.
    judged = np.array([skips[at] < 2 * (interview.choices - 1) for at in twin.tolist()])
    wishes = [fresh & judged & judged[:, None], fresh, possible]
    if standings.is_knockout:
        beaten = [standings.kin[loser] for fact, _, loser in standings.met if fact.strict]
        alive = ~np.isin(kin, beaten) & standings.eligible[shown]
        wishes.insert(0, wishes[0] & alive & alive[:, None])
    return wishes
