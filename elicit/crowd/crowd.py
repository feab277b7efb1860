"""The public face of a crowd."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Self

import numpy as np

from elicit.crowd.advising import KnownAdvice
from elicit.crowd.basis import Basis
from elicit.crowd.counting import Counted
from elicit.crowd.format import read, write
from elicit.crowd.knowledge import Knowledge
from elicit.crowd.moving import Portable
from elicit.crowd.people import read_person
from elicit.errors import InvalidInput
from elicit.hosts.session import Session
from elicit.inputs import open_input
from elicit.methods.advice import Advice, Adviser
from elicit.protocol import Comparison, Indices, Vector
from elicit.rows.opening import Rows
from elicit.rows.recall import Cells, cells_of
from elicit.rows.source import Described, RowSource


class Crowd(Adviser):
    """What earlier people liked among `rows`, for `search` and `Session` to start from.

    Any thread may call it. A search takes the crowd as it stands when the search is created.
    """

    def __init__(self, rows: Rows) -> None:
        self._set_up(Knowledge.nothing(Basis.of(_rereadable(rows))), Counted())

    def _set_up(self, known: Knowledge, counted: Counted) -> None:
        self._state = known, counted  # replaced whole, so that readers need no lock
        self._lock = threading.Lock()

    def __len__(self) -> int:
        """How many people it has learnt from."""
        return self._state[0].people

    def __repr__(self) -> str:
        return f"<Crowd: {len(self):,} {'person' if len(self) == 1 else 'people'}>"

    def add(self, person: Session | Iterable[Comparison] | Mapping[int, float]) -> None:
        """Learn from one person: their session, their comparisons, or their ratings by row index.

        Comparisons and ratings are about the crowd's own rows; higher ratings are better, on any
        scale. A session that was added before, or in which nothing was judged, changes nothing.
        """
        rows = self._state[0].basis.rows
        heard = read_person(person, rows)

        def cells(index: int) -> Cells:
            return rows.cells(index) or cells_of(rows, rows.item(index))

        with self._lock:
            known, counted = self._state
            if not len(heard.evidence) or (heard.signature and heard.signature in counted):
                return
            counted = counted.and_also(heard.signature) if heard.signature else counted
            self._state = known.with_person(heard.rows, heard.evidence, cells), counted

    def ranking(self) -> tuple[Indices, Vector]:
        """Every row's index by its worth to the average person, best first, and those scores."""
        known = self._state[0]
        parts = [(block.indices, known.worth(block)) for block in known.basis.rows.blocks()]
        indices, scores = (np.concatenate(part) for part in zip(*parts, strict=True))
        order = np.argsort(-scores, kind="stable")
        return indices[order], scores[order]

    def to_json(self) -> str:
        """Text for `from_json`. It holds no person's answers, and no column that is ignored."""
        known, counted = self._state
        return write(Portable.of(known), counted)

    @classmethod
    def from_json(cls, text: str | bytes, rows: Rows) -> Self:
        """The crowd that `to_json` saved, on the same rows or on rows that have changed."""
        portable, counted = read(text)
        crowd = cls.__new__(cls)
        crowd._set_up(portable.on(_rereadable(rows)), Counted(counted))
        return crowd

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[str, RowSource]]:
        return type(self).from_json, (self.to_json(), self._state[0].basis.rows)

    def _advice_on(self, rows: Described) -> Advice | None:
        known = self._state[0]
        return KnownAdvice(known)._advice_on(rows) if known.people else None


def _rereadable(rows: Rows) -> RowSource:
    source = open_input(rows)
    if not isinstance(source, RowSource):
        raise InvalidInput(
            "a crowd needs rows that can be read again: pass an array, a list or a Table. "
            "A search on an iterator or a Feed can still start from it"
        )
    return source
