"""Whether a feed was read as a table of all its rows would have been.

The first rows settle how a feed is read, and rows that a search has dropped cannot be read again.
So a table is made of the rows that were kept, and each column is compared. Any difference that a
proof could rest on becomes a doubt.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Mask, Vector
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables.cells.reader import Ambiguous, doubt_about
from elicit.tables.cells.words import key
from elicit.tables.columns.identifiers import why_numeric_label
from elicit.tables.encoding.features import Corners, Feature, Levels, Slope
from elicit.tables.encoding.scaling import fit_scale
from elicit.tables.feed.kept import Kept
from elicit.tables.foreign import Newcomers, differ
from elicit.tables.options import Kind
from elicit.tables.table import Table
from elicit.tables.text import plain_text
from elicit.tables.wishes import Vocabulary

_OUTGROWN = 2  # by chance alone, a sample of a long tail is seldom this many times too narrow


def refusal(error: InvalidInput) -> CellDoubt:
    """For rows of which no table can be made."""
    if isinstance(error, Ambiguous):
        return CellDoubt(error.column, Flaw.UNCLEAR, np.zeros(1, np.intp), 1, None, error.remedy)
    return CellDoubt("", Flaw.REFUSED, np.zeros(1, np.intp), 1, None, f"{plain_text(error)}.")


def review(own: Vocabulary, kept: Kept, late: Collection[tuple[str, Any]]) -> Iterator[CellDoubt]:
    """`late` are the columns and keys of the values that got a spare coordinate.

    The outcomes of `kept` are the values of the columns in `own.gathered`.
    """
    records = kept.records
    try:
        whole = Table(records, **_options(own))._vocabulary
    except InvalidInput as error:
        yield refusal(error)
        return
    page = Newcomers(records, whole.interpreter).page
    read = dict(zip((each.reading.name for each in own.gathered), kept.outcomes, strict=True))
    kinds = {column.name: column.kind for column in own.columns}
    for theirs in (each for each in whole.encoder.features if not each.reading.whole):
        name, cells = theirs.reading.name, theirs.reading.cells(page.columns)
        ours = own.encoder.feature(name)
        constant = name in read and kinds[name] == Kind.IGNORED and name not in own.sheet.vectors
        if constant and own.interpreter.surveys[name].present:
            continue  # each change took a spare coordinate or is in doubt
        if ours is None or not _same_kind(ours, theirs):
            if not _counts_rows(own, name, cells.n_unique() == len(cells)):
                given = cells.is_not_null().to_numpy() & kept.later
                marked = given if given.any() else cells.is_not_null().to_numpy()
                yield doubt_about(name, Flaw.UNSCORED, marked, cells)
        elif isinstance(ours, Levels):
            scored = {*map(key, ours.names), *(value for column, value in late if column == name)}
            yield from _unscored_values(theirs, scored, cells.fill_null("").to_list())
        elif ours.reading.kind in (Kind.NUMBER, Kind.DATE, Kind.FLAG) and isinstance(ours, Slope):
            values = theirs.reading.values(cells, like=ours.reading)
            yield doubt_about(name, Flaw.MISREAD, differ(read[name], values), cells)
            yield doubt_about(name, Flaw.DAMPED, _outgrown(ours, read[name]), cells)


def _options(own: Vocabulary) -> dict[str, Any]:
    """A category may have gained values, which `order` and `prefer` would refuse."""
    options = own.options
    worded = {c.name for c in own.columns if c.kind in (Kind.CATEGORY, Kind.ORDERED)}
    ranked = {name for name in worded if options.ranks(name) or name in options.order}
    return {
        "columns": options.columns,
        "kinds": {**options.kinds, **dict.fromkeys(ranked, Kind.CATEGORY)},
        "prefer": {name: end for name, end in options.prefer.items() if name not in ranked},
        "order": {name: order for name, order in options.order.items() if name not in ranked},
        "peaked": options.peaked - ranked,
        "decimal": options.decimal,
        "dates": options.dates,
        "picture": options.picture,
    }


def _same_kind(ours: Feature, theirs: Feature) -> bool:
    """A category that keeps all its values apart says all that any other kind could."""
    pooled = isinstance(ours, Corners) and ours.pooled.any()
    apart = ours.reading.kind in (Kind.CATEGORY, Kind.ORDERED) and not pooled
    return apart or ours.reading.kind is theirs.reading.kind


def _counts_rows(own: Vocabulary, name: str, distinct: bool) -> bool:
    """Row numbers no longer look like such among a share of the rows."""
    survey = own.interpreter.surveys.get(name)
    return bool(survey and distinct and why_numeric_label(survey, own.sheet.outline.names))


def _unscored_values(theirs: Feature, scored: set[str], cells: list[str]) -> Iterator[CellDoubt]:
    if isinstance(theirs, Levels):
        pooled = isinstance(theirs, Corners) and bool(theirs.pooled.any())
        for value in theirs.names[: len(theirs.names) - pooled]:
            if key(value) not in scored:
                first = next((at for at, cell in enumerate(cells) if key(value) in key(cell)), 0)
                yield CellDoubt(theirs.reading.name, Flaw.UNSCORED, np.array([first]), 1, value)


def _outgrown(ours: Slope, values: Vector) -> Mask:
    """Marks the damped values at an end where the scale of all rows is linear much further."""
    known = values[~np.isnan(values)]
    if not ours.damps(known).any() or not np.ptp(known):
        return np.zeros(len(values), dtype=bool)
    middle, (low, high) = ours.scale.middle, ours.scale.linear_range
    least, most = fit_scale(known).linear_range
    below = (values < low) & (middle - least > _OUTGROWN * (middle - low))
    return np.asarray(below | ((values > high) & (most - middle > _OUTGROWN * (high - middle))))
