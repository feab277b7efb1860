"""Which rows the answers rule out, whatever the pick turns out to be."""

from dataclasses import dataclass

import numpy as np

from elicit.geometry.sieve import Sieve
from elicit.methods.adaptive.snapshot import Snapshot
from elicit.methods.interview import row_key
from elicit.protocol import Indices, Mask, Matrix, Vector
from elicit.rows.source import Block

ALLOWANCE = 1e7  # work for dropping rows while a question is waiting: a few dozen milliseconds
FIRST_ALLOWANCE = 8 * ALLOWANCE  # a person expects the first question to take longer
# More apexes let more rows go, but make each proof slower.
LIKELY_WINNERS = 32
FLOORS = 8
RANKS_TRIED = 64  # in search of floors, spaced by equal factors from the best row to the worst
# The rows that a floor is proved to be below: how many more are considered, and tried, than needed.
SPARE_CONSIDERED = 16
SPARE_TRIED = 4
# Hopeless rows are tried in small groups, so that little work is lost where none can be put out.
GROUP = 16
MOST_FAILURES = 4


@dataclass(frozen=True, slots=True)
class Rule:
    """Whatever is downhill from the hull of `apexes` may go, as long as the `kept` rows stay."""

    apexes: Matrix
    kept: Mask


def rule(now: Snapshot) -> Rule:
    kept = now.among(now.pick, *now.picks.fallbacks)
    if now.interview.top == 1:
        floors = _likely_winners(now)
        floors = np.append(floors, np.setdiff1d(np.flatnonzero(now.among(now.pick)), floors))
        kept[floors] = True
    else:
        floors, needed = _floors_of_a_list(now)
        kept[needed] = True
    return Rule(np.vstack([now.rows.vectors[floors], *_reach_of_the_fallbacks(now)]), kept)


def sieve_for(now: Snapshot, rule: Rule, *, urgent: bool) -> Sieve | None:
    """Unless it is `urgent`, the sieve stops before a waiting person would notice it."""
    if not len(rule.apexes):
        return None
    allowance = ALLOWANCE if now.interview.questions else FIRST_ALLOWANCE
    return now.prover.sieve(rule.apexes, allowance=np.inf if urgent else allowance)


def hopeless_rows(now: Snapshot, needed: int) -> Matrix:
    """Contenders that are proved no better than the likely winners, until `needed` are found."""
    vectors = now.rows.vectors
    apexes = np.vstack([now.pick.vector, vectors[_likely_winners(now)]])
    sieve = now.prover.sieve(apexes)
    found: dict[bytes, Vector] = {}
    order = np.argsort(now.forecast.chances(now.favourite.vector))
    order = order[now.contending[order]]
    for first in range(0, len(order), GROUP):
        rows = vectors[order[first : first + GROUP]]
        rows = rows[~(rows[:, None] == apexes).all(axis=2).any(axis=1)]
        out = rows[sieve.inside(rows, give_up_at=MOST_FAILURES)]
        found |= {row_key(row): row for row in out}  # twins count once
        if not len(out) or len(found) >= needed:
            break
    return np.array([*found.values()])


def _likely_winners(now: Snapshot) -> Indices:
    """The contenders that win under the most particles, after the favourite."""
    favourite, leaders = now.forecast.favourite, now.forecast.leaders[:LIKELY_WINNERS]
    leaders = np.append(favourite, leaders[leaders != favourite])
    return leaders[now.contending[leaders]]


def _floors_of_a_list(now: Snapshot) -> tuple[Indices, Indices]:
    """Good rows that are proved no better than `top` − 1 others, and all the rows involved.

    What is below such a floor is below `top` held rows, so the list can do without it.
    """
    rows, weights, needed = now.rows.vectors, now.forecast.weights, now.interview.top - 1
    if len(rows) <= needed:
        return np.arange(0), np.arange(0)
    floors, involved = [], []
    order = np.argsort(-rows @ now.forecast.direction())
    best = (rows[order[: 2 * needed + SPARE_CONSIDERED]] - rows[order[0]]) @ weights
    for rank in np.unique(np.geomspace(needed, len(rows) - 1, RANKS_TRIED).round().astype(int)):
        floor = rows[order[rank]]
        # No proof can succeed for a row that some particle puts below the floor.
        ahead = (best[:rank] >= (floor - rows[order[0]]) @ weights).all(axis=1)
        likely = order[np.flatnonzero(ahead)[: needed + SPARE_TRIED]]
        if len(likely) >= needed:
            above = likely[now.prover.downward(floor - rows[likely])][:needed]
            if len(above) == needed:
                floors.append(order[rank])
                involved += [order[rank], *above]
        if len(floors) == FLOORS:
            break
    return np.array(floors, dtype=np.intp), np.array(involved, dtype=np.intp)


def _reach_of_the_fallbacks(now: Snapshot) -> list[Matrix]:
    """The apexes of what the worst fallback covers, if one is proved to be the worst."""
    picks, prover, interview = now.picks, now.prover, now.interview
    if not picks.fallbacks:
        return []
    fallbacks = Block.of(picks.fallbacks, interview.stream.width).vectors
    worst = fallbacks[np.argmin(fallbacks @ now.forecast.direction())]
    if len(fallbacks) > 1 and not prover.downward(worst - fallbacks).all():
        return []
    first = fallbacks[0] if len(fallbacks) > 1 else None
    return [prover.reach(worst, interview.epsilon, first, ties=picks.fallbacks_need_ties)]
