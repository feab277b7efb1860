"""How many questions Adaptive and the paper's methods ask of simulated people."""

import matplotlib.pyplot as plt
import numpy as np
from measure import IMAGES, Trial, main, mean_questions, one_solve, print_table, slow_wait, trial
from workloads import case

import elicit
from elicit.testing import LinearOracle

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


def plot(counts: dict[str, list[float]]) -> None:
    _, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")
    places = np.arange(len(PROOFS))
    for at, (label, colour) in enumerate(
        zip(counts, ("#9aa5b1", "#cbd2d9", "#0b7a66"), strict=True)
    ):
        bars = axes.barh(places + 0.28 * (at - 1), counts[label], 0.28, label=label, color=colour)
        axes.bar_label(bars, fmt="%.0f", padding=3)
    axes.set_yticks(places, PROOFS)
    axes.set_xlabel("questions until regret ≤ 0.05 is proved (simulated people)")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    plt.savefig(IMAGES / "questions.png", dpi=100)


def proofs(seeds: range) -> None:
    """Questions until regret ≤ 0.05 is proved; the paper's methods on half of the seeds"""
    adaptive = {name: [trial(*case(name, s), seed=s) for s in seeds] for name in PROOFS}

    half = seeds[: (len(seeds) + 1) // 2]
    counts = {
        label: [
            mean_questions(trial(*case(n, s), method=method, seed=s) for s in half) for n in PROOFS
        ]
        for label, method in (("List-QP", "list-qp"), ("List-LP", "list-lp"))
    } | {"Adaptive": [mean_questions(trials) for trials in adaptive.values()]}

    def line(at: int, name: str) -> list[object]:
        target, *authors = PROOFS[name]
        ours = [counts["List-QP"][at], counts["List-LP"][at]]
        lists = (f"{a:.0f} ({a / b:.2f} × {b})" for a, b in zip(ours, authors, strict=True))
        return [name, f"{counts['Adaptive'][at]:.1f}", target, proved(adaptive[name], 0.05), *lists]

    header = ["table", "Adaptive", "target", "certified and within ε", "List-QP", "List-LP"]
    print_table(header, (line(*entry) for entry in enumerate(PROOFS)))
    plot(counts)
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


def choices(seeds: range) -> None:
    """Questions with four rows to choose from (target 0.65 times the pairs')"""

    def line(name: str) -> list[object]:
        pairs, fours = (
            [trial(*case(name, s), choices=count, seed=s) for s in seeds] for count in (2, 4)
        )
        before, after = mean_questions(pairs), mean_questions(fours)
        return [name, f"{before:.1f}", f"{after:.1f}", f"{after / before:.2f}", proved(fours, 0.05)]

    header = ["table", "pairs", "choices=4", "ratio", "certified and within ε"]
    print_table(header, map(line, ("computers", "sphere-10000-10")))
    wait = slow_wait(trial(*case("diamonds", s), choices=4, seed=s) for s in seeds[:5])
    print(f"\nWait on diamonds: {1e3 * wait:.0f} ms at the 95th percentile (target 300).")


def lists(seeds: range) -> None:
    """Questions for a top list on computers (target 2 times those of one pick, at top=5)"""

    def line(top: int) -> list[object]:
        counts, good = [], 0
        for seed in seeds:
            rows, weights = case("computers", seed)
            result, worth = trial(rows, weights, top=top, seed=seed).result, rows @ weights
            losses = np.sort(worth)[::-1][:top] - worth[[item.index for item in result.top]]
            counts.append(result.questions)
            good += result.status == "certified" and losses.max() <= 0.05 * worth.max()
        return [top, f"{np.mean(counts):.1f}", f"{good} of {len(seeds)}"]

    print_table(["top", "questions", "certified, and every place within ε"], map(line, (1, 5, 20)))


def names(seeds: range) -> None:
    """Questions for an exact, full ranking of 20 bare names (target 70)"""
    table = elicit.Table([f"film {number}" for number in range(20)])
    rows = np.array([table.item(index).vector for index in range(20)])
    counts, exact = [], 0
    for seed in seeds:
        weights = np.random.default_rng(seed).normal(size=rows.shape[1])
        search = elicit.search(table, epsilon=0, top=20, seed=seed)
        result = elicit.run(search, LinearOracle(weights))
        counts.append(result.questions)
        exact += [item.index for item in result.top] == np.argsort(-rows @ weights).tolist()
    print_table(
        ["mean", "most", "exact"], [[np.mean(counts), max(counts), f"{exact} of {len(seeds)}"]]
    )


def knockout(seeds: range) -> None:
    """Questions on short, wide tables, against a knockout's"""

    def line(count: int, width: int) -> list[object]:
        trials = [trial(*case(f"sphere-{count}-{width}", s), seed=s) for s in seeds]
        most = max(one.result.questions for one in trials)
        return [f"{count} × {width}", f"{mean_questions(trials):.1f}", most, count - 1]

    sizes = ((12, 10), (30, 20), (100, 10))
    print_table(["sphere rows", "mean", "most", "n − 1"], (line(*size) for size in sizes))


if __name__ == "__main__":
    main(__doc__, proofs, directions, budgets, orders, choices, lists, names, knockout, seeds=20)
