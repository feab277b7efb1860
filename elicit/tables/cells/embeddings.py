"""Cells that hold a long vector, such as a picture's embedding.

Each is turned at once into a *sketch*: a short text that keeps its direction, roughly, and depends
on no other row. All later stages see only the sketch, so a save needs nothing else to place a row
in any table. Saves and fingerprints hold sketches, so the way they are made must never change.
"""

import re
from array import array
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import shake_128
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from elicit.protocol import Matrix, Vector
from elicit.tables.cells.words import is_missing

SHORTEST = 16
# With so many, the components of real pictures explain nine tenths as much of people's ratings.
SKETCH_BYTES = 192
SKETCH = rf"^[0-9]+ numbers:[A-Za-z0-9+/]{{{SKETCH_BYTES // 3 * 4}}}$"
JUDGED_CELLS = 200
_AT_ONCE = 1024  # rows


class Embedding(Sequence[float]):
    """A vector in a record. It prints no numbers, and fetches them only when they are asked for."""

    def __init__(self, sketch: str, column: Any = ((),), index: int = 0) -> None:
        self.sketch, self._place = sketch, (column, index)

    def given(self) -> Any:
        """The caller's own value. A row that is known only from a save has no numbers."""
        cell = self._place[0][self._place[1]]
        cell = cell.to_list() if isinstance(cell, pl.Series) else cell
        self._place = [cell], 0
        return cell

    def __len__(self) -> int:
        return len(self.given())

    def __getitem__(self, at: Any) -> Any:
        return self.given()[at]

    def __eq__(self, other: Any) -> bool:
        if isinstance(other, Embedding):
            return self.sketch == other.sketch
        return isinstance(other, list | tuple | np.ndarray) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(self.sketch)

    def __reduce__(self) -> tuple[Any, ...]:
        return Embedding, (self.sketch, [self.given()])

    def __repr__(self) -> str:
        return f"<{self.sketch.partition(':')[0]}>"


class ListedEmbedding(Embedding, list[float]):  # type: ignore[misc]  # it keeps its hash
    """A vector that is in memory is also a true list, as `json.dumps` takes nothing else."""

    def __init__(self, sketch: str, column: Any, index: int = 0) -> None:
        super().__init__(sketch, column, index)
        given = self.given()
        numbers = _numbers(list(given) if isinstance(given, Embedding) else given)
        list.extend(self, [] if numbers is None else numbers.tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return ListedEmbedding, (self.sketch, [self.given()])


def holds_vectors(cells: Sequence[Any] | pl.Series) -> bool:
    """Whether at least half of the first cells are equally long lists of enough numbers."""
    if isinstance(cells, pl.Series):
        cells = cells.drop_nulls().head(JUDGED_CELLS) if _may_hold_lists(cells) else ()
    first = islice((c for c in cells if c is not None), JUDGED_CELLS)
    heads = [each.partition(":")[0] for each in map(sketch, first) if each]
    lengths = Counter(head.split()[0] for head in heads if head[0].isdigit())
    return any(int(n) >= SHORTEST and 2 * count >= len(heads) for n, count in lengths.items())


def _may_hold_lists(cells: pl.Series) -> bool:
    return cells.dtype in (pl.List, pl.Array, pl.Object)


def sketches(cells: Sequence[Any] | pl.Series) -> pl.Series:
    parts = (_some(cells[at : at + _AT_ONCE]) for at in range(0, len(cells), _AT_ONCE))
    return pl.concat([pl.Series(part, dtype=pl.String) for part in parts], rechunk=True)


def _some(cells: Sequence[Any] | pl.Series) -> list[str | None]:
    with suppress(pl.exceptions.PolarsError, TypeError):  # rows that are alike are read together
        if isinstance(cells, pl.Series) and not cells.has_nulls():
            cells = cells if cells.dtype == pl.Array else cells.list.to_array(len(cells[0]))
            if (rows := cells.to_numpy()).ndim == 2 and rows.size and rows.dtype.kind in "iuf":
                return list(_sketched(rows.astype(float)))
    return list(map(sketch, cells))


def sketch(cell: Any) -> str | None:
    """None for an empty cell. Of a cell that is no good, only the words before the colon."""
    if isinstance(cell, Embedding):
        return cell.sketch
    if cell is None or (isinstance(cell, str) and is_missing(cell)):
        return None
    if (numbers := _numbers(cell)) is None:
        return "something other than a list of numbers:"
    return next(_sketched(numbers[None])) if len(numbers) else None


def saved_sketch(cell: Any) -> str | None:
    """A save holds a sketch, or the vector spelt out if its column was not read as an embedding."""
    if isinstance(cell, str) and re.fullmatch(SKETCH, cell):
        return cell
    if isinstance(cell, str) and cell.startswith(("[", "(")):
        with suppress(ValueError):
            cell = list(map(float, cell[1:-1].replace(",", " ").split()))
    return sketch(cell)


def _numbers(cell: Any) -> Vector | None:
    if isinstance(cell, list | tuple | array) or hasattr(cell, "__array__"):
        with suppress(ValueError, TypeError, OverflowError):
            if (found := np.asarray(cell)).ndim == 1 and found.dtype.kind in "iufOU":
                return found.astype(float)
    return None


def _sketched(rows: Matrix) -> Iterator[str | None]:
    """Coordinates are added up in turns, with fixed random signs, which roughly keeps angles."""
    width, finite = rows.shape[1], np.asarray(np.isfinite(rows).all(axis=1))
    signs = np.frombuffer(shake_128(b"elicit").digest(width), np.uint8) % 2 * 2.0 - 1
    signed, sums = (
        _within_one(np.where(finite[:, None], rows, 0)) * signs,
        np.zeros((len(rows), SKETCH_BYTES)),
    )
    for start in range(0, width, SKETCH_BYTES):
        sums[:, : width - start] += signed[:, start : start + SKETCH_BYTES]
    for row, good in zip(np.rint(127 * _within_one(sums)).astype(np.int8), finite, strict=True):
        if not good:
            yield f"{width} numbers with NaN or infinity among them:"
        else:  # zeros have no direction, and are what programs write for a missing vector
            yield f"{width} numbers:{b64encode(row.tobytes()).decode()}" if row.any() else None


def _within_one(rows: Matrix) -> Matrix:
    largest = np.abs(rows).max(axis=1, keepdims=True)
    return np.asarray(rows / np.where(largest, largest, 1))
