"""Tell whether rows are the ones that a session was saved with."""

import hashlib
from collections.abc import Collection

import numpy as np

from elicit.protocol import Item
from elicit.rows.source import RowSource


def fingerprint(rows: RowSource, wanted: Collection[int] = ()) -> tuple[str, dict[int, Item]]:
    """A table's own fingerprint, or a digest of the numbers. Part of the saved format.

    The `wanted` rows are picked up on the way, as fetching one may mean computing a whole chunk.
    """
    if own := getattr(rows, "fingerprint", None):
        return str(own()), {}
    digest = hashlib.sha256(f"{len(rows)}x{rows.width}".encode())
    found: list[Item] = []
    for block in rows.blocks():
        digest.update(np.add(block.vectors, 0.0, dtype="<f8", order="C").data)  # -0.0 becomes 0.0
        if wanted:
            found += map(block.item, np.flatnonzero(np.isin(block.indices, list(wanted))).tolist())
    return digest.hexdigest(), {item.index: item for item in found}
