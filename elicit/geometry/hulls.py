"""A shortcut for long tables with categories: prove a few points, and every row between them.

Rows that share their categories differ in a few numeric columns only. For such a group, take a
centre and two vertices along each numeric axis, all proved inside one region. A region is convex,
so it holds their hull. A row is in that hull if its offsets from the centre, as shares of the way
to the vertices, add up to at most 1. A row that is not goes on to a smaller hull, the one for the
rows whose largest share is towards the same vertex.

What may be dropped once may always be dropped, so hulls outlive the regions that proved them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.geometry.sieve import Sieve
from elicit.protocol import Indices, Mask, Matrix, Vector

# Proving a vertex costs more than proving a row, so hulls are built in rounds, and each round
# proves only as many vertices as there were rows that needed the slower proofs.
ROUND = 1536
REMEMBERED = 4 * ROUND  # rows without a hull, kept until their groups are large enough
LEAST_GROUP = 4  # a hull for fewer rows is unlikely to repay its cost
MOST_HULLS = 8192  # bounds the memory
FARTHEST = 6  # a vertex is first tried this many deviations out, times the number of axes
LEAST_VARIANCE = 1e-4  # of the largest, so that dependent columns still get an axis
BLUR = 1e-12  # of the terms of a coordinate: far more than its rounding
NOWHERE = np.iinfo(np.intp).max  # the address of a row that no hull can serve


@dataclass(frozen=True, slots=True)
class Frame:
    """Splits a row into a code for its categories, and coordinates along the numeric `axes`."""

    categories: Mask
    axes: Matrix
    reader: Matrix
    zero: Vector

    def read(self, rows: Matrix) -> tuple[Indices, Matrix]:
        """Each row's even address, and its coordinates as a column."""
        readings = self.reader @ rows.T - self.zero[:, None]
        return 2 * np.rint(readings[0]).astype(np.intp), readings[1:]


def frame_of(rows: Matrix) -> Frame | None:
    """Columns of at most two values count as categories. `None` if none of those varies."""
    low, high = rows.min(axis=0), rows.max(axis=0)
    categories = ((rows == low) | (rows == high)).all(axis=0)
    if not (categories & (high > low)).any():
        return None
    # Each category adds a large, irregular whole number to the code. Being whole, the sum survives
    # rounding, so the rows of one group get the same address.
    code = np.rint(2.0**30 * (2 + np.cos(np.arange(len(low)) ** 2.0))) * categories
    code /= np.where(high > low, high - low, 1.0)
    numeric = rows[:, ~categories] - rows[:, ~categories].mean(axis=0)
    spreads = np.abs(numeric).max(axis=0)
    variances, turns = np.linalg.eigh((numeric / spreads).T @ (numeric / spreads) / len(rows))
    deviations = np.sqrt(variances.clip(min=LEAST_VARIANCE * variances.max(initial=0)))
    axes, readers = np.zeros((2, len(turns), len(low)))
    axes[:, ~categories] = (turns * deviations).T * spreads
    readers[:, ~categories] = (turns / deviations).T / spreads
    reader = np.vstack([code, readers])
    return Frame(categories, axes, reader, reader @ low)


class Hulls:
    """One search's hulls, found by address.

    A group's first hull has an even address, computed from its categories. A smaller hull has an
    odd one, computed from its parent's number and vertex.
    """

    def __init__(self, width: int) -> None:
        self._frame: Frame | None = None
        self._waiting: list[Matrix] = []
        self._noted, self._next_round = 0, ROUND
        self._addresses: Indices = np.empty(0, dtype=np.intp)  # sorted
        self._numbers = self._addresses  # of the hull at each address
        self._centres: Matrix = np.empty((0, width))
        self._shapes: Matrix = np.empty(0)  # each axis's middle, and 1 / the way to each vertex

    def past(self, rows: Matrix, sieve: Sieve | None = None) -> Indices:
        """The positions of the rows that no hull holds, nor any linear screen of the `sieve`."""
        if not len(self._addresses):
            return np.arange(len(rows)) if sieve is None else sieve.past_screens(rows)
        doubts = np.sort(self._missed(rows)[0])
        return doubts if sieve is None else doubts[sieve.past_screens(rows[doubts])]

    def learn(self, rows: Matrix, inside: Mask, sieves: Sequence[Sieve]) -> None:
        """Take note of `rows` that got past the hulls, and were `inside` one of the `sieves`."""
        if not inside.any() or len(self._addresses) >= MOST_HULLS or not sieves[0].batched:
            return
        self._noted += int(np.count_nonzero(inside))
        if self._noted > self._next_round - ROUND:
            self._waiting.append(rows[np.flatnonzero(inside)[:REMEMBERED]])
        if self._noted < self._next_round:
            return
        rows, self._waiting = np.vstack(self._waiting), []
        self._frame = self._frame or frame_of(rows)
        if self._frame is None:  # a sorted table may show its categories later
            self._next_round = 2 * self._noted
        else:
            self._next_round = self._noted + ROUND
            self._waiting = [self._build(self._frame, rows, sieves)[-REMEMBERED:]]

    def _missed(self, rows: Matrix) -> tuple[Indices, Indices]:
        """The rows that no hull holds, and the address at which each looked for one in vain."""
        assert self._frame is not None
        with np.errstate(invalid="ignore", over="ignore"):
            addresses, coordinates = self._frame.read(rows)
            if not len(self._addresses):
                return np.arange(len(rows)), addresses
            hulls, found = self._look_up(addresses)
            # Two groups may share an address, so the categories themselves are compared.
            differs = (rows != self._centres.take(hulls, axis=0)) & self._frame.categories
            mismatched = np.flatnonzero(differs) // rows.shape[1]
            addresses[mismatched[found[mismatched]]] = NOWHERE
            found[mismatched] = False
            positions, missed = np.arange(len(rows)), []
            while len(positions):
                missed.append((positions[~found], addresses[~found]))
                low, high, ahead, behind = self._shapes.take(hulls, axis=2)
                forth, back = (coordinates - low) * ahead, (high - coordinates) * behind
                shares = np.maximum(forth, back)
                beyond = np.flatnonzero(found & ~(shares.sum(axis=0) <= 1))
                if not len(beyond):
                    break
                axes = shares.take(beyond, axis=1).argmax(axis=0)
                sides = forth[axes, beyond] > back[axes, beyond]
                vertices = 2 * (hulls[beyond] * len(shares) + axes) + sides
                positions, coordinates = positions[beyond], coordinates.take(beyond, axis=1)
                hulls, found = self._look_up(addresses := 2 * vertices + 1)
        positions, addresses = map(np.concatenate, zip(*missed, strict=True))
        return positions, addresses

    def _look_up(self, addresses: Indices) -> tuple[Indices, Mask]:
        at = np.searchsorted(self._addresses[:-1], addresses)
        return self._numbers[at], self._addresses[at] == addresses

    def _build(self, frame: Frame, rows: Matrix, sieves: Sequence[Sieve]) -> Matrix:
        """Build hulls for the largest groups of `rows`. Gives the rows of the other groups."""
        positions, addresses = self._missed(rows)
        order = np.argsort(positions)
        order = order[addresses[order] != NOWHERE]
        rows, addresses = np.asarray(rows[positions[order]]), addresses[order]
        wanted, groups, counts = np.unique(addresses, return_inverse=True, return_counts=True)
        chosen = np.argsort(-counts, kind="stable")[: 1 + ROUND // (1 + 2 * len(frame.axes))]
        chosen = chosen[counts[chosen] >= LEAST_GROUP]
        if not len(chosen):
            return rows
        members = [rows[groups == group] for group in chosen]
        centres = np.array([np.where(frame.categories, m[0], m.mean(axis=0)) for m in members])
        left = np.arange(len(chosen))
        for sieve in (each.core for each in sieves):
            inside = sieve.plainly_inside(centres[left])
            if inside.any():
                self._add(frame, wanted[chosen[left[inside]]], centres[left[inside]], sieve)
            if not len(left := left[~inside]):
                break
        return np.asarray(rows[~np.isin(groups, chosen)])

    def _add(self, frame: Frame, addresses: Indices, centres: Matrix, sieve: Sieve) -> None:
        rays = np.vstack([frame.axes, -frame.axes]) * FARTHEST * len(frame.axes)
        starts = np.repeat(centres, len(rays), axis=0)
        shares = sieve.reach(starts, np.tile(rays, (len(centres), 1)))
        ways = np.maximum(shares * FARTHEST * len(frame.axes), 1e-100)
        ahead, behind = ways.reshape(len(centres), 2, len(frame.axes)).transpose(1, 2, 0)
        # Offsets are measured from the far side of the rounding, so that no row gains by it.
        sizes = np.abs(centres) + np.abs(rays).max(axis=0, initial=0)
        blur = BLUR * (np.abs(frame.reader[1:]) @ sizes.T + np.abs(frame.zero[1:, None]))
        middles = frame.read(centres)[1]
        shapes = np.stack([middles - blur, middles + blur, 1 / ahead, 1 / behind])
        count = len(self._centres)
        self._shapes = np.concatenate([self._shapes, shapes], axis=2) if count else shapes
        self._centres = np.vstack([self._centres, centres])
        numbers = np.append(self._numbers, count + np.arange(len(centres)))
        addresses = np.append(self._addresses, addresses)
        self._addresses, self._numbers = np.sort(addresses), numbers[np.argsort(addresses)]
