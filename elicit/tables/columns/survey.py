"""The first pass: what each column holds, judged from all of its cells."""

from collections import Counter

import numpy as np
import polars as pl

from elicit.caching import cached_property
from elicit.errors import InvalidInput
from elicit.protocol import Indices
from elicit.tables import limits
from elicit.tables.cells.dates import DateForms
from elicit.tables.cells.lists import count_items, find_separator
from elicit.tables.cells.number_forms import NumberForms, Numbers
from elicit.tables.cells.numerals import shapes, unmistakable
from elicit.tables.cells.phrases import Amount, common_amounts
from elicit.tables.cells.reader import Example, Place, drawn, tally
from elicit.tables.cells.units import zero_words
from elicit.tables.cells.words import MISSING_MARKS, PADDING, VAGUE_WORDS, among, as_text, key
from elicit.tables.columns.naming import Named, named, words
from elicit.tables.sources import Sheet
from elicit.tables.text import quoted

MOST_SPELLINGS = 3 * limits.ENCODED_COLUMNS
_FIRST_CELLS, _DRAWN_CELLS = 200, 2_000


class Survey:
    """The evidence on one column. Missing cells are left out of all of it."""

    def __init__(self, name: str, position: int) -> None:
        self.name, self.position = name, position
        self.present = 0
        self.vague = 0  # cells such as "unknown"
        self.dates = DateForms()
        self._sample: list[str] = []
        self._number_forms = NumberForms()
        self._spellings: pl.DataFrame | None = pl.DataFrame()  # a tally, while they are few

    def add(self, cells: pl.Series, indices: pl.Series, draw: Indices, place: Place) -> None:
        self._is_text = cells.dtype == pl.String
        if self._is_text and (cells.str.len_bytes() > limits.CELL_CHARACTERS).any():
            self._check_length(cells, indices, place)
        self._add_to_sample(cells, draw)
        counts = pl.DataFrame({"text": cells, "index": indices}).drop_nulls().with_columns(count=1)
        if self._spellings is not None:
            earlier = [self._spellings] if len(self._spellings) else []
            counts = tally(pl.concat([*earlier, counts]))
            self._spellings = counts if len(counts) <= MOST_SPELLINGS else None
        if self._spellings is None:
            self._judge(counts)

    def finish(self) -> None:
        if self._spellings is not None:
            self._spellings = self._judge(self._spellings)

    def _judge(self, counts: pl.DataFrame) -> pl.DataFrame:
        """Count the forms in a tally of cells, and return it without the missing ones."""
        if counts["text"].dtype == pl.Datetime:
            self.dates.count += int(counts["count"].sum())
        elif (odd := self._number_forms.add(counts)).any() and counts["text"].dtype == pl.String:
            self.dates.add(counts.filter(odd))
            if (blank := among(counts["text"], MISSING_MARKS | VAGUE_WORDS)).any():
                vague = counts.filter(blank).filter(~among(pl.col("text"), MISSING_MARKS))
                self.vague += int(vague["count"].sum())
                counts = pl.concat([counts.filter(~blank), vague])
        self.present += int(counts["count"].sum())
        return counts

    def _add_to_sample(self, cells: pl.Series, draw: Indices) -> None:
        if (room := _FIRST_CELLS - len(self._sample)) > 0:
            present = (
                cells.is_not_null() if cells.dtype != pl.String else ~among(cells, MISSING_MARKS)
            )
            draw = np.union1d(draw, np.flatnonzero(present.to_numpy())[:room])
        # Through a list, or the few cells kept would hold on to their whole page.
        more = (text.strip(PADDING) for text in as_text(cells[draw]).to_list() if text)
        self._sample += [text for text in more if text.lower() not in MISSING_MARKS]

    def _check_length(self, cells: pl.Series, indices: pl.Series, place: Place) -> None:
        if (long := cells.str.len_chars() > limits.CELL_CHARACTERS).any():
            raise InvalidInput(
                f"column {quoted(self.name)} has a cell longer than the limit of "
                f"{limits.CELL_CHARACTERS:,} characters ({place(indices.filter(long)[0])})"
            )

    def share(self, pattern: str) -> float:
        return float(self.sample.str.contains(pattern).sum()) / max(1, len(self.sample))

    @cached_property
    def sample(self) -> pl.Series:
        """The first cells and an even share of the rest, as text."""
        return pl.Series(self._sample, dtype=pl.String)

    @property
    def firsts(self) -> list[Example]:
        """A cell of each form of number or date."""
        return [
            *(each.first for each in self._number_forms.seen.values()),
            *self.dates.first.values(),
        ]

    @cached_property
    def evidence(self) -> pl.Series:
        """The cells that settle how the column is read."""
        cells = [*self._sample, *sorted({first.text for first in self.firsts} - set(self._sample))]
        return pl.Series(cells if self._is_text else map(unmistakable, cells), dtype=pl.String)

    @cached_property
    def shapes(self) -> list[str]:
        return shapes(self.evidence).unique().to_list()

    @cached_property
    def numbers(self) -> Numbers:
        return self._number_forms.sort_by_unit()

    @property
    def zero_words(self) -> str:
        priced = named(self.name, Named.PRICE)
        return zero_words(self.numbers.measure, words(self.name), priced=priced)

    @cached_property
    def amounts(self) -> list[Amount]:
        """What most of the sample measures, if that is more than can be read as bare numbers."""
        bare = max(self.numbers.count, self.dates.count) / max(1, self.present - self.vague)
        rated = named(self.name, Named.RATING, Named.SCORE)
        found = common_amounts(self.sample, rated=rated) if bare < 0.98 else []
        return found if len(found) > max(0.5, bare + 0.02) * len(self.sample) else []

    @cached_property
    def separator(self) -> str:
        """What parts the items, if the cells are lists."""
        if 2 * max(self.numbers.count, self.dates.count) > self.present:
            return ""
        cells = [usual.text for usual, _ in self.levels.values()] if self.levels else self._sample
        return find_separator(set(cells), named_like_list=named(self.name, Named.LIST))

    @cached_property
    def items(self) -> Counter[str]:
        """How often the sample lists each item."""
        return count_items(self._sample, self.separator)

    @cached_property
    def levels(self) -> dict[str, tuple[Example, int]] | None:
        """The usual spelling and the count of each value, by `key`. None if there are thousands."""
        if self._spellings is None:
            return None
        spellings = self._spellings.with_columns(
            as_text(self._spellings["text"]).str.strip_chars(PADDING)
        )
        levels: dict[str, tuple[Example, int]] = {}
        ranked = tally(spellings).sort("count", "index", descending=[True, False])
        for text, index, count in ranked.rows():
            usual, before = levels.get(word := key(text), (Example(index, text), 0))
            levels[word] = usual, before + count
        return dict(sorted(levels.items()))

    @property
    def few_spellings(self) -> bool:
        """A quick test that spares working out `levels` for columns of measurements."""
        return self._spellings is not None and len(self._spellings) <= 100


def survey_columns(sheet: Sheet) -> list[Survey]:
    surveys = [Survey(name, position) for position, name in enumerate(sheet.outline.names)]
    for page in sheet.pages():
        indices = np.arange(page.start, page.start + len(page))
        draw = np.flatnonzero(drawn(indices, _DRAWN_CELLS / sheet.outline.length))
        for survey, cells in zip(surveys, page.columns, strict=True):
            if survey.name in sheet.vectors:  # all that counts is each cell's length, or its fault
                cells = cells.str.extract("^([^:]*)")
            survey.add(cells, pl.Series(indices), draw, sheet.place)
    for survey in surveys:
        survey.finish()
    return surveys
