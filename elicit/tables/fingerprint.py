"""A digest of the cells as read and the options as given.

Nothing computed enters it, so it outlives changes to detection and scaling. Saved sessions hold
it: changing what is hashed here makes every one of them stale.
"""

import hashlib
import io
import json
from contextlib import suppress

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.tables.cells.words import PADDING, folded
from elicit.tables.forking import need_polars
from elicit.tables.options import Options
from elicit.tables.sources import Sheet


def fingerprint(sheet: Sheet, options: Options) -> str:
    # One digest for each column, so that it does not matter where batches end.
    digests = [hashlib.sha256() for _ in sheet.outline.names]
    for page in sheet.pages():
        for digest, cells in zip(digests, page.columns, strict=True):
            digest.update(_bytes(cells))
    orders = {**sheet.outline.orders, **options.order}
    facts = {
        "cells": [[n, d.hexdigest()] for n, d in zip(sheet.outline.names, digests, strict=True)],
        "columns": None if options.columns is None else sorted(options.columns),
        "kinds": options.kinds,
        "prefer": options.prefer,
        "order": {name: [folded(level) for level in levels] for name, levels in orders.items()},
        "peaked": sorted(options.peaked),
        "where": sorted("".join(limit.split()) for limit in options.where),
        "decimal": options.decimal,
        "dates": options.dates,
    }
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def was_misread(digest: str, sheet: Sheet, options: Options) -> bool:
    """Whether `digest` is that of the same file, as an earlier release may have read it."""
    for read in sheet.misreadings:
        need_polars("check a save against another reading of the file")
        with suppress(InvalidInput):
            if fingerprint(read(), options) == digest:
                return True
    return False


def _bytes(cells: pl.Series) -> bytes:
    if cells.dtype == pl.String:
        text = cells.str.strip_chars(PADDING).fill_null("")
        framed = io.BytesIO()  # each cell after its length and a colon
        pl.DataFrame({"length": text.str.len_bytes(), "text": text}).write_csv(
            framed, include_header=False, separator=":", line_terminator="", quote_style="never"
        )
        return framed.getvalue()
    stored = cells.to_physical().fill_null(0).to_numpy()
    bits = stored.view(np.int64) if stored.dtype == np.float64 else stored
    return np.column_stack([cells.is_null().to_numpy(), bits]).astype("<i8").tobytes()
