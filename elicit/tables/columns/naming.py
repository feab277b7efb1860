"""What a column's name says of its cells."""

import re
from enum import StrEnum

_IDS = "id|ids|uuid|guid|sku|isbn|asin|ean|upc|gtin|vin|url|uri|link|e ?mail|phone|telephone"
_MONEY = (
    "prices?|cost|rent|fare|msrp|mrp|(?:kauf|miet|gesamt)?preis|(?:kalt|warm|gesamt)?miete|prix"
    "|loyer|precio|prezzo|preço|(?:huur|vraag)?prijs|pris|cena|цена|fiyat|harga|价格|価格|가격"
)
_EXTENT = (
    "area|sqft|sqm|size|(?:wohn)?fläche|superficie|weight|gewicht|poids|height|width|length"
    "|runtime|duration|year"
)
_EXTRAS = "fee|tax|deposit|discount|shipping|delivery|floor|garage|garden|pool"
_QUALIFIERS = (
    "the|in|per|of|total|monthly|weekly|nightly|month|night|week|sale|selling|list|listing|asking"
    "|retail|unit|base|current|amount|living|floor|built|release|model|screen|usd|eur|euros?|gbp"
    "|inr|r|rs|m²|m2|sq|ft|m|meter|metre|cm|mm|inch|inches|kg|g|lbs?|min|minutes"
)


def _ending(words: str) -> str:
    return f"(?:.* )?(?:{words})"


def _having(words: str) -> str:
    return f"{_ending(words)}(?: .*)?"


class Named(StrEnum):
    """Patterns for the `words` of a whole name."""

    ID = (
        f"{_ending(_IDS)}(?: ?(?:[0-9]+|number|no))?|id .*|unnamed [0-9]+|index level [0-9]+"
        "|(?:user|item|product|listing|order|customer|object|record|row|movie)id"
        "|row ?(?:names?|num|number|no|index)?|idx|(?:image|picture|photo) (?:position|order)"
    )
    GLUED_ID = ".*[^ab]id"  # but not "paid" or "bid"
    CODE = _ending("code|key|ref|zip|zipcode|postcode|plz|fips|barcode|serial|tel|fax")
    COUNTER = _ending("no|nr|num|number") + "|index|reference"
    TEXT = f"name|title|description|summary|notes?|comments?|remarks?|{_ending('address ?[0-9]?')}"
    MODEL = _ending("name|title|model|product|item|description")
    LIST = _ending("genres?|tags|cuisines?|amenities|categories|features|keywords|languages")
    LATITUDE = _having("lat|lat+itud(?:e|ine)?|breitengrad")
    LONGITUDE = _having("lon|lng|long$|longt?itud(?:e|ine)?|längengrad")
    RATING = _ending("ratings?|stars|rated|bewertung|valoración")  # on a scale that starts at 1
    SCORE = _having("score|rating|note")
    SIGNED = _having(
        "temp|temperature|change|delta|diff|difference|gain|growth|profit|balance|offset|level"
    )
    PRICE = _having(_MONEY)
    # Such a column is a measurement even if it happens to count 1, 2, 3.
    QUANTITY = _having(
        f"{_MONEY}|{_EXTENT}|fee|speed|distance|age|date|day|month|time|rank|ranking|rating|score"
        "|stars|quality|(?:bed|bath)?rooms|beds|floor|value"
    )
    # The price or extent of the thing itself, and not of its pool or its postage.
    NEVER_ZERO = f"(?:(?:{_QUALIFIERS}) )*(?:{_MONEY}|{_EXTENT})(?: (?:{_QUALIFIERS}|{_EXTENT}))*"
    # Such as "final price (zł)", but not "price drop" or "repair cost".
    SOME_PRICE = rf"{_ending(_MONEY)}(?<! cost)(?: (?:{_QUALIFIERS}|\w{{1,3}}))*"
    EXTRA = _having(f"(?:{_EXTRAS}|parking|cleaning|breakfast|extra|upgrade)s?")


def words(name: str) -> str:
    """The lower-case words of a name such as "listingID" or "Listing_Id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[#№]", " no ", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def named(name: str, *patterns: Named) -> bool:
    return any(re.fullmatch(pattern, words(name)) for pattern in patterns)
