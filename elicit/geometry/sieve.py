"""Which rows lie in a region? The cheapest certificate first, cvxpy last.

1. A linear screen proves the rows deep inside.
2. Witnesses found for earlier rows keep the rows clearly outside.
3. A batched iteration proves more rows inside.
4. A projection settles a row either way, and may yield a new witness.
5. cvxpy has the last word on a row with no certificate. If it fails, the row is kept.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from elicit.caching import cached_property
from elicit.geometry.faces import span_of
from elicit.geometry.parts import Part, Parts
from elicit.geometry.projection import Projector, holds_when_polished
from elicit.geometry.region import Region
from elicit.protocol import Indices, Mask, Matrix, Vector

if TYPE_CHECKING:
    from elicit.geometry.programs import Program

BATCH_FROM = 40  # fewer rows than this do not pay for a factorisation
WITNESSES = 200
PROBES = 6
FACES = 40
# What these cost, in rows of the batched iteration.
FACTORISATION = 400
PROJECTION = 20


class Sieve:
    """Sifts rows through one region. `witnesses` of an earlier region are checked and reused."""

    def __init__(
        self,
        region: Region,
        solver: str,
        batch: bool,
        *,
        witnesses: Matrix | None = None,
        likely: Matrix | None = None,
    ) -> None:
        self.region = region
        self.allowance = np.inf  # work left to spend, for callers that ration it
        self.witnesses: Matrix = np.empty((0, len(region.origin)))
        self._ceilings: Vector = np.empty(0)
        self._solver, self.batched, self._likely = solver, batch, likely
        self._parts: Parts | None = None
        self._fruitless = 0  # searches for a new face that found none, in a row
        if witnesses is not None:
            self._learn(witnesses)

    def inside(self, rows: Matrix, *, give_up_at: int | None = None) -> Mask:
        """The rows proved inside. With `give_up_at`, stop once that many are found outside."""
        inside = self.plainly_inside(rows) if self.batched else np.zeros(len(rows), bool)
        inside[~inside] = self.inside_one_by_one(rows[~inside], give_up_at)
        return inside

    def inside_one_by_one(self, rows: Matrix, give_up_at: int | None = None) -> Mask:
        inside = np.zeros(len(rows), dtype=bool)
        doubtful = np.flatnonzero(~self._witnessed(rows))
        while len(doubtful):
            if give_up_at is not None and len(rows) - len(doubtful) - inside.sum() >= give_up_at:
                break
            # A few at a time, so that each new witness can spare the rest a projection.
            now, doubtful = doubtful[:4], doubtful[4:]
            inside[now] = self.settle(rows[now])[0]
            if not inside[now].all():
                doubtful = doubtful[~self._witnessed(rows[doubtful], newest=4)]
        return inside

    def past_screens(self, rows: Matrix) -> Indices:
        """The positions of the rows that the cheapest certificates leave in doubt."""
        return np.arange(len(rows)) if self._parts is None else self._parts.whole.linear(rows)

    def plainly_inside(self, rows: Matrix, *, patient: bool = True) -> Mask:
        """The rows that the batched certificates prove inside; any other row may be either."""
        if not self.batched:
            return self.inside_one_by_one(rows)
        if self._parts is None:
            return np.zeros(len(rows), dtype=bool)
        inside, doubtful = np.ones(len(rows), dtype=bool), self.past_screens(rows)
        inside[doubtful] = False
        doubtful = doubtful[~self._witnessed(rows[doubtful])]
        self._spend(len(doubtful))
        self._parts = self._with_new_faces(self._parts, rows[doubtful])
        rounds = 60 if patient and self.allowance == np.inf else 3
        inside[doubtful] = self._parts.inside(rows[doubtful], rounds)
        return inside

    def settle(self, rows: Matrix) -> tuple[Mask, Matrix]:
        """Decide each row by itself. Also gives a witness for each row, or zeros."""
        region = self.region
        offsets = rows - region.origin
        coefficients, witnesses = self._projector.project(offsets)
        ceilings = region.ceilings(witnesses)
        outside = np.einsum("ij,ij->i", witnesses, offsets) > ceilings
        witnesses[~outside] = 0.0
        if not self.batched:
            return np.array([self._solve(offset) for offset in offsets], dtype=bool), witnesses
        self._learn(witnesses[outside], ceilings[outside])
        inside = region.proves_inside(offsets, coefficients)
        if not region.tolerance:
            outside |= offsets[:, ~region.touched].any(axis=1)
        for at in np.flatnonzero(~inside & ~outside):
            polished = holds_when_polished(region, offsets[at], coefficients[at])
            inside[at] = polished or self._solve(offsets[at])
        return inside, witnesses

    def prepare(self, typical: Matrix) -> None:
        """Factorise the region for rows like these. Without it, rows go one by one."""
        self._spend(FACTORISATION)
        if self.batched:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                self._parts = Parts(Part(self.region, typical))

    @property
    def prepared(self) -> bool:
        return self._parts is not None

    def _with_new_faces(self, parts: Parts, rows: Matrix) -> Parts:
        """Project a few rows, and factorise the faces that they share with many others."""
        region = self.region
        if region.tolerance or len(rows) < 4 * BATCH_FROM or self._fruitless > 1:
            return parts
        # Rows land exactly on a face only through columns whose values repeat.
        if self.allowance <= 0 or not (rows[1:16] == rows[0]).any():
            return parts
        self._fruitless += 1
        sample = rows[:: len(rows) // 32]
        failures = sample[~parts.inside(sample, rounds=8)]
        if len(failures) < len(sample) / 4:
            return parts
        offsets = failures[:PROBES] - region.origin
        coefficients, _ = self._projector.project(offsets)
        self._spend(PROBES * PROJECTION)
        for proof in coefficients[region.proves_inside(offsets, coefficients)]:
            span = span_of(region, proof)
            if span is None or len(parts.faces) == FACES or self.allowance <= 0:
                continue
            members = parts.claimed_by(span, rows)
            if len(members) >= 2 * BATCH_FROM:
                self._fruitless = 0
                self._spend(FACTORISATION)
                with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                    parts = parts.with_face(span, members)
        return parts

    def _spend(self, rows: int) -> None:
        """Work is counted rather than timed, so that the same answers give the same questions."""
        self.allowance -= rows * (2 * self.region.steps.size + 500)

    def _witnessed(self, rows: Matrix, newest: int = WITNESSES) -> Mask:
        if not len(self.witnesses):
            return np.zeros(len(rows), dtype=bool)
        rises = self.witnesses[:newest] @ (rows - self.region.origin).T
        return np.asarray((rises > self._ceilings[:newest, None]).any(axis=0))

    def _learn(self, witnesses: Matrix, ceilings: Vector | None = None) -> None:
        ceilings = self.region.ceilings(witnesses) if ceilings is None else ceilings
        valid = np.isfinite(ceilings)
        self.witnesses = np.vstack([witnesses[valid], self.witnesses])[:WITNESSES]
        self._ceilings = np.concatenate([ceilings[valid], self._ceilings])[:WITNESSES]

    def _solve(self, offset: Vector) -> bool:
        from elicit.geometry.programs import SolverFailed

        try:
            coefficients = self._program.solve(offset)
        except SolverFailed:
            return False
        return coefficients is not None and holds_when_polished(self.region, offset, coefficients)

    @cached_property
    def _projector(self) -> Projector:
        return Projector(self.region, self._likely)

    @cached_property
    def _program(self) -> "Program":
        from elicit.geometry.programs import Program  # cvxpy takes a second to import

        return Program(self.region, self._solver)


def outside_all(sieves: Sequence[Sieve], rows: Matrix) -> Indices:
    """The positions of the rows that no sieve drops. All try the cheap certificates first."""
    left = np.arange(len(rows))
    tests: list[Callable[[Matrix], Mask]] = [each.plainly_inside for each in sieves if each.batched]
    tests += [each.inside_one_by_one for each in sieves]
    for test in tests:
        if len(left):
            kept = np.flatnonzero(~test(rows))
            left, rows = left[kept], rows[kept]
    return left
