"""A wish about a feed, whose later rows may have values that its first ones lack."""

import difflib
from dataclasses import fields

from elicit.caching import cached_property
from elicit.errors import InvalidInput
from elicit.rows.doubts import Doubts
from elicit.rows.terms import RowTest
from elicit.tables.cells.words import key
from elicit.tables.columns.where import Condition, make_limit
from elicit.tables.feed.limits import OpenEnded
from elicit.tables.options import Kind
from elicit.tables.text import quoted
from elicit.tables.wishes import ByRecord, Vocabulary

_MISSPELT = 0.9  # "Zurch" is this like "Zurich", but "Austria" is less like "Australia"


class FeedVocabulary(Vocabulary):
    """Rows are tested by their cells, as only the first ones are in the table."""

    complete: bool
    found: Doubts  # about the cells of later rows

    @classmethod
    def of(cls, table: Vocabulary, *, complete: bool) -> "FeedVocabulary":
        vocabulary = cls(*(getattr(table, field.name) for field in fields(table)))
        vocabulary.complete, vocabulary.found = complete, Doubts()
        return vocabulary

    @cached_property
    def _open_ended(self) -> OpenEnded:
        return OpenEnded(self.sheet, self.options)

    def test(self, condition: Condition) -> RowTest:
        if self.complete:
            super().test(condition)  # refuses what no row meets
            return ByRecord(make_limit(condition, self.interpreter), self.interpreter)
        levels, word = self.interpreter.surveys[condition.name].levels or {}, key(condition.value)
        category = self._column(condition.name).kind == Kind.CATEGORY
        if category and condition.sign != "~" and word not in levels:
            for near in difflib.get_close_matches(word, levels, n=1, cutoff=_MISSPELT):
                raise InvalidInput(
                    f"where: no row so far has the value {quoted(condition.value)}; "
                    f"did you mean {quoted(levels[near][0].text)}?"
                )
        return ByRecord(self._open_ended.limit(condition), self.interpreter, self.found)
