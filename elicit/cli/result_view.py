"""The end of a search: the pick, how sure it is, what mattered, and the runners-up."""

from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len
from rich.table import Table as Grid
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.protocol import Item, Result, Vector
from elicit.tables import Table
from elicit.tables.text import counted

MOST_BARS = 10
MOST_RUNNERS_UP = 3


def result_json(result: Result) -> dict[str, Any]:
    return {
        "index": result.best.index,
        "record": result.best.record,
        "questions": result.questions,
        "status": result.status,
    }


def row_name(item: Item) -> str:
    return f"row {item.index + 1:,}"  # people count from 1


def print_pick(display: Display, table: Table, result: Result, title: str) -> None:
    """The pick with its runners-up beside it; those that do not fit go underneath."""
    after = f", after {counted(result.questions, 'question')}"
    _section(display, Text.assemble((f"{title}: {row_name(result.best)}", "bold green"), after))
    runners_up = list(result.runners_up[:MOST_RUNNERS_UP])
    rows = [result.best, *runners_up]
    names = [column.name for column in table.columns if column.kind != "ignored"]
    beside = sum(_width(item, names) + 2 for item in rows) + max(map(cell_len, names), default=0)
    fits = beside <= display.width
    display.print(_cells(display, table, rows if fits else rows[:1]))
    if not fits and runners_up:
        _section(display, Text("Runners-up, where they differ", "bold"))
        for item in runners_up:
            display.print(_differences(result.best, item, names, 3 * display.width - 30))


def print_weights(display: Display, table: Table, weights: Vector, title: str) -> None:
    explained = [weight for weight in table.explain(weights) if weight.share >= 0.005]
    if not explained:
        return
    _section(display, Text(title, "bold"))
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(max_width=24, overflow="fold")
    grid.add_column(no_wrap=True)
    grid.add_column(justify="right", no_wrap=True)
    grid.add_column(overflow="fold")
    width = min(20, display.width // 4)
    for weight in explained[:MOST_BARS]:
        bar = display.bar(max(weight.share / explained[0].share, 1 / width), width)
        liking = text(weight.liking, limit=60)
        grid.add_row(text(weight.name, limit=48), bar, f"{weight.share:.0%}", liking)
    display.print(grid)
    if rest := explained[MOST_BARS:]:
        share = sum(weight.share for weight in rest)
        display.say(f"and {counted(len(rest), 'more column')}, {share:.0%} in all", "dim")


def _section(display: Display, title: Text) -> None:
    display.erase()
    display.print()
    display.print(title)


def _cells(display: Display, table: Table, rows: Sequence[Item]) -> Grid:
    grid = Grid(box=None, pad_edge=False, show_header=len(rows) > 1)
    grid.add_column(max_width=max(display.width // 3, 8), overflow="fold")
    grid.add_column(Text(f"pick\n{row_name(rows[0])}", "green"), overflow="fold")
    for item in rows[1:]:
        grid.add_column(Text(f"runner-up\n{row_name(item)}", "not bold"), overflow="fold")
    for name in (column.name for column in table.columns if column.kind != "ignored"):
        best, *others = (_cell(item, name) for item in rows)
        for other in others:
            other.style = "dim" if other.plain == best.plain else ""
        best.style = "bold"
        grid.add_row(text(name, limit=160), best, *others)
    return grid


def _cell(item: Item, name: str) -> Text:
    return text((item.record or {})[name], limit=2000)


def _width(item: Item, names: Sequence[str]) -> int:
    headings = (len(row_name(item)), len("runner-up"))
    return max(*headings, *(_cell(item, name).cell_len for name in names))


def _differences(best: Item, other: Item, names: Sequence[str], limit: int) -> Grid:
    cells = {name: _cell(other, name).plain for name in names}
    changes = [f"{name} {cell}" for name, cell in cells.items() if cell != _cell(best, name).plain]
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_row(row_name(other), text(", ".join(changes) or "the same", limit=max(limit, 20)))
    return grid
