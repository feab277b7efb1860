"""A row's *label*: one number for all that it shows, but that its vector may not express.

Two songs on one album have the same vector and different labels, so they are two rows.
"""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Labels: TypeAlias = NDArray[np.uint64]


def labels_of(rows: Iterable[Iterable[Any]]) -> Labels:
    """From each row's cells, whatever their letter case and spacing, and alike in any process."""

    def label(cells: Iterable[Any]) -> bytes:
        words = (" ".join(str(cell).casefold().split()) for cell in cells if cell is not None)
        return blake2b("\n".join(words).encode(errors="replace"), digest_size=8).digest()

    return np.frombuffer(b"".join(map(label, rows)), dtype="<u8").astype(np.uint64)
