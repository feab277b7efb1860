"""Open the table, and show a progress bar whenever reading it takes a while."""

import threading
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rich.live import Live
from rich.text import Text

from elicit.cli.arguments import table_options
from elicit.cli.display import Display, text
from elicit.protocol import Rng
from elicit.rows.source import Block
from elicit.tables import Table
from elicit.tables.columns.where import parse_condition
from elicit.tables.names import match_column
from elicit.tables.text import counted
from elicit.wish import Wish

QUIET_SECONDS = 0.4  # a bar for a shorter wait would only flicker
BAR_WIDTH = 24


@dataclass
class Meter:
    """How far the latest pass over the rows has come."""

    read: int = 0
    total: int = 0


class MeteredTable(Table):
    """A table for one reader, who wants to know how far it has got."""

    meter: Meter | None = None

    def blocks(self) -> Iterator[Block]:
        return self._metered(super().blocks())

    def shuffled(self, rng: Rng) -> Iterator[Block]:
        return self._metered(super().shuffled(rng))

    def _metered(self, blocks: Iterator[Block]) -> Iterator[Block]:
        read = 0
        for block in blocks:
            read += len(block)
            if self.meter:
                self.meter.read, self.meter.total = read, len(self)
            yield block


def open_table(arguments: Namespace) -> MeteredTable:
    with waiting(f"Reading {Path(arguments.file).name}"):
        return MeteredTable(arguments.file, **table_options(arguments))


def named_columns(arguments: Namespace, table: Table) -> set[str]:
    """The columns that the flags speak of, which the person so expects to see."""
    options = table_options(arguments)
    flags = ("columns", "label", "prefer", "order", "peaked", "kinds")
    names = [name for flag in flags for name in options.get(flag, ())]
    return columns_in(table, Wish(matters=names, where=options.get("where", ())))


def columns_in(table: Table, wish: Wish) -> set[str]:
    """The columns that a wish asks something of, as the table spells them."""
    names = [column.name for column in table.columns]
    limited = {parse_condition(limit, names).name for limit in wish.where}
    return limited.union(*(match_column(n, names) for n in (*wish.matters, *(wish.prefer or ()))))


def introduce(display: Display, arguments: Namespace, table: Table, notes: Sequence[str]) -> None:
    """The table's summary, and `notes` on how it was read."""
    display.say(f"{Path(arguments.file).name}: {table.summary()}", "dim")
    for note in notes:
        display.say(f"Note: {note}", "yellow")
    if rest := sum(note not in notes for note in table.notes):
        display.say(f"'elicit inspect' shows {counted(rest, 'more note')}.", "dim")


@contextmanager
def waiting(label: str, table: MeteredTable | None = None) -> Iterator[None]:
    """A bar on standard error while the block runs, if that is a terminal and the wait is long."""
    display, meter, started = Display(stderr=True), Meter(), time.monotonic()
    if not display.is_interactive:
        yield
        return
    if table is not None:
        table.meter = meter
    live = Live(
        get_renderable=lambda: _bar(display, label, meter, time.monotonic() - started),
        console=display,
        transient=True,
        refresh_per_second=8,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    timer = threading.Timer(QUIET_SECONDS, live.start, [True])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        live.stop()


def _bar(display: Display, label: str, meter: Meter, seconds: float) -> Text:
    if 0 < meter.read < meter.total:
        bar = display.bar(meter.read / meter.total, BAR_WIDTH, track=True)
        count = f"{meter.read:,} of {meter.total:,} rows, "
    else:  # the amount of work is unknown, so a block runs to and fro
        place = abs(int(seconds * 12) % (2 * BAR_WIDTH - 8) - (BAR_WIDTH - 4))
        track = display.bar(0, place, track=True)
        bar, count = track + display.bar(4 / (BAR_WIDTH - place), BAR_WIDTH - place, track=True), ""
    line = Text("  ").join([text(label, limit=36), bar, Text(f"{count}{seconds:.0f} s", "dim")])
    line.truncate(display.width - 1, overflow="crop")
    return line
