"""One person, as a crowd takes them: the rows that they judged, and what they said of those."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from elicit.crowd.counting import Signature, signature_of
from elicit.crowd.evidence import Choices, Evidence, Ratings
from elicit.crowd.knowledge import GONE
from elicit.crowd.moving import locate, same_rows
from elicit.errors import InvalidInput
from elicit.hosts.session import Session, testimony
from elicit.methods.settings import whole_number
from elicit.options import check_comparison
from elicit.protocol import Answer, Comparison
from elicit.rows.source import Block, RowSource

MOST_COMPARISONS = 600  # of one person. More would take long, and add little to one voice


@dataclass(frozen=True)
class Person:
    """Their `rows` are in the crowd's coordinates. Only a session has a `signature`."""

    rows: Block
    evidence: Evidence
    signature: Signature | None = None


def read_person(person: Any, rows: RowSource) -> Person:
    if isinstance(person, Session):
        return _from_session(person, rows)
    if hasattr(person, "items"):
        return _from_ratings(dict(person.items()), rows)
    if isinstance(person, str | bytes) or not isinstance(person, Iterable):
        raise InvalidInput(
            "add takes a Session, a list of Comparison, or a mapping from row index to rating, "
            f"not {type(person).__name__}"
        )
    pairs = [check_comparison(f"entry {at}", entry) for at, entry in enumerate(person)]
    indices, choices = _choices(pairs)
    return Person(_own_rows(rows, indices), choices)


def _from_session(session: Session, rows: RowSource) -> Person:
    told = testimony(session)
    indices, choices = _choices([pair for made in told.rounds for pair in made])
    if same_rows(told.rows, rows) and min(indices, default=0) >= 0:
        judged = _own_rows(rows, indices)
    else:
        judged = locate(rows, [told.cells[index] for index in indices])
    return Person(judged, choices, signature_of(told))


def _from_ratings(ratings: Mapping[Any, Any], rows: RowSource) -> Person:
    indices = [whole_number("a rated row's index", index, 0) for index in ratings]
    for index, rating in ratings.items():
        if not isinstance(rating, Real | np.bool_) or not math.isfinite(rating):
            raise InvalidInput(
                f"the rating of row {index} must be a finite number, not {rating!r}; "
                "leave out a row that was not rated"
            )
    return Person(_own_rows(rows, indices), Ratings(np.array(list(ratings.values()), dtype=float)))


def _choices(comparisons: Sequence[Comparison]) -> tuple[list[int], Choices]:
    """The rows that were judged, and the comparisons by position among them."""
    told = [pair for pair in comparisons if pair.answer is not Answer.SKIP]
    if len(told) > MOST_COMPARISONS:
        told = [told[at] for at in np.linspace(0, len(told) - 1, MOST_COMPARISONS).astype(int)]
    ordered = [(c.right, c.left) if c.answer is Answer.RIGHT else (c.left, c.right) for c in told]
    indices, positions = np.unique(np.array(ordered, dtype=np.intp), return_inverse=True)
    tied = np.array([pair.answer is Answer.TIE for pair in told], dtype=bool)
    return indices.tolist(), Choices(positions.reshape(-1, 2), tied)


def _own_rows(rows: RowSource, indices: Sequence[int]) -> Block:
    """A row that `where` leaves out teaches only about the columns."""
    wanted = np.array(indices, dtype=np.intp)
    own = Block(np.full(len(wanted), GONE), np.empty((len(wanted), rows.width)))
    for block in rows.blocks():
        _, here, there = np.intersect1d(wanted, block.indices, True, return_indices=True)
        own.indices[here], own.vectors[here] = block.indices[there], block.vectors[there]
    for at in np.flatnonzero(own.indices == GONE).tolist():
        own.vectors[at] = rows.any_item(indices[at]).vector
    return own
