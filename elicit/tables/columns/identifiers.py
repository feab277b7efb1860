"""Columns that tell rows apart without describing them: row numbers, IDs, names and prose."""

import re

from elicit.tables.columns.naming import words
from elicit.tables.columns.survey import Survey

_ID_WORDS = "id|ids|uuid|guid|sku|isbn|asin|ean|upc|gtin|vin|url|uri|link|e ?mail|phone|telephone"
_ID_NAME = re.compile(
    rf"(?:.* )?(?:{_ID_WORDS})(?: ?(?:[0-9]+|number|no))?|id .*|unnamed [0-9]+|index level [0-9]+"
    r"|(?:user|item|product|listing|order|customer|object|record|row|movie)id"
    r"|row ?(?:names?|num|number|no|index)?|idx"
)
_NUMERIC_ID_NAME = re.compile(
    r"(?:.* )?(?:code|key|ref|zip|zipcode|postcode|plz|fips|barcode|serial|tel|fax)"
)
_COUNTER_NAME = re.compile(r"(?:.* )?(?:no|nr|num|number)|index|reference")
_TEXT_NAME = re.compile(r"name|title|address|description|summary|notes?|comments?|remarks?")
# Such a column is a measurement even if it happens to count 1, 2, 3.
_QUANTITY_NAME = re.compile(
    r"\b(?:price|cost|rent|fee|size|area|weight|length|height|width|speed|distance|age|year|date"
    r"|day|month|time|rank|ranking|rating|score|stars|quality|(?:bed|bath)?rooms|beds|floor|value)\b"
)
_LINK = r"(?i)^(?:[a-z][a-z0-9+]*://|www\.|[^@\s]+@[^@\s]+\.[a-z]+$)|\.(?:jpe?g|png|pdf|html?)$"
_MODEL_NAME = re.compile(r"(?:.* )?(?:name|title|model|product|item|description)")


def why_label(survey: Survey) -> str | None:
    """Why a column is not to be scored, whatever else it holds."""
    name = words(survey.name)
    measured = survey.numbers.count == survey.present and not survey.numbers.integers
    if _ID_NAME.fullmatch(name) and not measured:
        return "its name marks it as an identifier"
    if _TEXT_NAME.fullmatch(name) and not (name.startswith("note") and survey.numbers.count):
        return "its name marks it as a name or free text"
    if survey.share(_LINK) > 0.5:
        return "links or addresses"
    return None


def named_like_model(survey: Survey) -> bool:
    return bool(_MODEL_NAME.fullmatch(words(survey.name)))


def named_like_quantity(survey: Survey) -> bool:
    return bool(_QUANTITY_NAME.search(words(survey.name)))


def named_like_code(survey: Survey) -> bool:
    name = words(survey.name)
    return bool(_NUMERIC_ID_NAME.fullmatch(name) or _COUNTER_NAME.fullmatch(name))


def why_numeric_label(survey: Survey) -> str | None:
    """Why a column of numbers identifies rows."""
    name, cells, integers = words(survey.name), survey.sample, survey.numbers.integers
    if integers is None or integers.low < 0 or _QUANTITY_NAME.search(name):
        return None
    unique = cells.n_unique() == len(cells)
    if _NUMERIC_ID_NAME.fullmatch(name) or (unique and _COUNTER_NAME.fullmatch(name)):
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
