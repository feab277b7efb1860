"""Tolerant with simulated people of linear taste who make mistakes, at ε = 0.05."""

from collections.abc import Callable
from functools import cache

import numpy as np
from measure import (
    Oracle,
    Trial,
    in_fresh_process,
    main,
    mean_questions,
    peak_megabytes,
    print_table,
    slow_wait,
    trial,
)
from scipy.optimize import brentq
from scipy.special import expit
from workloads import case

from elicit import Answer, Question, run, search
from elicit.methods import Tolerant
from elicit.protocol import Matrix, Vector
from elicit.testing import LinearOracle, sphere

Person = Callable[[Matrix, Vector, int], Oracle]


@cache
def careless(error_rate: float) -> Person:
    return lambda rows, weights, seed: LinearOracle(weights, error_rate=error_rate, seed=seed)


def unsure(rows: Matrix, weights: Vector, seed: int) -> Oracle:
    """Errs mostly on close pairs: logistic noise, set to get 5% of random pairs wrong."""
    gaps, rng = np.abs(np.diff(rows @ weights)), np.random.default_rng(seed)
    noise = brentq(lambda scale: expit(-gaps / scale).mean() - 0.05, 1e-9, 10)

    def answer(question: Question) -> Answer:
        lead = (question.left.vector - question.right.vector) @ weights
        return Answer.LEFT if rng.random() < expit(lead / noise) else Answer.RIGHT

    return answer


@cache
def trials(
    name: str, person: Person, method: Tolerant | str, seeds: range, order: str = "array"
) -> list[Trial]:
    def one(seed: int) -> Trial:
        rows, weights = case(name, seed)
        oracle = person(rows, weights, seed)
        if order == "stream sorted by a column":
            rows = rows[np.argsort(rows[:, 0])]
        return trial(rows, weights, oracle, streamed=order != "array", method=method, seed=seed)

    return [one(seed) for seed in seeds]


def summary(runs: list[Trial]) -> list[str]:
    within = np.mean([one.regret <= 0.05 for one in runs])
    sure = np.mean([one.result.status in ("confident", "certified") for one in runs])
    return [f"{within:.0%}", f"{mean_questions(runs):.1f}", f"{sure:.0%}"]


SUMMARY = ["within ε", "questions", "ended sure"]


def people(seeds: range) -> None:
    """How often the pick is within ε, and after how many questions"""
    usual = Tolerant()
    cases = [
        ("5% wrong", "computers", careless(0.05), usual),
        ("5% wrong", "sphere-10000-10", careless(0.05), usual),
        ("never wrong, `error_rate=0`", "computers", careless(0), Tolerant(0)),
        ("errs on close pairs", "computers", unsure, usual),
        ("15% wrong, 5% assumed", "computers", careless(0.15), usual),
        ("answers at random", "computers", careless(0.5), usual),
        ("5% wrong, asked by Adaptive", "computers", careless(0.05), "adaptive"),
    ]
    print_table(
        ["simulated person", "table", *SUMMARY],
        (
            [who, name, *summary(trials(name, person, method, seeds))]
            for who, name, person, method in cases
        ),
    )


def calibration(seeds: range) -> None:
    """Stated against observed confidence on computers, with 5% wrong answers"""

    def line(confidence: float) -> list[object]:
        runs = trials("computers", careless(0.05), Tolerant(confidence=confidence), seeds)
        sure = [one for one in runs if one.result.status == "confident"]
        stated = np.mean([one.result.confidence for one in sure])
        return [confidence, f"{stated:.1%}", *summary(sure)[:2], len(sure)]

    header = ["asked for", "stated, mean", "observed", "questions", "confident runs"]
    print_table(header, map(line, (0.8, 0.95, 0.99)))


def streams(seeds: range) -> None:
    """What one pass costs: sphere-10000-10 through a buffer of 500 rows, 5% wrong answers"""
    method = Tolerant(buffer=500)
    print_table(
        ["rows as", *SUMMARY],
        (
            [order, *summary(trials("sphere-10000-10", careless(0.05), method, seeds, order))]
            for order in ("array", "shuffled stream", "stream sorted by a column")
        ),
    )


def waits(seeds: range) -> None:
    """Diamonds, on a fifth of the seeds, with 5% wrong answers"""

    def line(choices: int) -> list[object]:
        runs = []
        for seed in seeds[: 1 + (len(seeds) - 1) // 5]:
            rows, weights = case("diamonds", seed)
            person = careless(0.05)(rows, weights, seed)
            runs.append(trial(rows, weights, person, method="tolerant", seed=seed, choices=choices))
        return [choices, *summary(runs), f"{1e3 * slow_wait(runs):.0f} ms"]

    header = ["choices", *SUMMARY, "wait, 95th percentile"]
    print_table(header, map(line, (2, 4)))


def memory(seeds: range) -> None:
    """Peak memory on a one-shot stream of sphere rows (target 1.2 times)"""
    short, long = (in_fresh_process(stream_once, blocks, seeds[0]) for blocks in (20, 200))
    print_table(
        ["200,000 rows", "2,000,000 rows", "ratio"],
        [[f"{short:.0f} MB", f"{long:.0f} MB", f"{long / short:.2f}"]],
    )


def stream_once(blocks: int, seed: int) -> float:
    rows = (sphere(10_000, 10, at) for at in range(blocks))
    run(search(rows, method="tolerant"), LinearOracle(sphere(1, 10, 1000 + seed)[0]))
    return peak_megabytes()


if __name__ == "__main__":
    main(__doc__, people, calibration, streams, waits, memory, seeds=50)
