"""The column that holds each row's picture."""

import re
from collections.abc import Iterable

from elicit.tables.cells.words import IMAGE_FILE
from elicit.tables.columns.survey import Survey

_HINT = r"(?i)image|img|photo|foto|picture|poster|thumb|cover|avatar|logo|bild"


def find_picture(surveys: Iterable[Survey]) -> str | None:
    """The first column that is mostly image files, or links that are said to lead to images."""
    for survey in surveys:
        cells = survey.sample
        hinted = cells.str.contains(_HINT) | bool(re.search(_HINT, survey.name))
        pages = cells.str.contains(r"(?i)\.(?:html?|php|aspx?)$")
        links = cells.str.contains(r"(?i)^https?://\S+$") & hinted & ~pages
        if 2 * (cells.str.contains(IMAGE_FILE) | links).sum() > len(cells):
            return survey.name
    return None
