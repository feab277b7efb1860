"""What a search needs from its rows, whether they can be read again or only once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isqrt
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Item, Mask, Matrix, Rng, Screen, Vector
from elicit.rows.attributes import Attribute, plain_attributes
from elicit.rows.doubts import CellDoubt
from elicit.rows.labels import Labels
from elicit.rows.numeric_terms import numeric_terms
from elicit.rows.terms import Terms

BLOCK_ROWS = 8192


@dataclass(frozen=True, slots=True)
class Block:
    """Finite float64 `vectors`, and each one's position in the caller's input.

    Rows that cannot be fetched again bring their `packed` records, which so live exactly as long
    as a method holds on to the rows. `labels` are there once a method has asked for them.
    """

    indices: Indices
    vectors: Matrix
    records: NDArray[np.object_] | None = None
    labels: Labels | None = None

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, which: slice | Mask | Indices) -> "Block":
        records = None if self.records is None else self.records[which]
        labels = None if self.labels is None else self.labels[which]
        return Block(self.indices[which], self.vectors[which], records, labels)

    def item(self, position: int) -> Item:
        entry = None if self.records is None else self.records[position]
        record = None if entry is None else dict(zip(entry[0], entry[1:], strict=True))
        return Item(self.indices[position], self.vectors[position], record)

    @staticmethod
    def of(items: Iterable[Item], width: int) -> "Block":
        items = list(items)
        indices = np.array([item.index for item in items], dtype=np.intp)
        vectors = np.array([item.vector for item in items]).reshape(-1, width)
        if all(item.record is None for item in items):
            return Block(indices, vectors)
        return Block(indices, vectors, packed(item.record for item in items))

    @staticmethod
    def join(*blocks: "Block") -> "Block":
        indices = np.concatenate([block.indices for block in blocks])
        vectors = np.concatenate([block.vectors for block in blocks])
        known = [block.labels for block in blocks if block.labels is not None]
        labels = np.concatenate(known) if len(known) == len(blocks) else None
        if all(block.records is None for block in blocks):
            return Block(indices, vectors, None, labels)
        records = [np.full(len(b), None) if b.records is None else b.records for b in blocks]
        return Block(indices, vectors, np.concatenate(records), labels)


def packed(records: Iterable[Mapping[str, Any] | None]) -> NDArray[np.object_]:
    """Each record as a tuple of its names and then its cells, sharing whatever text repeats.

    That takes a third of the memory. And the garbage collector, whose passes stall an event loop,
    soon stops looking at tuples of plain values.
    """
    shared: dict[Any, Any] = {}

    def pack(record: Mapping[str, Any]) -> tuple[Any, ...]:
        names = tuple(record)
        cells = (shared.setdefault(c, c) if type(c) is str else c for c in record.values())
        return (shared.setdefault(names, names), *cells)

    return np.fromiter((None if record is None else pack(record) for record in records), object)


class Oddity(Protocol):
    """Something unusual in one column, at these positions among some records."""

    @property
    def column(self) -> str: ...
    @property
    def kind(self) -> str: ...
    @property
    def rows(self) -> Indices: ...


class Encoding(Protocol):
    """Records from elsewhere, as a source would give them if they were its own rows."""

    @property
    def vectors(self) -> Matrix: ...
    @property
    def records(self) -> Sequence[Mapping[str, Any]]: ...
    @property
    def oddities(self) -> Sequence[Oddity]: ...


class Described:
    """What any rows may know about their columns. A `OnePass` knows it from its first block on."""

    @property
    def attributes(self) -> tuple[Attribute, ...] | None:
        """The scored columns, once they are known."""
        return None

    @property
    def directions(self) -> Vector | None:
        """+1, -1 or 0 (unknown) for each entry of a vector, if the source knows any."""
        return None

    @property
    def shown_only(self) -> tuple[str, ...]:
        """The columns that a person sees, but that are not scored: names, pictures and prose."""
        return ()

    @property
    def lacks_coordinates(self) -> bool:
        """Whether this is a list of bare names that is too long to give each row a coordinate."""
        return False

    def labels(self, rows: Block) -> Labels:
        """Equal for rows that look the same, but for their numbers."""
        return np.zeros(len(rows), dtype=np.uint64)

    def doubts(self, item: Item) -> Mapping[str, str]:
        """The row's scored cells that are missing or suspect, each with a few words on why."""
        return {}

    def against_proof(self) -> Sequence[CellDoubt]:
        """The doubts about the rows read so far that leave no proof, whichever row is picked."""
        return ()

    def terms(
        self,
        *,
        matters: Sequence[str] = (),
        prefer: Mapping[str, Any] | None = None,
        ignore: Sequence[str] = (),
        where: Sequence[str] = (),
    ) -> Terms:
        """A wish's words in the terms of these rows. `InvalidInput` names what cannot be read."""
        names = [column.name for column in self.attributes or ()]
        return numeric_terms(names, matters, prefer or {}, ignore, where)


class OnePass(Described, ABC):
    """Rows of unknown number, which can be read only once."""

    pace: int | None = None  # for slow sources: the rows to read between two questions
    left_out = 0  # rows so far that have an index, but take no part

    def watch_for(self, indices: Iterable[int]) -> None:
        """Before reading begins: have `bystander` give those of these rows that take no part."""
        return None

    def bystander(self, index: int) -> Item | None:
        """A watched row that takes no part, once it is read, if its vector expresses all of it."""
        return None

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Every row, in order, read no sooner than it is needed."""


class RowSource(Described, ABC):
    """Rows of known number and width, each of which can be fetched by its index.

    One source serves many searches at once, in any threads, so reading must not change it.
    """

    has_records = True  # whether `item` gives more than the vector

    @abstractmethod
    def __len__(self) -> int:
        """The number of rows that take part."""

    @property
    @abstractmethod
    def width(self) -> int:
        """The length of a vector."""

    @property
    def attributes(self) -> tuple[Attribute, ...]:
        """The scored columns. Their spans follow each other."""
        return plain_attributes(self.width)

    @abstractmethod
    def item(self, index: int) -> Item:
        """The row at this position of the caller's input. `InvalidInput` if it takes no part."""

    def any_item(self, index: int) -> Item:
        """Like `item`, also for a row of the input that takes no part."""
        return self.item(index)

    def cells(self, index: int) -> Mapping[str, Any] | None:
        """What a save may hold of any row, as JSON values. `None` if the vector says it all."""
        return None

    def encode(self, records: Sequence[Mapping[str, Any]]) -> Encoding:
        """Rows from elsewhere, as `cells` gave them, in this source's coordinates."""
        raise InvalidInput("its rows have named columns, and these are bare vectors")

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Every row once, in the source's order, a bounded number at a time."""

    def resident(self) -> Block | None:
        """All rows, without a copy, if they are in memory. A search then shuffles them."""
        return None

    @property
    def in_memory(self) -> bool:
        """Whether looking at every row again costs no reading."""
        return self.resident() is not None

    def shuffled(self, rng: Rng) -> Iterator[Block]:
        """Every row once, in random order where the source allows it."""
        rows = self.resident()
        if rows is None:
            return self.blocks()
        return (rows[positions] for positions in shuffled_positions(len(rows), rng))

    def survivors(
        self, rng: Rng, screen: Callable[[], Screen | None]
    ) -> Iterator[tuple[Block, int]]:
        """Blocks, each with the number of rows that the current `screen()` removed from it.

        Only a source that can screen its rows where they lie has a reason to override this.
        """
        return ((block, 0) for block in self.shuffled(rng))


def shuffled_positions(count: int, rng: Rng) -> Iterator[Indices]:
    """A random order of `range(count)`, a block at a time.

    A long range goes through a Feistel network on a square grid, which needs memory for √count
    numbers rather than for all of them.
    """
    if count <= BLOCK_ROWS:
        yield rng.permutation(count)
        return
    side = isqrt(count - 1) + 1
    rounds = rng.integers(side, size=(4, side))
    for first in range(0, side * side, BLOCK_ROWS):
        left, right = np.divmod(np.arange(first, min(first + BLOCK_ROWS, side * side)), side)
        for shifts in rounds:
            left += shifts[right]
            left, right = right, left - side * (left >= side)
        positions = left * side + right
        yield positions[positions < count]
