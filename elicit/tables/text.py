"""Cells and names as text that is safe to print."""

import datetime as dt
import math
import re
import shlex
from collections.abc import Iterable

import numpy as np

MISSING = "missing"

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# Controls, bidirectional overrides and lone surrogates. Joiners stay: scripts and emoji need them.
_CONTROLS = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
)


def plain_text(value: object) -> str:
    """A cell as one line of text in which no character can steer a terminal."""
    line = _BREAKS.sub(" ", _spelling(value))
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), line)


def _spelling(value: object) -> str:
    match value:
        case None:
            return MISSING
        case bool() | np.bool_():
            return "yes" if value else "no"
        case float():
            return MISSING if math.isnan(value) else f"{value:.15g}"
        case dt.datetime() if value.tzinfo is None and value.time() == dt.time():
            return value.date().isoformat()
        case _:
            return str(value)


def quoted(value: object, limit: int = 60) -> str:
    """A user's text, shortened and in quotes, for a message."""
    text = plain_text(value[: limit + 1] if isinstance(value, str) else value)
    return f'"{text}"' if len(text) <= limit else f'"{text[: limit - 1]}…"'


def listed(values: Iterable[object], limit: int = 6) -> str:
    """The first few of `values`, quoted, and the number of the rest."""
    values = list(values)
    shown = ", ".join(quoted(value, 30) for value in values[:limit])
    return shown if len(values) <= limit else f"{shown} and {len(values) - limit:,} more"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    plural = plural or re.sub("(?<=[^aeiou])y$", "ie", noun) + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def option(name: str, value: str) -> str:
    """An option as it is written in Python and on the command line."""
    shown = plain_text(value)
    return f'{name}="{shown}" / --{name} {shlex.quote(shown)}'


def kind_option(column: str, kind: str) -> str:
    """The option that overrules a column's kind, in both spellings."""
    shown = plain_text(column)
    return f'kinds={{"{shown}": "{kind}"}} / --kind {shlex.quote(f"{shown}={kind}")}'


def cause(error: BaseException) -> str:
    """The first line of another library's error, which may quote the file."""
    return plain_text(str(error).strip().partition("\n")[0][:200])
