"""What a column's name says of its cells."""

import re
from collections.abc import Iterable

_MONEY = "price|prices|cost|rent|fare|msrp|mrp|preis|kaufpreis|miete|kaltmiete|prix|loyer|precio"
_EXTENT = (
    "area|sqft|sqm|size|fläche|wohnfläche|surface|weight|height|width|length|runtime|duration|year"
)
_QUALIFIERS = (
    "the|in|per|of|total|monthly|weekly|nightly|month|night|week|sale|selling|list|listing|asking"
    "|retail|unit|base|current|amount|living|floor|built|release|model|screen|usd|eur|euros?|gbp"
    "|inr|r|rs|m²|m2|sq|ft|m|cm|mm|inch|inches|kg|g|lbs?|min|minutes"
)
_LATITUDE, _LONGITUDE = r"(?:.* )?(?:lat|lat+itude)", r"(?:.* )?(?:lon|lng|long|longt?itude)"


def words(name: str) -> str:
    """The lower-case words of a name such as "listingID" or "Listing_Id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[#№]", " no ", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def prices(name: str) -> bool:
    return bool(re.search(rf"\b(?:{_MONEY})\b", words(name)))


def never_zero(name: str) -> bool:
    """Whether it is the price or extent of the thing itself, and not of its pool or its postage."""
    head = re.sub(rf"\b(?:{_QUALIFIERS})\b", "", words(name)).split()
    return bool(head) and all(re.fullmatch(f"{_MONEY}|{_EXTENT}", word) for word in head)


def often_zero(name: str) -> bool:
    extras = "fee|tax|deposit|discount|shipping|delivery|floor|garage|garden|pool|basement|bonus"
    return bool(re.search(rf"\b(?:{extras})s?\b", words(name)))


def lists(name: str) -> bool:
    nouns = "genres?|tags|cuisines?|amenities|categories|features|keywords|languages|platforms"
    return bool(re.search(rf"\b(?:{nouns})$", words(name)))


def locates(name: str, names: Iterable[str]) -> bool:
    """Whether it is a latitude or a longitude. "lat" or "long" needs the other beside it."""
    for own, other in ((_LATITUDE, _LONGITUDE), (_LONGITUDE, _LATITUDE)):
        if re.fullmatch(own, words(name)):
            return "itude" in name.lower() or any(re.fullmatch(other, words(n)) for n in names)
    return False
