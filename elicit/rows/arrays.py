"""Numbers from a caller, checked; and an array as a source of rows."""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Item, Matrix, Rng
from elicit.rows.source import BLOCK_ROWS, Block, RowSource, shuffled_positions

LARGEST = 1e150  # squares must stay finite
NO_ROWS = "there are no rows to choose from"


def numeric(values: Any, first: int) -> NDArray[Any]:
    """`values` as a numeric vector or block. `first` is the number of its first row."""
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InvalidInput(_describe_ragged(values, first)) from None
    if array.ndim not in (1, 2):
        raise InvalidInput(
            f"row {first} must be a vector of numbers or a 2-D block, not {_brief(values)}"
            + ("; wrap records in elicit.Table or elicit.Feed" if hasattr(values, "keys") else "")
        )
    if array.dtype.kind in "biuf":
        return array
    cells = np.atleast_2d(np.asarray(values, dtype=object))
    strangers = [at for at, cell in np.ndenumerate(cells) if not _is_number(cell)]
    if not strangers:
        try:
            return array.astype(np.float64)
        except OverflowError:
            raise InvalidInput(f"a number from row {first} on is too large for a float") from None
    # One word turns a whole array into text, so point at that word rather than at "1.5".
    row, column = next((at for at in strangers if not _spells_number(cells[at])), strangers[0])
    cell = cells[row, column]
    raise InvalidInput(
        f"row {first + row}, column {column} holds {'text ' if isinstance(cell, str) else ''}"
        f"{_brief(cell)}, not a real number; use elicit.Table for text and categories"
    )


def checked(block: NDArray[Any], first: int) -> Matrix:
    """`block` as finite float64 rows, numbered from `first`."""
    vectors = np.asarray(block, dtype=np.float64)
    # One fast pass finds NaN, infinity and huge values alike.
    if not np.vdot(vectors, vectors) < LARGEST**2:
        for row, column in np.argwhere(~(np.abs(vectors) <= LARGEST))[:1]:
            value = vectors[row, column]
            cause = "NaN" if np.isnan(value) else "infinity" if np.isinf(value) else f"{value:g}"
            raise InvalidInput(
                f"row {first + row}, column {column} is {cause}; "
                f"values must be finite and at most {LARGEST:g} in size"
            )
    return vectors


def check_shape(shape: tuple[int, ...]) -> None:
    if shape[:1] == (0,):
        raise InvalidInput(NO_ROWS)
    if len(shape) != 2:
        raise InvalidInput(f"rows must be a 2-D array, not one of shape {shape}")
    check_width(shape[1], 0, shape[1])


def check_index(index: int, count: int) -> None:
    if not 0 <= index < count:
        raise InvalidInput(f"there is no row {index}: rows run from 0 to {count - 1}")


def check_width(found: int, row: int, width: int) -> None:
    if found == 0:
        raise InvalidInput(f"row {row} has no columns")
    if found != width:
        raise InvalidInput(
            f"row {row} has {found} columns, but the rows before it have a width of {width}"
        )


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | np.bool_) or type(cell).__name__ == "Decimal"


def _spells_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True


def _brief(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 40 else text[:39] + "…"


def _describe_ragged(rows: Any, first: int) -> str:
    widths = [len(row) if hasattr(row, "__len__") else None for row in rows]
    odd = next((at for at, width in enumerate(widths) if width != widths[0]), 0)
    if None in widths or odd == 0:
        return f"row {first} is not a flat vector of numbers"
    return f"row {first + odd} has {widths[odd]} columns, but the rows before it have {widths[0]}"


class ArraySource(RowSource):
    """A 2-D array, perhaps memory-mapped, checked in full before anyone is asked anything."""

    has_records = False

    def __init__(self, values: NDArray[Any]) -> None:
        check_shape(values.shape)
        self._array, self._mapped = numeric(values, 0), isinstance(values, np.memmap)
        for _ in self.blocks():
            pass

    def __len__(self) -> int:
        return len(self._array)

    @property
    def width(self) -> int:
        return int(self._array.shape[1])

    @property
    def in_memory(self) -> bool:
        return not self._mapped

    def item(self, index: int) -> Item:
        check_index(index, len(self))
        return Item(index, self._array[index])

    def blocks(self) -> Iterator[Block]:
        for first in range(0, len(self), BLOCK_ROWS):
            vectors = checked(self._array[first : first + BLOCK_ROWS], first)
            yield Block(np.arange(first, first + len(vectors)), vectors)

    def shuffled(self, rng: Rng) -> Iterator[Block]:
        for indices in shuffled_positions(len(self), rng):
            yield Block(indices, np.asarray(self._gather(indices), dtype=np.float64))

    def _gather(self, indices: Indices) -> NDArray[Any]:
        # `take` is the faster, but would first copy the whole of an array in another layout.
        contiguous = self._array.flags.c_contiguous
        return self._array.take(indices, axis=0) if contiguous else self._array[indices]
