"""The forms of number seen in a column, and the decimal mark and unit that follow from them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from elicit.protocol import Mask, Vector
from elicit.tables.cells.numerals import MAY_BE_NUMBER, TWO_WAYS, dissect, plain_numbers
from elicit.tables.cells.reader import Example, tally
from elicit.tables.cells.units import Measure, Unit, parse_unit

_MOST_FORMS = 200  # addresses and titles begin with a number and go on in endless ways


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


def rare(count: int, total: int) -> bool:
    """Whether so few of a column's cells are strays, which do not change what it is."""
    return count <= 0.1 * total or (count == 1 and total > 3)


def together(seen: Iterable[Seen]) -> Seen | None:
    parts = list(seen)
    return sum(parts[1:], parts[0]) if parts else None


class NumberForms:
    """A tally of every cell of a column that looks like a number."""

    def __init__(self) -> None:
        self.seen: dict[Form, Seen] = {}

    def add(self, cells: pl.DataFrame) -> Mask:
        """Count a tally of cells. Marks those that are not plain numbers."""
        text = cells["text"]
        odd = np.isnan(values := plain_numbers(text))
        if not odd.all():
            self._add_plain(cells, values, ~odd)
        if text.dtype == pl.String and odd.any():
            rest = cells.filter(odd)
            if len(maybe := rest.filter(rest["text"].str.contains(MAY_BE_NUMBER))):
                self._add_written(tally(maybe))
        return odd

    def _add_plain(self, cells: pl.DataFrame, values: Vector, plain: Mask) -> None:
        text, marks = cells["text"], {"": plain}
        if text.dtype == pl.String:
            # Patterns are slow, so they see only the cells that they may match.
            point = text.str.find(".", literal=True).cast(pl.Int32)
            after = (text.str.len_bytes().cast(pl.Int32) - point - 1).fill_null(0).to_numpy()
            doubtful, pointed = plain & (after == 3), plain & (after > 0)
            doubtful[doubtful] = text.filter(doubtful).str.contains(TWO_WAYS).to_numpy()
            if Form("", "", ".") not in self.seen:
                pointed[pointed] = text.filter(pointed).str.contains(r"\.[0-9]+$").to_numpy()
            marks = {"": plain & ~(doubtful | pointed), ".": pointed & ~doubtful, "?.": doubtful}
        for mark, mask in marks.items():
            if mask.any():
                some, first = values[mask], int(mask.argmax())
                example = Example(cells["index"][first], str(text[first]))
                count = int(cells["count"].to_numpy().sum(where=mask))
                whole = bool((some == some.round()).all())
                seen = Seen(count, float(some.min()), float(some.max()), whole, example)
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

        def cells_of(measure: Measure) -> Seen | None:
            return together(self.seen[form] for form in units if units[form].measure == measure)

        def speaks_for_all(measure: Measure) -> bool:
            """A lone "12b" or "$20 per year" is a stray cell, and not the unit of the rest."""
            own, plain = cells_of(measure), cells_of(Measure())
            if not measure.known:
                return not any(measure) or 2 * counts[Measure()] <= support(measure)
            if own is None or not rare(own.count, support(measure)):
                return True
            if plain is None or sum(map(bool, measure)) > 1:
                return False
            size = 100 if measure.quantity == "percent" and plain.high <= 1 else 1
            within = plain.low / 1.2 <= own.low / size and own.high / size <= 1.2 * plain.high
            # Accounts write the currency in their first row only.
            return within or (bool(measure.currency) and own.first.index == 0)

        main = max(filter(speaks_for_all, counts), key=support, default=Measure())
        kept = {form: self.seen[form] for form, unit in units.items() if main.covers(unit.measure)}
        rivals = together(
            self.seen[f] for f, unit in units.items() if main.contradicts(unit.measure)
        )
        if rivals and rare(rivals.count, rivals.count + support(main)):
            rivals = None
        return Numbers(main, kept, {form: units[form] for form in kept}, rivals)


@dataclass(frozen=True, slots=True)
class Numbers:
    """The cells of a column that count the same thing."""

    measure: Measure
    seen: dict[Form, Seen]
    units: dict[Form, Unit]
    rivals: Seen | None

    @property
    def count(self) -> int:
        return sum(seen.count for seen in (*self.seen.values(), self.rivals) if seen)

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
