"""A question: two rows side by side, with their differences marked."""

import datetime as dt
from collections.abc import Sequence
from numbers import Number
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.protocol import Question
from elicit.tables import Table, plain_text
from elicit.tables.text import counted

LONGEST_CELL = 160
KEYS = {"1": "left", "2": "right", "=": "tie", "s": "skip", "u": "undo", "q": "finish"}


def question_view(display: Display, table: Table, question: Question, remark: str) -> Group:
    """Equal cells keep their place, so the eye can too, unless the screen is too short."""
    left, right = question.left.record or {}, question.right.record or {}
    names = [column.name for column in table.columns if column.kind != "ignored"]
    same = [name for name in names if plain_text(left[name]) == plain_text(right[name])]

    def view(shown: Sequence[str], *extras: RenderableType) -> Group:
        sides = _sides(display, [(name, left[name], right[name]) for name in shown])
        footer = [text(remark, "yellow")] if remark else []
        return Group("", _heading(display, question), "", sides, *extras, "", *footer, _keys())

    whole = view(names)
    if not same or not display.is_terminal or len(display.render_lines(whole)) < display.height:
        return whole
    cells = ", ".join(f"{name} {plain_text(left[name])}" for name in same)
    folded = text(f"Same in {counted(len(same), 'column')}: {cells}", "dim", 2 * display.width - 20)
    return view([name for name in names if name not in same], folded)


def _heading(display: Display, question: Question) -> Text:
    progress = question.progress
    return Text("  ").join(
        [
            Text(f"Question {question.number}", "bold"),
            display.bar(progress.fraction, 20, track=True),
            Text(f"{progress.fraction:.0%}"),
            Text(f"{counted(progress.contenders, 'row')} in the running", "dim"),
        ]
    )


def _sides(display: Display, cells: Sequence[tuple[str, Any, Any]]) -> Grid:
    grid = Grid(box=None, pad_edge=False, header_style="bold cyan")
    grid.add_column(max_width=max(display.width // 3, 8), overflow="fold")
    grid.add_column("[1] this one", justify="right", min_width=12, overflow="fold")
    grid.add_column(width=3, justify="center")
    grid.add_column("[2] that one", min_width=12, overflow="fold")
    for name, left, right in cells:
        mark = _mark(display, left, right)
        style = "bold" if mark else "dim"
        grid.add_row(
            text(name, "" if mark else "dim", LONGEST_CELL),
            text(left, style, LONGEST_CELL),
            Text(mark, "bold yellow"),
            text(right, style, LONGEST_CELL),
        )
    return grid


def _mark(display: Display, left: Any, right: Any) -> str:
    if plain_text(left) == plain_text(right):
        return ""
    ordered = isinstance(left, Number | dt.date) and not isinstance(left, bool)
    if ordered and type(left) is type(right) and (left < right or left > right):
        return "<" if left < right else ">"
    return display.glyph("≠", "!=")


def _keys() -> Text:
    hints = (Text.assemble((key, "bold cyan"), f" {meaning}") for key, meaning in KEYS.items())
    return Text("   ").join(hints)
