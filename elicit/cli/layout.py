"""Rows side by side, and how many of them fit."""

from collections.abc import Callable, Collection, Sequence
from itertools import product

from rich.cells import cell_len
from rich.table import Table as Grid
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.presenting import Presenter
from elicit.protocol import Item
from elicit.tables import Table

DIVIDER = "not scored"
GAP = 2
SHORT_NAME = 12  # a longer column name may be wrapped to make room for the rows
LINE_LENGTH = 320  # characters of one column, shared among the rows shown
NARROWEST, ENOUGH = 6, 14  # the least and the most width that a row may claim


def side_by_side(
    display: Display,
    presenter: Presenter[Table],
    items: Sequence[Item],
    headings: Sequence[Text],
    marks: Callable[[str], Sequence[str]] = lambda name: (),
    folded: Collection[str] = (),
) -> Grid:
    """A column for each item. A single mark stands between a pair; several follow their cells."""
    grid = Grid(box=None, pad_edge=False, show_header=any(headings), header_style="")
    between = len(items) == 2 and any(marks(name) for name in presenter.scored)
    room = min(display.width - len(items) * _row_width(presenter, items), display.width // 3)
    name_width = min(_longest_name(presenter), max(room, SHORT_NAME))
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
        limit = LINE_LENGTH // max(len(items), 2)
        cells = [text(presenter.text(item, name), style, limit) for item in items]
        signs = [Text(sign, "bold yellow") for sign in marks(name)]
        if between:
            cells.insert(1, signs[0] if signs else Text())
        else:
            for shown, sign in zip(cells, signs, strict=False):
                shown.append_text(Text(" ") + sign if sign else sign)
        grid.add_row(text(name, name_style, 3 * name_width), *cells)

    scored = [name for name in presenter.scored if name not in folded]
    labels = [name for name in presenter.labels if name not in folded]
    for place, name in enumerate(presenter.names):
        add(name, "cyan" if place else "bold cyan")
    if presenter.names and scored:
        grid.add_row()
    for name in scored:
        if len(items) == 1 or presenter.differs(items, name):
            add(name, "bold")
        else:
            add(name, "dim", "dim")
    if labels and scored:
        grid.add_row()
        grid.add_row(Text(DIVIDER, "dim italic"))
    for name in labels:
        add(name, "", "dim")
    return grid


def rows_that_fit(display: Display, presenter: Presenter[Table], items: Sequence[Item]) -> int:
    """How many rows like `items` go side by side without breaking their words."""
    spare = display.width - min(_longest_name(presenter), SHORT_NAME)
    return max(spare // _row_width(presenter, items), 1)


def _row_width(presenter: Presenter[Table], items: Sequence[Item]) -> int:
    """Room for the gap, and for any word, any number with its mark, and any cell on four lines."""
    widths = [NARROWEST]
    for item, name in product(items, presenter.order):
        shown = presenter.text(item, name)
        widths += [*map(cell_len, shown.split()), cell_len(shown) // 4]
        if name in presenter.scored and any(map(str.isdigit, shown)):
            widths.append(cell_len(shown) + 2)
    return min(max(widths), ENOUGH) + GAP


def _longest_name(presenter: Presenter[Table]) -> int:
    divider = [DIVIDER] if presenter.labels and presenter.scored else []
    return max(map(cell_len, [*presenter.order, *divider]), default=1)
