"""Algorithm 1 of Zhang, Tatti and Gionis (KDD 2023): a pool and a cascade of filters."""

import math
from collections.abc import Iterator

import numpy as np

from elicit.geometry.clouds import TYPICAL
from elicit.geometry.hulls import Hulls
from elicit.geometry.region import Region, lengths
from elicit.geometry.screen import RegionScreen
from elicit.geometry.sieve import BATCH_FROM, GATHERED, Sieve, outside_all
from elicit.methods import settings
from elicit.methods.guess import best_guess, estimate, known_uphill, runners_up
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.paper.filters import Filter, Pairs, SortedList, UtilitySpace
from elicit.methods.paper.sorting import tournament
from elicit.protocol import Answer, Item, Mask, Matrix, Status
from elicit.rows.source import BLOCK_ROWS, Block

READ_AHEAD = 8 * BLOCK_ROWS  # the most rows to test at once; a new filter tests the survivors again
TEST_EVERY = 32  # a long filter is tested after each 1/32 of its length, so ends at most 3% longer
# For the progress bar:
ASSUMED_LENGTH = 10  # an iterator is taken to hold this many times the rows read so far
READING_SHARE = 0.8  # the rest is for the final tournament

FILTERS: dict[str, type[Filter]] = {
    "list-qp": SortedList,
    "list-lp": SortedList,
    "pair-qp": Pairs,
    "pair-lp": Pairs,
    "hs-lp": UtilitySpace,
}


def find(interview: Interview, method: settings.Cascade) -> Asking[Outcome]:
    cascade = Cascade(interview, method)
    try:
        best, complete = yield from cascade.run()
    except Interrupted as interruption:
        return best_guess(interview, cascade.held(), interruption.status)
    weights, consistent = estimate(interview)
    tied = any(fact.comparison.answer is Answer.TIE for fact in interview.facts())
    holds = complete and consistent and (interview.decided_any or not tied)
    bound = _promise(method, interview.epsilon) if holds else None
    return Outcome(
        best,
        Status.UNPROVEN if bound is None else Status.CERTIFIED,
        regret_bound=bound,
        weights=weights,
        runners_up=runners_up(cascade.held(), weights, best),
        up_to_ties=tied and bound is not None,
    )


def _promise(method: settings.Cascade, epsilon: float) -> float | None:
    if isinstance(method, settings.NearCascade):
        return None if method.best_utility is None else epsilon
    return epsilon if isinstance(method, settings.HalfspaceLP) else 0.0


class Cascade:
    def __init__(self, interview: Interview, method: settings.Cascade) -> None:
        self._interview, self._method = interview, method
        self._filters = [FILTERS[method.name](interview)]  # the last one is still growing
        self._sieves: list[Sieve] = []  # one for each of the others
        self._hulls = Hulls(interview.stream.width)
        self._growing: Sieve | None = None
        self._added = 0
        self._kept_by_finished = 0
        self._pool: list[Item] = []
        self._pruned: list[Item] = []  # pool rows that the growing filter is known to drop
        self._waiting = self._typical = Block.of([], interview.stream.width)
        self._longest = 0.0

    def run(self) -> Asking[tuple[Item, bool]]:
        for item in self._survivors():
            if len(self._pool) + len(self._pruned) < self._method.pool:
                self._pool.append(item)
                continue
            self._report()
            if not (yield from self._filters[-1].add(item)):
                self._pool.append(item)
            elif self._passes_pool_test():
                self._finish_filter()
        self._prune_pool()
        self._report()
        finalists = [item for done in reversed(self._filters) for item in done.finalists()]
        return (yield from tournament(self._interview, finalists + self._pool))

    def held(self) -> Block:
        rows = [item for done in self._filters for item in done.rows()] + self._pool + self._pruned
        return Block.join(Block.of(rows, self._interview.stream.width), self._waiting)

    def _survivors(self) -> Iterator[Item]:
        """The rows that no finished filter drops, in the order of the stream."""
        size = BATCH_FROM
        while (block := self._doubtful(size)) is not None:
            self._waiting = self._unfiltered(block)
            # Read more at a time as fewer rows survive, but never far ahead of the next filter.
            size = min(2 * size, READ_AHEAD) if len(self._waiting) < BATCH_FROM else size
            while len(self._waiting):
                finished = len(self._sieves)
                yield self._waiting.item(0)
                self._waiting = self._waiting[1:]
                if len(self._sieves) > finished:
                    kept = outside_all(self._sieves[-1:], self._waiting.vectors)
                    self._waiting = self._waiting[kept]

    def _doubtful(self, count: int) -> Block | None:
        """Those of the next rows that get past the hulls; `None` at the end.

        Where they are few, they are gathered over several blocks, to share the slower tests.
        """
        parts: list[Block] = []
        while block := self._interview.stream.take(min(count, BLOCK_ROWS)):
            if self._needs_longest:
                self._longest = max(self._longest, float(lengths(block.vectors).max()))
            if len(self._typical) < TYPICAL:
                self._typical = Block.join(self._typical, block[:TYPICAL])
            doubts = self._hulls.past(block.vectors)
            if not parts and len(doubts) == len(block):
                return block
            parts.append(block[doubts])
            count -= len(block)
            if count < BLOCK_ROWS or sum(map(len, parts)) >= GATHERED:
                break
        return Block.join(*parts) if parts else None

    def _unfiltered(self, block: Block) -> Block:
        if not self._sieves:
            return block
        sieves = self._sieves[::-1]  # the newest filter drops the most
        kept = outside_all(sieves, block.vectors)
        dropped = np.ones(len(block), dtype=bool)
        dropped[kept] = False
        self._hulls.learn(block.vectors, dropped, sieves)
        return block[kept]

    def _passes_pool_test(self) -> bool:
        self._added += 1
        if self._added % (1 + self._added // TEST_EVERY):
            return False
        size = len(self._pool) + len(self._pruned)
        needed = math.ceil(self._method.threshold * size)
        self._prune_pool(give_up_at=size - needed + 1)
        return len(self._pruned) >= needed

    def _prune_pool(self, give_up_at: int | None = None) -> None:
        """A filter's region only grows, so the rows that it has pruned need no second test."""
        apexes, downhill = self._filters[-1].span()
        if not apexes:
            return
        steps = np.vstack([*downhill, -known_uphill(self._interview.directions)])
        self._growing = Sieve(
            Region(np.array(apexes), steps, self._tolerance()),
            self._method.solver,
            self._method.batch,
            witnesses=None if self._growing is None else self._growing.witnesses,
        )
        inside = self._growing.inside(self._vectors(self._pool), give_up_at=give_up_at)
        self._pruned += _where(self._pool, inside)
        self._pool = _where(self._pool, ~inside)

    def _finish_filter(self) -> None:
        assert self._growing is not None
        self._growing.prepare(self._typical.vectors)
        self._sieves.append(self._growing)
        region = self._growing.region
        self._interview.stream.screen = RegionScreen(
            region.apexes, region.downhill, region.tolerance
        )
        self._kept_by_finished += len(self._filters[-1].rows())
        self._filters.append(FILTERS[self._method.name](self._interview))
        self._growing, self._added, self._pruned = None, 0, []

    @property
    def _needs_longest(self) -> bool:
        method = self._method
        return isinstance(method, settings.NearCascade) and method.best_utility is None

    def _tolerance(self) -> float:
        """A distance bounds the absolute loss, so a ratio of ε takes ε times the best utility."""
        if not isinstance(self._method, settings.NearCascade):
            return 0.0
        return self._interview.epsilon * (self._method.best_utility or self._longest)

    def _report(self) -> None:
        interview, stream = self._interview, self._interview.stream
        pool = len(self._pool) + len(self._pruned)
        interview.holding(self._kept_by_finished + self._added + pool + len(self._waiting))
        leaders = [item for done in self._filters[-2:] for item in done.finalists()[:1]]
        # Each filter halves what is left, so progress is in the logarithm of the rows read.
        total = ASSUMED_LENGTH * stream.rows_seen if stream.source is None else len(stream.source)
        read = math.log(max(stream.rows_seen / self._method.pool, 1))
        fraction = READING_SHARE * read / math.log(max(total / self._method.pool, 2))
        interview.report(pool + len(self._filters), leaders[0] if leaders else None, fraction)

    def _vectors(self, items: list[Item]) -> Matrix:
        return Block.of(items, self._interview.stream.width).vectors


def _where(items: list[Item], mask: Mask) -> list[Item]:
    return [item for item, chosen in zip(items, mask, strict=True) if chosen]
