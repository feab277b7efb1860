"""Which row a caller means. Their `Item` may be from before the rows were renumbered."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from elicit.errors import InvalidAnswer, InvalidInput
from elicit.hosts.stepping import Step
from elicit.plain import plain
from elicit.protocol import Item, Question
from elicit.rows.source import Described, RowSource
from elicit.wishing import is_same_row


def recognise(chosen: Item, shown: Sequence[Item], rows: Described) -> Item | None:
    """The one of `shown` that `chosen` stands for.

    Its index and its vector may be another row's by now, so it is known by its cells in use.
    """
    if not isinstance(rows, RowSource) or any(chosen is item for item in shown):
        return chosen if chosen in shown else None
    if chosen.record is None:
        alike = [item for item in shown if np.array_equal(item.vector, chosen.vector)]
    else:
        names = [name for name in rows.cells(0) or () if name in chosen.record]

        def look(item: Item) -> object:
            return plain([(item.record or {}).get(name) for name in names])

        alike = [item for item in shown if names and look(item) == look(chosen)]
    if len(alike) == 1:
        return alike[0]
    return chosen if chosen in alike else None


def rows_seen(shown: object) -> list[Item | int]:
    listed = shown if isinstance(shown, Iterable) and not isinstance(shown, str | bytes) else [None]
    rows: list[Any] = list(listed)
    if any(isinstance(row, bool) or not isinstance(row, Item | Integral) for row in rows):
        raise InvalidAnswer("shown must list the rows of a question, as Items or row indices")
    return rows


def shows(question: Question, seen: Sequence[Item | int], rows: Described) -> bool:
    """Whether these are the question's rows, in its order."""
    items = question.items
    return len(seen) == len(items) and all(
        recognise(row, items, rows) == item if isinstance(row, Item) else row == item.index
        for row, item in zip(seen, items, strict=True)
    )


def renumbered(row: Item | int, step: Step, rows: Described) -> Item | int:
    """`row`; or, if its index is another row's by now, the row on show that it stands for."""
    if not isinstance(row, Item) or not isinstance(rows, RowSource):
        return row
    with suppress(InvalidInput):
        if is_same_row(row, rows.any_item(row.index)):
            return row
    on_show = step.items if isinstance(step, Question) else (*step.top, *step.runners_up)
    return recognise(row, on_show, rows) or row
