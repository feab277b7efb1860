"""The ways to write a number: separators, signs, currencies, units and clock times."""

import re

import numpy as np
import polars as pl

from elicit.protocol import Vector
from elicit.tables.cells.units import CLOCK, CLOCK_WITH_SECONDS, CURRENCY
from elicit.tables.cells.words import tidy

LARGEST = 1e300  # beyond this lie infinity and the sentinels that stand for it

TWO_WAYS = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # 1.299 and 1,299
_GROUPED = r"[1-9][0-9]{0,2}(?:[%s '][0-9]{3})+"
_INDIAN = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_DIGITS = {
    ".": rf"^-?(?:[0-9]+|{_GROUPED % ','}|{_INDIAN})?(?:\.[0-9]+)?$",
    ",": rf"^-?(?:[0-9]+|{_GROUPED % '.'})?(?:,[0-9]+)?$",
}
_OTHER_MARK = {".": ",", ",": "."}

_UNIT = (
    r"""[\p{L}\p{Sc}%°★"'′/][^0-9()]{0,19}(?:[23]|100 ?km)?"""
    r"|(?:/ ?|out of )(?:5|10|100)(?: stars)?"
)
_HEDGE = r"(?i:[~≈<>≤≥•=]|about|approx\.?|ca\.?|up ?to|from|over|under)"
MAY_BE_NUMBER = rf"^\W*(?:{_HEDGE})?\W*(?:{CURRENCY})?\W*\d"
_RANGE = r"^(?P<low>[^-]*[0-9][^-]*?)(?P<gap> ?- ?| to )(?P<high>[^-0-9]{0,4}[0-9][^-]*)$"
_NUMBER = (
    rf"^(?:{_HEDGE} ?)?(?P<bracket>\()?(?P<sign>[-+])? ?"
    rf"(?P<currency>{CURRENCY})? ?(?P<late_sign>-)?"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?|[.,][0-9]+)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?:[.,]-+|\.)?[+=]? ?(?P<unit>{_UNIT})?\)?"
    # A remark, as in "4.5 (120 reviews)". Other words in brackets may be a unit.
    r"(?: ?\((?:[^()]*\b[0-9]|(?i:approx|est\b|negotiable))[^()]*\)\D*)?$"
)
_SIXTIETHS = r"[0-5][0-9](?:\.[0-9]+)?"
# A large and a small part: the pattern, the small parts in a large one, and the small unit.
_COMPOUNDS = (
    (rf"([0-9]{{1,3}}):({_SIXTIETHS})(?::({_SIXTIETHS}))?(?: ?([ap]m))?", 60, CLOCK),
    (r"([0-9]+) ?h(?:ours?|rs?)? ?([0-9]+)(?: ?(?:minutes?|mins?|m))?", 60, "min"),
    (r"""([0-9]+) ?(?:'|′|ft) ?([01]?[0-9](?:\.[0-9]+)?)(?: ?(?:"|''|′′|in))?""", 12, "in"),
)
COMPOUND = f"(?i:{'|'.join(pattern for pattern, _, _ in _COMPOUNDS)})"


def dissect(text: pl.Series) -> pl.DataFrame:
    """Each cell's `currency` and `unit`, and its value if "." or if "," is the decimal mark.

    A value is null where the cell cannot be read with that mark.
    """
    text = tidy(text)
    result = _single(text)
    return _overlaid(result, _middles(text)) if text.str.contains(_RANGE).any() else result


def _overlaid(under: pl.DataFrame, over: pl.DataFrame) -> pl.DataFrame:
    found = over["."].is_not_null() | over[","].is_not_null()
    return pl.DataFrame([over[name].zip_with(found, under[name]) for name in under.columns])


def _middles(text: pl.Series) -> pl.DataFrame:
    """The middle of each range, such as "2800 - 3000" or "$10 to $20"."""
    parts = text.str.extract_groups(_RANGE).struct.unnest()
    low, high = _single(parts["low"]), _single(parts["high"])
    currency = low["currency"].zip_with(low["currency"] != "", high["currency"])
    alike = ((low["unit"] == "") | (low["unit"] == high["unit"])) & ~text.str.contains(
        r"^\D*0[0-9]+-|-0[0-9]"
    )
    worded = (parts["gap"] != "-") | (high["unit"] != "") | (currency != "")
    middles = []
    for mark in ".,":
        start, end = low[mark], high[mark]
        # 12-345 is a code.
        plausible = worded | (end <= 100) | (end % 10 == 0) | (end <= 1.5 * start)
        middle = pl.when(alike & plausible & (start < end)).then((start + end) / 2)
        middles.append(middle.alias(mark))
    return high.with_columns(currency, *middles)


def _single(text: pl.Series) -> pl.DataFrame:
    parts = text.str.extract_groups(_NUMBER).struct.unnest()
    result = parts.select(
        pl.col("currency", "unit").fill_null(""), *(_value(mark).alias(mark) for mark in ".,")
    )
    if text.str.contains(f"^{COMPOUND}$").any():
        for pattern, ratio, unit in _COMPOUNDS:
            result = _overlaid(result, _compound(text.str.to_lowercase(), pattern, ratio, unit))
    return result


def _value(mark: str) -> pl.Expr:
    digits = pl.col("digits")
    bare = digits.str.replace_all(f"[{_OTHER_MARK[mark]} ']", "").str.replace(",", ".")
    # Nobody groups thousands in front of an exponent.
    scientific = digits.str.replace(",", ".") + pl.col("exponent")
    valid = pl.when(digits.str.contains(_DIGITS[mark])).then(bare)
    size = pl.coalesce(scientific, valid).cast(pl.Float64, strict=False)
    negative = pl.any_horizontal(
        pl.col("sign").eq_missing("-"), pl.col("late_sign", "bracket").is_not_null()
    )
    return pl.when(size < LARGEST).then(pl.when(negative).then(-size).otherwise(size))


def _compound(text: pl.Series, pattern: str, ratio: int, unit: str) -> pl.DataFrame:
    parts = text.str.extract_groups(f"^{pattern}()()$").struct.unnest()  # padded to four groups
    large, small, seconds = (pl.nth(at).cast(pl.Float64, strict=False) for at in range(3))
    half = pl.nth(3).replace("", None)
    large = pl.when(half.is_null()).then(large).otherwise(large % 12 + 12 * (half == "pm"))
    value = large * ratio + small + seconds.fill_null(0) / 60
    units = pl.when(seconds.is_null()).then(pl.lit(unit)).otherwise(pl.lit(CLOCK_WITH_SECONDS))
    return parts.select(
        pl.lit("").alias("currency"), units.alias("unit"), value.alias("."), value.alias(",")
    )


def plain_numbers(cells: pl.Series) -> Vector:
    """The cells that a program would read as finite numbers, and NaN for the rest."""
    values = cells.cast(pl.Float64, strict=False).to_numpy()
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def bare_number(text: str, mark: str) -> int | float | None:
    """The value of one cell that holds a number and nothing else."""
    if re.fullmatch(r"[-+]?[0-9]{1,30}", text):
        return int(text)
    if re.fullmatch(r"[-+]?[0-9]+(?:[.,][0-9]+)?[eE][-+]?[0-9]{1,2}", text):
        return float(text.replace(",", "."))
    text = re.sub(r"\s", " ", text)
    for each in (mark, _OTHER_MARK[mark]):
        if 0 < len(text.lstrip("-")) <= 40 and re.match(_DIGITS[each], text):
            digits = re.sub(f"[{_OTHER_MARK[each]} ']", "", text)
            return float(digits.replace(",", ".")) if each in text else int(digits)
    return None


def shapes(text: pl.Series) -> pl.Series:
    """Equal for cells that are written alike. Zero, and three digits after a mark, are special."""
    grouped = text.str.replace_all(r"([.,])[0-9]{3}\b", "${1}1k")
    return grouped.str.replace_all("[0-9]*[1-9][0-9]*", "1")


def unmistakable(number: str) -> str:
    """A stored number as text that nobody could take for thousands."""
    return number + "e0" if re.match(TWO_WAYS, number) else number
