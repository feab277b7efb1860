"""How many questions are left? Rules of thumb for a progress bar, and for nothing else."""

import numpy as np

from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.interview import Interview
from elicit.protocol import Matrix


def dimensions(rows: Matrix) -> int:
    """In how many independent ways the rows differ."""
    steps = rows[:: 1 + len(rows) // 1000] - rows[0]
    return max(int(np.linalg.matrix_rank(steps / (np.abs(steps).max(axis=0) + 1e-300))), 1)


def questions_to_find(forecast: Forecast, dimension_count: int, epsilon: float) -> float:
    """Halving the expected regret takes a number of questions that grows with the dimensions."""
    regret = forecast.regrets(forecast.rows[[forecast.favourite]]).mean()
    return 0.3 * dimension_count * float(np.log2(1 + regret / max(epsilon / 8, 0.003)))


def questions_to_prove(dimension_count: int, asked_for_proof: int) -> float:
    """The proof takes a little more for each dimension as the dimensions grow."""
    expected = 0.26 * dimension_count**1.45
    return max(expected - 0.8 * asked_for_proof, expected / 8, 2.0)


def questions_for_a_place(dimension_count: int) -> float:
    """For each further place on a list, once the first is proved."""
    return 0.3 * dimension_count


def fraction_done(interview: Interview, questions_left: float) -> float:
    asked = interview.questions
    return asked / (asked + max(min(questions_left, interview.questions_left), 1))
