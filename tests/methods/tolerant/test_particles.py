import numpy as np
import pytest

from elicit.methods.tolerant.answers import Answers, HabitPrior, Likelihood
from elicit.methods.tolerant.model import Model
from elicit.methods.tolerant.particles import Particles
from elicit.methods.tolerant.priors import FOR_SCORES
from elicit.rows.attributes import Attribute
from elicit.rows.source import Block
from elicit.rows.terms import Terms


@pytest.mark.parametrize("directions", [[0, 0, 0], [1, 0, -1]])
def test_moving_keeps_the_posterior_that_weighing_the_prior_gives(directions):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 3))
    rows[:, 2] = rows[:, 0] + rows[:, 2] / 10
    attributes = [Attribute(str(at), slice(at, at + 1)) for at in range(3)]
    ends = np.array([rows.min(axis=0), rows.max(axis=0)])
    sample = Block(np.arange(len(rows)), rows)
    model = Model(sample, ends, attributes, FOR_SCORES, np.array(directions, dtype=float), Terms())
    features = model.features(sample)
    gaps = [
        features[:1] - features[1:2],
        features[2:3] - features[3:6],
        features[6:7] - features[7],
    ]
    answers, habits = Answers(gaps, [False, False, True]), HabitPrior(0.2, 0.02, 0.3)

    prior = Particles(model.parts, habits, 40_000, rng)
    logs = Likelihood(answers, prior.habits).logs(answers.gaps @ prior.weights())
    exact = np.average(features[:20] @ prior.weights(), 1, np.exp(logs.sum(axis=0)))

    moved = Particles(model.parts, habits, 2000, rng)
    for _ in range(12):
        moved.move(answers)
    assert np.abs(exact).max() > 0.4
    assert (features[:20] @ moved.weights()).mean(axis=1) == pytest.approx(exact, abs=0.12)
