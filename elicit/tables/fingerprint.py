"""A digest of the cells as read and the options as given.

Nothing computed enters it, so it outlives changes to detection and scaling. Saved sessions hold
it: changing what is hashed here makes every one of them stale. A reader that comes to find other
cells in a source lists the way that it used to read it in `Sheet.earlier`.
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

# Starts the digest of a table with embeddings. Such a save is spared the slow check against the
# vectors spelt out, which is how earlier releases read them.
_SKETCHED = "e" * 8


def fingerprint(sheet: Sheet, options: Options) -> str:
    # One digest for each column, so that it does not matter where batches end.
    digests = {name: hashlib.sha256() for name in sheet.outline.given_names}
    for page in sheet.pages():
        for name, cells in zip(sheet.outline.names, page.columns, strict=True):
            if name in digests:
                digests[name].update(_bytes(cells))
    orders = {n: levels for n, levels in sheet.outline.orders.items() if n in digests}
    facts = {
        "cells": [[name, digest.hexdigest()] for name, digest in digests.items()],
        "columns": None if options.columns is None else sorted(options.columns),
        "kinds": options.kinds,
        "prefer": options.prefer,
        "order": {
            n: list(map(folded, levels)) for n, levels in {**orders, **options.order}.items()
        },
        "peaked": sorted(options.peaked),
        "where": sorted("".join(limit.split()) for limit in options.where),
        "decimal": options.decimal,
        "dates": options.dates,
    }
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
    return _SKETCHED + digest[len(_SKETCHED) :] if sheet.vectors else digest


def earlier_reading(digest: str, sheet: Sheet, options: Options) -> Sheet | None:
    """The same source as an earlier release read it, if that gave `digest`."""
    if digest.startswith(_SKETCHED):
        return None
    for read in [*[lambda: sheet] * bool(sheet.vectors), *sheet.earlier]:
        need_polars("check a save against another reading of the file")
        with suppress(InvalidInput, UnicodeError):
            earlier = read()
            if fingerprint(earlier := earlier.spelt_out(set(earlier.vectors)), options) == digest:
                return earlier
    return None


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
