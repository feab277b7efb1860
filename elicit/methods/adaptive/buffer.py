"""Adaptive's bounded buffer of the rows that have not been ruled out.

Rows come from the stream, and leave only with a proof. Proofs are dear early on and cheap at the
end, so a long table that is in memory anyway is not read on at first. Half of the buffer is lent
to *guests*, its most promising rows, to ask about. A guest may leave without a proof, since the
stream has yet to vouch for it; for the same reason nothing is dropped while guests are in.
"""

from collections.abc import Iterator

import numpy as np

from elicit.geometry.sieve import BATCH_FROM, Sieve
from elicit.methods.guess import distinct, top_rows
from elicit.methods.interview import Interview
from elicit.methods.sampling.forecast import Forecast, most_promising
from elicit.protocol import Item, Mask, Vector
from elicit.rows.source import Block

GALLERY = 256
STRIDE = 1000  # rows tried at once while few of them drop
NARROW = 8  # with no more columns than this, proofs are cheap from the start
SCOUTING = 2e7  # rows times squared columns that may be looked through for each question


class Buffer:
    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self._stream = interview, interview.stream
        self._source = source = interview.stream.source
        long = source is not None and source.in_memory and len(source) > 2 * capacity >= 32
        self._guest_seats = capacity // 2 if long and interview.stream.width > NARROW else 0
        self.capacity = capacity - self._guest_seats
        self.rows = Block.of([], interview.stream.width)
        self.covered: Mask = np.zeros(0, dtype=bool)  # by the current pick, so far as is known
        self.gallery = self.rows  # some rows that are out, but still make good questions
        self.near_misses = self.rows  # the best rows that are out, for the runners-up
        self._typical = self.rows  # some rows as the stream brings them
        self._fill(None)
        self._hosts = len(self)
        self._scouted_at = -np.inf
        self._next_sift = 0

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def scouting(self) -> bool:
        return self._guest_seats > 0 and not self._stream.exhausted

    def among(self, *items: Item | None) -> Mask:
        return np.isin(self.rows.indices, [item.index for item in items if item is not None])

    def scout(self, forecast: Forecast, pick: Item, *, urgent: bool) -> bool:
        """Replace the guests, if they were chosen long enough ago."""
        assert self._source is not None
        asked, width = len(self._interview.asked), self._stream.width
        interval = 2 + len(self._source) * width**2 // SCOUTING
        if asked - self._scouted_at < (min(interval, 1 + width // 4) if urgent else interval):
            return False
        guests = most_promising(self._source.blocks(), forecast, self._guest_seats - 1)
        covered = self.rows.indices[self.covered]
        rows = Block.join(self.rows[: self._hosts], Block.of([pick], width), guests)
        self.rows = rows[distinct(rows)]
        self.covered = np.isin(self.rows.indices, covered)
        self._scouted_at = asked
        self._interview.holding(len(self))
        return True

    def settle_guests(self) -> None:
        """The guests become contenders like the others, and no more are invited."""
        self.capacity += self._guest_seats
        self._guest_seats = 0

    def worth_sifting(self, *, urgent: bool) -> bool:
        if urgent:
            return not self._stream.exhausted
        due = len(self._interview.asked) >= self._next_sift
        return due and (len(self) >= BATCH_FROM or not self._stream.exhausted)

    def sift(self, sieve: Sieve, spared: Mask, forecast: Forecast) -> bool:
        """Drop what `sieve` proves cheaply, and read on. True if any rows were read."""
        stream, seen = self._stream, self._stream.rows_seen
        sieve.prepare((self.rows if stream.exhausted else self._typical).vectors)
        hopeless_first = np.argsort(forecast.chances(sieve.region.origin))
        hopeless_first = hopeless_first[~spared[hopeless_first]]
        out = np.zeros(len(self), dtype=bool)
        for first in range(0, len(hopeless_first), STRIDE):
            positions = hopeless_first[first : first + STRIDE]
            out[positions] = sieve.plainly_inside(self.rows.vectors[positions])
            if out[positions].mean() < 0.5 or sieve.allowance <= 0:
                break
        self.drop(out, forecast.direction())
        if out.mean() < 0.03 and (stream.exhausted or not self._has_room()):
            # With many columns, the next few answers will not change that.
            self._next_sift = len(self._interview.asked) + 1 + stream.width // 8
        self._fill(sieve)
        return stream.rows_seen > seen

    def drop(self, out: Mask, weights: Vector) -> None:
        if out.any():
            self.near_misses = top_rows(Block.join(self.near_misses, self.rows[out]), weights, 8)
            size = min(GALLERY, self.capacity // 8)
            drawn = self._interview.rng.permutation(np.flatnonzero(out))[: size // 2]
            self.gallery = Block.join(self.rows[drawn], self.gallery[: size - len(drawn)])
            self._keep(~out)

    def _has_room(self) -> bool:
        return self.capacity - len(self) > self.capacity // 8

    def _fill(self, sieve: Sieve | None) -> None:
        """Read past the rows that `sieve` drops, until it is spent or the buffer nearly full."""
        while self._has_room() and not self._stream.exhausted:
            self.rows = Block.join(self.rows, *self._survivors(sieve))
            self.covered = np.append(self.covered, np.zeros(len(self) - len(self.covered), bool))
            self._interview.holding(len(self))
            self._keep(distinct(self.rows))
            if sieve is not None and sieve.allowance <= 0:
                break

    def _survivors(self, sieve: Sieve | None) -> Iterator[Block]:
        room = self.capacity - len(self)
        while room > 0 and (rows := self._doubtful(sieve, room)):
            if sieve is not None:
                # The few rows that are slow to prove wait in the buffer, to be sifted together.
                rows = rows[~sieve.plainly_inside(rows.vectors, patient=False)]
            self._stream.put_back(rows[room:])
            yield rows[:room]
            room -= len(rows)
            if sieve is not None and sieve.allowance <= 0:
                return

    def _doubtful(self, sieve: Sieve | None, room: int) -> Block:
        """The next rows that get past the linear screens, gathered over many blocks."""
        parts, wanted, size = [self.rows[:0]], room if sieve is None else STRIDE, 0
        while wanted > 0 and (block := self._stream.take(max(wanted, size))):
            if len(block) >= len(self._typical):
                self._typical = Block.join(block[:GALLERY])
            doubts = np.arange(len(block)) if sieve is None else sieve.past_screens(block.vectors)
            parts.append(block[doubts])
            wanted -= len(doubts)
            size = len(block) * STRIDE // (1 + len(doubts)) if sieve else 0
        return Block.join(*parts)

    def _keep(self, kept: Mask) -> None:
        self.rows, self.covered = self.rows[kept], self.covered[kept]
