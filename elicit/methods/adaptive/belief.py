"""What the person's weights may be, as particles. They choose questions, and prove nothing."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from elicit.errors import InconsistentAnswers
from elicit.geometry.centre import (
    analytic_centre,
    conflict,
    inverse_root,
    towards_corners,
    widest_margin,
)
from elicit.geometry.region import unit_rows
from elicit.methods.adaptive.billiards import Walls, mix
from elicit.methods.guess import known_uphill
from elicit.methods.interview import Fact, Interrupted, Interview
from elicit.protocol import Answer, Matrix, Status, Vector

TIE_WIDTH = 0.03  # a tie is read as a gap below this share of the gap between two random rows
DURATION = 1.5  # long enough for the copies of a resampled particle to part ways
SURVIVORS = 8  # with fewer particles left by an answer, sampling starts afresh
SAME_UNITS = 3.0  # columns whose ranges are within this factor of the median share its unit


class Belief:
    """A round normal prior over the weights of comparably scaled columns, cut by the answers."""

    def __init__(self, interview: Interview, count: int) -> None:
        self._interview, self._count = interview, count
        width = interview.stream.width
        self._low, self._high = np.full(width, np.inf), np.full(width, -np.inf)
        self._units, self._varies = np.ones(width), np.zeros(width, dtype=bool)
        self._tie_width = 0.0
        self._particles = np.empty((width, 0))
        self._walls = self._walls_of([])
        self._facts_used = 0

    @property
    def weights(self) -> Matrix:
        """One column for each particle, in the units of the rows."""
        sizes = np.linalg.norm(self._particles, axis=0)
        return np.asarray(self._particles / sizes * (self._varies / self._units)[:, None])

    @property
    def tie_margins(self) -> Vector:
        """For each particle, the gap in utility below which the person is expected to tie."""
        ties = self._walls.offsets.any()
        return np.asarray(ties * self._tie_width / np.linalg.norm(self._particles, axis=0))

    @property
    def restarted(self) -> bool:
        """Whether the particles are gone until the next `update`."""
        return not self._particles.size

    def mean(self) -> Vector:
        return np.asarray(self.weights.mean(axis=1))

    def estimate(self) -> Vector | None:
        """The mean weights at unit length, or `None` while nothing is known."""
        informed = (self._walls.offsets == 0).any() and self._varies.any()
        return unit_rows(self.mean()[None])[0] if informed else None

    def likely(self) -> Matrix:
        """A square matrix of full rank whose rows mix into plausible weights."""
        points = unit_rows(self._particles.T)
        values, vectors = np.linalg.eigh(points.T @ points / len(points))
        return np.asarray((vectors * np.sqrt(values.clip(min=1e-8))).T / self._units)

    def extremes(self) -> Matrix:
        """Weights that fit the strict answers but are far from likely, one to a column."""
        starts, uphill = self._particles.T, self._walls.normals[self._walls.offsets == 0]
        pulls = self._interview.rng.standard_normal(starts.shape)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            starts = towards_corners(uphill, starts, pulls, steps=7)
        return np.asarray((starts * (self._varies / self._units)).T)

    def rescaled(self, weights: Matrix) -> Matrix:
        """Each row of `weights` at the length that the particles have."""
        return np.asarray(unit_rows(weights * self._units) / self._units)

    def observe(self, rows: Matrix) -> None:
        """Fit the prior's units to the rows. If they change much, sampling starts afresh."""
        facts = self._interview.facts()[self._facts_used :]
        rows = np.vstack([rows, *(item.vector for fact in facts for item in fact.ordered)])
        self._low = np.minimum(self._low, rows.min(axis=0))
        self._high = np.maximum(self._high, rows.max(axis=0))
        ranges = self._high - self._low
        varies = ranges > 0
        middle = float(np.median(ranges[varies])) if varies.any() else 1.0
        units = np.where(varies, np.clip(middle, ranges / SAME_UNITS, ranges * SAME_UNITS), 1.0)
        units = np.where(varies | (self._high == 0), units, np.abs(self._high))
        settled = (units < 2 * self._units) & (2 * units > self._units) & (varies == self._varies)
        if not settled.all() or not self._tie_width:
            self._units, self._varies = units, varies
            spread = np.sqrt(2 * (rows / units).var(axis=0).sum())
            self._tie_width = TIE_WIDTH * max(float(spread), 0.1)
            self._particles = self._particles[:, :0]

    def update(self) -> None:
        """Take in the answers given since the last call."""
        facts = self._interview.facts()
        if not self.restarted and len(facts) == self._facts_used:
            return
        self._walls, self._facts_used = self._walls_of(facts), len(facts)
        rng, survivors = self._interview.rng, np.flatnonzero(self._walls.allow(self._particles))
        if len(survivors) < SURVIVORS:
            self._start_from_centre(facts)
        else:
            copies = rng.permutation(np.resize(rng.permutation(survivors), self._count))
            self._particles = mix(self._particles[:, copies], self._walls, DURATION, rng)

    def _walls_of(self, facts: Sequence[Fact]) -> Walls:
        directions = known_uphill(self._interview.directions)
        normals, offsets = [*(directions * self._units)], [0.0] * len(directions)
        for fact in facts:
            gap = fact.gap
            if fact.strict:
                normals.append(gap)
                offsets.append(0.0)
            elif fact.comparison.answer is Answer.TIE:
                normals += [gap, -gap]
                offsets += [self._tie_width] * 2
        matrix = np.array(normals).reshape(-1, directions.shape[1]) / self._units
        return Walls(matrix, np.array(offsets))

    def _start_from_centre(self, facts: Sequence[Fact]) -> None:
        walls, directions = self._walls, self._interview.directions[:, None]
        draws = self._interview.rng.standard_normal((len(directions), self._count))
        self._particles = np.where(directions, np.abs(draws) * directions, draws)
        if np.count_nonzero(directions) == len(walls.offsets):  # the prior is all there is
            return
        ties = walls.offsets > 0
        uphill = unit_rows(walls.normals[~ties])
        start = widest_margin(uphill) if len(uphill) else self._particles[:, 0]
        if start is None:
            self._particles = self._particles[:, :0]
            raise contradiction(uphill, [fact for fact in facts if fact.strict])
        centre = _centre_between(uphill, walls.normals[ties] / self._tie_width, start)
        self._particles = np.repeat(centre[:, None], self._count, axis=1)
        for _ in range(4):
            self._particles = mix(self._particles, walls, DURATION, self._interview.rng)


def _centre_between(uphill: Matrix, ties: Matrix, start: Vector) -> Vector:
    """A point of typical length with `uphill @ u > 0` and `|ties @ u| < 1`."""
    # In coordinates squeezed along the ties, the centre leans towards explaining them.
    squeeze = inverse_root(ties)
    squeezed_start = np.asarray(np.linalg.solve(squeeze.T, start), dtype=np.float64)
    centre = analytic_centre(uphill @ squeeze.T, squeezed_start) @ squeeze
    centre = centre if centre.any() and (uphill @ centre > 0).all() else start
    centre = centre * np.sqrt(len(centre)) / np.linalg.norm(centre)
    return np.asarray(centre / max(1.0, 1.1 * np.abs(ties @ centre).max(initial=0)))


def contradiction(uphill: Matrix, strict: Sequence[Fact]) -> Exception:
    guilty = conflict(uphill)
    if guilty is None:  # too thin for floating point to tell either way
        return Interrupted(Status.UNPROVEN)
    directions = len(uphill) - len(strict)
    pairs = [strict[at - directions].comparison for at in guilty if at >= directions]
    said = ", ".join(
        f"row {pair.left} {'over' if pair.answer is Answer.LEFT else 'under'} row {pair.right}"
        for pair in pairs
    )
    with_directions = " and the known directions" if len(pairs) < len(guilty) else ""
    return InconsistentAnswers(
        f"no weights agree with these answers{with_directions}: {said}; "
        'remove one, or use method="tolerant"',
        pairs,
    )
