"""Reading the stream on, past the rows that are proved out."""

from collections.abc import Callable, Iterator

from elicit.geometry.clouds import TYPICAL
from elicit.geometry.hulls import Hulls
from elicit.geometry.sieve import GATHERED, Sieve
from elicit.rows.source import Block
from elicit.rows.stream import Stream

Onlooker = Callable[[Block], None]


class Reader:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._hulls = Hulls(stream.width)
        self.typical = Block.of([], stream.width)  # some rows as the stream brings them

    def has_time(self, sieve: Sieve | None, *, urgent: bool) -> bool:
        """While a question is waiting, a slow source or slow proofs get only so long."""
        return urgent or (self._stream.ready and (sieve is None or sieve.allowance > 0))

    def survivors(
        self, room: int, sieve: Sieve | None, notice: Onlooker, *, urgent: bool
    ) -> Iterator[Block]:
        """At most `room` rows that the `sieve` does not drop. `notice` sees every row."""
        while room > 0 and (rows := self._doubtful(room, sieve, notice, urgent=urgent)):
            if sieve is not None:
                # The few rows that are slow to prove wait in the buffer, to be sifted together.
                inside = sieve.plainly_inside(rows.vectors, patient=False)
                if urgent:
                    self._hulls.learn(rows.vectors, inside, [sieve])
                rows = rows[~inside]
            self._stream.put_back(rows[room:])
            yield rows[:room]
            room -= len(rows)
            if not self.has_time(sieve, urgent=urgent):
                return

    def _doubtful(self, room: int, sieve: Sieve | None, notice: Onlooker, *, urgent: bool) -> Block:
        """The next rows that get past the hulls and linear screens, gathered over many blocks."""
        parts, wanted, size = [self.typical[:0]], room if sieve is None else GATHERED, 0
        while wanted > 0 and (block := self._stream.take(max(wanted, size))):
            if len(block) >= len(self.typical):
                self.typical = Block.join(block[:TYPICAL])
            notice(block)
            doubts = self._hulls.past(block.vectors, sieve)
            parts.append(block[doubts])
            wanted -= len(doubts)
            # The fewer rows get past, the more are taken at once.
            size = len(block) * GATHERED // (1 + len(doubts)) if sieve else 0
            if not self.has_time(None, urgent=urgent):
                break
        return Block.join(*parts)
