"""An application's own objects as rows, and their values, of any types at once, as columns."""

import dataclasses
import datetime as dt
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import Enum
from typing import Any

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables.cells.embeddings import Embedding
from elicit.tables.cells.numerals import LARGEST, unmistakable
from elicit.tables.names import distinct_names
from elicit.tables.text import quoted

MOST_FIELDS = 100  # an object with more keys is a lookup table, and stays one cell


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
        case Embedding():
            return value.sketch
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
        case set() | frozenset() if not all(isinstance(each, int) for each in value):
            # Their order differs from process to process, and a fingerprint must not.
            return f"{{{', '.join(sorted(repr(spelling(each)) for each in value))}}}"
        case _:
            # Polars refuses the lone surrogates that JSON and file names can carry.
            return str(value).encode(errors="replace").decode()


def as_mapping(row: Any) -> Mapping[Any, Any] | None:
    """The fields of a mapping, dataclass, named tuple, pydantic model or database row, or None."""
    if isinstance(row, Mapping):
        return row
    kind = type(row)
    if dataclasses.is_dataclass(kind):
        return {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    if hasattr(kind, "model_fields"):
        declared = [name for name, field in kind.model_fields.items() if not field.exclude]
        names = [*declared, *kind.model_computed_fields, *(row.model_extra or ())]
        return {name: getattr(row, name) for name in names}
    if hasattr(kind, "_fields"):
        return _named(row._fields, row)
    return _named(row.keys(), row) if kind.__name__ == "Row" and hasattr(kind, "keys") else None


def fields_of(name: str, cells: Any, depth: int = 4) -> dict[str, Any]:
    """The columns within a column of objects, such as "price.amount". A list stays one cell."""
    inner: dict[Any, Any] = {}
    if isinstance(cells, pl.Series):
        inner = cells.struct.unnest().to_dict() if cells.dtype == pl.Struct else {}
    elif all(cell is None or as_mapping(cell) is not None for cell in cells):
        objects = [as_mapping(cell) or {} for cell in cells]
        if len(keys := dict.fromkeys(key for each in objects for key in each)) <= MOST_FIELDS:
            inner = {key: tuple(plain_value(each.get(key)) for each in objects) for key in keys}
    found: dict[str, Any] = {}
    for key, values in inner.items() if depth else ():
        found |= fields_of(f"{name}.{key}", values, depth - 1) or {f"{name}.{key}": values}
    return found if len(found) <= MOST_FIELDS else {}


def as_mappings(source: Iterable[Any]) -> Iterator[Mapping[Any, Any]]:
    """Each row of an iterable or of a DB-API cursor, read no sooner than it is needed."""
    cursor: Any = source if hasattr(source, "fetchone") else None
    rows = source if isinstance(source, Iterable) else iter(cursor.fetchone, None)
    for index, row in enumerate(rows):
        mapping = as_mapping(row)
        # Some drivers describe their columns only after the first fetch.
        if mapping is None and (description := getattr(cursor, "description", None)):
            mapping = _named([column[0] for column in description], row)
        if mapping is None:
            raise InvalidInput(
                f"row index {index} is {quoted(row)}, not a mapping of column names to values, "
                "a dataclass, a named tuple, a pydantic model or a database row"
            )
        yield mapping


def _named(names: Iterable[str], cells: Iterable[Any]) -> dict[str, Any]:
    """A join may give two columns one name."""
    names = list(names)
    names = names if len(set(names)) == len(names) else distinct_names(names)[0]
    return dict(zip(names, cells, strict=True))
