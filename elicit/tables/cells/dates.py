"""The ways to write a date, and reading a column of them as days since 1970."""

import datetime as dt
import re
from dataclasses import dataclass

import polars as pl

from elicit.protocol import Vector
from elicit.tables.cells.reader import Example, Place, ambiguous, per_spelling, tally
from elicit.tables.cells.words import as_text, tidy
from elicit.tables.text import option, quoted

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero",
    "feb february februar févr février febrero",
    "mar march mär märz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTHS |= {f"{number:0{width}}": number for number in range(1, 13) for width in (1, 2)} | {"": 1}

_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[0-9]{1,2})"
_NAME = r"(?P<month>[a-zäéû]{3,10})\.?"
_YEAR = r"(?P<year>[12][0-9]{3})"
_ANY_YEAR = r"(?P<year>[12][0-9]{3}|[0-9]{2})"
_GAP = r"(?: de |[-/., ] ?)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:t|,? (?:at )?)(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2}(?:\.[0-9]+)?))? ?(?P<half>[ap]m)? ?(?:z|utc|gmt)?"
    r"(?:[-+][0-9]{2}:?(?:[0-9]{2})?)?)?"  # the zone is passed over: a day is the day as written
)
_FIXED_ORDER = (
    rf"{_YEAR}[-/.年] ?{_MONTH}[-/.月] ?{_DAY}日?",
    rf"{_DAY}{_GAP}?{_NAME}{_GAP}?{_ANY_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}",
    rf"{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME}-(?P<year>[0-9]{{2}})",
    rf"{_YEAR}[-/](?P<month>[0-9]{{2}})",
    rf"{_MONTH}/{_YEAR}",
    rf"{_YEAR}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})",
    rf"{_YEAR}(?P<month>)",
)
_DAY_FIRST = rf"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_ANY_YEAR}"
_MONTH_FIRST = rf"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_ANY_YEAR}"
_MAY_BE_DATE = r"\d\D{1,12}\d\d|\d{4}\D+\d|^\D{4,12}(?:[12][0-9]{3}|[0-9]{2})\s*$"
_VERSION = r"^(?:[0-9]\.[0-9]+|[0-9]+\.[0-9])\.[0-9]{2}$"  # 1.2.10 is hardly a date
_YEAR_MAY_LEAD = r"^\s*[0-9]{2}-[0-9]{2}-[0-9]{2}(?:\s|$)"
_ORDERS = {"dmy": "day first", "mdy": "month first"}
_SECONDS_IN_DAY = 86_400


def _dissect(text: pl.Series) -> pl.DataFrame:
    """Each cell in days: `fixed` if its order is beyond doubt, else as `dmy` and as `mdy`."""
    text = tidy(text).str.to_lowercase().str.replace(_VERSION, "")
    fixed = _days(text, _FIXED_ORDER[0])
    for pattern in _FIXED_ORDER[1:]:
        if fixed.has_nulls():
            fixed = fixed.fill_null(_days(text, pattern))
    dmy, mdy = (_days(text, pattern) for pattern in (_DAY_FIRST, _MONTH_FIRST))
    return pl.DataFrame({"fixed": fixed, "dmy": dmy, "mdy": mdy})


def _days(text: pl.Series, pattern: str) -> pl.Series:
    pattern = f"^{_WEEKDAY}{pattern}{_TIME}$"
    if not text.str.contains(pattern).any():
        return pl.repeat(None, len(text), dtype=pl.Float64, eager=True)
    parts = text.str.extract_groups(pattern).struct.unnest()

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64).fill_null(0)

    year = pl.col("year").cast(pl.Int32)
    year = pl.when(year < 69).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    month = pl.col("month").replace_strict(_MONTHS, default=None)
    day = pl.col("day") if "day" in parts.columns else pl.lit("1")
    date = pl.concat_str(year, month, day, separator="-").str.to_date("%Y-%m-%d", strict=False)
    half, hour = pl.col("half"), number("hour")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    seconds = 60 * (60 * hour + number("minute")) + number("second")
    total = date.cast(pl.Int32).cast(pl.Float64) * _SECONDS_IN_DAY + seconds
    return pl.Series(parts.select(total).to_series().to_numpy() / _SECONDS_IN_DAY, nan_to_null=True)


class DateForms:
    """How many cells of a column are dates, and what they show about the order of their parts."""

    def __init__(self) -> None:
        self.count = 0
        self.first: dict[str, Example] = {}

    @property
    def proved_orders(self) -> set[str]:
        return self.first.keys() & _ORDERS

    def add(self, cells: pl.DataFrame) -> None:
        text = cells["text"]
        maybe = text.str.contains(_MAY_BE_DATE) & (text.str.len_bytes() < 64)
        if not maybe.any():
            return
        cells = tally(cells.filter(maybe))
        cells = cells.hstack(_dissect(cells["text"]))
        cells = cells.filter(pl.coalesce("fixed", "dmy", "mdy").is_not_null())
        self.count += int(cells["count"].sum())
        dmy, mdy, spelling = pl.col("dmy"), pl.col("mdy"), pl.col("text")
        dotted = spelling.str.contains(r"^\s*[0-9]+\.")
        for sign, condition in {
            "dmy": dmy.is_not_null() & mdy.is_null(),
            "mdy": mdy.is_not_null() & dmy.is_null(),
            "dotted": (dmy != mdy) & dotted,
            "doubtful": (dmy != mdy) & ~dotted,
            "short": spelling.str.contains(_YEAR_MAY_LEAD),
        }.items():
            if sign not in self.first and len(found := cells.filter(condition)):
                self.first[sign] = Example(found["index"][0], found["text"][0])


@dataclass(frozen=True, slots=True)
class DateReader:
    """`order` is None if nothing in the table says whether day or month comes first."""

    order: str | None
    remarks: tuple[str, ...] = ()

    def read(self, cells: pl.Series) -> Vector:
        if cells.dtype == pl.Datetime:
            microseconds: Vector = cells.to_physical().cast(pl.Float64).to_numpy()
            return microseconds / 1e6 / _SECONDS_IN_DAY
        return per_spelling(as_text(cells), self._read_spellings).to_numpy()

    def _read_spellings(self, spellings: pl.Series) -> pl.Series:
        dmy, mdy = pl.col("dmy"), pl.col("mdy")
        either = pl.when((dmy == mdy).fill_null(True)).then(pl.coalesce(dmy, mdy))
        days = pl.coalesce("fixed", self.order or either, either)
        return _dissect(spellings).select(days).to_series()

    def bound(self, text: str) -> float:
        fixed, dmy, mdy = _dissect(pl.Series([text])).row(0)
        readings = {fixed, dmy, mdy} - {None}
        only_month = len(re.findall(r"[0-9]+|[^\W0-9]+", text)) <= 2
        if not readings or only_month or (len(readings) > 1 and not self.order):
            raise ValueError(f"{quoted(text)} is not a clear date; write it like 2024-01-31")
        return float(self._read_spellings(pl.Series([text]))[0])

    def show(self, value: float) -> str:
        first, last = dt.date.min.toordinal(), dt.date.max.toordinal()
        ordinal = dt.date(1970, 1, 1).toordinal() + int(value // 1)
        return dt.date.fromordinal(min(max(ordinal, first), last)).isoformat()


def date_reader(
    forms: DateForms, given: str | None, elsewhere: set[str], column: str, place: Place
) -> DateReader:
    """What settles 01/02/2024: the column, the option, then the other columns."""
    proved, first = forms.proved_orders, forms.first
    settle = f"give the order with {option('dates', 'dmy')} or {option('dates', 'mdy')}"
    if "short" in first and not given:
        problem = f"{first['short'].at(place)}, where any part may be the year"
        raise ambiguous(column, problem, f"write years in full or, if the year is last, {settle}")
    doubtful = first.get("doubtful") or first.get("dotted")
    if len(proved) == 1:
        order = next(iter(proved))
    elif given or not doubtful:
        return DateReader(given, (_ORDERS[given],) if given and first else ())
    elif not proved and "doubtful" not in first:
        order = "dmy"  # no country writes the month first with dots
    elif not proved and len(elsewhere) == 1:
        order = next(iter(elsewhere))
    else:
        raise ambiguous(column, f"{doubtful.at(place)}, where day or month may come first", settle)
    return DateReader(order, (_ORDERS[order],))
