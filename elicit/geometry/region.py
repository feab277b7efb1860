"""The one shape that every method drops rows with, and the certificates that settle a row.

A region is `hull(apexes) + cone(downhill)`, thickened by `tolerance`. If no downhill step raises
the utility, no point of the region beats the best apex by more than the tolerance.

- Inside: coefficients that rebuild the row from the apexes and steps.
- Outside: a witness, that is, weights under which no step goes up and the row beats every apex.

Solvers only propose certificates. They are checked here, in float64.
"""

import numpy as np

from elicit.caching import cached_property
from elicit.protocol import Mask, Matrix, Vector

ROUNDING = 1e-9
"""A sum counts as exact when it is off by at most this share of the size of its terms.

The test is made column by column, so it means the same in any units and next to any outlier.
"""

CANCELLATION = 1e3
"""Terms count up to this many times a column's usual size: so huge ones cannot hide a real gap."""

SPENT = 0.99  # the share of a tolerance that a proposal may use; the rest is for rounding


def column_scales(rows: Matrix) -> Vector:
    """The median size of the non-zero entries of each column, or 0 where there are none."""
    if not len(rows):
        return np.zeros(rows.shape[1])
    sizes = np.sort(np.abs(rows), axis=0)
    middle = len(rows) - 1 - np.count_nonzero(sizes, axis=0) // 2
    scales: Vector = sizes[middle, np.arange(rows.shape[1])]
    return scales


def lengths(rows: Matrix) -> Vector:
    """The Euclidean length of each row."""
    result: Vector = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return result


def unit_rows(rows: Matrix) -> Matrix:
    """Each row at length 1; zero rows stay zero."""
    size = lengths(rows)
    return rows / np.where(size > 0, size, 1.0)[:, None]


class Region:
    """Coefficients are ordered as `steps`: one for each apex, then one for each downhill step."""

    def __init__(self, apexes: Matrix, downhill: Matrix, tolerance: float = 0.0) -> None:
        self.apexes = apexes
        self.origin: Vector = apexes[0].copy()
        self.corners = len(apexes)
        self.steps: Matrix = np.vstack([apexes - self.origin, downhill[downhill.any(axis=1)]])
        self.tolerance = tolerance

    @property
    def downhill(self) -> Matrix:
        return self.steps[self.corners :]

    @cached_property
    def touched(self) -> Mask:
        """The columns in which the region has any extent."""
        return np.asarray(self.steps.any(axis=0))

    @cached_property
    def scales(self) -> Vector:
        """Units in which solvers see the columns. A distance needs the same unit in all."""
        scales = column_scales(self.steps)
        if self.tolerance:
            return np.full(len(scales), max(scales.max(), self.tolerance))
        return np.where(scales > 0, scales, 1.0)

    def lifted(self, offsets: Matrix) -> Matrix:
        """Scaled offsets from the origin, with a last entry of 1.

        Lifting turns the region into a cone, spanned by `generators`.
        """
        return np.column_stack([offsets / self.scales, np.ones(len(offsets))])

    @cached_property
    def generators(self) -> Matrix:
        generators = self.lifted(self.steps)
        generators[self.corners :, -1] = 0.0
        return generators

    def proves_inside(self, offsets: Matrix, coefficients: Matrix) -> Mask:
        """For each row, given as its offset from the origin, whether its coefficients hold."""
        coefficients = np.maximum(coefficients, 0.0)
        # The origin takes whatever share of the hull the other apexes leave.
        shares = coefficients[:, 1 : self.corners]
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1.0)
        with np.errstate(invalid="ignore", over="ignore"):
            residuals = offsets - coefficients @ self.steps
            if self.tolerance:
                return lengths(residuals / self.tolerance) <= 1
            terms = np.abs(offsets) + coefficients @ np.abs(self.steps)
            # If the origin is an outlier, every offset is huge and would allow a huge residual. So
            # the allowance is also limited by the sizes of the row and of the points that it uses.
            coefficients[:, 0] = np.maximum(1 - shares.sum(axis=1), 0.0)
            own = np.abs(offsets + self.origin)
            used = np.where(own > 0, own, self._least_sizes) + coefficients @ self._sizes
            usual = np.minimum(np.abs(offsets) + self.scales, used)
            allowed = ROUNDING * np.minimum(terms, CANCELLATION * usual)
            return np.asarray((np.abs(residuals) + 1e-15 * terms - allowed <= 0).all(axis=1))

    def ceilings(self, witnesses: Matrix) -> Vector:
        """How far above the origin the region reaches under each set of weights.

        Infinite for weights under which a step goes up: those witness nothing.
        """
        rises = witnesses @ self.steps.T
        rounding = ROUNDING * np.outer(lengths(witnesses * self.scales), self._step_lengths)
        agrees = (rises <= rounding)[:, self.corners :].all(axis=1)
        reach = (rises + rounding)[:, : self.corners].max(axis=1)
        return np.where(agrees, reach + self.tolerance * lengths(witnesses), np.inf)

    @cached_property
    def _sizes(self) -> Matrix:
        return np.abs(np.vstack([self.apexes, self.downhill]))

    @cached_property
    def _least_sizes(self) -> Vector:
        """The least non-zero size in each column, which a row's zero is taken to have."""
        return np.asarray(self._sizes.min(axis=0, where=self._sizes > 0, initial=np.inf))

    @cached_property
    def _step_lengths(self) -> Vector:
        return lengths(self.generators)
