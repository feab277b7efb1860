"""`where` on a feed, whose first rows may meet no limit, and lack the very values that it names."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from elicit.protocol import Mask
from elicit.tables.cells.words import key
from elicit.tables.columns.reading import Interpreter, Reading
from elicit.tables.columns.where import (
    Condition,
    Limit,
    check_limits,
    limit_notes,
    make_limit,
    parse_condition,
)
from elicit.tables.foreign import page_of_records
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
        self._names = names = sheet.outline.names
        taken = inspect.signature(check_options).parameters
        checked = check_options(names, **{name: options[name] for name in options.keys() & taken})
        interpreter = OpenEnded(sheet, checked)
        conditions = (parse_condition(text, names) for text in checked.where)
        self._limits = [interpreter.limit(each) for each in conditions]
        self.texts = checked.where
        self._left_out = np.zeros(len(self._limits), dtype=np.intp)

    def passing(self, records: Sequence[Mapping[str, Any]]) -> Mask:
        page = page_of_records(records, self._names)
        passing, unknown = check_limits(self._limits, page)
        self._left_out += unknown.sum(axis=1)
        return np.asarray(passing.all(axis=0))

    def notes(self) -> list[str]:
        return limit_notes(self._limits, self._left_out)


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
