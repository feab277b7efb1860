"""A question: its rows side by side, with their differences marked."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.cli.layout import Layout, cell, differs, layout_of, side_by_side
from elicit.protocol import Answer, Item, Question
from elicit.tables import Table
from elicit.tables.text import counted

KEYS = {"=": "tie", "s": "skip", "u": "undo", "q": "finish"}
FEWEST_LINES = 3  # of scored cells, however short the screen


def question_view(
    display: Display, table: Table, question: Question, remark: str, whole: bool = False
) -> Group:
    progress = question.progress
    heading = [
        Text(f"Question {question.number}", "bold"),
        display.bar(progress.fraction, 20, track=True),
        Text(f"{progress.fraction:.0%}"),
        Text(f"{counted(progress.contenders, 'row')} in the running", "dim"),
    ]
    return _view(display, table, question.items, Text("  ").join(heading), remark, KEYS, whole)


def second_look_view(
    display: Display, table: Table, question: Question, given: str, whole: bool
) -> Group:
    heading = Text(f"A second look at question {question.number}", "bold")
    place = {"left": "1", "right": "2"}.get(given, given)
    deed = "called this a tie" if given == Answer.TIE else f"chose [{place}]"
    remark = f"You {deed}, which does not fit your other answers. Enter keeps that answer."
    keys = {"=": "tie", "s": "withdraw", "q": "finish"}
    return _view(display, table, question.items, heading, remark, keys, whole)


def _view(
    display: Display,
    table: Table,
    items: Sequence[Item],
    heading: Text,
    remark: str,
    keys: Mapping[str, str],
    whole: bool,
) -> Group:
    """Cells keep their place, so the eye can too, unless the screen is too short for all."""
    is_pair = len(items) == 2
    titles = (
        ["[1] this one", "[2] that one"] if is_pair else [f"[{n + 1}]" for n in range(len(items))]
    )
    titles = [
        f"{title}\nno longer listed" if item.index < 0 else title
        for title, item in zip(titles, items, strict=True)
    ]
    choosing = {"1": "left", "2": "right"} if is_pair else {f"1-{len(items)}": "the best"}
    magnitudes = list(map(table.magnitudes, items))
    layout = layout_of(table, items)

    @cache
    def marks(name: str) -> Sequence[str]:
        if name not in layout.scored or not differs(items, name):
            return ()
        return _marks(display, [each.get(name) for each in magnitudes])

    def view(shown: Layout, *folded: RenderableType) -> Group:
        grid = side_by_side(display, shown, items, [Text(t, "bold cyan") for t in titles], marks)
        hints = _hints({**choosing, **keys, **({"m": "more"} if folded else {})})
        if not is_pair and any(any(marks(name)) for name in shown.scored):
            hints.append("   {} most {} least".format(*_extremes(display)), "dim")
        footer = [text(remark, "yellow")] if remark else []
        return Group("", heading, "", grid, *folded, "", *footer, hints)

    def fits(candidate: Group) -> bool:
        return len(display.render_lines(candidate)) < display.height

    if whole or (len(layout.names) < display.height and fits(view(layout))):
        return view(layout)
    scored = _by_importance(table, items, [name for name in layout.scored if differs(items, name)])
    labels = [name for name in layout.labels if differs(items, name)]
    same = [name for name in (*layout.scored, *layout.labels) if not differs(items, name)]
    differing = [*scored, *labels]

    def first(count: int) -> Group:
        shown = replace(layout, scored=scored[:count], labels=differing[len(scored) : count])
        folds = (
            _fold(display, "Also different in", differing[count:]),
            _fold(display, "Same in", [f"{name} {cell(items[0], name)}" for name in same]),
        )
        return view(shown, *filter(None, folds))

    # A pipe has no bottom edge, so there every scored difference stays.
    fewest = FEWEST_LINES if display.is_terminal or not scored else len(scored)
    more = range(fewest + 1, min(len(differing), display.height) + 1)
    return first(fewest + bisect_left(more, True, key=lambda count: not fits(first(count))))


def _by_importance(table: Table, items: Sequence[Item], names: Sequence[str]) -> list[str]:
    """First the columns with a known direction, then those in which the rows lie furthest apart."""
    spread = np.ptp([item.vector for item in items], axis=0)
    directions = np.zeros(table.width) if table.directions is None else table.directions
    importance = {
        each.name: (bool(directions[each.span].any()), float(np.linalg.norm(spread[each.span])))
        for each in table.attributes
    }
    return sorted(names, key=lambda name: importance.get(name, (False, 0.0)), reverse=True)


def _marks(display: Display, magnitudes: Sequence[float | None]) -> Sequence[str]:
    """For cells that differ. One without a magnitude is missing, or has no order."""
    known = {magnitude for magnitude in magnitudes if magnitude is not None}
    if len(magnitudes) == 2:
        if len(known) == 2:
            return ["<" if magnitudes[0] == min(known) else ">"]
        # "1 TB" and "1000 GB" are the same.
        return [display.glyph("≠", "!=")] if None in magnitudes else ()
    if len(known) < 2:
        return ()
    signs: dict[float | None, str] = dict(
        zip((max(known), min(known)), _extremes(display), strict=True)
    )
    return [signs.get(magnitude, "") for magnitude in magnitudes]


def _extremes(display: Display) -> tuple[str, str]:
    return display.glyph("▲", "^"), display.glyph("▼", "v")


def _fold(display: Display, lead: str, parts: Sequence[str]) -> Text | None:
    line = f"{lead} {counted(len(parts), 'column')}: {', '.join(parts)}"
    return text(line, "dim", max(2 * display.width - 20, 40)) if parts else None


def _hints(keys: Mapping[str, str]) -> Text:
    hints = (Text.assemble((key, "bold cyan"), f" {meaning}") for key, meaning in keys.items())
    return Text("   ").join(hints)
