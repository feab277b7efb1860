"""The forms of number seen in a column, and the decimal mark and unit that follow from them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from elicit.tables.cells.numerals import TWO_WAYS, dissect, plain_numbers
from elicit.tables.cells.reader import Example, tally
from elicit.tables.cells.units import Measure, Unit, parse_unit

_MOST_FORMS = 200  # addresses and titles begin with a number and go on in endless ways
_MAY_BE_NUMBER = r"^\D{0,14}\d.{0,60}$"


class Form(NamedTuple):
    """`mark` is the decimal mark that a cell proves, "" if none, or "?." or "?," for 1.299."""

    currency: str
    suffix: str
    mark: str


@dataclass(frozen=True, slots=True)
class Seen:
    """The cells of one form. `low` and `high` take a doubtful mark for a decimal one."""

    count: int
    low: float
    high: float
    whole: bool
    first: Example

    def __add__(self, other: "Seen") -> "Seen":
        return Seen(
            self.count + other.count,
            min(self.low, other.low),
            max(self.high, other.high),
            self.whole and other.whole,
            min(self.first, other.first, key=lambda example: example.index),
        )


def together(seen: Iterable[Seen]) -> Seen | None:
    parts = list(seen)
    return sum(parts[1:], parts[0]) if parts else None


class NumberForms:
    """A tally of every cell of a column that looks like a number."""

    def __init__(self) -> None:
        self.seen: dict[Form, Seen] = {}

    def add(self, cells: pl.Series, indices: pl.Series) -> pl.Series:
        """Count these cells. Marks those that are not plain numbers."""
        values = plain_numbers(cells)
        odd = values.is_null()
        if not odd.all():
            self._add_plain(cells, indices, values)
        if cells.dtype == pl.String and odd.any():
            maybe = odd & cells.str.contains(_MAY_BE_NUMBER)
            if maybe.any():
                self._add_written(tally(cells.filter(maybe), indices.filter(maybe)))
        return odd

    def _add_plain(self, cells: pl.Series, indices: pl.Series, values: pl.Series) -> None:
        marks = {"": values.is_not_null()}
        if cells.dtype == pl.String:
            doubtful = cells.str.contains(TWO_WAYS)
            pointed = cells.str.contains(r"\.[0-9]+$") & ~doubtful
            marks = {"": ~(doubtful | pointed), ".": pointed, "?.": doubtful}
        numbers = values.to_numpy()
        finite = numbers == numbers
        for mark, chosen in marks.items():
            if (mask := chosen.to_numpy() & finite).any():
                some, first = numbers[mask], int(mask.argmax())
                example = Example(indices[first], str(cells[first]))
                whole = bool((some == some.round()).all())
                seen = Seen(len(some), float(some.min()), float(some.max()), whole, example)
                self._record(Form("", "", mark), seen)

    def _add_written(self, spellings: pl.DataFrame) -> None:
        point, comma, value = pl.col("."), pl.col(","), pl.col("value")
        mark = (
            pl.when(comma.is_null()).then(pl.lit("."))
            .when(point.is_null()).then(pl.lit(","))
            .when(point == comma).then(pl.lit(""))
            .when(point.abs() < comma.abs()).then(pl.lit("?."))
            .otherwise(pl.lit("?,"))
        )  # fmt: skip
        smaller = pl.when(comma.abs() < point.abs()).then(comma).otherwise(point.fill_null(comma))
        forms = (
            spellings.hstack(dissect(spellings["text"]))
            .with_columns(mark=mark, value=smaller)
            .drop_nulls("value")
            .group_by("currency", "unit", "mark", maintain_order=True)
            .agg(
                pl.sum("count"),
                value.min().alias("low"),
                value.max().alias("high"),
                (value == value.round()).all().alias("whole"),
                pl.first("index", "text"),
            )
            .sort("count", descending=True, maintain_order=True)
        )
        for *form, count, low, high, whole, index, text in forms.head(_MOST_FORMS).rows():
            self._record(Form(*form), Seen(count, low, high, whole, Example(index, text)))

    def _record(self, form: Form, seen: Seen) -> None:
        if form in self.seen:
            self.seen[form] += seen
        elif len(self.seen) < _MOST_FORMS or form[:2] == ("", ""):
            self.seen[form] = seen

    def sort_by_unit(self) -> "Numbers":
        """The forms that share the column's main measure, and any that contradicts it."""
        suffixes = frozenset(form.suffix for form in self.seen)
        units = {form: parse_unit(form.currency, form.suffix, suffixes) for form in self.seen}
        counts = Counter[Measure]()
        for form, unit in units.items():
            counts[unit.measure] += self.seen[form].count

        def support(measure: Measure) -> int:
            return sum(count for other, count in counts.items() if measure.covers(other))

        main = max(counts, key=support, default=Measure())
        # A lone "12b" among plain numbers is a stray word, not the unit of them all.
        if not main.known and 2 * counts[Measure()] > support(main):
            main = Measure()
        kept = {form: self.seen[form] for form, unit in units.items() if main.covers(unit.measure)}
        rivals = (self.seen[form] for form, unit in units.items() if main.contradicts(unit.measure))
        return Numbers(main, kept, {form: units[form] for form in kept}, together(rivals))


@dataclass(frozen=True, slots=True)
class Numbers:
    """The cells of a column that count the same thing."""

    measure: Measure
    seen: dict[Form, Seen]
    units: dict[Form, Unit]
    rivals: Seen | None

    @property
    def count(self) -> int:
        return sum(seen.count for seen in self.seen.values()) + (
            self.rivals.count if self.rivals else 0
        )

    @property
    def integers(self) -> Seen | None:
        """All the cells, if they are whole numbers with no unit."""
        total = together(self.seen.values())
        return total if total and total.whole and not any(self.measure) else None

    @property
    def proved_marks(self) -> set[str]:
        return {form.mark for form in self.seen} & {".", ","}

    def with_mark(self, *marks: str) -> Seen | None:
        return together(seen for form, seen in self.seen.items() if form.mark in marks)

    def read_with(self, mark: str) -> dict[Form, Seen]:
        """`seen`, with true ranges now that the decimal mark is known."""
        thousands = "?," if mark == "." else "?."
        return {
            form: replace(seen, low=seen.low * 1000, high=seen.high * 1000, whole=True)
            if form.mark == thousands
            else seen
            for form, seen in self.seen.items()
        }
