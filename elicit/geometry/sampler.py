"""Particles from a standard normal prior, cut by walls.

A wall is `normal @ u + offset ≥ 0`. A hard wall cannot be crossed. Behind a soft wall the density
is `leak` times as high, which is the likelihood of a wrong answer.

All particles take Gibbs steps along the same lines, so a step costs a few passes over the table
of slacks. The lines are drawn from a shape fitted to the walls; the prior itself stays round.
A soft wall is exactly a hard one that each particle ignores with probability `leak`, and always
while it is behind it, so soft walls need nothing more than redrawing who ignores what.
"""

from dataclasses import dataclass

import numpy as np

from elicit.geometry.centre import inverse_root
from elicit.protocol import Mask, Matrix, Vector

STEPS_BETWEEN_REDRAWS = 3


@dataclass(frozen=True, slots=True)
class Walls:
    normals: Matrix
    offsets: Vector
    soft: Mask
    leak: float

    def slacks(self, particles: Matrix) -> Matrix:
        """One row for each wall and one column for each particle."""
        return self.normals @ particles + self.offsets[:, None]

    def __getitem__(self, which: slice) -> "Walls":
        return Walls(self.normals[which], self.offsets[which], self.soft[which], self.leak)

    def likelihood(self, particles: Matrix) -> Vector:
        factors = np.where(self.soft, self.leak, 0.0)[:, None]
        return np.asarray(np.where(self.slacks(particles) > 0, 1.0, factors).prod(axis=0))


def resample(particles: Matrix, weights: Vector, count: int, rng: np.random.Generator) -> Matrix:
    """Systematic resampling: each particle is copied in proportion to its weight."""
    cumulative = np.cumsum(weights)
    marks = (rng.random() + np.arange(count)) / count * cumulative[-1]
    chosen = np.searchsorted(cumulative, marks, side="right").clip(max=len(weights) - 1)
    return particles.take(rng.permutation(chosen), axis=1)


def sweep(particles: Matrix, walls: Walls, rng: np.random.Generator) -> Matrix:
    """Move every particle (a column) once along each line of a random basis."""
    width, count = particles.shape
    slacks = walls.slacks(particles)
    typical = np.sqrt(np.einsum("ij,ij->i", slacks, slacks) / count)
    shape = inverse_root(walls.normals / np.maximum(typical, 1e-150)[:, None])
    lines = np.linalg.qr(rng.standard_normal((width, width)))[0] @ shape
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    levels = 2 * rng.standard_exponential((width, count))
    shares = rng.random((width, count))
    moved, scratch = particles.copy(), np.empty_like(slacks)
    leaky = walls.leak > 0 and walls.soft.any()
    for step, (line, rates) in enumerate(zip(lines, lines @ walls.normals.T, strict=True)):
        if leaky and step % STEPS_BETWEEN_REDRAWS == 0:
            slacks = _with_ignored_walls(walls.slacks(moved), walls, rng)
        with np.errstate(divide="ignore", invalid="ignore"):
            np.divide(rates[:, None], slacks, out=scratch)
        # The chord through each particle, cut down to a slice under the prior's bell.
        position = line @ moved
        reach = np.sqrt(position * position + levels[step])
        low = np.fmax(-1 / scratch.max(axis=0, initial=1e-300), -reach - position)
        high = np.fmin(-1 / scratch.min(axis=0, initial=-1e-300), reach - position)
        move = low + shares[step] * (high - low)
        moved += np.multiply.outer(line, move)
        slacks += np.multiply.outer(rates, move, out=scratch)
    # Rounding must not carry a particle through a hard wall.
    escaped = ~(walls.slacks(moved)[~walls.soft | (walls.leak == 0)] > 0).all(axis=0)
    moved[:, escaped] = particles[:, escaped]
    return moved


def _with_ignored_walls(slacks: Matrix, walls: Walls, rng: np.random.Generator) -> Matrix:
    ignored = (rng.random(slacks.shape, dtype=np.float32) < walls.leak) | (slacks <= 0)
    slacks[ignored & walls.soft[:, None]] = np.inf
    return slacks
