"""What the benchmarks share: a timed search, a yardstick, and printing."""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

import elicit
from elicit.methods import ListQP, PairQP
from elicit.protocol import Matrix, Vector
from elicit.testing import LinearOracle, regret, sphere

IMAGES = Path(__file__).parents[2] / "docs" / "images"

T = TypeVar("T")
Oracle = Callable[[elicit.Question], elicit.Answer]


@dataclass(frozen=True)
class Trial:
    result: elicit.Result
    regret: float
    waits: Vector  # seconds before each question, and before the result
    fractions: Vector

    @property
    def seconds(self) -> float:
        return float(self.waits.sum())


def trial(
    rows: Matrix,
    weights: Vector,
    person: Oracle | None = None,
    *,
    streamed: bool = False,
    **options: Any,
) -> Trial:
    """One search. As in the paper, the QP filters are told the best utility."""
    person = person or LinearOracle(weights)
    if kind := {"list-qp": ListQP, "pair-qp": PairQP}.get(options.get("method")):
        options["method"] = kind(best_utility=float((rows @ weights).max()))
    moments, fractions = [time.perf_counter()], []

    def timed(question: elicit.Question) -> elicit.Answer:
        moments.append(time.perf_counter())
        fractions.append(question.progress.fraction)
        return person(question)

    result = elicit.run(elicit.search(iter([rows]) if streamed else rows, **options), timed)
    waits = np.diff([*moments, time.perf_counter()])
    return Trial(result, regret(rows, weights, result.best.index), waits, np.array(fractions))


def mean_questions(trials: Iterable[Trial]) -> float:
    return float(np.mean([one.result.questions for one in trials]))


def slow_wait(trials: Iterable[Trial]) -> float:
    """The 95th percentile of the waits, in seconds."""
    return float(np.quantile(np.concatenate([one.waits for one in trials]), 0.95))


def one_solve(rows: Matrix, weights: Vector, count: int = 300) -> float:
    """Seconds for cvxpy and Clarabel to test one row against a sorted sample of 70.

    The problem is compiled once, outside the timing.
    """
    import cvxpy as cp

    sample = rows[:70][np.argsort(-rows[:70] @ weights)]
    offset, mix = cp.Parameter(rows.shape[1]), cp.Variable(69, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(np.diff(sample, axis=0).T @ mix - offset)))
    seconds = []
    for row in rows[70 : 71 + count]:
        offset.value, started = row - sample[0], time.perf_counter()
        problem.solve(solver="CLARABEL")
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds[1:]))


def warm_up() -> None:
    """Load what the first search loads, and hold BLAS to one thread."""
    trial(sphere(300, 3), np.ones(3))
    threadpool_limits(1)


def in_fresh_process(function: Callable[..., T], *arguments: Any) -> T:
    """For measuring peak memory, which a process cannot reset."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, initializer=warm_up) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    # On Linux, `ru_maxrss` starts at the parent's peak.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def print_table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> None:
    """In Markdown, each line as soon as it is measured."""
    print("", f"| {' | '.join(header)} |", "|---" * len(header) + "|", sep="\n", flush=True)
    for line in lines:
        print(f"| {' | '.join(map(str, line))} |", flush=True)


def main(description: str, *parts: Callable[[range], None], seeds: int) -> None:
    """Run the parts named on the command line, or all."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}; default all")
    parser.add_argument("--seeds", type=int, default=seeds, help="how many simulated people")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(by_name):
        parser.error(f"unknown part {min(unknown)}; the parts are {', '.join(by_name)}")
    warm_up()
    for name in arguments.parts or by_name:
        print(f"\n## {by_name[name].__doc__}")
        by_name[name](range(arguments.first_seed, arguments.first_seed + arguments.seeds))
