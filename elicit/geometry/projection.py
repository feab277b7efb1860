"""One row at a time, by non-negative least squares: a certificate either way, or neither."""

import numpy as np
from scipy.optimize import nnls

from elicit.geometry.region import Region, lengths
from elicit.protocol import Matrix, Vector

HULL_WEIGHT = 1e4  # makes "the apexes' shares add up to 1" nearly exact in a distance
NOISE = (1e-12, 1e-9, 1e-6)  # shares of the largest coefficient that may be a solver's zeros
# Residuals, as shares of the target: up to the first is no residual, and up to the second is short.
NONE, SHORT = 1e-13, 1e-4


def nonnegative_fit(columns: Matrix, target: Vector) -> Vector | None:
    """The `x ≥ 0` that brings `columns @ x` closest to `target`, or `None` on any failure."""
    if not columns.size:  # an empty matrix can crash the process
        return np.zeros(columns.shape[1])
    try:
        return np.asarray(nnls(columns, target, maxiter=10 * sum(columns.shape))[0], np.float64)
    except (RuntimeError, ValueError):
        return None


class Projector:
    """Projects rows onto a region.

    An exact region may be given `likely`, a matrix whose rows mix into plausible weights. The
    projection then measures distance as those weights do, and its witnesses are the most
    plausible ones. Who is inside does not depend on it.
    """

    def __init__(self, region: Region, likely: Matrix | None = None) -> None:
        self._region = region
        width = len(region.origin)
        self._view = np.diag(1 / region.scales) if likely is None else likely
        steps = region.steps @ self._view.T
        self._lift = HULL_WEIGHT if region.tolerance else 1.0
        if likely is not None and len(steps) > 1:
            self._lift = float(np.median(lengths(steps[1:]))) or 1.0
        generators = np.zeros((len(steps), width + 1))
        generators[:, :-1] = steps
        generators[: region.corners, -1] = self._lift
        self._sizes = lengths(generators)
        self._columns = np.ascontiguousarray((generators / self._sizes[:, None]).T)

    def project(self, offsets: Matrix) -> tuple[Matrix, Matrix]:
        """Each row's coefficients and its residual as weights: two proposals, yet unchecked."""
        targets = np.column_stack([offsets @ self._view.T, np.full(len(offsets), self._lift)])
        mixes = np.zeros((len(offsets), len(self._sizes)))
        for mix, target in zip(mixes, targets, strict=True):
            fit = nonnegative_fit(self._columns, target)
            mix[:] = np.nan if fit is None else fit
        residuals = targets - mixes @ self._columns.T
        shares = lengths(residuals) / lengths(targets)
        residuals[shares <= NONE] = 0.0
        for at in np.flatnonzero((shares > NONE) & (shares < SHORT)):
            # A short residual is mostly rounding along the steps in use, so take that out.
            used = np.linalg.qr(self._columns[:, mixes[at] > 0]).Q
            residuals[at] -= used @ (used.T @ residuals[at])
        if not self._region.tolerance:
            mixes[mixes < NOISE[0] * mixes.max(axis=1, keepdims=True)] = 0.0
        return mixes / self._sizes, residuals[:, :-1] @ self._view


def holds_when_polished(region: Region, offset: Vector, coefficients: Vector) -> bool:
    """Whether a solver's coefficients prove the row inside, once rid of the solver's error."""
    if region.proves_inside(offset[None], coefficients[None])[0]:
        return True
    if region.tolerance or not np.isfinite(coefficients).all():
        return False
    target = region.lifted(offset[None])[0]
    sizes = coefficients * lengths(region.generators)
    for noise in NOISE:
        kept = np.where(sizes > noise * sizes.max(), coefficients, 0.0)
        # Correct each coefficient by a share of itself, and weigh each column by its own terms.
        terms = region.generators * kept[:, None]
        units = np.abs(terms).sum(axis=0) + np.abs(target)
        units[units == 0] = 1.0
        missing = (target - terms.sum(axis=0)) / units
        kept *= 1 + np.linalg.lstsq((terms / units).T, missing, rcond=1e-12)[0]
        if region.proves_inside(offset[None], kept[None])[0]:
            return True
    return False
