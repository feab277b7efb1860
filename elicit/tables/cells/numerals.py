"""The ways to write a number: separators, signs, currencies, units and clock times."""

import re

import polars as pl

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
    r"""[\p{L}\p{Sc}%°"'′/][^0-9()]{0,19}(?:[23]|100 ?km)?"""
    r"|(?:/ ?|out of )(?:5|10|100)(?: stars)?"
)
_NUMBER = (
    r"^(?i:(?:~|≈|about|approx\.?|ca\.?) ?)?(?P<bracket>\()?(?P<sign>[-+])? ?"
    rf"(?P<currency>{CURRENCY})? ?(?P<late_sign>-)?"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?|[.,][0-9]+)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?:[.,]-+|\.)?\+? ?(?P<unit>{_UNIT})?\)?$"
)
_SIXTIETHS = r"[0-5][0-9](?:\.[0-9]+)?"
# A large and a small part: the pattern, the small parts in a large one, and the small unit.
_COMPOUNDS = (
    (rf"^(?P<large>[0-9]{{1,3}}):(?P<small>{_SIXTIETHS})", 60, CLOCK),
    (r"^(?P<large>[0-9]+) ?h(?:ours?|rs?)? ?(?P<small>[0-9]+) ?(?:m|mins?|minutes?)?", 60, "min"),
    (r"""^(?P<large>[0-9]+) ?(?:'|′|ft) ?(?P<small>[0-9]+) ?(?:"|''|′′|in)?""", 12, "in"),
)
_CLOCK_END = rf"(?::(?P<seconds>{_SIXTIETHS}))? ?(?P<half>[ap]m)?$"
_ANY_COMPOUND = r"^[0-9]+ ?(?i::|h|'|′|ft)\D{0,5}[0-9]"

_SCHEMA = pl.Schema(
    {"currency": pl.String(), "unit": pl.String(), ".": pl.Float64(), ",": pl.Float64()}
)


def dissect(text: pl.Series) -> pl.DataFrame:
    """Each cell's `currency` and `unit`, and its value if "." or if "," is the decimal mark.

    A value is null where the cell cannot be read with that mark.
    """
    text = tidy(text)
    parts = text.str.extract_groups(_NUMBER).struct.unnest()
    result = parts.select(
        pl.col("currency", "unit").fill_null(""), *(_value(mark).alias(mark) for mark in ".,")
    )
    if text.str.contains(_ANY_COMPOUND).any():
        for pattern, ratio, unit in _COMPOUNDS:
            compound = _compound(text.str.to_lowercase(), pattern, ratio, unit)
            found = compound["."].is_not_null()
            result = pl.DataFrame(
                [compound[name].zip_with(found, result[name]) for name in _SCHEMA]
            )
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
    parts = text.str.extract_groups(pattern + _CLOCK_END).struct.unnest()
    large, small, seconds = (pl.col(n).cast(pl.Float64) for n in ("large", "small", "seconds"))
    half = pl.col("half")
    large = pl.when(half.is_null()).then(large).otherwise(large % 12 + 12 * (half == "pm"))
    value = large * ratio + small + seconds.fill_null(0) / 60
    units = pl.when(seconds.is_null()).then(pl.lit(unit)).otherwise(pl.lit(CLOCK_WITH_SECONDS))
    return parts.select(
        pl.lit("").alias("currency"), units.alias("unit"), value.alias("."), value.alias(",")
    )


def plain_numbers(cells: pl.Series) -> pl.Series:
    """The cells that a program would read as finite numbers, and null for the rest."""
    values = cells.cast(pl.Float64, strict=False).alias("value").to_frame()
    return values.select(pl.when(pl.col("value").abs() < LARGEST).then("value")).to_series()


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


def unmistakable(number: str) -> str:
    """A stored number as text that nobody could take for thousands."""
    return number + "e0" if re.match(TWO_WAYS, number) else number
