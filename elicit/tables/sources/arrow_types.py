"""Arrow's types that polars has no full support for: extensions, and zones such as +05:30."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import polars as pl

_OFFSET = r"([-+])([0-9]{2}):([0-9]{2})"
_SWITCH = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_SWITCH_LOCK = threading.Lock()
# A period counts from 1970: numpy's unit, how many of them make one, and where the first starts.
_PERIODS = {"Q": ("M", 3, 0), "W": ("D", 7, -10), "A": ("Y", 1, 0), "min": ("m", 1, 0)} | {
    unit: (unit, 1, 0) for unit in ("Y", "M", "D", "h", "s", "ms", "us")
}


@contextmanager
def any_zone(schema: str) -> Iterator[None]:
    """Polars lets such zones in only by this switch, so it is set for no longer than needed."""
    if not re.search(_OFFSET, schema):
        yield
        return
    with _SWITCH_LOCK:
        before, os.environ[_SWITCH] = os.environ.get(_SWITCH), "1"
        try:
            yield
        finally:
            del os.environ[_SWITCH]
            os.environ.update({} if before is None else {_SWITCH: before})


def plain_type(cells: pl.Series) -> pl.Series:
    # Polars' own view of an extension, even its `dtype`, is unstable. Arrow's format is not.
    schema = cells.clear().to_frame().write_ipc_stream(None).getvalue().decode("latin-1")
    if "ARROW:extension:name" in schema:
        period = re.search(r'"freq": ?"[0-9]*(\w+)', schema) if "pandas.period" in schema else None
        return _starts(cells.to_physical(), period[1] if period else "")
    dtype = cells.dtype
    if isinstance(dtype, pl.Datetime) and (zone := re.fullmatch(_OFFSET, dtype.time_zone or "")):
        wall = cells.to_physical().cast(pl.Datetime(dtype.time_unit))
        return wall.dt.offset_by(f"{zone[1].strip('+')}{zone[2]}h{zone[3]}m")
    return cells


def _starts(stored: pl.Series, period: str) -> pl.Series:
    if period not in _PERIODS or stored.dtype != pl.Int64:
        return stored
    unit, count, first = _PERIODS[period]
    starts = (stored.fill_null(0).to_numpy() * count + first).astype(f"M8[{unit}]")
    starts = starts.astype("M8[D]" if unit in "YMD" else "M8[us]")
    return pl.Series(np.where(stored.is_null().to_numpy(), np.datetime64("NaT"), starts))
