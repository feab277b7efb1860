"""The bounded buffer of the rows that have not been ruled out.

Rows come from the stream, and leave only with a proof. Proofs are slow after few answers and quick
after many, so a long table that is in memory anyway is not read on at first. Instead, half of the
buffer holds a preview of its most promising rows, to ask about. A previewed row may leave without
a proof, since the stream will bring it again. So no row is dropped during the preview: its proof
might rest on a row that leaves.
"""

from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np

from elicit.geometry.sieve import BATCH_FROM, GATHERED, Sieve
from elicit.methods.adaptive.belief import FEW_COLUMNS
from elicit.methods.adaptive.contest import Contest
from elicit.methods.adaptive.forecast import Forecast, most_promising
from elicit.methods.adaptive.leftovers import Leftovers
from elicit.methods.adaptive.reading import Onlooker, Reader
from elicit.methods.interview import Interview
from elicit.protocol import Item, Mask, Matrix, Vector
from elicit.rows.source import Block

LEAST_FOR_PREVIEW = 16  # half of a smaller buffer would leave too few rows to ask about
PREVIEW_WORK = 2e7  # rows times squared columns that may be looked through for each question
PREVIEW_INTERVAL = 2  # questions between two previews, even of a short table
FIRST_PREVIEW = 100_000  # rows that are looked through before the first question
LEAST_ROOM = 1 / 8  # a smaller share of the buffer is not worth reading for
WORTH_GOING_ON = 0.5  # sifting stops at a group of rows of which a smaller share drops
IN_VAIN = 0.03  # after a sifting that drops a smaller share, the next waits for more answers
# A resumed search has forgotten which rows were out, and may ask about one of them again. It takes
# shortcuts only with this many rows for each answer, where it stays far below n − 1 questions.
ROWS_PER_ANSWER = 16
# One answer changes little where there are many columns, so these waits grow with the columns.
SIFTING_WAIT_PER_COLUMN = 1 / 8
EARLY_PREVIEW_WAIT_PER_COLUMN = 1 / 4


def _worth_previewing(interview: Interview, capacity: int) -> bool:
    source = interview.stream.source
    too_small = capacity < max(LEAST_FOR_PREVIEW, 4 * interview.top)  # each half holds two lists
    if source is None or not source.in_memory or too_small:
        return False
    # A resumed search is often asked for one question only, which would not repay any proofs.
    if 0 < ROWS_PER_ANSWER * interview.questions < capacity < len(source):
        return True
    return len(source) > 2 * capacity and interview.stream.width > FEW_COLUMNS


class Buffer:
    """Others read `rows` and `contending`. A change replaces them, and never edits them."""

    contending: Mask

    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self._stream = interview, interview.stream
        top, width = interview.top, interview.stream.width
        capacity = max(capacity, 2 * top)
        self._preview_size = capacity // 2 if _worth_previewing(interview, capacity) else 0
        self.capacity = capacity - self._preview_size
        self.rows = Block.of([], width)
        self._contest, self._reader = Contest(interview), Reader(interview.stream)
        self._leftovers = Leftovers(width, self.capacity, top, interview.rng)
        self._fill(None, lambda block: None, urgent=False)
        self._preview_start = len(self.rows)
        self._previewed_at = -np.inf
        self._next_sift = 0

    @property
    def previewing(self) -> bool:
        return self._preview_size > 0 and not self._stream.exhausted

    @property
    def rows_owed(self) -> int:
        """How many more rows must be out before a question may show one that is."""
        return max(1 - self._contest.spare_questions, 0)

    @property
    def can_postpone_proofs(self) -> bool:
        """Whether the `rows_owed` are for earlier questions, and few beside the contenders.

        A question among contenders needs no proof and adds nothing to what is owed, and with so
        many of them to choose from it is as good as any.
        """
        debt = -self._contest.spare_questions
        return 0 < debt * ROWS_PER_ANSWER < int(self.contending.sum())

    @property
    def runners_up(self) -> Block:
        """Good rows that may have left, and twins of the held ones."""
        return self._leftovers.runners_up

    @property
    def dropped_sample(self) -> Block:
        return self._leftovers.sample

    def review(self) -> None:
        """Bring `contending` up to date with the answers."""
        self.contending = self._contest.review(self.rows.vectors)

    def put_out(self, rows: Matrix) -> None:
        """These are proved no better than other contenders. They stay, to be asked about."""
        if len(rows):
            self._contest.put_out(rows)
            self.review()

    def successor(self, item: Item) -> Item | None:
        """If `item` is out, a contender that has beaten it, directly or through other rows."""
        if self.contending[self.rows.indices == item.index].all():
            return None
        winners = self._contest.above(item, self.rows.vectors) & self.contending
        return self.rows.item(int(np.argmax(winners)))

    def remove(self, item: Item) -> None:
        """Take out a row that has its place on the list."""
        self._hold(self.rows[self.rows.indices != item.index])

    def restore(self, items: Sequence[Item]) -> None:
        self._hold(Block.join(Block.of(items, self._stream.width), self.rows))

    def preview(self, forecast: Forecast, pick: Item, *, early: bool) -> bool:
        """Renew the preview if that is due, which is sooner if `early`. True if it was."""
        source, asked, width = self._stream.source, self._interview.questions, self._stream.width
        assert source is not None
        interval = PREVIEW_INTERVAL + len(source) * width**2 // PREVIEW_WORK
        if early:
            interval = min(interval, 1 + int(EARLY_PREVIEW_WAIT_PER_COLUMN * width))
        if asked - self._previewed_at < interval:
            return False
        # Before any answer, one part of a long table makes as good questions as another.
        stride = 1 if asked else 1 + len(source) // FIRST_PREVIEW
        blocks = islice(source.blocks(), 0, None, stride)
        promising = most_promising(blocks, forecast, self._preview_size - 1)
        rows = Block.join(self.rows[: self._preview_start], Block.of([pick], width), promising)
        self._hold(rows[self._leftovers.without_copies(rows)])
        self._previewed_at = asked
        self._interview.holding(len(self.rows))
        return True

    def end_preview(self) -> None:
        """From now on the previewed rows, like all others, leave only with a proof."""
        self.capacity += self._preview_size
        self._preview_size = 0

    def worth_sifting(self, *, urgent: bool) -> bool:
        due = self._interview.questions >= self._next_sift
        if urgent:
            return (due or self._has_room()) and not self._stream.exhausted
        # A list's contest starts again whenever rows leave, so they leave only to make room.
        many = len(self.rows) >= BATCH_FROM and self._interview.top == 1
        return due and (many or not self._stream.exhausted)

    def sift(self, sieve: Sieve | None, kept: Mask, forecast: Forecast, *, urgent: bool) -> bool:
        """Drop what `sieve` proves cheaply, but for `kept`, and read on. True if rows were read."""
        stream, seen, weights = self._stream, self._stream.rows_seen, forecast.direction()
        out = ~self.contending & ~kept & (self._interview.top == 1)
        if sieve is not None:
            sieve.prepare((self.rows if stream.exhausted else self._reader.typical).vectors)
            hopeless_first = np.argsort(forecast.chances(sieve.region.origin))
            hopeless_first = hopeless_first[~(kept | out)[hopeless_first]]
            for first in range(0, len(hopeless_first), GATHERED):
                positions = hopeless_first[first : first + GATHERED]
                out[positions] = sieve.plainly_inside(self.rows.vectors[positions])
                if out[positions].mean() < WORTH_GOING_ON or sieve.allowance <= 0:
                    break
        self.drop(out, weights)
        if out.mean() < IN_VAIN and (stream.exhausted or not self._has_room()):
            wait = 1 + int(SIFTING_WAIT_PER_COLUMN * stream.width)
            self._next_sift = self._interview.questions + wait
        self._fill(sieve, partial(self._leftovers.notice, weights=weights), urgent=urgent)
        return stream.rows_seen > seen

    def drop(self, out: Mask, weights: Vector) -> None:
        """`weights` choose the dropped rows that are remembered as runners-up."""
        if out.any():
            self._leftovers.take_in(self.rows[out], weights)
            self._contest.count_dropped(self.rows.vectors[out])
            self._hold(self.rows[~out])

    def _has_room(self) -> bool:
        return self.capacity - len(self.rows) > LEAST_ROOM * self.capacity

    def _fill(self, sieve: Sieve | None, notice: Onlooker, *, urgent: bool) -> None:
        """Read past the rows that `sieve` drops, while there is time and room."""
        reader = self._reader
        while self._has_room() and not self._stream.exhausted:
            if len(self.rows) > 1 and not reader.has_time(sieve, urgent=urgent):
                break
            room = self.capacity - len(self.rows)
            rows = Block.join(self.rows, *reader.survivors(room, sieve, notice, urgent=urgent))
            self._interview.holding(len(rows))
            self._hold(rows[self._leftovers.without_copies(rows)])

    def _hold(self, rows: Block) -> None:
        self.rows = rows
        review = self._contest.review if self._interview.top == 1 else self._contest.restart
        self.contending = review(rows.vectors)
