"""Many rows at once: coefficients from one shared factorisation.

Inside a region, a row has many sets of coefficients. A weighted pseudo-inverse picks one that is
linear in the row, and the weights are tuned to keep it positive for as many rows as possible.
That settles the rows deep inside with one product (`LinearScreen`). For the rest,
Douglas–Rachford splitting starts from there and moves on until no coefficient is negative.
"""

from dataclasses import dataclass

import numpy as np

from elicit.caching import cached_property
from elicit.geometry.pivoting import Simplex
from elicit.geometry.region import CANCELLATION, ROUNDING, SPENT, Region, lengths, unit_rows
from elicit.protocol import Indices, Mask, Matrix, Singles, Vector

CHUNK = 512  # rows in one product: their results stay in the processor's cache
SCREEN_CHUNK = 1024  # the same for the screen, which needs less memory for a row
PROBE = 48  # rows that tell whether the iteration is worth its time
RANK = 1e-11  # singular values below this share of the largest are rounding
CLEARANCE = 1e-2  # the screen wants each coefficient above this share of its usual size
WORTHWHILE = 0.2  # the iteration stops when it proves a smaller share of the rows
STEPS = 4  # of the iteration in a round; checking for a result after each would cost more
QUICK_ROUNDS = 3  # enough for most rows
STALL_ROUNDS, STALL_SHARE = 4, 0.95  # it gives up when so many rounds leave this share open
MINOR = 0.3  # the screen does without generators that carry less than this share of the mean
MARGIN = 0.05  # the iteration aims this far inside, and so arrives in finitely many steps
SAFE = 0.9  # the share of a limit that a step may use, so that it stays strictly within it
MOST_NEWTON_STEPS, FULL_NEWTON_STEPS = 16, 6  # the first few are cut short to stay positive
# A full step reweights each coefficient by how safely positive it is, against the least safe
# fifth. The factor and the weight are limited, so that the steps do not oscillate.
LEAST_SAFE, REWEIGHTING, LEAST_WEIGHT = 5, (0.6, 1.5), 1e-3


@dataclass(frozen=True, slots=True)
class LinearScreen:
    """Rows with `tests @ row ≥ floors` are proved inside. Calling it marks all the others."""

    tests: Matrix
    floors: Vector
    fixed: Indices  # columns that must equal `values` exactly
    values: Vector

    def __call__(self, rows: Matrix) -> Mask:
        rows = np.asarray(rows, dtype=np.float64)
        inside = np.empty(len(rows), dtype=bool)
        with np.errstate(invalid="ignore", over="ignore"):
            for first in range(0, len(rows), SCREEN_CHUNK):
                scores = self.tests @ rows[first : first + SCREEN_CHUNK].T
                (scores >= self.floors[:, None]).all(
                    axis=0, out=inside[first : first + SCREEN_CHUNK]
                )
        if len(self.fixed):
            inside &= (rows[:, self.fixed] == self.values).all(axis=1)
        return ~inside


class Batch:
    """A region, factorised for rows like the `typical` ones."""

    def __init__(self, region: Region, typical: Matrix) -> None:
        self._region = region
        targets = region.lifted(typical - region.origin)
        self._usual, self._spread = _balance(region.generators, targets)
        self._mean_target = targets.mean(axis=0)

    @cached_property
    def _inverse(self) -> Matrix:
        return _right_inverse(self._region.generators, self._spread)

    def screen(self) -> LinearScreen:
        """The certificate check of `Region`, folded into linear tests on the row."""
        region, generators = self._region, self._region.generators
        used = self._usual * lengths(generators)
        used = used >= MINOR * used.mean()
        if np.linalg.matrix_rank(generators[used]) < np.linalg.matrix_rank(generators):
            used[:] = True
        generators, usual = generators[used], self._usual[used]
        inverse = _right_inverse(generators, self._spread[used])
        # Every coefficient must clear a share of `size`, which also bounds all the terms.
        size = (inverse / usual).mean(axis=1)
        tests = [(inverse - CLEARANCE * np.outer(size, usual)).T, size[None]]
        # The residual is `error` applied to the row. Where those bounds do not already make it
        # small enough, as on data of less than full rank, it gets tests of its own.
        error = np.eye(len(size)) - inverse @ generators
        terms = usual[:, None] * np.abs(generators)
        noise = np.abs(error) + 2e-16 * np.abs(inverse) @ np.abs(generators)
        touched = np.append(region.touched, True)
        rounding = ROUNDING * min(1.0, CANCELLATION / terms.sum(axis=0).max())
        loose = touched & (terms.max(axis=0) @ noise > rounding * CLEARANCE * terms.mean(axis=0))
        limit = rounding * inverse @ np.abs(generators[:, loose])
        tests += [(limit - error[:, loose]).T, (limit + error[:, loose]).T]
        stacked = np.vstack(tests) * touched
        on_rows = stacked[:, :-1] / region.scales
        # A tolerance is spent on raising the region, which makes room for the typical rows.
        descent = unit_rows((self._usual @ region.steps)[None])[0]
        origin = region.origin - SPENT * region.tolerance * descent
        floors = on_rows @ origin - stacked[:, -1]
        floors += 4e-16 * len(size) * np.abs(on_rows) @ np.abs(origin)
        fixed = np.flatnonzero(~region.touched)
        return LinearScreen(on_rows, floors, fixed, region.origin[fixed])

    def inside(self, rows: Matrix, rounds: int) -> Mask:
        """Which rows get checked coefficients within so many rounds."""
        inside = self._in_chunks(rows, min(rounds, QUICK_ROUNDS) if len(rows) > CHUNK else rounds)
        if len(rows) > CHUNK and rounds > QUICK_ROUNDS:
            # The slow rows start again together, rather than each holding up its own chunk.
            inside[~inside] = self._in_chunks(rows[~inside], rounds)
        return inside

    def pivot(self, rows: Matrix) -> tuple[Mask, Matrix]:
        """Which rows get checked coefficients by pivoting, and unchecked witnesses for others."""
        region, (simplex, to_basis) = self._region, self._simplex
        offsets = rows - region.origin
        mixes, beyond = simplex.solve(region.lifted(offsets) @ to_basis)
        inside = region.proves_inside(offsets, mixes * self._spread)
        return inside, beyond @ to_basis[:-1].T / region.scales

    @cached_property
    def _simplex(self) -> tuple[Simplex, Matrix]:
        """It starts from the basis of the mean row, from which most rows are a few pivots away."""
        left, values, right = _reduced_svd(self._region.generators * self._spread[:, None])
        return Simplex(left, self._mean_target @ right.T / values), right.T / values

    def _in_chunks(self, rows: Matrix, rounds: int) -> Mask:
        region = self._region
        inside = np.zeros(len(rows), dtype=bool)
        for positions in _probe_then_chunks(len(rows)):
            offsets = rows[positions] - region.origin
            targets = region.lifted(offsets)
            done, coefficients = self._split(targets, rounds)
            if not region.tolerance:  # float32 got close; one float64 step makes it exact
                coefficients += (targets[done] - coefficients @ region.generators) @ self._inverse
            inside[positions[done]] = region.proves_inside(offsets[done], coefficients)
            if inside[positions].sum() < WORTHWHILE * len(positions):
                break
        return inside

    def _split(self, targets: Matrix, rounds: int) -> tuple[Indices, Matrix]:
        """Douglas–Rachford between "rebuilds the row" and "positive, with a short residual"."""
        region = self._region
        basis, to_basis, _ = self._frame
        margin = 0.0 if region.tolerance else MARGIN
        shifted = targets - margin * self._spread @ region.generators
        goals = np.ascontiguousarray((shifted @ to_basis).T, dtype=np.float32)
        point = basis @ goals
        open_rows, open_before = np.arange(len(targets)), []
        finished, solutions = [], []
        for _ in range(rounds):
            open_before.append(len(open_rows))
            for _ in range(STEPS):
                mirrored = self._mirror(point)
                fix = basis @ (goals - basis.T @ mirrored)
                point += fix
            mix, done = self._judge(mirrored + fix)
            finished.append(open_rows[done])
            solutions.append(mix[:, done])
            open_rows = open_rows[~done]
            point, goals = point.compress(~done, axis=1), goals.compress(~done, axis=1)
            earlier = open_before[-STALL_ROUNDS] if len(open_before) >= STALL_ROUNDS else np.inf
            if not 0 < len(open_rows) <= STALL_SHARE * earlier:
                break
        return np.concatenate(finished), (np.hstack(solutions).T + margin) * self._spread

    def _mirror(self, point: Singles) -> Singles:
        """Move `point` onto the allowed set, and give its mirror image through there."""
        count = len(self._spread)
        mirrored = np.abs(point)
        np.maximum(point[:count], 0, out=point[:count])
        if self._region.tolerance:
            residual = point[count:]
            length = np.sqrt((residual * residual).sum(axis=0))
            shrink = np.minimum(SAFE * _radius(self._region) / length, 1)
            mirrored[count:] = residual * (2 * shrink - 1)
            residual *= shrink
        return mirrored

    def _judge(self, solved: Singles) -> tuple[Singles, Mask]:
        """The coefficients of points that rebuild their rows, and which are worth checking."""
        if not self._region.tolerance:
            return solved, solved.min(axis=0) > -SAFE * MARGIN
        count = len(self._spread)
        mix = np.maximum(solved[:count], 0)
        residual = solved[count:] + self._frame[2] @ (solved[:count] - mix)
        return mix, (residual * residual).sum(axis=0) < _radius(self._region) ** 2

    @cached_property
    def _frame(self) -> tuple[Singles, Matrix, Singles]:
        """An orthonormal basis of the equations, the map of targets to it, and the bare steps.

        With a tolerance, the residual joins the unknowns, in units that make it `_radius` long.
        """
        region = self._region
        moves = region.generators * self._spread[:, None]
        equations, unit = moves, 1.0
        if region.tolerance:
            width = len(region.origin)
            unit = region.tolerance / region.scales[0] / _radius(region)
            equations = np.vstack([moves, unit * np.eye(width, width + 1)])
        left, values, right = _reduced_svd(equations)
        return (
            left.astype(np.float32),
            right.T / values,
            (moves[:, :-1].T / unit).astype(np.float32),
        )


def _probe_then_chunks(count: int) -> list[Indices]:
    """A small even sample first: if it gains little, the rest is not worth the time."""
    stride = count // PROBE
    if count <= CHUNK:
        return [np.arange(count)] if count else []
    rest = np.flatnonzero(np.arange(count) % stride)
    chunks = -(-len(rest) // CHUNK)
    return [np.arange(0, count, stride), *(rest[first::chunks] for first in range(chunks))]


def _radius(region: Region) -> float:
    """The length that the tolerance is scaled to, so that it is comparable to the coefficients."""
    return 0.5 * float(np.sqrt(len(region.origin)))


def _reduced_svd(matrix: Matrix) -> tuple[Matrix, Vector, Matrix]:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    rank = values > RANK * values[0]
    return left[:, rank], values[rank], right[rank]


def _right_inverse(generators: Matrix, spread: Vector) -> Matrix:
    """Maps a target to its coefficients of least norm, each measured against its `spread`."""
    return np.asarray(np.linalg.pinv(generators * spread[:, None], rcond=RANK) * spread)


def _balance(generators: Matrix, targets: Matrix) -> tuple[Vector, Vector]:
    """Positive coefficients for the mean target, and the spreads that keep them so for the most.

    These are primal-dual Newton steps to a weighted analytic centre. A coefficient that stands
    many standard deviations above zero loses weight, which leaves more room for the others.
    """
    sizes = lengths(generators)
    basis, values, right = _reduced_svd(generators / sizes[:, None])
    targets = targets @ right.T / values
    mean = targets.mean(axis=0)
    deviations = (targets - mean) / np.sqrt(len(targets))
    covariance = deviations.T @ deviations + 1e-6 * (mean @ mean) * np.eye(len(mean))
    mix = np.full(len(basis), np.linalg.norm(mean) + 1e-9)
    slack, weight = 1 / mix, np.ones(len(basis))
    best, full_steps = (mix, mix), 0
    for _ in range(MOST_NEWTON_STEPS):
        ratio = mix / slack
        try:
            response = basis @ np.linalg.inv(basis.T * ratio @ basis)
        except np.linalg.LinAlgError:
            break
        next_slack = response @ (basis.T @ (weight / slack + mix) - mean)
        next_mix = weight / slack + mix - ratio * next_slack
        shrink = 1 - min((next_slack / slack).min(), (next_mix / mix).min())
        if not np.isfinite(shrink):
            break
        stride = 1.0 if shrink < SAFE else SAFE / shrink
        mix, slack = mix + stride * (next_mix - mix), slack + stride * (next_slack - slack)
        if stride == 1.0:
            best, full_steps = (mix, np.sqrt(mix / slack)), full_steps + 1
            if full_steps == FULL_NEWTON_STEPS:
                break
            safety = slack / np.sqrt(np.einsum("ij,ij->i", response @ covariance, response))
            factors = np.sort(safety)[len(safety) // LEAST_SAFE] / safety
            weight = np.maximum(weight * np.clip(factors, *REWEIGHTING), LEAST_WEIGHT)
    usual, spread = best
    return usual / sizes, spread * (usual.sum() / spread.sum()) / sizes
