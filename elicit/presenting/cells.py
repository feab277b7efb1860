"""One cell as a person would write it: a list as words, and a long number rounded."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from elicit.tables import plain_text
from elicit.tables.cells.lists import split_items

DIGITS = 4  # enough to tell a column's values apart, and few enough to compare at a glance
CENTS = 2  # decimals that are always kept

_LONG_NUMBER = re.compile(r"(?<![0-9.,])([0-9]+)([.,])([0-9]{5,})(?![0-9.,])")
# A list as a program prints it. The film "[REC]" is none.
_PRINTED_LIST = re.compile(r"""\[\]|[\[{]\{?["'].*[\]}]""", re.DOTALL)


def cell_text(cell: Any, kind: str, spread: float = math.inf) -> str:
    """`spread` is how far the column's numbers lie apart. Close ones keep more decimals."""
    if isinstance(cell, Mapping):
        return ", ".join(f"{plain_text(name)}: {cell_text(cell[name], '')}" for name in cell)
    if (entries := entries_of(cell, kind)) is not None:
        return ", ".join(entries) or "none"
    if kind == "number" or isinstance(cell, float | Decimal):
        return _LONG_NUMBER.sub(lambda number: _rounded(number, spread), plain_text(cell))
    return plain_text(cell)


def entries_of(cell: Any, kind: str) -> list[str] | None:
    """What a cell lists, or `None` if it is no list."""
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    if isinstance(cell, list | tuple | set | frozenset):
        entries = [cell_text(entry, "") for entry in cell]
        return entries if isinstance(cell, list | tuple) else sorted(entries)
    if not isinstance(cell, str) or not (kind == "list" or _PRINTED_LIST.fullmatch(cell)):
        return None
    entries = split_items(cell, next((mark for mark in "|;\n" if mark in cell), ","))
    has_lost_words = not entries and any(map(str.isalnum, cell))
    return None if has_lost_words else list(map(plain_text, entries))


def _rounded(number: re.Match[str], spread: float) -> str:
    whole, mark, fraction = number.groups()
    value = float(f"{whole}.{fraction}")
    if not 0 < value < math.inf:
        return whole
    decimals = max(DIGITS - 1 - math.floor(math.log10(min(value, spread))), CENTS)
    return f"{value:.{min(decimals, len(fraction))}f}".rstrip("0").rstrip(".").replace(".", mark)
