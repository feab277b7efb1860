"""Any cell as a JSON value, as short text, or in an HTML table."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from numbers import Integral, Number
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """`value` as `json.dumps` takes it. NaN and infinity become `None`, and other objects text."""
    match value:
        case Enum():
            return plain(value.value if isinstance(value.value, str) else value.name)
        case None | bool() | str():
            return value
        case np.datetime64() | np.timedelta64():
            return None if np.isnat(value) else str(value)
        case np.bool_() | np.ndarray():
            return plain(value.tolist())
        case Integral():
            return int(value)
        case Number() if not isinstance(value, complex):
            number = float(value)  # type: ignore[arg-type]  # a Decimal is a Number, but no Real
            return number if math.isfinite(number) else None
        case dt.date() | dt.time():
            return value.isoformat()
        case Mapping():
            return {str(key): plain(entry) for key, entry in value.items()}
        case list() | tuple() | set() | frozenset() if not hasattr(value, "sketch"):  # no embedding
            return [plain(entry) for entry in value]
        case _:
            return str(value)


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def printable(text: str, limit: int) -> str:
    """Short, and without any character that could steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in shortened(text, limit))


def html_table(caption: str, headings: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    """`rows` side by side. Everything is escaped, as any of it may come from a stranger."""
    from html import escape

    def line(tag: str, name: str, cells: Iterable[Any]) -> str:
        texts = ("" if cell is None else escape(shortened(str(cell), 200)) for cell in cells)
        inside = "".join(f"<{tag}>{text}</{tag}>" for text in texts)
        return f"<tr><th>{escape(shortened(name, 200))}</th>{inside}</tr>"

    names = dict.fromkeys(name for row in rows for name in row)
    body = "".join(line("td", str(name), (row.get(name) for row in rows)) for name in names)
    return f"<table><caption>{escape(caption)}</caption>{line('th', '', headings)}{body}</table>"
