"""Adaptive's bounded buffer of the rows that have not been ruled out.

Rows come from the stream, and leave only with a proof. Proofs are dear early on and cheap at the
end, so a long table that is in memory anyway is not read on at first. Half of the buffer is lent
to *guests*, its most promising rows, to ask about. A guest may leave without a proof, since the
stream has yet to vouch for it; for the same reason nothing is dropped while guests are in.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from elicit.geometry.sieve import BATCH_FROM, Sieve
from elicit.geometry.stars import Stars
from elicit.methods.adaptive.contest import Contest
from elicit.methods.adaptive.forecast import Forecast, most_promising
from elicit.methods.adaptive.leftovers import Leftovers
from elicit.methods.interview import Interview
from elicit.protocol import Item, Mask, Vector
from elicit.rows.source import Block

TYPICAL = 256
STRIDE = 1000  # rows tried at once while few of them drop
NARROW = 8  # with no more columns than this, proofs are cheap from the start
SCOUTING = 2e7  # rows times squared columns that may be looked through for each question
FIRST_LOOK = 100_000  # rows that are looked through before the first question


class Buffer:
    contending: Mask

    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self._stream = interview, interview.stream
        self._source = source = interview.stream.source
        top, width = interview.top, interview.stream.width
        capacity = max(capacity, 2 * top)
        long = source is not None and source.in_memory and len(source) > 2 * capacity
        scouts = long and width > NARROW and capacity >= max(16, 4 * top)
        self._guest_seats = capacity // 2 if scouts else 0
        self.capacity = capacity - self._guest_seats
        self.rows = Block.of([], width)
        self.placed: list[Item] = []  # taken from `rows`, for the first places of a list
        self.covered: Mask = np.zeros(0, dtype=bool)  # by the current pick, so far as is known
        self.contest = Contest(interview)
        self.leftovers = Leftovers(width, self.capacity, top, interview.rng)
        self._stars = Stars(width)
        self._typical = self.rows  # some rows as the stream brings them
        self._fill(None, None, urgent=False)
        self._hosts = len(self)
        self._scouted_at = -np.inf
        self._next_sift = 0

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def scouting(self) -> bool:
        return self._guest_seats > 0 and not self._stream.exhausted

    @property
    def lead(self) -> Vector | None:
        return self.placed[0].vector if self.placed else None

    def among(self, *items: Item) -> Mask:
        return np.isin(self.rows.indices, [item.index for item in items])

    def review(self) -> None:
        """Bring `contending` up to date with the answers."""
        self.contending = self.contest.review(self.rows.vectors)

    def place(self, item: Item) -> None:
        self.placed.append(item)
        self._hold(self.rows[~self.among(item)])

    def unplace(self) -> None:
        placed, self.placed = self.placed, []
        self._hold(Block.join(Block.of(placed, self._stream.width), self.rows))

    def scout(self, forecast: Forecast, pick: Item, *, urgent: bool) -> bool:
        """Replace the guests, if they were chosen long enough ago."""
        assert self._source is not None
        asked, width = self._interview.questions, self._stream.width
        interval = 2 + len(self._source) * width**2 // SCOUTING
        if asked - self._scouted_at < (min(interval, 1 + width // 4) if urgent else interval):
            return False
        # Before any answer, one part of a long table makes as good questions as another.
        stride = 1 if asked else 1 + len(self._source) // FIRST_LOOK
        blocks = islice(self._source.blocks(), 0, None, stride)
        guests = most_promising(blocks, forecast, self._guest_seats - 1)
        rows = Block.join(self.rows[: self._hosts], Block.of([pick], width), guests)
        self._hold(rows[self.leftovers.without_copies(rows)])
        self._scouted_at = asked
        self._interview.holding(len(self))
        return True

    def settle_guests(self) -> None:
        """The guests become contenders like the others, and no more are invited."""
        self.capacity += self._guest_seats
        self._guest_seats = 0

    def worth_sifting(self, *, urgent: bool) -> bool:
        """A full buffer that has just been sifted in vain waits for a few more answers."""
        due = self._interview.questions >= self._next_sift
        if urgent:
            return (due or self._has_room()) and not self._stream.exhausted
        # A list's contest starts again whenever rows leave, so they leave only to make room.
        many = len(self) >= BATCH_FROM and self._interview.top == 1
        return due and (many or not self._stream.exhausted)

    def sift(self, sieve: Sieve | None, spared: Mask, forecast: Forecast, *, urgent: bool) -> bool:
        """Drop what `sieve` proves cheaply, and read on. True if any rows were read."""
        stream, seen, weights = self._stream, self._stream.rows_seen, forecast.direction()
        out = ~self.contending & ~spared & (self._interview.top == 1)
        if sieve is not None:
            sieve.prepare((self.rows if stream.exhausted else self._typical).vectors)
            hopeless_first = np.argsort(forecast.chances(sieve.region.origin))
            hopeless_first = hopeless_first[~(spared | out)[hopeless_first]]
            for first in range(0, len(hopeless_first), STRIDE):
                positions = hopeless_first[first : first + STRIDE]
                out[positions] = sieve.plainly_inside(self.rows.vectors[positions])
                if out[positions].mean() < 0.5 or sieve.allowance <= 0:
                    break
        self.drop(out, weights)
        if out.mean() < 0.03 and (stream.exhausted or not self._has_room()):
            # With many columns, the next few answers will not change that.
            self._next_sift = self._interview.questions + 1 + stream.width // 8
        self._fill(sieve, weights, urgent=urgent)
        return stream.rows_seen > seen

    def drop(self, out: Mask, weights: Vector) -> None:
        if out.any():
            self.leftovers.take_in(self.rows[out], weights)
            self.contest.count_in(self.rows.vectors[out])
            self._hold(self.rows[~out])

    def _has_room(self) -> bool:
        return self.capacity - len(self) > self.capacity // 8

    def _may_read(self, sieve: Sieve | None, *, urgent: bool) -> bool:
        """While a question is waiting, a slow source or slow proofs get only so long."""
        return urgent or (self._stream.ready and (sieve is None or sieve.allowance > 0))

    def _fill(self, sieve: Sieve | None, weights: Vector | None, *, urgent: bool) -> None:
        """Read past the rows that `sieve` drops, while there is time and room."""
        stream = self._stream
        while self._has_room() and not stream.exhausted:
            if len(self) > 1 and not self._may_read(sieve, urgent=urgent):
                break
            rows = Block.join(self.rows, *self._survivors(sieve, weights, urgent=urgent))
            self._interview.holding(len(rows))
            self._hold(rows[self.leftovers.without_copies(rows)])

    def _survivors(
        self, sieve: Sieve | None, weights: Vector | None, *, urgent: bool
    ) -> Iterator[Block]:
        room = self.capacity - len(self)
        while room > 0 and (rows := self._doubtful(sieve, weights, room, urgent=urgent)):
            if sieve is not None:
                # The few rows that are slow to prove wait in the buffer, to be sifted together.
                inside = sieve.plainly_inside(rows.vectors, patient=False)
                if urgent:
                    self._stars.learn(rows.vectors, inside, [sieve])
                rows = rows[~inside]
            self._stream.put_back(rows[room:])
            yield rows[:room]
            room -= len(rows)
            if not self._may_read(sieve, urgent=urgent):
                return

    def _doubtful(
        self, sieve: Sieve | None, weights: Vector | None, room: int, *, urgent: bool
    ) -> Block:
        """The next rows that get past the stars and linear screens, gathered over many blocks."""
        parts, wanted, size = [self.rows[:0]], room if sieve is None else STRIDE, 0
        while wanted > 0 and (block := self._stream.take(max(wanted, size))):
            if len(block) >= len(self._typical):
                self._typical = Block.join(block[:TYPICAL])
            if weights is not None:
                self.leftovers.notice(block, weights)
            doubts = self._stars.past(block.vectors, sieve)
            parts.append(block[doubts])
            wanted -= len(doubts)
            size = len(block) * STRIDE // (1 + len(doubts)) if sieve else 0
            if not self._may_read(None, urgent=urgent):
                break
        return Block.join(*parts)

    def _hold(self, rows: Block) -> None:
        self.covered = np.isin(rows.indices, self.rows.indices[self.covered])
        self.rows = rows
        review = self.contest.review if self._interview.top == 1 else self.contest.restart
        self.contending = review(rows.vectors)
