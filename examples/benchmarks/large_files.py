"""Peak memory and time for CSV and Parquet files that are read in batches.

    python examples/benchmarks/large_files.py [--rows 1000000 10000000] [--search | --opening]

Each file is measured in a fresh process, which opens it as a `Table`, reads every block and
fetches twenty rows. The files go to a temporary folder: about 600 MB for 10,000,000 rows.
`--opening` instead times opening a CSV of seven columns against `polars.read_csv`.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from measure import in_fresh_process, peak_megabytes

import elicit

PART_ROWS = 250_000
FETCHES = 20
TURNS = 11


class Measurement(NamedTuple):
    seconds: float
    peak_megabytes: float
    fetch_milliseconds: float


def flats(start: int, count: int) -> pl.DataFrame:
    """Simulated flats, with a column of each kind and some missing cells."""
    random = np.random.default_rng(start)
    size = random.gamma(9, 8, count).round(1)
    rating = np.where(random.random(count) < 0.05, np.nan, random.uniform(1, 5, count).round(1))
    return pl.DataFrame(
        {
            "name": "Flat " + pl.int_range(start, start + count, eager=True).cast(pl.String),
            "rent": (size * random.lognormal(2.7, 0.25, count)).astype(int),
            "size": size,
            "rooms": 1 + random.poisson(size / 40),
            "rating": pl.Series(rating, nan_to_null=True),
            "balcony": random.choice(["yes", "no"], count),
            "district": random.choice(["Centre", "Harbour", "Old Town", "Riverside"], count),
            "listed": np.datetime64("2024-01-01") + random.integers(0, 700, count),
        }
    )


def write(path: Path, rows: int) -> None:
    parts = [flats(start, min(PART_ROWS, rows - start)) for start in range(0, rows, PART_ROWS)]
    if path.suffix == ".csv":
        pl.concat(parts).write_csv(path)
    else:
        pl.concat(parts).write_parquet(path)


def measure(path: Path, search: bool) -> Measurement:
    start = time.perf_counter()
    table = elicit.Table(path)
    if table.resident() is not None:
        raise SystemExit(f"{len(table):,} rows are few enough to be held in memory: use more")
    if search:
        from elicit.testing import LinearOracle

        weights = np.random.default_rng(0).normal(size=table.width)
        rows_read = elicit.run(elicit.search(table), LinearOracle(weights)).rows_seen
    else:
        rows_read = sum(len(block) for block in table.blocks())
    if rows_read != len(table):
        raise SystemExit(f"read {rows_read:,} of {len(table):,} rows")
    read = time.perf_counter()
    for index in np.random.default_rng(0).integers(len(table), size=FETCHES):
        table.item(int(index))
    fetched = time.perf_counter()
    return Measurement(read - start, peak_megabytes(), 1000 * (fetched - read) / FETCHES)


def opening(rows: int) -> None:
    """Medians over turns that alternate, so that a slow spell of the machine falls on both."""

    def seconds(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
        elapsed, busy = time.perf_counter(), time.process_time()
        read(path)
        return time.perf_counter() - elapsed, time.process_time() - busy

    with tempfile.TemporaryDirectory() as folder:
        flats(0, rows).drop("listed").write_csv(path := Path(folder, "flats.csv"))
        turns = [[seconds(elicit.Table, path), seconds(pl.read_csv, path)] for _ in range(TURNS)]
    for clock, ours, theirs in zip(("elapsed", "processor"), *np.median(turns, 0), strict=True):
        print(f"{clock}: Table {ours:.2f} s, read_csv {theirs:.2f} s, {ours / theirs:.1f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument(
        "--formats", nargs="+", choices=["csv", "parquet"], default=["csv", "parquet"]
    )
    parser.add_argument("--search", action="store_true", help="let a simulated person pick a row")
    parser.add_argument("--opening", action="store_true", help="compare with polars.read_csv")
    options = parser.parse_args()
    if options.opening:
        return opening(options.rows[0])

    print("| format | rows | file | time | peak memory | one row | time, memory against first |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for suffix in options.formats:
        first = None
        for rows in options.rows:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"flats.{suffix}")
                in_fresh_process(write, path, rows)
                megabytes = path.stat().st_size / 1e6
                found = in_fresh_process(measure, path, options.search)
            first = first or found
            print(
                f"| {suffix} | {rows:,} | {megabytes:,.0f} MB | {found.seconds:.1f} s "
                f"| {found.peak_megabytes:.0f} MB | {found.fetch_milliseconds:.0f} ms "
                f"| {found.seconds / first.seconds:.1f}×, "
                f"{found.peak_megabytes / first.peak_megabytes:.2f}× |",
                flush=True,
            )


if __name__ == "__main__":
    main()
