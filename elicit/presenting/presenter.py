"""Which columns name a row, the order of the others, and each cell's text."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

from elicit.hosts.session import Session
from elicit.presenting.cells import cell_text
from elicit.protocol import Item, Result
from elicit.tables import Table, plain_text
from elicit.tables.columns.naming import Named, named
from elicit.tables.feed.feed import Feed

UNSCORED = ("label", "ignored")
SAMPLED_ROWS = 16  # enough for a majority to show, and each one may cost a read of the file
MOST_NAMES = 3  # such as a song, its artist and its album
MOST_RUNNERS_UP = 3
NAME_LENGTH = 80  # anything longer is a description

_WORDS = re.compile(r"(?!https?:|www\.).*[^\W\d_]")
# The headings that promise a row's name, the surest first.
_TITLES = (r"(?i)^(name|title)$", r"(?i)name|title")

Source = TypeVar("Source", bound=Table | Feed, covariant=True)


class Presenter(Generic[Source]):
    """Decides once, from a `sample` of rows, so that every question of a search looks alike.

    A table is sampled by default. For a feed, pass the rows of its first question.

    Attributes:
        names: the columns that name a row. The first is its title.
        scored: the scored columns.
        labels: the other columns that are shown.
        embeddings: the columns that are scored, but never shown. They are in none of the above.
    """

    def __init__(self, rows: Source, sample: Sequence[Item] = ()) -> None:
        self.rows = rows
        self.sample = _some_rows(rows) if isinstance(rows, Table) and not sample else sample
        self.embeddings = embeddings_of(rows)
        in_use = (each for each in rows.columns if each.kind != "ignored")
        self.kinds = {each.name: each.kind for each in in_use if each.name not in self.embeddings}
        self._spreads = {name: _spread(self._sampled(name)) for name in self.kinds}
        self.scored = [name for name, kind in self.kinds.items() if kind not in UNSCORED]
        unscored = [name for name in self.kinds if name not in self.scored]
        self.names = self._naming(unscored)
        self.labels = [name for name in unscored if name not in self.names]

    @property
    def order(self) -> list[str]:
        """Every column that is shown."""
        return [*self.names, *self.scored, *self.labels]

    @property
    def prices(self) -> list[str]:
        """The scored columns that say what a row costs."""
        numbers = (name for name in self.scored if self.kinds[name] == "number")
        return [name for name in numbers if named(name, Named.PRICE)]

    def text(self, item: Item, name: str) -> str:
        """One line, in which no character can steer a terminal."""
        return cell_text((item.record or {}).get(name), self.kinds[name], self._spreads[name])

    def title(self, item: Item) -> str:
        """The row's name, or else its number as people count, from 1."""
        if self.names and (item.record or {}).get(self.names[0]) is not None:
            return self.text(item, self.names[0])
        return f"row {item.index + 1:,}" if item.index >= 0 else "a row that is no longer listed"

    def line(self, item: Item) -> str:
        """The whole row in running text."""
        return ", ".join(f"{plain_text(name)} {self.text(item, name)}" for name in self.order)

    def differs(self, items: Iterable[Item], name: str) -> bool:
        return len({self.text(item, name) for item in items}) > 1

    def _sampled(self, name: str) -> list[Any]:
        cells = ((item.record or {}).get(name) for item in self.sample)
        return [cell for cell in cells if cell is not None]

    def _naming(self, unscored: Sequence[str]) -> list[str]:
        if len(self.kinds) == 1:  # a bare list, in which even "1917" is a name
            return list(unscored)
        picture = self.rows.picture if isinstance(self.rows, Table) else None
        naming = [name for name in unscored if name != picture and self._holds_names(name)]
        titles = (name for pattern in _TITLES for name in naming if re.search(pattern, name))
        return list(dict.fromkeys([*titles, *naming]))[:MOST_NAMES]

    def _holds_names(self, name: str) -> bool:
        """Most cells decide, so that one book called "2077" does not."""
        cells = self._sampled(name)
        if named(name, Named.ID, Named.CODE) or 2 * len(cells) < len(self.sample):
            return False
        if re.search(_TITLES[0], name):
            return True
        texts = [cell_text(cell, "label") for cell in cells]
        worded = [text for text in texts if _WORDS.match(text) and len(text) <= NAME_LENGTH]
        is_telling = len(set(texts)) >= min(len(texts), 2)
        return 2 * len(worded) > len(texts) and is_telling


AnyPresenter: TypeAlias = Presenter[Table | Feed]


def embeddings_of(rows: Table | Feed) -> list[str]:
    return [each.name for each in rows.columns if each.kind == "embedding"]


def rows_on_show(session: Session) -> Sequence[Item]:
    """The rows of the pending question, or else of the result."""
    if result := session.result:
        return result_rows(result)
    return session.question.items if session.question else ()


def result_rows(result: Result) -> Sequence[Item]:
    """The top list, or else the pick and its runners-up."""
    return (
        result.top if len(result.top) > 1 else (result.best, *result.runners_up[:MOST_RUNNERS_UP])
    )


def _some_rows(table: Table) -> list[Item]:
    indices = next(table.blocks()).indices
    return list(map(table.item, indices[:: math.ceil(len(indices) / SAMPLED_ROWS)].tolist()))


def _spread(cells: Iterable[Any]) -> float:
    numbers = [cell for cell in cells if isinstance(cell, float) and math.isfinite(cell)]
    return max(numbers, default=0) - min(numbers, default=0) or math.inf
