"""What the person's weights may be, as particles. They choose questions, and prove nothing."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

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
from elicit.protocol import Answer, Mask, Matrix, Rng, Status, Vector

PARTICLES = 256
FEW_COLUMNS = 8  # up to here sampling and proofs are cheap, so there are twice the particles
MANY_COLUMNS = 64  # beyond this, particles and witnesses are cut in proportion,
LEAST_SHARE = 0.25  # but not below this share
TIE_WIDTH = 0.03  # a tie is read as a gap below this share of the gap between two random rows
LEAST_GAP = 0.1  # stands in for that gap while the rows hardly differ
DURATION = 1.5  # of a mixing: long enough for the copies of a particle to part ways
# For particles that all start from one point. Two mixings give them about 96% of their final
# spread, which is enough for a resumed search: it is often asked for one question only.
FIRST_MIXINGS, MIXINGS_ON_RESUMING = 4, 2
SURVIVORS = 8  # with fewer particles left by an answer, sampling starts afresh
SAME_UNITS = 3.0  # columns whose ranges are within this factor of the median share its unit
UNIT_DRIFT = 2  # when a unit changes by this factor, sampling starts afresh
STEPS_TO_EDGE = 7  # each goes most of the way to the nearest wall


def fewer_if_wide(count: int, width: int) -> int:
    """Particles and witnesses cost the cube of the width, so a wide table gets fewer."""
    return round(count * min(max(MANY_COLUMNS / width, LEAST_SHARE), 1))


@dataclass(frozen=True, slots=True)
class Belief:
    """Samples from a normal prior over the weights, among those that fit the answers.

    The prior treats all columns alike once each is divided by its entry in `units`. The
    `particles` and `walls` are in those units.
    """

    particles: Matrix  # one to a column; none, until `updated` has drawn them
    walls: Walls
    units: Vector
    varies: Mask
    low: Vector  # the range of each column so far
    high: Vector
    tie_width: float = 0.0
    facts_used: int = 0

    @staticmethod
    def blank(width: int) -> "Belief":
        walls, endless = Walls(np.empty((0, width)), np.empty(0)), np.full(width, np.inf)
        varies = np.zeros(width, dtype=bool)
        return Belief(np.empty((width, 0)), walls, np.ones(width), varies, endless, -endless)

    @property
    def weights(self) -> Matrix:
        """One column for each particle, in the units of the rows."""
        sizes = np.linalg.norm(self.particles, axis=0)
        return np.asarray(self.particles / sizes * (self.varies / self.units)[:, None])

    @property
    def tie_margins(self) -> Vector:
        """For each particle, the gap in utility below which the person is expected to tie."""
        ties = self.walls.offsets.any()
        return np.asarray(ties * self.tie_width / np.linalg.norm(self.particles, axis=0))

    def mean(self) -> Vector:
        return np.asarray(self.weights.mean(axis=1))

    def estimate(self) -> Vector | None:
        """The mean weights at unit length, or `None` while nothing is known."""
        informed = (self.walls.offsets == 0).any() and self.varies.any()
        return unit_rows(self.mean()[None])[0] if informed else None

    def likely(self) -> Matrix:
        """A square matrix of full rank whose rows mix into plausible weights."""
        points = unit_rows(self.particles.T)
        values, vectors = np.linalg.eigh(points.T @ points / len(points))
        return np.asarray((vectors * np.sqrt(values.clip(min=1e-8))).T / self.units)

    def extremes(self, rng: Rng) -> Matrix:
        """Weights that fit the strict answers but are far from likely, one to a column."""
        starts, uphill = self.particles.T, self.walls.normals[self.walls.offsets == 0]
        pulls = rng.standard_normal(starts.shape)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            starts = towards_corners(uphill, starts, pulls, STEPS_TO_EDGE)
        return np.asarray((starts * (self.varies / self.units)).T)

    def rescaled(self, weights: Matrix) -> Matrix:
        """Each row of `weights` at the length that the particles have."""
        return np.asarray(unit_rows(weights * self.units) / self.units)

    def fitted_to(self, rows: Matrix, interview: Interview) -> "Belief":
        """With units that suit these rows too. If they change much, the particles are discarded."""
        facts = interview.facts()[self.facts_used :]
        rows = np.vstack([rows, *(item.vector for fact in facts for item in fact.ordered)])
        low, high = np.minimum(self.low, rows.min(axis=0)), np.maximum(self.high, rows.max(axis=0))
        ranges = high - low
        varies = ranges > 0
        middle = float(np.median(ranges[varies])) if varies.any() else 1.0
        units = np.where(varies, np.clip(middle, ranges / SAME_UNITS, ranges * SAME_UNITS), 1.0)
        units = np.where(varies | (high == 0), units, np.abs(high))
        close = (units < UNIT_DRIFT * self.units) & (UNIT_DRIFT * units > self.units)
        if self.tie_width and (close & (varies == self.varies)).all():
            return replace(self, low=low, high=high)
        usual_gap = float(np.sqrt(2 * (rows / units).var(axis=0).sum()))
        tie_width = TIE_WIDTH * max(usual_gap, LEAST_GAP)
        none = self.particles[:, :0]
        return Belief(none, self.walls, units, varies, low, high, tie_width, self.facts_used)

    def updated(self, interview: Interview) -> "Belief":
        """With particles that fit every answer so far."""
        facts, rng, width = interview.facts(), interview.rng, len(self.units)
        if self.particles.size and len(facts) == self.facts_used:
            return self
        count = fewer_if_wide(2 * PARTICLES if width <= FEW_COLUMNS else PARTICLES, width)
        walls = self._walls_of(facts, interview.directions)
        survivors = np.flatnonzero(walls.allow(self.particles))
        if len(survivors) < SURVIVORS:
            particles = self._draw_afresh(count, walls, interview)
        else:
            copies = rng.permutation(np.resize(rng.permutation(survivors), count))
            particles = mix(self.particles[:, copies], walls, DURATION, rng)
        return replace(self, particles=particles, walls=walls, facts_used=len(facts))

    def _walls_of(self, facts: Sequence[Fact], directions: Vector) -> Walls:
        uphill = known_uphill(directions)
        normals, offsets = [*(uphill * self.units)], [0.0] * len(uphill)
        for fact in facts:
            if fact.strict:
                normals.append(fact.gap)
                offsets.append(0.0)
            elif fact.comparison.answer is Answer.TIE:
                normals += [fact.gap, -fact.gap]
                offsets += [self.tie_width] * 2
        matrix = np.array(normals).reshape(-1, len(directions)) / self.units
        return Walls(matrix, np.array(offsets))

    def _draw_afresh(self, count: int, walls: Walls, interview: Interview) -> Matrix:
        directions = interview.directions[:, None]
        draws = interview.rng.standard_normal((len(directions), count))
        particles = np.where(directions, np.abs(draws) * directions, draws)
        if np.count_nonzero(directions) == len(walls.offsets):  # the prior is all there is
            return particles
        ties = walls.offsets > 0
        uphill = unit_rows(walls.normals[~ties])
        start = widest_margin(uphill) if len(uphill) else particles[:, 0]
        if start is None:
            raise contradiction(uphill, [fact for fact in interview.facts() if fact.strict])
        centre = _centre_between(uphill, walls.normals[ties] / self.tie_width, start)
        particles = np.repeat(centre[:, None], count, axis=1)
        resuming = interview.questions and not (self.facts_used or self.particles.size)
        for _ in range(MIXINGS_ON_RESUMING if resuming else FIRST_MIXINGS):
            particles = mix(particles, walls, DURATION, interview.rng)
        return particles


def _centre_between(uphill: Matrix, ties: Matrix, start: Vector) -> Vector:
    """A point of typical length with `uphill @ u > 0` and `|ties @ u| < 1`."""
    # Shrinking the tied gaps first gives a centre under which they are small. Otherwise the
    # centre could fit the ties only by being very short.
    squeeze = inverse_root(ties)
    squeezed_start = np.asarray(np.linalg.solve(squeeze.T, start), dtype=np.float64)
    centre = analytic_centre(uphill @ squeeze.T, squeezed_start) @ squeeze
    centre = centre if centre.any() and (uphill @ centre > 0).all() else start
    centre = centre * np.sqrt(len(centre)) / np.linalg.norm(centre)
    clear_of_ties = 1.1 * np.abs(ties @ centre).max(initial=0)  # a tenth inside their walls
    return np.asarray(centre / max(1.0, clear_of_ties))


def contradiction(uphill: Matrix, strict: Sequence[Fact]) -> Exception:
    """The error for when no weights fit. `uphill` has the known directions, then `strict`."""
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
