"""A table of rows to choose from."""

import hashlib
import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Item, Vector
from elicit.source import Block, RowSource
from elicit.tables.text import quoted

_OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: str
    detail: str


@dataclass(frozen=True, slots=True)
class Weight:
    name: str
    share: float
    liking: str


def _names(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


class Table(RowSource):
    def __init__(
        self,
        source: Any,
        *,
        columns: str | Sequence[str] | None = None,
        ignore: str | Sequence[str] = (),
        label: str | Sequence[str] | None = None,
        prefer: Mapping[str, str] | None = None,
        order: Mapping[str, Sequence[Any]] | None = None,
        peaked: str | Sequence[str] = (),
        where: str | Sequence[str] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        dates: str | None = None,
        sheet: str | None = None,
        kinds: Mapping[str, str] | None = None,
    ) -> None:
        try:
            frame = (
                pl.read_csv(source, infer_schema_length=None)
                if isinstance(source, str | PathLike)
                else pl.DataFrame(source)
            )  # type: ignore[arg-type]
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InvalidInput(f"cannot read the table: {quoted(error)}") from error
        prefer, order = prefer or {}, order or {}
        for name in (*_names(columns), *_names(ignore), *_names(label), *prefer, *order):
            if name not in frame.columns:
                raise InvalidInput(f"there is no column {quoted(name)}")
        passing = np.ones(len(frame), dtype=bool)
        for condition in _names(where):
            name, sign, bound = re.split("(<=|>=|!=|<|>|=)", condition)
            cells = frame[name.strip()]
            passing &= (
                _OPERATORS[sign](cells, float(bound) if cells.dtype.is_numeric() else bound.strip())
                .fill_null(False)
                .to_numpy()
            )
        self._frame, self.indices = frame, np.flatnonzero(passing)
        self.notes: tuple[str, ...] = ()
        parts, described = [], []
        self._owners: list[str] = []
        for cells in frame.filter(passing):
            name, levels = (
                cells.name,
                list(order.get(cells.name) or cells.drop_nulls().unique().sort()),
            )
            if (
                name in _names(ignore)
                or (columns and name not in _names(columns))
                or len(levels) < 2
            ):
                kind = "ignored"
            elif name in _names(label) or (not cells.dtype.is_numeric() and len(levels) > 30):
                kind = "label"
            elif cells.dtype.is_numeric() or name in order or len(levels) == 2:
                kind = (
                    "number" if cells.dtype.is_numeric() else "ordered" if name in order else "flag"
                )
                if kind != "number":
                    cells = cells.replace_strict(levels, list(range(len(levels))))
                values = cells.cast(pl.Float64).fill_null(strategy="mean").to_numpy()
                parts.append(values / values.std())
                self._owners.append(name)
            else:
                kind = "category"
                parts += [(cells == level).fill_null(False).to_numpy() * 1.0 for level in levels]
                self._owners += [name] * len(levels)
            described.append(Column(name, kind, f"{len(levels)} different values"))
        self.columns = tuple(described)
        self.vectors = np.column_stack([part - part.mean() for part in parts])
        self.vectors.flags.writeable = False
        signs = {"low": -1.0, "high": 1.0, "": 0.0}
        self._directions = np.array([signs[prefer.get(name, "")] for name in self._owners])

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def width(self) -> int:
        return len(self._owners)

    @property
    def directions(self) -> Vector | None:
        return self._directions if self._directions.any() else None

    def item(self, index: int) -> Item:
        place = np.searchsorted(self.indices, index)
        if place == len(self) or self.indices[place] != index:
            raise InvalidInput(f"row {index} takes no part")
        return Item(index, self.vectors[place], self._frame.row(int(index), named=True))

    def blocks(self) -> Iterator[Block]:
        yield self.resident()

    def resident(self) -> Block:
        return Block(self.indices, self.vectors)

    def summary(self) -> str:
        scored = len(set(self._owners))
        return f"{len(self):,} rows; {scored} of {len(self.columns)} columns scored"

    def explain(self, weights: Vector) -> list[Weight]:
        total = float(np.abs(weights).sum()) or 1.0
        named = [
            Weight(name, abs(w) / total, "higher" if w > 0 else "lower")
            for name, w in zip(self._owners, weights.tolist(), strict=True)
        ]
        return sorted(named, key=lambda weight: -weight.share)

    def fingerprint(self) -> str:
        return hashlib.sha256(self._frame.write_csv().encode()).hexdigest()
