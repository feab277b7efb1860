"""Tell whether rows are the ones that a session was saved with."""

import hashlib
from collections.abc import Collection

import numpy as np

from elicit.protocol import Item
from elicit.rows.source import RowSource


def fingerprint(rows: RowSource, wanted: Collection[int] = ()) -> tuple[str, dict[int, Item]]:
    """A table's own fingerprint, or a digest of the numbers. Part of the saved format.

    Bare vectors among `wanted` are picked up on the way: one by one, they may cost a chunk each.
    """
    if own := getattr(rows, "fingerprint", None):
        return str(own()), {}
    digest = hashlib.sha256(f"{len(rows)}x{rows.width}".encode())
    found: list[Item] = []
    for block in rows.blocks():
        digest.update((block.vectors + 0.0).astype("<f8").tobytes())  # -0.0 + 0.0 is 0.0
        if wanted and not rows.has_records:
            found += map(block.item, np.flatnonzero(np.isin(block.indices, list(wanted))).tolist())
    return digest.hexdigest(), {item.index: item for item in found}
