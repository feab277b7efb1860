"""Peak memory and time for CSV and Parquet files that are read in batches.

    python examples/benchmarks/large_files.py [--rows 1000000 10000000] [--search | --opening]
    python examples/benchmarks/large_files.py looks

Each file is measured in a fresh process, which opens it as a `Table`, reads every block and
fetches twenty rows. The files go to a temporary folder: about 600 MB for 10,000,000 rows.
`--opening` instead times opening a CSV of seven columns against `polars.read_csv`.
`looks` measures a Parquet file with an embedding: its memory, and its waits against diamonds.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from measure import in_fresh_process, peak_megabytes, warm_up
from serving import diamonds

import elicit

PART_ROWS = 250_000
FETCHES = 20
TURNS = 11
LOOKS_ROWS, LOOKS_NUMBERS = 100_000, 768
PEOPLE, QUESTIONS = 6, 15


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


def write_looks(path: Path) -> None:
    """Simulated pictures. Their vectors are one row group, which is the hardest to read."""
    random = np.random.default_rng(0)
    vectors = random.standard_normal((LOOKS_ROWS, LOOKS_NUMBERS), dtype=np.float32)
    vectors *= np.arange(1, LOOKS_NUMBERS + 1, dtype=np.float32) ** -0.5
    frame = flats(0, LOOKS_ROWS).select("name", price="rent")
    frame.with_columns(looks=pl.Series(vectors).arr.to_list()).write_parquet(
        path, row_group_size=LOOKS_ROWS
    )


def open_looks(path: Path) -> tuple[float, float]:
    start = time.process_time()
    elicit.Session(elicit.Table(path)).to_json()
    return time.process_time() - start, peak_megabytes()


def waits(table: elicit.Table, method: str, seed: int) -> list[float]:
    """Processor seconds before each question to a simulated person."""
    weights, moments = np.random.default_rng(seed).normal(size=table.width), [time.process_time()]

    def person(question: elicit.Question) -> elicit.Item:
        moments.append(time.process_time())
        return max(question.items, key=lambda item: item.vector @ weights)

    elicit.run(elicit.search(table, method=method, seed=seed, max_questions=QUESTIONS), person)
    return np.diff(moments).tolist()


def looks() -> None:
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(write_looks, path := Path(folder, "looks.parquet"))
        seconds, peak = in_fresh_process(open_looks, path)
        vectors = 4 * LOOKS_ROWS * LOOKS_NUMBERS / 1e6
        print(
            f"opening: {seconds:.1f} s, and the process peaks at {peak:.0f} MB, "
            f"{peak / vectors:.1f} times the {vectors:.0f} MB of its vectors (target 3)"
        )
        warm_up()
        tables = elicit.Table(path), diamonds()
        for method in ("tolerant", "adaptive"):
            turns = [[waits(table, method, seed) for table in tables] for seed in range(PEOPLE)]
            both = [1e3 * np.concatenate(each) for each in zip(*turns, strict=True)]
            for name, share in (("median", 0.5), ("95th percentile", 0.95)):
                ours, theirs = (np.quantile(each, share) for each in both)
                print(
                    f"{method}: the {name} wait is {ours:.0f} ms, {ours / theirs:.2f} times the "
                    f"{theirs:.0f} ms on diamonds (target 1.5)"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument(
        "--formats", nargs="+", choices=["csv", "parquet"], default=["csv", "parquet"]
    )
    parser.add_argument("--search", action="store_true", help="let a simulated person pick a row")
    parser.add_argument("--opening", action="store_true", help="compare with polars.read_csv")
    parser.add_argument("part", nargs="?", choices=["looks"], help="measure an embedding instead")
    options = parser.parse_args()
    if options.part:
        return looks()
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
