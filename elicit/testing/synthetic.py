"""The paper's synthetic tables."""

import numpy as np

from elicit.protocol import Matrix


def sphere(n: int, d: int, seed: int = 0) -> Matrix:
    """`n` points drawn evenly from the unit sphere in `d` dimensions."""
    points = np.random.default_rng(seed).normal(size=(n, d))
    points /= np.sqrt(np.einsum("ij,ij->i", points, points))[:, None]
    return points


def clusters(n: int, d: int, seed: int = 0, *, centres: int = 5, spread: float = 0.1) -> Matrix:
    """`n` points in normal clouds around random points of the sphere, fitted into the unit ball."""
    rng = np.random.default_rng([seed, 1])
    points = sphere(centres, d, seed)[rng.integers(centres, size=n)]
    points += rng.normal(scale=spread, size=(n, d))
    points /= np.linalg.norm(points, axis=1).max(initial=1.0)
    return points
