"""Words with a fixed meaning in a cell, and when two spellings are the same word."""

import re
import unicodedata
from typing import TypeVar

import polars as pl

# White space, and the invisible characters that exports and web pages leave around a cell.
PADDING = " \t\n\r\v\f\x00\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"

_SPREADSHEET_ERRORS = (
    "#n/a #div/0! #value! #ref! #name? #num! #null! #nv #spill! #calc! #getting_data"
)
MISSING_MARKS = frozenset(
    ("", "-", "--", "---", "–", "—", "−", ".", "?", "\\n", *_SPREADSHEET_ERRORS.split())
) | {"n/a", "n.a.", "n.a", "na", "<na>", "nan", "nat", "null"}
# Missing among numbers and dates, but fine categories: a car may have "none" for airbags.
VAGUE_WORDS = frozenset(("none", "nil", "missing", "unknown", "not available", "tba", "tbc", "tbd"))

TICKS = frozenset(("x", "yes", "y", "✓", "✔", "✅", "☑"))
YES = TICKS - {"x"} | {"1", "true", "t", "on", "ja", "wahr", "oui", "vrai", "si", "sí", "sim"}
NO = frozenset(("0", "no", "n", "false", "f", "off", "nein", "falsch", "non", "faux", "não")) | {
    *"✗✘❌☐"
}

IMAGE_FILE = r"(?i)[^\s/]\.(?:jpe?g|png|gif|webp|avif|svg|bmp)(?:[?#]\S*)?$"

_Text = TypeVar("_Text", pl.Series, pl.Expr)
_INVISIBLE = re.compile("[\x00\u200b\u200e\u200f\ufe0f\ufeff]")
_TYPOGRAPHY = str.maketrans("‘’‚ʼ′“”„‐‒–—−", "'''''\"\"\"-----")
_ACCENT = "[\u0300-\u036f]"
_PLAIN_LETTERS = dict(zip("øłđıς‘“”„‐—", 'oldiσ\'"""--', strict=True))
_PLAIN_LETTERS |= {"ß": "ss", "æ": "ae", "œ": "oe"}
_WHOLE = re.compile(r"(-?[0-9]+)[.,]0{1,2}")


def is_missing(text: str) -> bool:
    return text.strip(PADDING).lower() in MISSING_MARKS


def among(text: _Text, words: frozenset[str]) -> _Text:
    """Marks the cells that are null or one of `words`."""
    padding = f"[{PADDING}]*"
    choices = "|".join(map(pl.escape_regex, sorted(words)))
    return text.str.contains(f"^{padding}(?i:{choices}){padding}$").fill_null(True)


def key(text: str) -> str:
    """As `folded`, and the same whichever quotes and dashes were typed."""
    return folded(text).translate(_TYPOGRAPHY)


def folded(text: str) -> str:
    """The same for spellings that differ in letter case, spacing, Unicode form or a final stop.

    Fingerprints hold it, so it must never change.
    """
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    text = " ".join(text.casefold().split()).removesuffix(".")
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def tidy(text: pl.Series) -> pl.Series:
    """Cells with ordinary digits, minus signs and single spaces, ready for a pattern."""
    if text.str.len_bytes().sum() != text.str.len_chars().sum():
        text = text.str.normalize("NFKC").str.replace_many(["−", "–", "’"], ["-", "-", "'"])
    return text.str.strip_chars(PADDING).str.replace_all(r"\s{2,}|\n", " ")


def unaccented(text: pl.Series) -> pl.Series:
    """Cells as a search compares them: in lower case, and with plain letters and quotes."""
    text = tidy(text).str.to_lowercase().str.normalize("NFKD").str.replace_all(_ACCENT, "")
    return text.str.replace_many(_PLAIN_LETTERS).str.normalize("NFC")


def as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Datetime:
        return cells.dt.to_string("%Y-%m-%d %H:%M:%S%.f").str.strip_suffix(" 00:00:00")
    if cells.dtype == pl.Float64:
        return cells.cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String)
