"""A feed's pages, read beside its sample."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import Any

from elicit.tables.columns.reading import Interpreter, Reading
from elicit.tables.foreign import Newcomers

_REMEMBERED = 32  # outcomes for each column


class Pages:
    """Page after page brings the same new shapes of cell, so each outcome is remembered."""

    def __init__(self, sample: Interpreter) -> None:
        self.sample = sample
        self.outcomes = defaultdict[str, deque[tuple[set[str], Reading | str]]](
            lambda: deque(maxlen=_REMEMBERED)
        )

    def next(self, records: Sequence[Mapping[str, Any]]) -> Newcomers:
        return _Page(records, self)


class _Page(Newcomers):
    def __init__(self, records: Sequence[Mapping[str, Any]], pages: Pages) -> None:
        super().__init__(records, pages.sample)
        self._outcomes = pages.outcomes

    def settle(self, reading: Reading, new_shapes: set[str]) -> Reading | str:
        outcomes = self._outcomes[reading.name]
        for shapes, outcome in outcomes:
            if new_shapes <= shapes:
                return outcome
        outcomes.append((new_shapes, super().settle(reading, new_shapes)))
        return outcomes[-1][1]
