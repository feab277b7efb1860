"""Particles from a standard normal prior, cut by walls.

A wall is `normal @ u + offset ≥ 0`. Particles move as billiard balls, which crosses the cone in
about as many bounces as it has dimensions, where a random walk would need their square. The prior
acts as one more wall: the sphere on which its density falls to a random share of that at the
particle (slice sampling).

Speeds are drawn from a shape fitted to the walls, so that thin directions are crossed as quickly
as wide ones, while the prior itself stays round.
"""

from dataclasses import dataclass

import numpy as np

from elicit.geometry.centre import inverse_root
from elicit.geometry.region import lengths
from elicit.protocol import Indices, Mask, Matrix, Rng, Singles, Vector

STRAGGLERS = 0.1  # this share of the particles is not waited for, and stays where it was
SLIVER = 1e-12  # the distance from a wall just after a bounce, so that nothing divides by zero
JITTER = (0.8, 1.2)  # durations vary, so that no particle keeps returning to where it began
LEAST_BOUNCES, BOUNCES_PER_COLUMN = 60, 8  # the limit, for particles caught in a narrow corner


@dataclass(frozen=True, slots=True)
class Walls:
    normals: Matrix
    offsets: Vector

    def slacks(self, particles: Matrix) -> Matrix:
        """One row for each wall and one column for each particle."""
        return self.normals @ particles + self.offsets[:, None]

    def allow(self, particles: Matrix) -> Mask:
        return np.asarray((self.slacks(particles) > 0).all(axis=0))


def mix(particles: Matrix, walls: Walls, duration: float, rng: Rng) -> Matrix:
    """Let every particle (a column) roll for `duration`; 1 is about a standard deviation."""
    slacks = walls.slacks(particles)
    typical = np.maximum(lengths(slacks) / np.sqrt(particles.shape[1]), 1e-150)
    shape = inverse_root(walls.normals / typical[:, None])
    # In these coordinates speeds are standard normal, and the sphere is an axis-aligned ellipsoid.
    curvatures, axes = np.linalg.eigh(shape @ shape.T)
    shape = axes.T @ shape
    normals = walls.normals @ shape.T
    sizes = np.maximum(lengths(normals), 1e-300)
    table = Billiards(
        normals / sizes[:, None],
        slacks.T / sizes,
        curvatures.clip(min=1e-12),
        particles.T @ shape.T,
        rng,
    )
    moved = particles + (table.roll(duration) @ shape).T
    # Rounding must not carry a particle through a wall.
    stays = ~(walls.allow(moved) & np.isfinite(moved).all(axis=0))
    moved[:, stays] = particles[:, stays]
    return np.asarray(moved)


class Billiards:
    """All particles at once, one row each, in float32: only their displacement is computed."""

    def __init__(
        self,
        normals: Matrix,
        slacks: Matrix,
        curvatures: Vector,
        outward: Matrix,
        rng: Rng,
    ) -> None:
        count, width = outward.shape
        # The sphere comes last among the walls, so that one lookup serves every bounce.
        self._normals = np.vstack([normals, np.zeros(width)]).astype(np.float32)
        self._slacks = np.column_stack([slacks, np.ones(count)]).astype(np.float32, order="C")
        self._gram = self._normals @ self._normals.T
        self._curvatures = curvatures.astype(np.float32)
        self._outward = outward.astype(np.float32, order="C")  # the sphere's normal
        self._room = 2 * rng.standard_exponential(count, dtype=np.float32)
        self._speeds = rng.standard_normal((count, width), dtype=np.float32)
        self._rates = self._speeds @ self._normals.T
        self._everyone = np.arange(count)
        self._rng = rng

    def roll(self, duration: float) -> Matrix:
        count, width = self._speeds.shape
        time_left = np.asarray(duration * self._rng.uniform(*JITTER, count), dtype=np.float32)
        moved = np.zeros_like(self._speeds)
        with np.errstate(all="ignore"):
            for _ in range(LEAST_BOUNCES + BOUNCES_PER_COLUMN * width):
                time, hit = self._advance(time_left)
                moved += time[:, None] * self._speeds
                time_left -= time
                self._bounce(hit)
                if np.count_nonzero(time_left) <= STRAGGLERS * count:
                    break
        moved[time_left != 0] = 0
        return moved.astype(np.float64)

    def _advance(self, time_left: Singles) -> tuple[Singles, Indices]:
        """Roll to the next wall, or until time is up. Gives the time taken and the wall."""
        approach = self._rates / self._slacks
        hit = approach.argmin(axis=1)
        to_wall = np.abs(1 / approach[self._everyone, hit])
        turning = self._speeds * self._curvatures
        bend = np.einsum("ij,ij->i", turning, self._speeds)
        climb = np.einsum("ij,ij->i", self._outward, self._speeds)
        to_sphere = (np.sqrt(climb * climb + bend * self._room) - climb) / bend
        hit[to_sphere < to_wall] = len(self._normals) - 1
        time = np.minimum(np.minimum(to_wall, to_sphere), time_left)
        self._room = np.maximum(self._room - time * (2 * climb + time * bend), 0)
        self._outward += time[:, None] * turning
        self._slacks += np.multiply(self._rates, time[:, None], out=approach)
        return time, hit

    def _bounce(self, hit: Indices) -> None:
        rate = self._rates[self._everyone, hit]
        kick = 2 * np.minimum(rate, 0)  # one that is already moving away gets none
        self._speeds -= kick[:, None] * self._normals.take(hit, axis=0)
        change = self._gram.take(hit, axis=0)
        self._rates -= np.multiply(change, kick[:, None], out=change)
        self._slacks[self._everyone, hit] = np.copysign(SLIVER, rate - kick)
        at_sphere = np.flatnonzero(hit == len(self._normals) - 1)
        normal, speeds = self._outward[at_sphere], self._speeds[at_sphere]
        along = np.einsum("ij,ij->i", normal, speeds) / np.einsum("ij,ij->i", normal, normal)
        speeds -= 2 * along[:, None] * normal
        self._speeds[at_sphere], self._rates[at_sphere] = speeds, speeds @ self._normals.T
