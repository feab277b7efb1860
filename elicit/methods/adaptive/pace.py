"""How many questions are left? Rules of thumb for a progress bar, and for nothing else.

The numbers are rough fits to searches by simulated people. examples/benchmarks/questions.py
measures how far off the bar is.
"""

import numpy as np

from elicit.methods.adaptive.certificate import evenly_spaced
from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.adaptive.snapshot import Snapshot
from elicit.methods.interview import Interview
from elicit.protocol import Item, Matrix

TO_HALVE_REGRET = 0.3  # questions for each dimension
FOUND_AT = 1 / 8  # the particles agree when the expected regret is about this share of ε,
FOUND_EXACTLY_AT = 0.003  # or this small
PROOF_FACTOR, PROOF_POWER = 0.26, 1.45  # a proof takes about factor × dimensions ** power questions
PROOF_GAIN = 0.8  # a question for the proof counts as less than one, as many proofs overrun
LEAST_SHARE_LEFT, LEAST_LEFT = 1 / 8, 2.0  # of a proof that is not finished
FOR_A_LATER_PLACE = 0.3  # questions for each dimension


def dimensions(rows: Matrix) -> int:
    """In how many independent ways the rows differ."""
    steps = evenly_spaced(rows) - rows[0]
    return max(int(np.linalg.matrix_rank(steps / (np.abs(steps).max(axis=0) + 1e-300))), 1)


def report(
    now: Snapshot, best: Item, contenders: int, dimensions: int, asked_for_proof: int
) -> None:
    """Set the progress of the next question. `best` and `contenders` are for the open place."""
    interview, placed = now.interview, now.picks.placed
    to_prove = _questions_to_prove(dimensions, asked_for_proof)
    if interview.stream.exhausted:
        to_prove = min(to_prove, contenders - 1)
    later_places = min(interview.top - len(placed), len(now.rows)) - 1
    left = _questions_to_find(now.forecast, dimensions) + to_prove
    left += later_places * (FOR_A_LATER_PLACE * dimensions)
    best = placed[0] if placed else best
    interview.report(contenders + len(placed), best, fraction_done(interview, left))


def fraction_done(interview: Interview, pairs_left: float) -> float:
    """`pairs_left` counts questions of two rows. One of k rows tells about log₂ k times as much."""
    asked, left = interview.questions, pairs_left / np.log2(interview.choices)
    return float(asked / (asked + max(min(left, interview.questions_left), 1)))


def _questions_to_find(forecast: Forecast, dimensions: int) -> float:
    regret = forecast.regrets(forecast.rows[[forecast.favourite]]).mean()
    found_at = max(FOUND_AT * forecast.target, FOUND_EXACTLY_AT)
    return TO_HALVE_REGRET * dimensions * float(np.log2(1 + regret / found_at))


def _questions_to_prove(dimensions: int, asked: int) -> float:
    expected = float(PROOF_FACTOR * dimensions**PROOF_POWER)
    return max(expected - PROOF_GAIN * asked, LEAST_SHARE_LEFT * expected, LEAST_LEFT)
