"""An application's own objects as mappings from column names to cells."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from elicit.errors import InvalidInput
from elicit.tables.names import distinct_names
from elicit.tables.text import quoted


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
