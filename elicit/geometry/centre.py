"""Weights well inside the cone of all answers, or the answers that leave no such weights."""

import numpy as np

from elicit.geometry.projection import nonnegative_fit
from elicit.geometry.region import ROUNDING, column_scales, lengths, unit_rows
from elicit.protocol import Indices, Matrix, Vector

MOST_NEWTON_STEPS = 60
CENTRED = 0.1  # a Newton step this short, in the barrier's own norm, is near enough for a guess
# Shares of the way to the nearest wall that one step may go, so that it stays strictly inside.
TO_CENTRE, TO_CORNER = 0.7, 0.9
SAFE_TO_SQUARE = 1e5  # next to the square of a longer row, the identity is lost in rounding


def widest_margin(uphill: Matrix) -> Vector | None:
    """Weights under which every row of `uphill` is positive, or `None` if none were found."""
    scales, directions, mix = _least_distance(uphill)
    if mix is None:
        return None
    # The weights are solved from the tight answers. Read from the dual's residual, they would
    # lose all their digits where the margin is very thin.
    tight = directions[mix > 0]
    weights: Vector = np.linalg.lstsq(tight, np.ones(len(tight)))[0] / scales
    return weights if (uphill @ weights > 0).all() else None


def conflict(uphill: Matrix) -> Indices | None:
    """At most width + 1 rows of `uphill` that cannot all be positive, or `None`.

    By Gordan's theorem such rows have a positive mix that is zero. That sum is checked.
    """
    _, directions, mix = _least_distance(uphill)
    if mix is None:
        return None
    mix[mix < ROUNDING / 100 * mix.max(initial=0)] = 0.0
    cancels = np.abs(mix @ directions) <= ROUNDING * (mix @ np.abs(directions))
    return np.flatnonzero(mix) if mix.any() and cancels.all() else None


def _least_distance(uphill: Matrix) -> tuple[Vector, Matrix, Vector | None]:
    """The dual of `min |u|` with `uphill @ u ≥ 1` (Lawson and Hanson), in balanced units."""
    scales = column_scales(uphill)
    scales[scales == 0] = 1.0
    directions = unit_rows(uphill / scales)
    columns = np.vstack([directions.T, np.ones(len(uphill))])
    return scales, directions, nonnegative_fit(columns, np.append(np.zeros(len(scales)), 1.0))


def analytic_centre(uphill: Matrix, start: Vector) -> Vector:
    """Maximise `Σ log(uphill @ u) − |u|²/2` by damped Newton steps from a feasible `start`."""
    weights: Vector = start * np.sqrt(len(uphill)) / (np.linalg.norm(start) or 1.0)
    for _ in range(MOST_NEWTON_STEPS):
        pulls = uphill / (uphill @ weights)[:, None]
        gradient = pulls.sum(axis=0) - weights
        root = inverse_root(pulls)
        whitened = root @ gradient
        decrement = float(np.linalg.norm(whitened))
        step = whitened @ root
        moved = weights + step * min(1.0, TO_CENTRE / max(-(pulls @ step).min(initial=0.0), 1e-9))
        if decrement < CENTRED or not (uphill @ moved > 0).all():
            break
        weights = moved
    return weights


def towards_corners(uphill: Matrix, starts: Matrix, pulls: Matrix, steps: int) -> Matrix:
    """Weights ever nearer to the edges of the cone `uphill @ u > 0`, and still inside it.

    From each of the `starts` they follow its pull, by affine scaling, and `steps` times go most of
    the way to the nearest wall. All the stops are returned, one to a row.
    """
    points, stops = unit_rows(starts), []
    for _ in range(steps):
        scaled = uphill / (points @ uphill.T)[:, :, None]
        curvature = scaled.transpose(0, 2, 1) @ scaled + np.eye(uphill.shape[1])
        # Scaling the weights changes no preference, so only the pull across them counts.
        across = pulls - points * np.einsum("ij,ij->i", pulls, points)[:, None]
        moves = np.linalg.solve(curvature, across[:, :, None])
        nearest = -(scaled @ moves).min(axis=(1, 2), initial=0)
        sizes = np.maximum(nearest / TO_CORNER, lengths(moves[:, :, 0]) + 1e-300)
        stops.append(points := unit_rows(points + moves[:, :, 0] / sizes[:, None]))
    found = np.vstack(stops)
    return np.asarray(found[(found @ uphill.T > 0).all(axis=1)])


def inverse_root(pulls: Matrix) -> Matrix:
    """`R` with `Rᵀ R = (I + pullsᵀ pulls)⁻¹`."""
    identity = np.eye(pulls.shape[1])
    if lengths(pulls).max(initial=0.0) < SAFE_TO_SQUARE:
        upper = np.linalg.cholesky(identity + pulls.T @ pulls).T
    else:
        upper = np.linalg.qr(np.vstack([pulls, identity])).R
    return np.asarray(np.linalg.inv(upper).T, dtype=np.float64)
