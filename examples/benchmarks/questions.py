"""How many questions Adaptive and the paper's methods ask of simulated people."""

from collections.abc import Iterator

import numpy as np
from measure import Trial, main, mean_questions, one_solve, print_table, slow_wait, trial
from workloads import case

# Table: the target for Adaptive, then List-QP and List-LP in the authors' own code.
PROOFS = {
    "computers": (24, 197, 163),
    "sphere-10000-10": (38, 266, 245),
    "baseball": (62, 710, 577),
    "diamonds": (80, 1051, 800),
}
HD_PI = {"computers+": 10.6, "baseball+": 11.05, "movies+": 5.35}


def proved(trials: list[Trial], epsilon: float) -> str:
    good = sum(one.result.status == "certified" and one.regret <= epsilon for one in trials)
    return f"{good} of {len(trials)}"


def proofs(seeds: range) -> None:
    """Questions until regret ≤ 0.05 is proved; the paper's methods on half of the seeds"""
    adaptive = {name: [trial(*case(name, s), seed=s) for s in seeds] for name in PROOFS}

    def lines() -> Iterator[list[object]]:
        for name, (target, *authors) in PROOFS.items():
            line = [name, f"{mean_questions(adaptive[name]):.1f}", target]
            line.append(proved(adaptive[name], 0.05))
            for method, theirs in zip(("list-qp", "list-lp"), authors, strict=True):
                half = seeds[: (len(seeds) + 1) // 2]
                ours = mean_questions(trial(*case(name, s), method=method, seed=s) for s in half)
                line.append(f"{ours:.0f} ({ours / theirs:.2f} × {theirs})")
            yield line

    header = ["table", "Adaptive", "target", "certified and within ε", "List-QP", "List-LP"]
    print_table(header, lines())
    wait, solve = slow_wait(adaptive["diamonds"]), one_solve(*case("diamonds", 0))
    longest = max(one.waits.max() for one in adaptive["diamonds"])
    print(
        f"\nWait on diamonds: {1e3 * wait:.0f} ms at the 95th percentile (target 100), "
        f"or {wait / solve:.0f} cvxpy solves; longest {longest:.1f} s."
    )
    errors = [
        np.abs(one.fractions - np.arange(len(one.fractions)) / len(one.fractions)).mean()
        for trials in adaptive.values()
        for one in trials
    ]
    print(f"Mean error of progress.fraction: {np.mean(errors):.2f}.")


def directions(seeds: range) -> None:
    """Questions until the exact best is proved, with every direction known"""

    def line(name: str) -> list[object]:
        prefer = np.ones(len(case(name, 0)[1]))
        trials = [trial(*case(name, s), epsilon=0, prefer=prefer, seed=s) for s in seeds]
        return [name, f"{mean_questions(trials):.2f}", HD_PI[name], proved(trials, 0)]

    print_table(["table", "Adaptive", "HD-PI", "certified and exact"], map(line, HD_PI))


def budgets(seeds: range) -> None:
    """Mean regret on computers when the questions run out (target 0.05 at 10)"""

    def line(budget: int) -> list[object]:
        trials = [trial(*case("computers", s), max_questions=budget, seed=s) for s in seeds]
        return [budget, f"{np.mean([one.regret for one in trials]):.3f}"]

    print_table(["max_questions", "mean regret"], map(line, (5, 10, 15)))


def orders(seeds: range) -> None:
    """Questions on a one-shot stream of sphere-100000-10, by its order"""
    trials: dict[str, list[Trial]] = {"shuffled": [], "sorted by a column": [], "worst first": []}
    for seed in seeds:
        rows, weights = case("sphere-100000-10", seed)
        for name, key in zip(trials, (range(len(rows)), rows[:, 0], rows @ weights), strict=True):
            trials[name].append(trial(rows[np.argsort(key)], weights, streamed=True, seed=seed))
    shuffled = mean_questions(trials["shuffled"])
    print_table(
        ["order", "questions", "× shuffled", "target", "certified and within ε"],
        (
            [name, f"{count:.1f}", f"{count / shuffled:.2f}", target, proved(trials[name], 0.05)]
            for name, target in zip(trials, ("", 1.5, 4), strict=True)
            for count in [mean_questions(trials[name])]
        ),
    )


if __name__ == "__main__":
    main(__doc__, proofs, directions, budgets, orders, seeds=20)
