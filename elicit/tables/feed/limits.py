"""`where` on a feed, whose first rows may meet no limit, and lack the very values that it names."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Mask
from elicit.rows.doubts import Doubts, Flaw
from elicit.tables.cells.reader import doubt_about
from elicit.tables.cells.words import key
from elicit.tables.columns.reading import Interpreter, Reading
from elicit.tables.columns.where import (
    Condition,
    Limit,
    check_limits,
    make_limit,
    parse_condition,
)
from elicit.tables.feed.kept import Kept
from elicit.tables.feed.pages import Pages
from elicit.tables.feed.review import refusal
from elicit.tables.options import Kind, check_options
from elicit.tables.sources.frames import read_mappings

_FLAG_WORDS = (("yes", "true"), ("no", "false"))


class OpenEnded(Interpreter):
    """Reads a category as free text, of which any value may yet come."""

    def reading(self, name: str) -> Reading | None:
        reading = super().reading(name)
        return None if reading is None or reading.kind is Kind.CATEGORY else reading

    def limit(self, condition: Condition) -> Limit:
        return make_limit(_as_text(condition, self), self)


class Limits:
    """`options` are all those of a `Table`."""

    def __init__(self, sample: Sequence[Mapping[str, Any]], options: Mapping[str, Any]) -> None:
        sheet = read_mappings(sample)
        names, self._options = sheet.outline.names, options
        taken = inspect.signature(check_options).parameters
        checked = check_options(names, **{name: options[name] for name in options.keys() & taken})
        interpreter = OpenEnded(sheet, checked)
        self._limits = [interpreter.limit(parse_condition(text, names)) for text in checked.where]
        self.texts, self.found, self._pages = checked.where, Doubts(), Pages(interpreter)
        limited = {limit.reading.name for limit in self._limits}
        self._kept = Kept(interpreter, needed=limited)

    def passing(self, indices: Indices, records: Sequence[Mapping[str, Any]]) -> Mask:
        new = self._pages.next(records)
        passing, doubts = check_limits(self._limits, new.read, len(records))
        for limit in self._limits if indices[0] else ():
            doubts += [each for each in new.doubts(limit.reading) if each.kind.bars_proof]
        self.found.add(doubts, indices)
        self._kept.add(indices, records, passing, new.unusual)
        return np.asarray(passing.all(axis=0))

    def review(self) -> Doubts:
        """About the rows that limits made from all rows so far would have judged otherwise."""
        records, doubts = self._kept.records, Doubts()
        try:
            whole = Limits(records, self._options)
        except InvalidInput as error:
            doubts.add([refusal(error)], self._kept.indices)
            return doubts
        page = whole._pages.next(records).page
        for limit, passed in zip(whole._limits, self._kept.outcomes, strict=True):
            cells = limit.reading.cells(page.columns)
            differ = limit.meets(limit.reading.values(cells)) != passed
            doubt = doubt_about(limit.reading.name, Flaw.MISREAD, differ, cells)
            doubts.add([doubt], self._kept.indices)
        return doubts


def _as_text(condition: Condition, interpreter: Interpreter) -> Condition:
    """A limit on a category, with every spelling that a whole table might have taken for it.

    Its values may be parted by commas. And a flag looks like a category while it is constant.
    """
    reading = None if condition.sign == "~" else Interpreter.reading(interpreter, condition.name)
    if reading is None or reading.kind is not Kind.CATEGORY or "|" in condition.value:
        return condition
    synonyms = next((words for words in _FLAG_WORDS if key(condition.value) in words), ())
    spellings = (condition.value, *condition.value.split(","), *synonyms)
    return replace(condition, value="|".join(spellings))
