"""Tolerant beside a knockout, with people who waver. Without --surveys, all are simulated."""

from collections.abc import Mapping, Sequence
from itertools import chain

import matplotlib.pyplot as plt
import numpy as np
from measure import IMAGES, print_table
from replay import (
    CATALOGUES,
    EPSILON,
    SUMMARY,
    WAVERING,
    Run,
    Survey,
    average_path,
    main,
    run,
    shopper,
    summary,
)

EARLY = 10  # questions
PLOTTED = 30
KNOCKOUT, TOLERANT = "#9aa5b1", "#0b7a66"


def long_lists(surveys: Sequence[Survey], seeds: range) -> None:
    """Real people on long lists, with four rows a question"""
    long = [each for each in surveys if each.is_long]
    runs = {each.name: [run(each.person(seed), EARLY) for seed in seeds] for each in long}
    if not runs:
        return
    report(runs)
    scored = {each.name for each in long if len(each.items.columns) > 1}
    panels: dict[str, list[Run]] = {}
    for name, own in runs.items():
        panels.setdefault("with columns" if name in scored else "names alone", []).extend(own)
    plot(panels)


def short_lists(surveys: Sequence[Survey], seeds: range) -> None:
    """Real people on short lists, in pairs"""

    def line(wavering: float) -> list[str]:
        runs = [run(each.person(seed, wavering), choices=2) for each in short for seed in seeds]
        paths = [one.person.knockout(choices=2) for one in runs]
        asked, regrets = np.array([(len(path) - 1, path[-1]) for path in paths]).T
        plain = f"{asked.mean():.1f}, {regrets.mean():.3f}, {np.mean(regrets <= EPSILON):.0%}"
        return ["who waver" if wavering else "who never waver", *summary(runs), plain]

    if short := [each for each in surveys if not each.is_long]:
        header = ["people", *SUMMARY, "knockout: questions, regret, within"]
        print_table(header, map(line, (WAVERING, 0)))


def shoppers(_: Sequence[Survey], seeds: range) -> None:
    """Simulated shoppers, a third as many for each table, with four rows a question"""
    seeds = seeds[: 1 + (len(seeds) - 1) // len(CATALOGUES)]
    report({name: [run(shopper(name, seed), EARLY) for seed in seeds] for name in CATALOGUES})


def report(runs: Mapping[str, list[Run]]) -> None:
    """The knockout is given as many questions as Tolerant took."""

    def line(name: str, own: list[Run], *, early: bool) -> list[str]:
        asked = [EARLY if early else one.result.questions for one in own]
        paths = (one.person.knockout() for one in own)
        plain = np.mean([path[: at + 1][-1] for path, at in zip(paths, asked, strict=True)])
        return [name, *summary(own, early=early), f"{plain:.3f}"]

    groups = {**runs, "all": list(chain(*runs.values()))}
    for title, early in ((f"after {EARLY}", True), ("to the end", False)):
        lines = (line(name, own, early=early) for name, own in groups.items())
        print_table([title, *SUMMARY, "a knockout's regret"], lines)


def plot(panels: Mapping[str, list[Run]]) -> None:
    size = {"figsize": (8, 3.2), "layout": "constrained"}
    (row,) = plt.subplots(1, len(panels), sharey=True, squeeze=False, **size)[1]
    for axes, (title, runs) in zip(row, sorted(panels.items(), reverse=True), strict=True):
        plain = average_path((one.person.knockout() for one in runs), PLOTTED)
        axes.plot(plain, label="knockout", color=KNOCKOUT)
        ours = average_path((one.path for one in runs), PLOTTED)
        axes.plot(ours, label="Tolerant", color=TOLERANT)
        axes.set(title=f"real people, {title}", xlabel="questions of four rows")
        axes.set(xlim=(1, PLOTTED), ylim=(0, 0.5))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    row[0].set_ylabel("mean regret of the best guess")
    plt.savefig(IMAGES / "people.png", dpi=100)


if __name__ == "__main__":
    main(__doc__, long_lists, short_lists, shoppers)
