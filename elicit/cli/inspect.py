"""`elicit inspect`: show how each column is read."""

from argparse import Namespace

from rich.table import Table as Grid

from elicit.cli.display import Display, print_json, text
from elicit.cli.reading import introduce, open_table
from elicit.presenting.presenter import UNSCORED


def run(arguments: Namespace) -> None:
    table = open_table(arguments)
    display = Display(stderr=arguments.json)
    introduce(display, arguments, table, table.notes)
    if arguments.json:
        columns = [{"name": column.name, "kind": column.kind} for column in table.columns]
        print_json({"rows": len(table), "columns": columns})
        return
    grid = Grid(box=None, pad_edge=False)
    grid.add_column("column", max_width=max(display.width // 3, 8), overflow="fold")
    grid.add_column("kind", no_wrap=True)
    grid.add_column("read as", overflow="fold")
    for column in table.columns:
        style = "dim" if column.kind in UNSCORED else ""
        kind = text(column.kind, style or "cyan")
        grid.add_row(text(column.name, style), kind, text(column.detail, style))
    display.print()
    display.print(grid)
