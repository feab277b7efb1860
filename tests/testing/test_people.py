"""What holds for every method: the protocol, options, budgets and bad input."""

import numpy as np
import pytest

import elicit
from elicit import Answer
from elicit.methods.settings import METHODS
from elicit.testing import LinearOracle, Shopper, clusters, regret, sphere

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


def among(*indices):
    left, right, *others = (elicit.Item(index, ROWS[index]) for index in indices)
    return elicit.Question(1, left, right, None, tuple(others))


def chosen_by(person, *indices):
    reply = person(among(*indices))
    return indices[int({Answer.LEFT: 1, Answer.RIGHT: 2}.get(reply, reply)) - 1]


@pytest.mark.parametrize("person", [LinearOracle(WEIGHTS, error_rate=0.3), Shopper(ROWS, 0.5)])
def test_a_choice_among_several_does_not_depend_on_their_order(person):
    for shown in np.arange(200).reshape(-1, 4).tolist():
        assert chosen_by(person, *shown) == chosen_by(person, *shown[::-1])


def test_without_noise_the_best_of_several_is_chosen():
    shopper = Shopper(ROWS, noise=0, seed=3)
    for shown in np.arange(200).reshape(-1, 4):
        assert chosen_by(PERSON, *shown) == shown[np.argmax(ROWS[shown] @ WEIGHTS)]
        assert shopper.regret(chosen_by(shopper, *shown)) == min(map(shopper.regret, shown))


def test_shoppers_bend_but_keep_to_known_directions():
    table = elicit.Table({"rent": (ROWS[:, 0] * 100 + 900).tolist()}, prefer={"rent": "low"})
    line, order = np.column_stack([ROWS, np.ones(len(ROWS))]), np.argsort(ROWS[:, 0])
    for seed in range(8):
        worth = Shopper(ROWS, seed=seed).worth(ROWS)
        assert np.linalg.lstsq(line, worth)[1][0] > 0.01 * len(worth) * worth.var()
        assert (np.diff(Shopper(table, seed=seed).worth(table.vectors)[order]) <= 0).all()
