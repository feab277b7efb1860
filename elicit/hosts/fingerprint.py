"""Tell whether rows are the ones that a session was saved with."""

import hashlib

from elicit.rows.source import RowSource


def fingerprint(rows: RowSource) -> str:
    """A table's own fingerprint, or a digest of the numbers. Part of the saved format."""
    if own := getattr(rows, "fingerprint", None):
        return str(own())
    digest = hashlib.sha256(f"{len(rows)}x{rows.width}".encode())
    for block in rows.blocks():
        digest.update((block.vectors + 0.0).astype("<f8").tobytes())  # -0.0 + 0.0 is 0.0
    return digest.hexdigest()
