"""Columns that tell rows apart without describing them: row numbers, IDs, names and pictures."""

import re
from collections.abc import Iterable, Sequence

from elicit.tables.cells.words import IMAGE_FILE
from elicit.tables.columns.naming import Named, named, words
from elicit.tables.columns.survey import Survey

_LINK = r"(?i)^(?:[a-z][a-z0-9+]*://|www\.|[^@\s]+@[^@\s]+\.[a-z]+$)|\.(?:jpe?g|png|pdf|html?)$"
PICTURE = r"(?i)image|img|photo|foto|picture|poster|thumb|cover|avatar|logo|bild"


def why_label(survey: Survey) -> str | None:
    """Why a column is not to be scored, whatever else it holds."""
    name = survey.name
    measured = survey.numbers.count == survey.present and not survey.numbers.integers
    if named(name, Named.ID) and not measured:
        return "its name marks it as an identifier"
    if named(name, Named.TEXT) and not (words(name).startswith("note") and survey.numbers.count):
        return "its name marks it as a name or free text"
    if survey.share(_LINK) > 0.5:
        return "links or addresses"
    if survey.share(r"^\+[1-9](?:[ ()-]*[0-9]){9,14}(?:$|[,;/])") > 0.5:
        return "telephone numbers"
    return None


def why_numeric_label(survey: Survey, names: Sequence[str]) -> str | None:
    """Why a column of numbers identifies rows."""
    name, cells, integers = survey.name, survey.sample, survey.numbers.integers
    axes = Named.LATITUDE, Named.LONGITUDE  # "lat" or "long" needs the other beside it
    paired = (any(named(each, axis) for each in names) for axis in axes)
    if named(name, *axes) and (words(name).endswith("itude") or all(paired)):
        return "a coordinate"
    if integers is None or integers.low < 0 or named(name, Named.QUANTITY):
        return None
    unique = cells.n_unique() == len(cells)
    glued = integers.low >= 1000 and named(name, Named.GLUED_ID)
    if named(name, Named.CODE) or (unique and (glued or named(name, Named.COUNTER))):
        return "its name marks it as an identifier"
    if cells.str.contains(r"^0[0-9]{3,}$").any():
        return "codes with leading zeros"
    if not unique:
        return None
    if integers.low >= 1e11 and cells.str.len_chars().n_unique() == 1:
        return "long codes, all different"
    count, span, first = integers.count, integers.high - integers.low + 1, survey.position == 0
    unbroken = span == count >= 6 and (first or integers.low <= 1)
    # Some rows may have been deleted since they were numbered.
    thinned = first and count >= 20 and span <= 3 * count
    return "row numbers" if unbroken or thinned else None


def find_picture(surveys: Iterable[Survey]) -> str | None:
    """The first column that is mostly image files, or links that are said to lead to images."""
    for survey in surveys:
        cells = survey.sample
        hinted = cells.str.contains(PICTURE) | bool(re.search(PICTURE, survey.name))
        pages = cells.str.contains(r"(?i)\.(?:html?|php|aspx?)$")
        links = cells.str.contains(r"(?i)^https?://\S+$") & hinted & ~pages
        if 2 * (cells.str.contains(IMAGE_FILE) | links).sum() > len(cells):
            return survey.name
    return None
