"""Columns of Python values, which may be of any types at once."""

import datetime as dt
import numbers
from collections.abc import Sequence
from decimal import Decimal
from enum import Enum
from typing import Any

import numpy as np
import polars as pl

from elicit.tables.cells.numerals import LARGEST, unmistakable


def plain_value(value: Any) -> Any:
    """`value` without its numpy or pandas wrapping, or None if it stands for a missing one."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, np.floating):
        value = float(str(value))  # a float32 of 0.1 means 0.1
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if value != value else value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, Decimal) and value.is_nan():
        return None
    if hasattr(value, "to_pydatetime"):
        return value.to_pydatetime(warn=False)
    return value.to_pytimedelta() if hasattr(value, "to_pytimedelta") else value


def column_of(values: Sequence[Any]) -> pl.Series:
    """Numbers if all of `values` are, and otherwise the text that a file would hold."""
    types = {type(value) for value in values} - {type(None)}
    if types <= {int, float} and all(abs(v) < 2**63 for v in values if type(v) is int):
        return pl.Series(values, dtype=pl.Float64 if float in types else pl.Int64, strict=False)
    return pl.Series([spelling(value) for value in values], dtype=pl.String)


def spelling(value: Any) -> str | None:
    match value:
        case None:
            return None
        case Enum():
            return spelling(value.value if isinstance(value.value, str) else value.name)
        case bool():
            return str(value).lower()
        case int():
            return str(value) if abs(value) < LARGEST else "inf"
        case numbers.Real() | Decimal():
            return unmistakable(repr(float(value)).removesuffix(".0"))
        case dt.timedelta():
            return f"{unmistakable(repr(value.total_seconds()))} s"
        case _:
            # Polars refuses the lone surrogates that JSON and file names can carry.
            return str(value).encode(errors="replace").decode()
