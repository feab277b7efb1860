"""A wish about rows that are plain numbers, in which each column is one coordinate."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

import numpy as np

from elicit.errors import InvalidInput
from elicit.plain import printable
from elicit.rows.terms import RowTest, Terms, folded

ENDS = dict.fromkeys(("high", "higher", "highest", "max", "more", "1", "+1"), 1.0) | dict.fromkeys(
    ("low", "lower", "lowest", "min", "less", "-1"), -1.0
)
_SIGNS = {
    **dict.fromkeys(("<=", "≤"), np.less_equal),
    **dict.fromkeys((">=", "≥"), np.greater_equal),
    **dict.fromkeys(("!=", "<>", "≠"), np.not_equal),
    **dict.fromkeys(("==", "="), np.equal),
    "<": np.less,
    ">": np.greater,
}
_LIMIT = re.compile(f"(.+?)({'|'.join(_SIGNS)})([^<>=]+)", re.DOTALL)


def numeric_terms(
    names: Sequence[str],
    matters: Sequence[str],
    prefer: Mapping[str, Any],
    ignore: Sequence[str],
    where: Sequence[str],
) -> Terms:
    weighty = frozenset(names[_position(name, names, "matters")] for name in matters)
    ignored = frozenset(names[_position(name, names, "ignore")] for name in ignore)
    directions = np.zeros(len(names))
    for name, end in prefer.items():
        word = f"{end:g}" if isinstance(end, float) else folded(str(end))
        if word not in ENDS:
            raise InvalidInput(f'prefer: {_quoted(name)} takes "low" or "high", not {_quoted(end)}')
        directions[_position(name, names, "prefer")] = ENDS[word]
    for name, direction in zip(names, directions, strict=True):
        if name in ignored and (direction or name in weighty):
            role = "prefer" if direction else "matters"
            raise InvalidInput(f"{role}: {_quoted(name)} is also to be ignored")
    limits = tuple(_limit(text, names) for text in where)
    return Terms(weighty, ignored, directions if prefer else None, limits=limits)


def _limit(text: str, names: Sequence[str]) -> RowTest:
    parts, bound = _LIMIT.fullmatch(text), math.nan
    with suppress(ValueError):
        bound = float(parts[3]) if parts else bound
    if parts is None or math.isnan(bound):
        raise InvalidInput(
            f"where: {_quoted(text)} is not a column, a sign and a number, "
            f"as in {_quoted(f'{names[0]}<=2')}"
        )
    column, compare = _position(parts[1].strip(), names, "where"), _SIGNS[parts[2]]
    return lambda rows: compare(rows.vectors[:, column], bound)


def _position(wanted: str, names: Sequence[str], role: str) -> int:
    """A bare vector's "column 2" may be called "2"."""
    if wanted in names:
        return names.index(wanted)
    for at, name in enumerate(names):
        if folded(name) in (folded(wanted), f"column {wanted}"):
            return at
    near = get_close_matches(wanted, names, n=1)
    listed = ", ".join(map(_quoted, names[:12])) + ", …" * (len(names) > 12)
    hint = f"did you mean {_quoted(near[0])}?" if near else f"the columns are {listed}"
    raise InvalidInput(f"{role}: there is no column {_quoted(wanted)}; {hint}")


def _quoted(value: object) -> str:
    return f'"{printable(str(value), 60)}"'
