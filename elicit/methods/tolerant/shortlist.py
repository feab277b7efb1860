"""Tolerant's bounded set of the rows that are likeliest to matter. Nothing is ruled out."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from elicit.errors import InvalidInput
from elicit.methods.interview import Interview
from elicit.methods.likeness import RUNNERS_UP, copy_numbers, labelled, labels
from elicit.methods.tolerant.model import Model
from elicit.methods.tolerant.posterior import Posterior
from elicit.methods.tolerant.priors import prior_for
from elicit.protocol import Indices, Mask, Singles, Vector
from elicit.rows.source import Block
from elicit.rows.views import NarrowedSource

TASTES = 128  # particles by which rows are shortlisted
SAMPLE = 600  # rows to which the model is fitted
STRIDE = 4096  # rows that are rated at once
NEARLY_FULL = 0.95  # past this share of the capacity, topping up is not worth a read
DRIFT = 0.4  # the model is fitted again when the sample's mean has moved by so many deviations
FEWEST_READS = 8  # questions over which a large table is read, so that no one wait is long
REREAD = 1.25  # the source is read again once there are this many times as many answers
SAFETY = 0.1  # the weight of a row's mean, which lets in rows that win nowhere but lose little
# One row in so many may go to spare copies, to earlier winners, and to rows that were shown.
FOR_COPIES, FOR_WINNERS, FOR_SHOWN = 16, 4, 3


@dataclass(frozen=True)
class Field:
    """The rows in the running, and an even sample of all the `others` that have been read."""

    rows: Block
    others: Block
    weight: float  # how many rows each of `others` stands for


class Shortlist:
    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self._stream = interview, interview.stream
        self._capacity = max(capacity, 2 * interview.top)
        self._most_copies = interview.top + min(RUNNERS_UP - 1, capacity // FOR_COPIES)
        self.rows = self._sample = labelled(self._stream, [])
        self._complete = True  # no row has been left out, except as a spare copy
        self._tickets = np.empty(0)
        self._ends = self.rows.vectors  # each column's lowest and highest value
        self._fitted_at = 0
        self._reread_at = -np.inf
        self.fill()
        self._fetch_winners()

    def fill(self) -> None:
        """Read while there is room, and the source is quick enough."""
        stream, room = self._stream, self._capacity
        while len(self.rows) < NEARLY_FULL * room and (stream.ready or not len(self.rows)):
            if not (block := stream.take(room - len(self.rows))):
                break
            self._tally(block := stream.labelled(block))
            self._hold(Block.join(self.rows, self._new(block)))

    def fit_model(self) -> Model:
        interview, stream = self._interview, self._stream
        self._fitted_at = stream.rows_seen
        prior = prior_for(stream.attributes, named=bool(stream.shown_only))
        said = interview.directions, interview.wishes, interview.advice
        return Model(self._sample, self._ends, stream.attributes, prior, *said)

    def outgrew(self, model: Model) -> bool:
        """Whether the rows read since `model` was fitted are unlike those before."""
        if self._stream.rows_seen == self._fitted_at:
            return False
        woke = (np.ptp(self._ends, axis=0) > 0) & self._constant(model)
        drift = np.abs(model.standardised(self._sample.vectors).mean(axis=0)).max()
        doubled = len(self._sample) >= 2 * len(model.sample)
        return bool(woke.any() or drift > DRIFT or doubled)

    def read_on(self, posterior: Posterior, *, urgent: bool) -> None:
        """At most double the rows that have been read. A slow source is read only if `urgent`."""
        stream, constant = self._stream, self._constant(posterior.model)
        more = max(stream.rows_seen, self._capacity)
        if stream.source is not None and not urgent:
            more = min(more, max(2 * self._capacity, len(stream.source) // FEWEST_READS))
        goal = stream.rows_seen + more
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
                    news.append(Block.join(stream.labelled(block[at:])))
                self._tally(block)
                yield block

        self._merge(blocks(), posterior)
        for row in news:
            others = self.rows[self.rows.indices != row.indices[0]]
            self._hold(Block.join(Promise(posterior, others, 1).best(self._capacity - 1), row))

    def read_again(self, posterior: Posterior) -> None:
        """Give the rows that were left out another chance, unless they have just had one."""
        source, answers = self._stream.source, len(posterior.facts)
        if source is not None and not self._complete and answers > REREAD * self._reread_at:
            self._reread_at = answers
            self._merge(source.blocks(), posterior)

    def field(self, posterior: Posterior, count: int) -> Field:
        """The likely top list and its `count` closest rivals, without spare copies."""
        top = self._interview.top
        rows = self.rows[self._copies < top]
        if len(rows) > count + top:
            rows = Promise(posterior, rows, top).best(count + top)
        others = self._sample[~np.isin(self._sample.indices, rows.indices)][: count // 2]
        return Field(
            rows, others, max((self._stream.rows_seen - len(rows)) / (len(others) or 1), 1)
        )

    def _constant(self, model: Model) -> Mask:
        constant: Mask = model.gains == 0
        for attribute in self._stream.attributes:
            constant[attribute.span] &= not attribute.identifies
        return constant

    def _fetch_winners(self) -> None:
        """The rows that have won so far, here or in a crowd, may not have been read yet."""
        if (source := self._stream.source) is None:
            return
        winners = [fact.ordered[0].index for fact in reversed(self._interview.facts())]
        if (advice := self._interview.advice) and source.in_memory:
            winners += advice.favourites
        held, found = set(self.rows.indices.tolist()), []
        for index in list(dict.fromkeys(winners))[: self._capacity // FOR_WINNERS]:
            if index >= 0 and index not in held:
                with suppress(InvalidInput):  # it takes no part
                    found.append(source.item(index))
        rows = replace(labelled(self._stream, found), records=None)
        if isinstance(source, NarrowedSource):
            rows = rows[source.stays(rows)]
        if len(rows):
            self._complete &= len(self.rows) + len(rows) <= self._capacity
            self._hold(Block.join(rows, self.rows)[: self._capacity])

    def _merge(self, blocks: Iterable[Block], posterior: Posterior) -> None:
        top, capacity = self._interview.top, self._capacity
        promise = Promise(posterior, self.rows, top)
        floor = -np.inf if self._complete else float(promise.of_own.min())
        waiting: list[Block] = []

        def settle() -> float:
            nonlocal promise
            rows = Block.join(self.rows, *map(self._stream.labelled, waiting))
            rows = rows[_copy_numbers(rows) < self._most_copies]
            waiting.clear()
            promise, full = Promise(posterior, rows, top), len(rows) > capacity
            self._hold(promise.best(capacity))
            self._complete &= not full
            return float(np.sort(promise.of_own)[-capacity]) if full else -np.inf

        for block in blocks:
            for part in (block[first : first + STRIDE] for first in range(0, len(block), STRIDE)):
                waiting.append(self._new(part[promise.of_unseen(part) > floor]))
                if sum(map(len, waiting)) > capacity // 2:
                    floor = settle()
        settle()

    def _new(self, rows: Block) -> Block:
        return rows[~np.isin(rows.indices, self.rows.indices)]

    def _hold(self, rows: Block) -> None:
        copies = _copy_numbers(rows)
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
        self._sample = Block.join(self._sample, self._stream.labelled(block[lucky]))[drawn]
        self._tickets = tickets[drawn]


def _copy_numbers(rows: Block) -> Indices:
    halves = np.divmod(labels(rows), np.uint64(2**32))  # a float cannot hold a whole label
    return copy_numbers(np.column_stack([rows.vectors, *halves]))


class Promise:
    """Rates a row by how near it comes to the `top` best of `rows`, under a few particles."""

    def __init__(self, posterior: Posterior, rows: Block, top: int) -> None:
        self._rows, self._model = rows, posterior.model
        self._weights = posterior.weights()[:, :TASTES].T
        # Rows that were never shown all get the same luck, so that only their columns order them.
        self._luck = posterior.appeal_scales[:TASTES, None]
        appeals, unknown = posterior.appeals(rows, TASTES)
        self._shown = np.flatnonzero(unknown == 0)
        worths = self._explained(rows) + appeals.T + self._luck * unknown
        place = -min(top, len(rows))
        bar = worths.max(axis=1) if top == 1 else np.partition(worths, place)[:, place]
        self._bar = bar[:, None]
        self.of_own = self._rate(worths)

    def of_unseen(self, rows: Block) -> Vector:
        return self._rate(self._explained(rows) + self._luck * self._model.appeal_sizes(rows))

    def best(self, count: int) -> Block:
        """Some of the room goes first to rows that were shown, as more is known of them."""
        promise = self.of_own.copy()
        promise[self._shown[np.argsort(-promise[self._shown])[: count // FOR_SHOWN]]] = np.inf
        return self._rows[np.sort(np.argsort(-promise, kind="stable")[:count])]

    def _explained(self, rows: Block) -> Singles:
        return self._weights @ self._model.features(rows).T

    def _rate(self, worths: Singles) -> Vector:
        worths -= self._bar
        return np.asarray(worths.max(axis=0) + SAFETY * worths.mean(axis=0))
