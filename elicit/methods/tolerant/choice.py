"""Which rows to show.

While much is at stake, they are the rows of which the one that the person chooses is expected to
be worth most. That rewards good rows that differ in ways still unknown. Where only appeal counts,
it is a knockout: the leader meets rows that have not been shown, and now and then a close rival.

Near the end, and for a top list, `lookahead` works out what each answer would leave at stake.
That is finer, but early on the particles are too few to tell its best questions apart.
"""

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.tolerant.answers import CERTAIN
from elicit.methods.tolerant.lookahead import CANDIDATES, Lookahead
from elicit.methods.tolerant.pairings import Pairings
from elicit.methods.tolerant.standings import Standings
from elicit.protocol import Indices, Item, Mask, Singles

NEAR_THE_END = 0.06  # of expected regret
SWAPS = 2  # in a pair, the leader may give way to a row that tells more beside its partner
LAST_RESORT = 160  # rows that are tried when all the likely ones have met


def next_question(interview: Interview, standings: Standings, *, hurried: bool) -> list[Item]:
    """Up to `choices` rows, of which two have never met. Empty if there are no such rows.

    If `hurried`, rows that have lost are not asked about again.
    """
    by_merit = np.argsort(-standings.merits, kind="stable")
    early = standings.places == 1 and standings.regret(standings.surest) > NEAR_THE_END
    lookahead = None if early else Lookahead(interview, standings)
    likely = by_merit[standings.eligible[by_merit]] if lookahead is None else lookahead.candidates
    pools = [by_merit[standings.unbeaten[by_merit]][:CANDIDATES]] if hurried else []
    for rows in (*pools, likely, by_merit[standings.judged[by_merit]][:LAST_RESORT]):
        for wary in (True, False):
            if (pairings := Pairings(interview, standings, rows, wary=wary)).new.any():
                chosen = (
                    _best_to_choose_from(interview, standings, pairings)
                    if lookahead is None
                    else lookahead.best_set(pairings, interview.choices)
                )
                # The likelier row must not always stand on the same side.
                return [standings.rows.item(at) for at in interview.rng.permutation(chosen)]
    return []


def _best_to_choose_from(interview: Interview, standings: Standings, pairings: Pairings) -> Indices:
    """From the best row that has a partner, a row at a time."""
    rows, noise, shares = pairings.rows, standings.habits.noise, 1 / standings.lead
    expected, spreads = standings.expected[rows] / noise, standings.unknown[rows, None]
    chosen = [int(np.argmax(pairings.new.any(axis=1)))]
    held: list[Singles] = [standings.worths[rows[chosen[0]]] / noise]

    def add(candidates: Mask) -> None:
        # All rows that were never shown get the same luck, so that no lucky draw decides.
        luck = interview.rng.standard_normal(len(noise), np.float32)
        worths = expected + spreads * (luck * standings.posterior.appeal_scales / noise)
        best = np.max(held, axis=0)
        odds = np.exp((held - best).clip(min=-CERTAIN))
        wins = 1 + np.tanh((worths - best - np.log(odds.sum(axis=0))) / 2)
        gains = wins * (worths - np.average(held, axis=0, weights=odds)) @ (noise * shares)
        chosen.append(int(np.argmax(np.where(candidates, gains, -np.inf))))
        held.append(worths[chosen[-1]])

    add(pairings.new[chosen[0]])
    for _ in range(SWAPS * (interview.choices == 2)):
        del chosen[0], held[0]
        add(pairings.new[chosen[0]])
    while len(chosen) < interview.choices and (candidates := pairings.joining(chosen)).any():
        add(candidates)
    return rows[chosen]
