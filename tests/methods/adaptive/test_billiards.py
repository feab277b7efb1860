import numpy as np
import pytest

from elicit.geometry.centre import widest_margin
from elicit.methods.adaptive.billiards import Walls, mix


def test_particles_settle_on_the_exact_posterior():
    rng = np.random.default_rng(3)
    normals = rng.normal(size=(4, 3)) + np.eye(3)[0]
    walls = Walls(normals, np.array([0, 0, 0.3, 0.3]))

    def summary(points):
        return np.vstack([points, points**2])

    prior = rng.normal(size=(3, 400_000))
    particles = np.repeat(widest_margin(normals)[:, None], 2000, axis=1)
    seen = []
    for _ in range(60):
        particles = mix(particles, walls, 2.0, rng)
        seen.append(summary(particles).mean(axis=1))
    exact = np.average(summary(prior), axis=1, weights=walls.allow(prior))
    assert np.mean(seen[30:], axis=0) == pytest.approx(exact, abs=0.04)


def test_particles_spread_along_a_very_thin_cone():
    rng = np.random.default_rng(0)
    normals = np.array([[1e-7, 1, 0], [1e-7, -1, 0]])
    walls = Walls(normals, np.zeros(2))
    particles = np.repeat([[1.0], [0.0], [0.0]], 500, axis=1)
    for _ in range(8):
        particles = mix(particles, walls, 1.5, rng)
    assert (walls.slacks(particles) > 0).all()
    assert particles[2].std() == pytest.approx(1, abs=0.15)
