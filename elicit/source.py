"""What a search needs from rows that can be read more than once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from elicit.protocol import Indices, Item, Matrix, Screen, Vector


@dataclass(frozen=True, slots=True)
class Block:
    """Finite float64 `vectors`, and each one's position in the caller's input."""

    indices: Indices
    vectors: Matrix

    def __len__(self) -> int:
        return len(self.indices)


class RowSource(ABC):
    """Rows of known number and width, each of which can be fetched by its index.

    One source serves many searches at once, in any threads, so reading must not change it.
    """

    @abstractmethod
    def __len__(self) -> int:
        """The number of rows that take part."""

    @property
    @abstractmethod
    def width(self) -> int:
        """The length of a vector."""

    @property
    def directions(self) -> Vector | None:
        """+1, -1 or 0 (unknown) for each entry of a vector, if the source knows any."""
        return None

    @abstractmethod
    def item(self, index: int) -> Item:
        """The row at this position of the caller's input. `InvalidInput` if it takes no part."""

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Every row once, in the source's order, a bounded number at a time."""

    def resident(self) -> Block | None:
        """All rows, without a copy, if they are in memory. A search then shuffles them."""
        return None

    def survivors(self, screen: Callable[[], Screen | None]) -> Iterator[tuple[Block, int]]:
        """Blocks, each with the number of rows that the current `screen()` removed from it.

        Only a source that can screen its rows where they lie has a reason to override this.
        """
        return ((block, 0) for block in self.blocks())
