"""A cell as it appears in `Item.record`."""

from dataclasses import dataclass
from typing import Any

from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.words import PADDING, is_missing, key


@dataclass(frozen=True, slots=True)
class CellFormat:
    """How to hand back one column's cells.

    A `typed` source gets its own values back. From a file, a cell that holds only a number
    becomes one, if the column has a decimal `mark`; "$1,299" says more as it stands.
    `levels` were listed in an order, so they are values even if they look like "-" or "NA".
    """

    typed: bool
    mark: str | None
    levels: frozenset[str]

    def value(self, cell: Any) -> Any:
        if not isinstance(cell, str):
            return None if isinstance(cell, float) and cell != cell else cell
        if is_missing(cell) and key(cell) not in self.levels:
            return None
        if self.typed:
            return cell
        text = cell.strip(PADDING)
        number = bare_number(text, self.mark) if self.mark else None
        return text if number is None else number
