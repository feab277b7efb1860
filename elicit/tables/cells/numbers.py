"""Reading a column of numbers, once its decimal mark and its unit are settled."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from elicit.protocol import Vector
from elicit.tables.cells.number_forms import Form, Numbers, Seen, rare, together
from elicit.tables.cells.numerals import dissect, plain_numbers
from elicit.tables.cells.phrases import Amount, amounts
from elicit.tables.cells.reader import Ambiguous, Place, ambiguous, per_spelling
from elicit.tables.cells.units import (
    CLOCK,
    CLOCK_WITH_SECONDS,
    INDIAN_MULTIPLIERS,
    Measure,
    Unit,
    parse_unit,
)
from elicit.tables.text import kind_option, option, plain_text, quoted

_MINUTES_IN_DAY = 24 * 60


@dataclass(frozen=True, slots=True)
class NumberReader:
    """`factors` bring each currency and suffix, as written, to `unit`.

    A cell that is no number may still match the pattern `zero`, or hold an amount of the unit.
    """

    mark: str
    unit: Unit
    factors: Mapping[tuple[str, str], float]
    low: float
    high: float
    remarks: tuple[str, ...]
    zero: str = "^zero$"
    worded: bool = False  # most cells are phrases

    def read(self, cells: pl.Series) -> Vector:
        values = plain_numbers(cells)
        if cells.dtype != pl.String:
            return values
        written = cells.is_not_null().to_numpy()
        if self.mark == "." and self.factors.get(("", ""), 1) == 1:
            written = written & np.isnan(values)
        if written.any():
            values[written] = per_spelling(cells.filter(written), self._read_spellings).to_numpy()
        return values

    def _read_spellings(self, spellings: pl.Series) -> pl.Series:
        values = self._numbers(spellings)
        values[spellings.str.contains(self.zero).to_numpy()] = 0
        currency, quantity, _ = self.unit.measure
        if (self.worded or (quantity and not currency)) and (unread := np.isnan(values)).any():
            measure = self.unit.measure if currency else Measure(quantity=quantity)
            found = amounts(spellings.filter(unread), self.mark, minutes=quantity == "time")
            sizes = (each[measure].value if measure in each else math.nan for each in found)
            values[unread] = [float(f"{size / self.unit.size:.13g}") for size in sizes]
        return pl.Series(values)

    def _numbers(self, spellings: pl.Series) -> Vector:
        parts = dissect(spellings)
        written = parts.select("currency", "unit").unique().rows()
        factors = {"|".join(each): self._factor(*each) for each in written}
        factor = pl.concat_str("currency", "unit", separator="|").replace_strict(
            factors, default=None, return_dtype=pl.Float64
        )
        value = pl.coalesce(self.mark, ".", ",")
        # Rounded, so that 1.1 kg and 1100 g are the same number.
        converted = pl.when(factor == 1).then(value).otherwise((value * factor).round_sig_figs(13))
        return parts.select(converted).to_series().to_numpy(writable=True)

    def _factor(self, currency: str, suffix: str) -> float:
        if (currency, suffix) in self.factors:
            return float(self.factors[currency, suffix])
        unit = parse_unit(currency, suffix)
        return _rate(unit, self.unit.size) if self.unit.measure.covers(unit.measure) else math.nan

    def taken_from_words(self, cells: pl.Series) -> "NumberReader":
        """With a remark on the wordiest of `cells` whose value is not simply written there."""
        words = cells.filter(np.isnan(self._numbers(cells)) & ~np.isnan(self.read(cells)))
        if words.is_empty():
            return self
        example = max(words, key=lambda cell: (len(cell) <= 50, "+" in cell, len(cell)))
        remark = f"{quoted(example)} counts as {self.show(self.read(pl.Series([example]))[0])}"
        return replace(self, remarks=(*self.remarks, remark))

    def bound(self, text: str) -> float:
        parts = dissect(cell := pl.Series([text]))
        values = [value for mark in (self.mark, ".", ",") if (value := parts[mark][0]) is not None]
        if not values and not math.isnan(worded := self.read(cell)[0]):
            return float(worded)
        if not values:
            raise ValueError(f"{quoted(text)} is not a number")
        written = parts["currency"][0], parts["unit"][0]
        factors = {self._bound_factor(*written)}
        if not written[1]:  # where prices are quoted in lakh, so are limits
            factors |= set(self.factors.values()) & set(INDIAN_MULTIPLIERS.values())
        # Whoever types 2,400 need not write numbers as the file does, but means one like its own.
        choices = (float(f"{value * each:.15g}") for each in sorted(factors) for value in values)
        return min(choices, key=self._remoteness)

    def _remoteness(self, value: float) -> float:
        """How many times larger or smaller than the column's nearest value."""
        nearest = min(max(value, self.low), self.high)
        return abs(math.log(abs(value)) - math.log(abs(nearest))) if value and nearest else math.inf

    def _bound_factor(self, currency: str, suffix: str) -> float:
        if not (currency or suffix):
            return 1
        if not math.isnan(factor := self._factor(currency, suffix)):
            return factor
        unit, own = parse_unit(currency, suffix), self.unit
        if not any(own.measure) and unit.measure == Measure(quantity="percent"):
            return 0.01 if self.high <= 1 else 1
        if not any(own.measure) and not unit.measure.quantity:
            return unit.multiplier
        has = f"is in {quoted(own.name)}" if own.name else "has no unit"
        raise ValueError(f"the column {has}, so {quoted(unit.name)} cannot be converted")

    def show(self, value: float) -> str:
        if self.unit.name in (CLOCK, CLOCK_WITH_SECONDS):
            return "{}:{:02}".format(*divmod(round(value), 60))
        digits = f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
        return plain_text(f"{digits} {self.unit.name}".strip())


def _rate(unit: Unit, size: float) -> float:
    return unit.multiplier * (unit.size / size if unit.measure.quantity else 1)


def phrase_reader(found: Sequence[Amount], mark: str) -> NumberReader:
    """Among phrases, a bare number could be in any unit, and 4K is not 4,000 pixels."""
    unit = replace(Counter(each.unit for each in found).most_common(1)[0][0], multiplier=1)
    unread = {("", ""): math.nan, ("", "K"): math.nan} if unit.measure.quantity else {}
    values = [each.value / unit.size for each in found]
    return NumberReader(mark, unit, unread, min(values), max(values), (), worded=True)


def decimal_mark(
    numbers: Numbers, given: str | None, elsewhere: set[str], separator: str | None
) -> str | None:
    """What settles 1.299 and 1,299: the column, the option, the other columns, then custom."""
    proved, doubtful = numbers.proved_marks, numbers.with_mark("?.", "?,")
    if len(proved) == 1:
        return next(iter(proved))
    if given or not doubtful:
        return given or "."
    if (dotted := numbers.with_mark(".")) and (other := numbers.with_mark(",")):
        lead = dotted.count / other.count
        return "." if lead >= 4 else "," if lead <= 1 / 4 else None
    points, commas, whole = (numbers.with_mark(mark) for mark in ("?.", "?,", ""))
    if points and commas:
        return None
    # Beside 899, a 1.299 looks like thousands; beside 2, a 1,299 looks like decimals.
    grouped = whole is not None and whole.high >= 100 and whole.high > 10 * doubtful.low
    fractional = whole is not None and 0 < whole.high < 100 and whole.high <= 3 * doubtful.high
    currency = numbers.measure.currency
    if commas and currency in ("$", "£", "¥", "₹"):
        return "."
    if elsewhere == {","} or (points and currency and grouped):  # no price has three decimals
        return ","
    if separator == ";" and elsewhere != {"."}:
        return None
    if points:
        suspect = (grouped and whole is not None and whole.high < 1000) or currency == "€"
        return None if suspect and (grouped or not elsewhere) else "."
    if elsewhere == {"."} or grouped:
        return "."
    return "." if separator == "," and not fractional else None


def number_reader(numbers: Numbers, mark: str, column: str, place: Place) -> NumberReader:
    def mixed(one: Seen, other: Seen) -> Ambiguous:
        both = f"both {one.first.at(place)} and {other.first.at(place)}"
        instead = f"{kind_option(column, 'category')} or {option('ignore', column)}"
        problem = f"{both}, which cannot be brought to one unit"
        return ambiguous(column, problem, f"write one unit throughout, or use {instead}")

    seen, units = numbers.read_with(mark), numbers.units
    named = [form for form in seen if units[form].measure == numbers.measure]
    if numbers.rivals:
        raise mixed(seen[named[0]], numbers.rivals)

    sizes = Counter[float]()
    for form in named:
        sizes[units[form].size] += seen[form].count
    size = max(sorted(sizes), key=sizes.__getitem__, default=1.0)
    name = next((units[form].name for form in named if units[form].size == size), "")
    factors = {form[:2]: _rate(unit, size) for form, unit in units.items()}
    remarks = ["decimal comma"] if mark == "," and numbers.with_mark(",", "?,", "?.") else []
    remarks += dict.fromkeys(
        plain_text(f"1 {units[form].name} = {units[form].size / size:.6g} {name}")
        for form in named
        if units[form].size != size
    )

    bare = together(each for form, each in seen.items() if not units[form].measure.quantity)
    marked = together(seen[form] for form in named)
    if numbers.measure.quantity and bare and marked and (bare.low or bare.high):
        if numbers.measure.quantity == "percent":
            if bare.low >= -1 and bare.high <= 1 < marked.high:
                factors["", ""] = 100.0
                remarks.append("plain numbers are fractions, so 0.15 is 15%")
        elif len(sizes) > 1 or _far_apart(bare, marked):
            if numbers.measure.known and not rare(bare.count, numbers.count):
                raise mixed(marked, bare)
            factors["", ""] = math.nan
    if all(e.first.text[0] == "(" and -2100 < e.low <= e.high < -1800 for e in seen.values()):
        factors["", ""] = -1.0  # years, as in (2019), and not debts
    if _minutes_among_hours(seen):
        factors["", CLOCK] = 1 / 60
        remarks.append("times with one colon are minutes and seconds")

    ends = [end * factors[form[:2]] for form, each in seen.items() for end in (each.low, each.high)]
    unit = Unit(numbers.measure, size, name=name)
    return NumberReader(mark, unit, factors, np.nanmin(ends), np.nanmax(ends), tuple(remarks))


def _far_apart(bare: Seen, marked: Seen) -> bool:
    """Whether the cells without a unit seem to be in another one, as 512 beside "1 TB"."""
    gap = max(bare.low / (marked.high or math.inf), marked.low / (bare.high or math.inf))
    return gap > 20


def _minutes_among_hours(seen: Mapping[Form, Seen]) -> bool:
    """Whether 59:10 stands beside 1:02:03, as in the times of a race."""
    short = together(each for form, each in seen.items() if form.suffix == CLOCK)
    long = together(each for form, each in seen.items() if form.suffix == CLOCK_WITH_SECONDS)
    return bool(short and long and short.high > _MINUTES_IN_DAY > long.high)
