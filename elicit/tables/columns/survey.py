"""The first pass: what each column holds, judged from all of its cells."""

from collections import Counter
from functools import cached_property

import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.cells.dates import DateForms
from elicit.tables.cells.number_forms import NumberForms, Numbers
from elicit.tables.cells.reader import Example, Place, tally
from elicit.tables.cells.words import MISSING_MARKS, PADDING, VAGUE_WORDS, among, as_text, key
from elicit.tables.sources import Sheet
from elicit.tables.text import quoted

MOST_SPELLINGS = 3 * limits.ENCODED_COLUMNS
_HEAD_CELLS = 2_000


class Survey:
    """The evidence on one column. Missing cells are left out of all of it."""

    def __init__(self, name: str, position: int) -> None:
        self.name, self.position = name, position
        self.present = 0
        self.vague = 0  # cells such as "unknown"
        self.dates = DateForms()
        self.head = pl.Series(dtype=pl.String)  # the first cells, as text
        self._number_forms = NumberForms()
        self._spellings: Counter[str] | None = Counter()
        self._first_index: dict[str, int] = {}

    def add(self, start: int, cells: pl.Series, place: Place) -> None:
        indices = pl.int_range(start, start + len(cells), eager=True)
        if cells.has_nulls():
            cells, indices = cells.drop_nulls(), indices.filter(cells.is_not_null())
        if cells.is_empty():
            return
        if cells.dtype == pl.Datetime:
            self.dates.count += len(cells)
        elif cells.dtype != pl.String:
            self._number_forms.add(cells, indices)
        else:
            self._check_length(cells, indices, place)
            if (odd := self._number_forms.add(cells, indices)).any():
                self.dates.add(cells.filter(odd), indices.filter(odd))
                self.vague += int(among(cells.filter(odd), VAGUE_WORDS).sum())
                present = ~among(cells, MISSING_MARKS)
                cells, indices = cells.filter(present), indices.filter(present)
        self.present += len(cells)
        if (room := _HEAD_CELLS - len(self.head)) > 0:
            # Through a list, or the few cells kept would hold on to their whole page.
            more = as_text(cells.head(room)).str.strip_chars(PADDING).to_list()
            self.head = pl.Series(self.head.to_list() + more, dtype=pl.String)
        self._count_spellings(cells, indices)

    def _check_length(self, cells: pl.Series, indices: pl.Series, place: Place) -> None:
        if (long := cells.str.len_chars() > limits.CELL_CHARACTERS).any():
            raise InvalidInput(
                f"column {quoted(self.name)} has a cell longer than the limit of "
                f"{limits.CELL_CHARACTERS:,} characters ({place(indices.filter(long)[0])})"
            )

    def _count_spellings(self, cells: pl.Series, indices: pl.Series) -> None:
        if self._spellings is None:
            return
        counts = tally(cells, indices)
        if len(counts) <= MOST_SPELLINGS:
            texts = as_text(counts["text"]).str.strip_chars(PADDING).to_list()
            for text, index, count in zip(texts, counts["index"], counts["count"], strict=True):
                self._spellings[text] += count
                self._first_index.setdefault(text, index)
        if max(len(counts), len(self._spellings)) > MOST_SPELLINGS:
            self._spellings, self._first_index = None, {}

    @cached_property
    def numbers(self) -> Numbers:
        return self._number_forms.sort_by_unit()

    @cached_property
    def levels(self) -> dict[str, tuple[Example, int]] | None:
        """The usual spelling and the count of each value, by `key`. None if there are thousands."""
        if self._spellings is None:
            return None
        levels: dict[str, tuple[Example, int]] = {}
        for text, count in self._spellings.most_common():
            usual, before = levels.get(
                word := key(text), (Example(self._first_index[text], text), 0)
            )
            levels[word] = usual, before + count
        return dict(sorted(levels.items()))

    @property
    def few_spellings(self) -> bool:
        """A quick test that spares working out `levels` for columns of measurements."""
        return self._spellings is not None and len(self._spellings) <= 100


def survey_columns(sheet: Sheet) -> list[Survey]:
    surveys = [Survey(name, position) for position, name in enumerate(sheet.outline.names)]
    for page in sheet.pages():
        for survey, cells in zip(surveys, page.columns, strict=True):
            survey.add(page.start, cells, sheet.place)
    return surveys
