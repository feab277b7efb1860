"""Doubts about cells. Tables, feeds and carried saves record them, and all wording is here."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from elicit.plain import printable
from elicit.protocol import Indices

MOST_NEW_COLUMNS = 50  # a feed may bring new keys without end


class Flaw(StrEnum):
    MISSING = "missing"
    ABSENT = "absent"  # the record has no such key
    STRAY = "stray"
    NOT_GIVEN = "not given"
    MAYBE_NOT_GIVEN = "maybe not given"
    EXTREME = "extreme"
    POOLED = "pooled"  # `count` is that of the values
    LIMITED = "limited"  # `example` is the limit
    NO_CHOICE = "no choice"
    NEW_COLUMN = "new column"
    NEW_VALUE = "new value"
    UNSETTLED = "unsettled"
    MISREAD = "misread"
    UNCLEAR = "unclear"
    REFUSED = "refused"
    UNSCORED = "unscored"
    DAMPED = "damped"

    @property
    def bars_proof(self) -> bool:
        return self in _BARRING

    def words(self, cell: object) -> str:
        """What one cell is, as in: "price" is missing."""
        return _WORDS.get(self, "unreadable").format(cell=printable(str(cell), 20))


# With one of these, rows from elsewhere may not be read as a table of all rows would read them.
_BARRING = {Flaw.NEW_VALUE, Flaw.UNSETTLED, Flaw.MISREAD, Flaw.UNCLEAR, Flaw.REFUSED}
_BARRING |= {Flaw.UNSCORED, Flaw.DAMPED}
_WORDS = {
    Flaw.MISSING: "missing",
    Flaw.NOT_GIVEN: "{cell}, which counts as missing",
    Flaw.EXTREME: "far outside the usual range",
    Flaw.NEW_VALUE: "a value that is not scored",
}
_AS_MISSING = "first {cell} ({place}); such cells count as missing."
_NOTES = {
    Flaw.ABSENT: "{name} is absent from {rows}, first {place}; it counts as missing there.",
    Flaw.STRAY: "{name} cannot be read in {rows}, " + _AS_MISSING,
    Flaw.NOT_GIVEN: '{name} is taken for "not given" in {rows}, ' + _AS_MISSING,
    Flaw.MAYBE_NOT_GIVEN: "{name} is {cell} in {rows}, first {place}, which counts as a value.",
    Flaw.EXTREME: "{name} lies far from the usual range in {rows}, first {cell} ({place}).",
    Flaw.POOLED: '{name} has {count:,} rare values, such as {cell}, that count as "any other".',
    Flaw.LIMITED: "The limit {cell} left out {rows} where the value is missing.",
    Flaw.NO_CHOICE: "Left out {rows} with next to nothing to score, first {cell} ({place}).",
    Flaw.NEW_COLUMN: "{name} is a new column in {rows}, first {place}; it is not scored.",
    Flaw.NEW_VALUE: (
        "{name} has a new value in {rows}, first {cell} ({place}), which is not scored."
    ),
    Flaw.UNSETTLED: "{name} cannot be read for sure in {rows}, " + _AS_MISSING,
    Flaw.MISREAD: "Later rows show that {name} may have been misread, as in {cell} ({place}).",
    Flaw.UNCLEAR: "With the later rows, {name} can be read in two ways.",
    Flaw.REFUSED: "No table could be made of the first rows with the later ones:",
    Flaw.UNSCORED: "Later rows need more of {name} to be scored, such as {cell} ({place}).",
    Flaw.DAMPED: "{name} outgrew the range of the first rows, as in {cell} ({place}).",
}


@dataclass(frozen=True, slots=True)
class CellDoubt:
    """One kind of flaw in one column, in `count` rows.

    `rows` has all their positions or, once it is in `Doubts`, the first one's index. `example` is
    that row's cell. `remedy` is a sentence on the way out, if there is one.
    """

    column: str
    kind: Flaw
    rows: Indices
    count: int
    example: str | None = None
    remedy: str = ""

    def note(self, place: str | None = None) -> str:
        """A sentence for the person. `place` says where the first row is, if not by its index."""
        words = _NOTES[self.kind].format(
            name=f'"{printable(self.column, 60)}"',
            cell=f'"{printable(" ".join((self.example or "").split()), 60)}"',
            count=self.count,
            rows=f"{self.count:,} row{'s' * (self.count != 1)}",
            place=place or f"row index {self.rows[0]}",
        )
        return f"{words} {self.remedy}".strip()


class Doubts:
    """The doubts about rows that come a page at a time: one for each column and kind."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, Flaw, str | None], CellDoubt] = {}

    def add(self, doubts: Iterable[CellDoubt], indices: Indices) -> None:
        """`indices` are those of the page's rows."""
        for doubt in (each for each in doubts if each.count):
            slot = doubt.column, doubt.kind, doubt.example if doubt.kind is Flaw.LIMITED else None
            if known := self._found.get(slot):
                self._found[slot] = replace(known, count=known.count + doubt.count)
            elif doubt.kind is not Flaw.NEW_COLUMN or len(self._found) < MOST_NEW_COLUMNS:
                self._found[slot] = replace(doubt, rows=indices[doubt.rows[:1]])

    def __iter__(self) -> Iterator[CellDoubt]:
        return iter(list(self._found.values()))  # a copy, as another thread may be reading rows
