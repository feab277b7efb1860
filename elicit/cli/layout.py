"""Rows side by side: which of their columns come first, and how many rows fit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from rich.cells import cell_len
from rich.table import Table as Grid
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.protocol import Item
from elicit.tables import Table, plain_text

UNSCORED = ("label", "ignored")
DIVIDER = "not scored"
GAP = 2
SHORT_NAME = 12  # a longer column name may be folded to make room for the rows
LINE_LENGTH = 320  # characters of one column, shared among the rows shown
NARROWEST, ENOUGH = 6, 14  # the least width of a row, and a width that will do for any cell
TITLE_LENGTH = 80  # anything longer is a description
SAMPLED_ROWS = 8

_WORDS = re.compile(r"(?!https?:).*[^\W\d_]")
_NAMING = re.compile("name|title", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The column that names the rows, if any; the `scored` columns; and the other `labels`."""

    title: list[str]
    scored: list[str]
    labels: list[str]

    @property
    def names(self) -> list[str]:
        return [*self.title, *self.scored, *self.labels]


def layout_of(table: Table, items: Sequence[Item]) -> Layout:
    scored = [column.name for column in table.columns if column.kind not in UNSCORED]
    labels = [column.name for column in table.columns if column.kind == "label"]
    naming = [name for name in labels if _names_rows(name, [cell(item, name) for item in items])]
    if len(labels) == 1 and not scored:  # a bare list, in which even "1917" is a name
        naming = labels
    title = sorted(naming, key=lambda name: (name == table.picture, not _NAMING.search(name)))[:1]
    return Layout(title, scored, [name for name in labels if name not in title])


def cell(item: Item, name: str) -> str:
    return plain_text((item.record or {}).get(name))


def differs(items: Sequence[Item], name: str) -> bool:
    return len({cell(item, name) for item in items}) > 1


def side_by_side(
    display: Display,
    layout: Layout,
    items: Sequence[Item],
    headings: Sequence[Text],
    marks: Callable[[str], Sequence[str]] = lambda name: (),
) -> Grid:
    """A column for each item. A single mark stands between a pair; several follow their cells."""
    grid = Grid(box=None, pad_edge=False, show_header=any(headings), header_style="")
    between = len(items) == 2 and any(marks(name) for name in layout.scored)
    room = min(display.width - len(items) * _row_width(layout, items), display.width // 3)
    name_width = min(_longest_name(layout), max(room, SHORT_NAME))
    spare = display.width - name_width - GAP * len(items) - (2 + GAP) * between
    grid.add_column(max_width=name_width, overflow="fold")
    for place, heading in enumerate(headings):
        if between and place:
            grid.add_column(width=2)
        grid.add_column(
            heading,
            justify="right" if between and not place else "left",
            max_width=max(spare // len(items), 1),
            overflow="fold",
        )

    def add(name: str, style: str, name_style: str = "") -> None:
        cells = [text(cell(item, name), style, LINE_LENGTH // max(len(items), 2)) for item in items]
        signs = [Text(sign, "bold yellow") for sign in marks(name)]
        if between:
            cells.insert(1, signs[0] if signs else Text())
        else:
            for shown, sign in zip(cells, signs, strict=False):
                shown.append_text(Text(" ") + sign if sign else sign)
        grid.add_row(text(name, name_style, 3 * name_width), *cells)

    for name in layout.title:
        add(name, "bold cyan")
    if layout.title and layout.scored:
        grid.add_row()
    for name in layout.scored:
        if len(items) == 1 or differs(items, name):
            add(name, "bold")
        else:
            add(name, "dim", "dim")
    if layout.labels and layout.scored:
        grid.add_row()
        grid.add_row(Text(DIVIDER, "dim italic"))
    for name in layout.labels:
        add(name, "", "dim")
    return grid


def rows_that_fit(display: Display, table: Table, items: Sequence[Item], wanted: int) -> int:
    """How many rows like `items`, up to `wanted`, go side by side without breaking their words."""
    layout = layout_of(table, items)
    spare = display.width - min(_longest_name(layout), SHORT_NAME)
    return min(max(spare // _row_width(layout, items), 1), wanted)


def some_rows(table: Table) -> list[Item]:
    indices = next(table.blocks()).indices
    return list(map(table.item, indices[:: -(-len(indices) // SAMPLED_ROWS)].tolist()))


def _names_rows(name: str, cells: Sequence[str]) -> bool:
    telling = len(set(cells)) >= min(len(cells), 2) and max(map(len, cells)) <= TITLE_LENGTH
    return all(map(_WORDS.match, cells)) and (telling or bool(_NAMING.search(name)))


def _row_width(layout: Layout, items: Sequence[Item]) -> int:
    """With its gap: enough for each word, each marked number, and each cell on four lines."""
    widths = [NARROWEST]
    for item, name in product(items, layout.names):
        shown = cell(item, name)
        widths += [*map(cell_len, shown.split()), cell_len(shown) // 4]
        if name in layout.scored and any(map(str.isdigit, shown)):
            widths.append(cell_len(shown) + 2)
    return min(max(widths), ENOUGH) + GAP


def _longest_name(layout: Layout) -> int:
    divider = [DIVIDER] if layout.labels and layout.scored else []
    return max(map(cell_len, [*layout.names, *divider]), default=1)
