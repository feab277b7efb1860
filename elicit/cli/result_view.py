"""The end of a search: the pick or the top list, the runners-up, and what mattered."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from rich.table import Table as Grid
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.cli.layout import rows_that_fit, side_by_side
from elicit.cli.wish_view import in_force
from elicit.presenting import Presenter
from elicit.presenting.presenter import UNSCORED, embeddings_of, result_rows
from elicit.protocol import Answer, Item, Liking, Result
from elicit.tables import Table, Weight
from elicit.tables.text import counted
from elicit.wish import Wish

MOST_BARS = 10


def row_json(table: Table, item: Item) -> dict[str, Any]:
    unseen = embeddings_of(table)
    record = {name: cell for name, cell in (item.record or {}).items() if name not in unseen}
    return item.to_dict() | {"record": record, "doubts": table.doubts(item)}


def result_json(table: Table, result: Result, wishes: Sequence[Wish]) -> dict[str, Any]:
    row = partial(row_json, table)
    return row(result.best) | {
        "questions": result.questions,
        "status": result.status,
        "top": list(map(row, result.top)),
        "runners_up": list(map(row, result.runners_up)),
        "confidence": result.confidence,
        "likely_rank": result.likely_rank,
        "regret_bound": result.regret_bound,
        "verdict": result.verdict,
        "wishes": [wish.to_dict() for wish in wishes],
        "what_mattered": [
            {"name": each.name, "share": each.share, "liking": each.liking}
            for each in what_mattered(table, result) or ()
        ],
    }


def what_mattered(table: Table, result: Result) -> Sequence[Liking | Weight] | None:
    """`None` if there is nothing to go by: no choice was made, or no column is scored."""
    chose = any(pair.answer in (Answer.LEFT, Answer.RIGHT) for pair in result.comparisons)
    if not chose or all(column.kind in UNSCORED for column in table.columns):
        return None
    if result.taste is not None:
        return result.taste
    return None if result.weights is None else table.explain(result.weights)


def row_name(item: Item) -> str:
    return f"row {item.index + 1:,}"  # people count from 1


def print_result(
    display: Display, presenter: Presenter[Table], result: Result, wishes: Sequence[Wish]
) -> None:
    print_pick(display, presenter, result, "Your")
    display.print()
    display.say(result.verdict)
    if (likings := what_mattered(presenter.rows, result)) is not None:
        print_likings(display, likings, "What seemed to matter")
    for line in in_force(display, presenter, wishes):
        section(display, line)


def print_pick(display: Display, presenter: Presenter[Table], result: Result, whose: str) -> None:
    """The top list, or else the pick and its runners-up: side by side if they fit."""
    rows = result_rows(result)
    if len(result.top) > 1:
        title = f"{whose} top {len(result.top):,}"
        places = [f"{place:,}." for place in range(1, len(rows) + 1)]
    else:
        title = f"{whose} pick: {row_name(result.best)}"
        places = ["pick", *["runner-up"] * (len(rows) - 1)]
    after = f", after {counted(result.questions, 'question')}"
    section(display, Text.assemble((title, "bold green"), after))
    if len(rows) > 1 and presenter.scored and _fit(display, presenter, rows):
        headings = [
            Text(f"{place}\n{row_name(item)}", "bold green" if item in result.top else "")
            for place, item in zip(places, rows, strict=True)
        ]
        display.print(side_by_side(display, presenter, rows, headings))
    elif len(result.top) > 1:
        lines = [row_line(display, presenter, item, rows) for item in rows]
        display.print(_listing([places, list(map(row_name, rows))], lines))
    else:
        display.print(side_by_side(display, presenter, rows[:1], [Text()]))
        if others := rows[1:]:
            section(display, Text("Runners-up, where they differ", "bold"))
            lines = [row_line(display, presenter, item, [result.best, item]) for item in others]
            display.print(_listing([list(map(row_name, others))], lines))


def print_likings(display: Display, likings: Sequence[Liking | Weight], title: str) -> None:
    section(display, Text(title, "bold"))
    likings = sorted(
        (each for each in likings if each.share >= 0.005), key=lambda each: -each.share
    )
    if not likings:
        display.say("Your answers do not yet show which columns matter.", "dim")
        return
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(max_width=24, overflow="fold")
    grid.add_column(no_wrap=True)
    grid.add_column(justify="right", no_wrap=True)
    grid.add_column(overflow="fold")
    width = min(20, display.width // 4)
    for each in likings[:MOST_BARS]:
        bar = display.bar(max(each.share / likings[0].share, 1 / width), width)
        grid.add_row(
            text(each.name, limit=48), bar, f"{each.share:.0%}", text(each.liking, limit=80)
        )
    display.print(grid)
    if rest := likings[MOST_BARS:]:
        share = sum(each.share for each in rest)
        display.say(f"and {counted(len(rest), 'more column')}, {share:.0%} in all", "dim")
    elif sum(each.share for each in likings) < 0.9:
        display.say("Your answers say too little about the rest.", "dim")


def section(display: Display, title: Text) -> None:
    display.erase()
    display.print()
    display.print(title)


def _fit(display: Display, presenter: Presenter[Table], rows: Sequence[Item]) -> bool:
    few = len(rows) < display.width // len("runner-up  ")  # the headings need room too
    return few and rows_that_fit(display, presenter, rows) >= len(rows)


def row_line(
    display: Display, presenter: Presenter[Table], item: Item, among: Sequence[Item]
) -> Text:
    """A row's title and the cells in which the rows `among` differ, on at most three lines."""
    limit = max(3 * (display.width - 20), 40)
    title = presenter.names[:1]
    parts = [text(presenter.text(item, name), "bold", limit // 2) for name in title]
    names = [name for name in presenter.order[len(title) :] if presenter.differs(among, name)]
    cells = ", ".join(f"{name} {text(presenter.text(item, name), limit=60)}" for name in names)
    parts += [text(cells, limit=limit - sum(map(len, parts)))] if cells else []
    return Text(": ", overflow="fold").join(parts) or Text("the same")


def _listing(leads: Sequence[Sequence[str]], lines: Sequence[Text]) -> Grid:
    grid = Grid.grid(padding=(0, 2))
    for _ in leads:
        grid.add_column(justify="right", no_wrap=True, style="dim")
    grid.add_column(overflow="fold")
    for row in zip(*leads, lines, strict=True):
        grid.add_row(*row)
    return grid
