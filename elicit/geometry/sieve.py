"""Which rows lie in a region? The cheapest certificate is tried first, and cvxpy last.

1. A linear screen proves the rows deep inside.
2. Witnesses found for earlier rows show that other rows are outside too.
3. A batched iteration proves more rows inside.
4. Where categories put rows on the boundary, batched pivoting settles them either way.
5. A projection settles a row either way, and may yield a new witness.
6. cvxpy is asked about a row with no certificate. If it fails, the row is kept.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from elicit.caching import cached_property
from elicit.geometry.clouds import Clouds
from elicit.geometry.projection import Projector, holds_when_polished
from elicit.geometry.region import SPENT, Region, unit_rows
from elicit.protocol import Indices, Mask, Matrix, Vector

if TYPE_CHECKING:
    from elicit.geometry.programs import Program

BATCH_FROM = 40  # fewer rows than this do not pay for a factorisation
GATHERED = 1000  # rows that callers should bring at once, to share the overhead of a call
WITNESSES = 200  # the newest are kept, as every doubtful row is tested against them all
NEW_WITNESSES = 50  # from one call of pivoting, so that it does not push out all the others
TOGETHER = 4  # rows projected at once: few, so that a new witness can spare the rest a projection
# Rounds of the iteration: when time is short, when pivoting will take over, and otherwise.
HURRIED_ROUNDS, ROUNDS_BEFORE_PIVOTING, MOST_ROUNDS = 3, 10, 60
REPEATS_WITHIN = 16  # a column whose first value recurs this soon is taken for a category
PROBE = 32  # rows that tell whether pivoting is worth its time
WORTH_PIVOTING = 0.5  # it is, if it settles this share of them,
GROWTH = 8  # and then goes on with this many times the rows
ATTEMPTS = 5  # at proving a point on a ray, each nearer than the last
SHORT = 0.95  # of the way to the boundary, since a point on it is hard to prove
ROW_OVERHEAD = 500  # the work for one row, beyond its products
# What these cost, in rows of the batched iteration.
FACTORISATION = 400
PIVOTING = 8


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
        allowance: float = np.inf,
    ) -> None:
        self.region = region
        self.allowance = allowance  # work left to spend, for callers that ration it
        self.witnesses: Matrix = np.empty((0, len(region.origin)))
        self._ceilings: Vector = np.empty(0)
        self._solver, self.batched, self._likely = solver, batch, likely
        self._clouds: Clouds | None = None
        self._pivots = False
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
            now, doubtful = doubtful[:TOGETHER], doubtful[TOGETHER:]
            inside[now] = self.settle(rows[now])[0]
            if not inside[now].all():
                doubtful = doubtful[~self._witnessed(rows[doubtful], newest=TOGETHER)]
        return inside

    def past_screens(self, rows: Matrix) -> Indices:
        """The positions of the rows that the cheapest certificates leave in doubt."""
        return np.arange(len(rows)) if self._clouds is None else self._clouds.linear(rows)

    def plainly_inside(self, rows: Matrix, *, patient: bool = True) -> Mask:
        """The rows that the batched certificates prove inside; any other row may be either."""
        if not self.batched:
            return self.inside_one_by_one(rows)
        if self._clouds is None:
            return np.zeros(len(rows), dtype=bool)
        inside, doubtful = np.ones(len(rows), dtype=bool), self.past_screens(rows)
        inside[doubtful] = False
        doubtful = doubtful[~self._witnessed(rows[doubtful])]
        self._spend(len(doubtful))
        hurried = self.allowance < np.inf or not (patient or self._pivots)
        rounds = ROUNDS_BEFORE_PIVOTING if self._pivots else MOST_ROUNDS
        rounds = HURRIED_ROUNDS if hurried else rounds
        inside[doubtful] = self._clouds.iterate(rows[doubtful], rounds)
        if self._pivots:
            doubtful = doubtful[~inside[doubtful]]
            inside[doubtful] = self._pivot_while_it_pays(self._clouds, rows[doubtful])
        return inside

    def reach(self, starts: Matrix, rays: Matrix) -> Vector:
        """For each start, a share of its ray at which the point is proved inside, or else 0."""
        offsets = starts - self.region.origin
        room = self._ceilings[:, None] - self.witnesses @ offsets.T
        shares = _short_of(room, self.witnesses @ rays.T).min(axis=0, initial=1.0)
        proved, left = np.zeros(len(rays)), np.arange(len(rays))
        for _ in range(ATTEMPTS):
            if self._clouds is None or not len(left):
                break
            points = starts[left] + shares[left, None] * rays[left]
            inside, witnesses, ceilings = self._pivot(self._clouds, points)
            room = ceilings - np.einsum("ij,ij->i", witnesses, offsets[left])
            nearer = _short_of(room, np.einsum("ij,ij->i", witnesses, rays[left]))
            proved[left[inside]] = shares[left[inside]]
            shares[left] = np.where(nearer < shares[left], nearer, shares[left] / 2)
            left = left[~inside]
        return proved

    @property
    def core(self) -> "Sieve":
        """A sieve for a part of the region that has no tolerance, as pivoting cannot use one."""
        return self._core if self.region.tolerance else self

    @cached_property
    def _core(self) -> "Sieve":
        """The tolerance is spent on further apexes: uphill, and towards rows found outside."""
        region = self.region
        uphill = -unit_rows(region.downhill).sum(axis=0)
        ways = unit_rows(np.vstack([uphill, self.witnesses[: len(uphill)]]))
        apexes = np.vstack([region.apexes, region.origin + SPENT * region.tolerance * ways])
        core = Sieve(Region(apexes, region.downhill), self._solver, self.batched)
        if self._clouds is not None:
            core.prepare(self._clouds.typical)
        return core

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
                self._clouds = Clouds(self.region, typical)
            # Rows land exactly on the boundary only through columns whose values repeat.
            repeats = (typical[1:REPEATS_WITHIN] == typical[0]).any()
            self._pivots = not self.region.tolerance and bool(repeats)

    @property
    def prepared(self) -> bool:
        return self._clouds is not None

    def _pivot_while_it_pays(self, clouds: Clouds, rows: Matrix) -> Mask:
        inside, left, size = np.zeros(len(rows), dtype=bool), np.arange(len(rows)), PROBE
        while len(left) >= TOGETHER and self.allowance > 0:
            now, left = left[:size], left[size:]
            inside[now] = self._pivot(clouds, rows[now])[0]
            outside = self._witnessed(rows[left])
            if inside[now].mean() + outside.sum() / len(now) < WORTH_PIVOTING:
                break
            left, size = left[~outside], GROWTH * size
        return inside

    def _pivot(self, clouds: Clouds, rows: Matrix) -> tuple[Mask, Matrix, Vector]:
        """The rows proved inside, and each row's witness with its ceiling, or an infinite one."""
        self._spend(PIVOTING * len(rows))
        inside, witnesses = clouds.pivot(rows)
        ceilings = self.region.ceilings(witnesses)
        outside = np.einsum("ij,ij->i", witnesses, rows - self.region.origin) > ceilings
        # Many rows share a witness, and one copy of it is enough.
        news = np.flatnonzero(outside)
        news = news[np.unique(_signatures(witnesses[news]), return_index=True)[1]][:NEW_WITNESSES]
        self._learn(witnesses[news], ceilings[news])
        return inside, witnesses, np.where(outside, ceilings, np.inf)

    def _spend(self, rows: int) -> None:
        """Work is counted rather than timed, so that the same answers give the same questions."""
        self.allowance -= rows * (2 * self.region.steps.size + ROW_OVERHEAD)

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


def _short_of(room: Matrix, rises: Matrix) -> Matrix:
    """A share of each ray that stops a little before it has risen by the `room` that there is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(rises > 0, SHORT * room.clip(min=0) / rises, np.inf)


def _signatures(witnesses: Matrix) -> Vector:
    """One number for each witness, equal for those that point the same way."""
    return np.asarray((unit_rows(witnesses) @ np.cos(np.arange(witnesses.shape[1]))).round(8))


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
