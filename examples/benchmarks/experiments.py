"""The experiments of Zhang, Tatti and Gionis at a size that fits two cores, with plots.

The plots go to docs/images. Every figure behind them is also printed.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from measure import IMAGES, Trial, main, print_table, trial
from workloads import case

import elicit
from elicit.methods import HalfspaceLP, ListLP, ListQP, PairLP, PairQP
from elicit.protocol import Matrix
from elicit.testing import LinearOracle, clusters, sphere

FILTERS = {kind.name: kind for kind in (ListQP, ListLP, PairQP, PairLP, HalfspaceLP)}
METHODS = [*FILTERS, "hs", "random", "adaptive"]
COLOURS = {name: f"C{at}" for at, name in enumerate(METHODS)} | {"adaptive": "black"}
MEASURES: dict[str, Callable[[Trial], float]] = {
    "questions": lambda one: one.result.questions,
    "regret": lambda one: one.regret,
    "seconds": lambda one: one.seconds,
    "rows kept": lambda one: one.result.peak_rows_kept,
    "ties": lambda one: sum(pair.answer == "tie" for pair in one.result.comparisons),
}


def panel(
    axes: Axes,
    title: str,
    labels: tuple[str, str],
    xs: Sequence[float],
    names: Iterable[str],
    value: Callable[[str, Any], float],
) -> None:
    """Plot and print `value(name, x)`, one line for each name."""
    lines = {name: [value(name, x) for x in xs] for name in names}
    header = [f"{title}: {labels[1]} by {labels[0]}", *map(str, xs)]
    print_table(header, ([name, *(f"{y:.4g}" for y in ys)] for name, ys in lines.items()))
    for name, ys in lines.items():
        axes.plot(range(len(xs)), ys, marker="o", markersize=4, label=name, color=COLOURS.get(name))
    axes.set_xticks(range(len(xs)), [f"{x:,}" for x in xs])
    axes.set(title=title, xlabel=labels[0], ylabel=labels[1])
    values = np.array(list(lines.values()))
    if values.min() > 0 and values.max() > 10 * values.min():
        axes.set_yscale("log")
    axes.spines[["top", "right"]].set_visible(False)


def figure(rows: int, columns: int) -> Any:
    size = (4 * columns + 1, 3 * rows)
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)[1]


def save(name: str, legend: Axes | None = None) -> None:
    if legend is not None:
        plt.gcf().legend(*legend.get_legend_handles_labels(), loc="outside right upper")
    plt.savefig(IMAGES / f"{name}.png", dpi=80)
    plt.close()


def measured(runs: Callable[[str, Any], list[Trial]], name: str) -> Callable[[str, Any], float]:
    return lambda line, x: float(np.mean([MEASURES[name](one) for one in runs(line, x)]))


def rows_to_drop_half(rows: Matrix, name: str, epsilon: float, seed: int) -> int:
    """The size of the first filter: the rows that are shown until there is a screen."""
    weights = sphere(1, rows.shape[1], seed + 1000)[0]
    person, shown = LinearOracle(weights), set()
    extra = {"best_utility": (rows @ weights).max()} if name.endswith("qp") else {}

    def until_complete(question: elicit.Question) -> elicit.Answer:
        if question.progress.screen is not None:
            return elicit.Answer.STOP
        shown.update((question.left.index, question.right.index))
        return person(question)

    method = FILTERS[name](**extra)
    elicit.run(elicit.search(rows, method=method, epsilon=epsilon, seed=seed), until_complete)
    return len(shown)


def sample_size(seeds: range) -> None:
    """The sample that drops half of the rows"""

    def size(
        name: str, make: Any = sphere, n: int = 10_000, d: int = 16, eps: float = 0.1
    ) -> float:
        return float(np.mean([rows_to_drop_half(make(n, d, s), name, eps, s) for s in seeds]))

    def list_qp(line: str, d: int = 16, eps: float = 0.1) -> float:
        if line == "d ln(d/ε)":
            return d * math.log(d / eps)
        return size("list-qp", sphere if line == "sphere" else clusters, d=d, eps=eps)

    (by_d, by_epsilon, by_n), lines = figure(1, 3)[0], ("sphere", "clusters", "d ln(d/ε)")
    dimensions, epsilons = (4, 8, 16, 32, 64), (0.01, 0.03, 0.1, 0.3)
    panel(by_d, "List-QP, ε = 0.1", ("d", "sample size"), dimensions, lines, list_qp)
    panel(
        *(by_epsilon, "List-QP, d = 16", ("ε", "sample size"), epsilons, lines),
        lambda line, eps: list_qp(line, eps=eps),
    )
    panel(
        *(by_n, "sphere, d = 16, ε = 0.1", ("n", "sample size"), (1000, 10_000, 100_000), FILTERS),
        lambda name, n: size(name, n=n),
    )
    by_d.legend()
    by_n.legend()
    save("sample-size")


def parameters(seeds: range) -> None:
    """The pool and the threshold of List-QP, on sphere-10000-10 at ε = 0.05"""

    @cache
    def runs(setting: str, value: float) -> list[Trial]:
        cases = [case("sphere-10000-10", seed) for seed in seeds]
        return [trial(x, u, method=ListQP((x @ u).max(), **{setting: value})) for x, u in cases]

    values = {"pool": (10, 25, 50, 100, 200, 400), "threshold": (0.1, 0.3, 0.5, 0.7, 0.9)}
    for row, setting in zip(figure(2, 2), values, strict=True):
        for axes, name in zip(row, ("questions", "seconds"), strict=True):
            panel(
                axes, "List-QP", (setting, name), values[setting], [setting], measured(runs, name)
            )
    save("parameters")


def dimension(seeds: range) -> None:
    """Time and questions against d, on 10,000 sphere rows at ε = 0.01"""

    @cache
    def runs(method: str, d: int) -> list[Trial]:
        return [trial(*case(f"sphere-10000-{d}", s), method=method, epsilon=0.01) for s in seeds]

    row = figure(1, 2)[0]
    for axes, name in zip(row, ("seconds", "questions"), strict=True):
        lines = [*FILTERS, "adaptive"]
        panel(axes, "sphere", ("d", name), (4, 8, 16, 32), lines, measured(runs, name))
    save("dimension", row[0])


def real_tables(seeds: range) -> None:
    """Every method against ε, on real tables of up to 10,000 rows drawn at random"""

    @cache
    def once(table: str, method: str, epsilon: float) -> list[Trial]:
        cases = [case(table, seed) for seed in seeds]
        return [trial(x[:10_000], u, method=method, epsilon=epsilon) for x, u in cases]

    def runs(table: str, method: str, epsilon: float) -> list[Trial]:
        ignores_epsilon = method in ("list-lp", "pair-lp", "hs", "random")
        return once(table, method, 0.0 if ignores_epsilon else epsilon)

    grid = figure(3, 4)
    for row, table in zip(grid, ("computers", "baseball", "diamonds"), strict=True):
        for axes, name in zip(row, ("questions", "regret", "seconds", "rows kept"), strict=True):
            value = measured(partial(runs, table), name)
            panel(axes, table, ("ε", name), (0.01, 0.05, 0.1, 0.2), METHODS, value)
    save("real-tables", grid[0, 0])


def ties(seeds: range) -> None:
    """The effect of the tie margin δ, on sphere-10000-10 at ε = 0.05"""

    @cache
    def runs(method: str, margin: float) -> list[Trial]:
        cases = [case("sphere-10000-10", seed) for seed in seeds]
        return [trial(x, u, LinearOracle(u, margin), method=method) for x, u in cases]

    row, lines = figure(1, 4)[0], [*FILTERS, "adaptive"]
    for axes, name in zip(row, ("questions", "ties", "seconds", "regret"), strict=True):
        panel(axes, "sphere", ("δ", name), (0, 0.001, 0.01, 0.03, 0.1), lines, measured(runs, name))
    save("ties", row[0])


if __name__ == "__main__":
    main(__doc__, sample_size, parameters, dimension, real_tables, ties, seeds=3)
