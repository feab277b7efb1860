"""Tolerant's bounded set of the rows that are likeliest to matter. Nothing is ruled out."""

from collections.abc import Iterable, Iterator

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.likeness import RUNNERS_UP, copy_numbers
from elicit.methods.tolerant.model import Model
from elicit.methods.tolerant.posterior import Posterior
from elicit.protocol import Matrix, Singles, Vector
from elicit.rows.source import Block

SCOUTS = 128  # particles by which rows are shortlisted
SAMPLE = 600  # rows to which the model is fitted
STRIDE = 4096
DRIFT = 0.4  # the model is fitted again when the sample's mean has moved by so many deviations


class Shortlist:
    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self._stream = interview, interview.stream
        self._capacity = max(capacity, 2 * interview.top)
        self._most_copies = interview.top + min(RUNNERS_UP - 1, capacity // 16)
        self.rows = Block.of([], interview.stream.width)
        self._complete = True  # no row has been left out, except as a spare copy
        self._sample, self._tickets = self.rows.vectors, np.empty(0)
        self._ends = self.rows.vectors  # each column's lowest and highest value
        self._fitted_at = 0
        self._reread_at = -np.inf
        self.fill()

    def fill(self) -> None:
        """Read while there is room, and the source is quick enough."""
        stream = self._stream
        while len(self.rows) < 0.95 * self._capacity and (stream.ready or not len(self.rows)):
            if not (block := stream.take(self._capacity - len(self.rows))):
                break
            self._tally(block)
            self._hold(Block.join(self.rows, block))

    def fit_model(self) -> Model:
        stream, directions = self._stream, self._interview.directions
        self._fitted_at = stream.rows_seen
        rows = stream.rows_seen if stream.source is None else len(stream.source)
        return Model(self._sample, self._ends, stream.attributes, directions, rows)

    def outgrew(self, model: Model) -> bool:
        """Whether the rows read since `model` was fitted are unlike those before, or many more."""
        if self._stream.rows_seen == self._fitted_at:
            return False
        woke = (np.ptp(self._ends, axis=0) > 0) & (model.gains == 0)
        drift = np.abs(model.standardised(self._sample).mean(axis=0)).max()
        longer = self._stream.rows_seen > 1.5 * self._fitted_at
        return bool(woke.any() or drift > DRIFT or (longer and model.appeal))

    def read_on(self, posterior: Posterior, *, urgent: bool) -> None:
        """Take in as many rows again as have been read; of a slow source, only if `urgent`."""
        stream, constant = self._stream, posterior.model.gains == 0
        goal = stream.rows_seen + max(stream.rows_seen, self._capacity)
        values = self.rows.vectors[0, constant]
        news: list[Block] = []

        def blocks() -> Iterator[Block]:
            while stream.rows_seen < goal and (urgent or stream.ready) and not news:
                if not (block := stream.take(STRIDE)):
                    return
                # The particles know nothing of a column that starts to vary: stop at its first row.
                for at in np.flatnonzero((block.vectors[:, constant] != values).any(axis=1))[:1]:
                    stream.put_back(block[at + 1 :])
                    block = block[: at + 1]
                    news.append(Block.join(block[at:]))
                self._tally(block)
                yield block

        self._merge(blocks(), posterior)
        for row in news:
            others = self.rows[self.rows.indices != row.indices[0]]
            self._hold(
                Block.join(
                    self._best(others, Scouts(posterior, others, 1), self._capacity - 1), row
                )
            )

    def read_again(self, posterior: Posterior) -> bool:
        """Give the rows that were left out another chance, unless they have just had one."""
        source, answers = self._stream.source, len(self._interview.facts())
        if source is None or self._complete or answers <= 1.25 * self._reread_at:
            return False
        self._reread_at = answers
        held = self.rows.indices
        self._merge((each[~np.isin(each.indices, held)] for each in source.blocks()), posterior)
        return True

    def leaders(self, posterior: Posterior, count: int) -> Block:
        """The likely top list and its `count` closest rivals, without spare copies."""
        top = self._interview.top
        rows = self.rows[self._copies < top]
        if len(rows) <= count + top:
            return rows
        return self._best(rows, Scouts(posterior, rows, top), count + top)

    def _merge(self, blocks: Iterable[Block], posterior: Posterior) -> None:
        scouts = Scouts(posterior, self.rows, self._interview.top)
        waiting: list[Block] = []
        floor = -np.inf if self._complete else float(scouts.promise.min())

        def settle() -> float:
            nonlocal scouts
            rows = Block.join(self.rows, *waiting)
            rows = rows[copy_numbers(rows.vectors) < self._most_copies]
            waiting.clear()
            scouts, full = Scouts(posterior, rows, self._interview.top), len(rows) > self._capacity
            self._hold(self._best(rows, scouts, self._capacity))
            self._complete &= not full
            return float(np.sort(scouts.promise)[-self._capacity]) if full else -np.inf

        for block in blocks:
            for part in (block[first : first + STRIDE] for first in range(0, len(block), STRIDE)):
                waiting.append(part[scouts.rate(part.vectors) > floor])
                if sum(map(len, waiting)) > self._capacity // 2:
                    floor = settle()
        settle()

    @staticmethod
    def _best(rows: Block, scouts: "Scouts", count: int) -> Block:
        return rows[np.sort(np.argsort(-scouts.promise, kind="stable")[:count])]

    def _hold(self, rows: Block) -> None:
        copies = copy_numbers(rows.vectors)
        kept = copies < self._most_copies
        self.rows, self._copies = rows[kept], copies[kept]
        self._interview.holding(len(self.rows))

    def _tally(self, block: Block) -> None:
        """Keep each column's ends, and an even sample: the rows with the lowest random tickets."""
        ends = np.vstack([self._ends, block.vectors.min(axis=0), block.vectors.max(axis=0)])
        self._ends = np.array([ends.min(axis=0), ends.max(axis=0)])
        tickets = self._interview.rng.random(len(block))
        lucky = tickets < (self._tickets[-1] if len(self._tickets) == SAMPLE else 1)
        tickets = np.append(self._tickets, tickets[lucky])
        drawn = np.argsort(tickets)[:SAMPLE]
        self._sample = np.vstack([self._sample, block.vectors[lucky]])[drawn]
        self._tickets = tickets[drawn]


class Scouts:
    """Rates a row by how near it comes to the `top` best of `rows`, under a few particles."""

    def __init__(self, posterior: Posterior, rows: Block, top: int) -> None:
        self._posterior, self._weights = posterior, posterior.weights()[:, :SCOUTS].T
        worths, place = self._worths(rows.vectors), -min(top, len(rows))
        self._bar = (worths.max(axis=1) if top == 1 else np.partition(worths, place)[:, place])[
            :, None
        ]
        self.promise = self._promise(worths)

    def rate(self, rows: Matrix) -> Vector:
        return self._promise(self._worths(rows))

    def _worths(self, rows: Matrix) -> Singles:
        return self._weights @ self._posterior.features(rows).T

    def _promise(self, worths: Singles) -> Vector:
        worths -= self._bar
        # A little of the mean lets in the safe rows, which win nowhere but lose little anywhere.
        return np.asarray(worths.max(axis=0) + 0.1 * worths.mean(axis=0))
