"""What holds for every method: the protocol, options, budgets and bad input."""

import numpy as np
import pytest

import elicit
from elicit import Answer
from elicit.methods.settings import METHODS
from elicit.testing import LinearOracle, clusters, regret, sphere

ROWS, WEIGHTS = sphere(600, 4), np.array([0.5, -0.5, 0.1, 0.7])
PERSON = LinearOracle(WEIGHTS)
every_method = pytest.mark.parametrize("method", list(METHODS))


def test_simulated_people_repeat_their_mistakes():
    def question(left, right):
        return elicit.Question(
            1, elicit.Item(left, ROWS[left]), elicit.Item(right, ROWS[right]), None
        )

    careless = LinearOracle(WEIGHTS, error_rate=0.2)
    wrong = [careless(question(0, at)) != PERSON(question(0, at)) for at in range(1, 600)]
    assert wrong == [careless(question(at, 0)) != PERSON(question(at, 0)) for at in range(1, 600)]
    assert np.mean(wrong) == pytest.approx(0.2, abs=0.05)
    assert LinearOracle(WEIGHTS, tie_margin=3)(question(0, 1)) is Answer.TIE


def test_regret_and_the_synthetic_tables():
    assert regret([[4.0], [3.0]], [1], 1) == regret([[-4.0], [-5.0]], [1], 1) == 0.25
    assert np.linalg.norm(sphere(50, 7), axis=1) == pytest.approx(1)
    points = clusters(500, 7, centres=2, spread=0.01)
    assert np.linalg.norm(points, axis=1).max() <= 1 + 1e-12
    assert (np.linalg.norm(points - points[0], axis=1) < 0.1).mean() == pytest.approx(0.5, abs=0.1)
