"""`--crowd`: start from what a group liked, join it, and see its favourites."""

from argparse import Namespace
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from rich.table import Table as Grid
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.cli.paths import check_apart
from elicit.cli.reading import open_table, waiting
from elicit.cli.result_view import row_json, row_line, row_name, section
from elicit.crowd.file import CrowdFile
from elicit.presenting import Presenter, group_rows
from elicit.presenting.presenter import result_rows
from elicit.protocol import Item, Result
from elicit.tables import Table


def open_crowd(arguments: Namespace, table: Table) -> CrowdFile | None:
    if arguments.crowd is None:
        return None
    check_apart(arguments, "crowd")
    if arguments.where:  # one person's limits must not erase what others liked beyond them
        table = open_table(Namespace(**vars(arguments) | {"where": None}))
    with waiting("Reading the crowd"):
        return CrowdFile(arguments.crowd, table)


def people(count: int) -> str:
    return f"{count:,} {'person' if count == 1 else 'people'}"


@dataclass(frozen=True)
class Standing:
    """The group at the end of a search. `added` is whether this run has added the person."""

    people: int
    favourites: list[Item]
    added: bool

    @staticmethod
    def of(file: CrowdFile, table: Table, result: Result, added: bool) -> "Standing":
        favourites = group_rows(file.crowd.ranking()[0], table, result) if len(file.crowd) else []
        return Standing(len(file.crowd), favourites, added)

    def json(self, table: Table) -> dict[str, Any]:
        favourites = [row_json(table, item) for item in self.favourites]
        return {"people": self.people, "added": self.added, "favourites": favourites}

    def print(self, display: Display, presenter: Presenter[Table], result: Result) -> None:
        if not self.favourites:
            return
        lists = result_rows(result), self.favourites
        both = [*lists[0], *lists[1]]

        def entry(item: Item | None) -> Text:
            if item is None:
                return Text()
            if presenter.names:
                words = text(presenter.title(item), limit=display.width)
            else:
                words = row_line(display, presenter, item, both)
            return Text.assemble(words, (f" ({row_name(item)})", "dim"), overflow="fold")

        title = Text.assemble(
            ("The group's favourites", "bold green"), f", from {people(self.people)}"
        )
        section(display, title)
        grid = Grid(box=None, pad_edge=False, header_style="bold")
        grid.add_column(justify="right", no_wrap=True, style="dim")
        grid.add_column("yours", overflow="fold")
        grid.add_column("the group's", overflow="fold")
        for place, pair in enumerate(zip_longest(*lists), 1):
            grid.add_row(f"{place:,}.", *map(entry, pair))
        display.print(grid)
