import numpy as np
import pytest

from elicit.geometry.centre import widest_margin
from elicit.methods.sampling.billiards import Walls, mix, resample


@pytest.mark.parametrize("leak", [0.0, 0.1])
def test_particles_settle_on_the_exact_posterior(leak):
    rng = np.random.default_rng(3)
    normals = rng.normal(size=(4, 3)) + np.eye(3)[0]
    walls = Walls(normals, np.array([0, 0, 0.3, 0.3]), np.array([False, True, True, True]), leak)

    def summary(points):
        return np.vstack([points, points**2, walls.slacks(points) < 0])

    prior = rng.normal(size=(3, 400_000))
    likelihood = walls.likelihood(prior)
    particles = np.repeat(widest_margin(normals)[:, None], 2000, axis=1)
    seen = []
    for _ in range(60):
        particles = mix(particles, walls, 2.0, rng)
        seen.append(summary(particles).mean(axis=1))
    exact = np.average(summary(prior), axis=1, weights=likelihood)
    assert np.mean(seen[30:], axis=0) == pytest.approx(exact, abs=0.04)


def test_particles_spread_along_a_very_thin_cone():
    rng = np.random.default_rng(0)
    normals = np.array([[1e-7, 1, 0], [1e-7, -1, 0]])
    walls = Walls(normals, np.zeros(2), np.zeros(2, dtype=bool), 0.0)
    particles = np.repeat([[1.0], [0.0], [0.0]], 500, axis=1)
    for _ in range(8):
        particles = mix(particles, walls, 1.5, rng)
    assert (walls.slacks(particles) > 0).all()
    assert particles[2].std() == pytest.approx(1, abs=0.15)


def test_resampling_copies_in_proportion():
    drawn = resample(np.arange(4.0)[None], np.array([0, 1, 0, 3]), 400, np.random.default_rng(0))
    assert np.bincount(drawn[0].astype(int)).tolist() == [0, 100, 0, 300]
