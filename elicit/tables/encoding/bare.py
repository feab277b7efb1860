"""Lists with nothing to score.

In a short one, each row is a category of its own, so that any order is linear and can be proved.
The rows of a longer one have no coordinates, and only their labels tell them apart.
"""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.cells.levels import level_reader
from elicit.tables.cells.words import as_text, key
from elicit.tables.columns.detection import Verdict
from elicit.tables.columns.reading import Reading
from elicit.tables.encoding.selection import Selection
from elicit.tables.options import Kind
from elicit.tables.text import listed, quoted


def identity(verdicts: Mapping[str, Verdict], selection: Selection) -> Reading | None:
    """Rows are told apart by what is shown, not by position, so that answers outlive a reorder."""
    names = list(verdicts)
    shown = [at for at, name in enumerate(names) if verdicts[name].kind is Kind.LABEL]
    if selection.length > 1 and not (shown or selection.readings):
        raise _nothing_to_score(verdicts)
    if shown and selection.length > limits.BARE_ROWS:
        raise _nothing_to_score(
            verdicts,
            f". A list with only labels may have {limits.BARE_ROWS:,} rows, and this has "
            f"{selection.length:,}: add a column to score, or keep fewer rows with where / --where",
        )
    if not shown or selection.length > limits.BARE_COORDINATES:
        return None
    pages = [
        [cells.filter(passing) for cells in page.columns]
        for page in selection.sheet.pages()
        if (passing := selection.sift(page)[0].passing).any()
    ]
    columns = [pl.concat(parts) for parts in zip(*pages, strict=True)]
    # One column of words is enough if it never repeats. Row numbers do not last.
    worded = [at for at in shown if columns[at].cast(pl.Float64, strict=False).has_nulls()]
    for whole in [*((at,) for at in worded), tuple(shown)]:
        reading = Reading(names[whole[0]], whole[0], Kind.CATEGORY, level_reader(()), whole=whole)
        cells = as_text(reading.cells(columns).drop_nulls())
        levels = {key(cell): cell for cell in cells}
        if len(levels) == selection.length:
            break
    return replace(reading, reader=level_reader([levels[word] for word in sorted(levels)]))


def _nothing_to_score(verdicts: Mapping[str, Verdict], limit: str = "") -> InvalidInput:
    name, verdict = max(verdicts.items(), key=lambda entry: len(entry[1].reason))
    return InvalidInput(
        f"there is nothing to score: no column of {listed(verdicts)} is in use as a number, flag, "
        f"date or category; for example {quoted(name)} ({verdict.reason}){limit}"
    )
