"""Currencies, multipliers and units of measure."""

import re
from dataclasses import dataclass
from typing import NamedTuple

CLOCK, CLOCK_WITH_SECONDS = "h:mm", "h:mm:ss"

_CODES = (
    "USD|EUR|GBP|JPY|CNY|INR|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|RUB|TRY|RON|UAH"
    "|AED|SAR|QAR|EGP|NGN|KES|GHS|PKR|BDT|LKR|NPR|IDR|MYR|SGD|HKD|TWD|THB|PHP|VND|ILS|ARS|CLP|COP"
)
CURRENCY = rf"[A-Z]{{0,2}}[$€£¥৳฿₠-₿]|{_CODES}|(?:R[sp]|[Kk]r|K[Ss]h|Tk)\.?|RM|Fr\.|zł|Kč"
_CURRENCY_IN_UNIT = re.compile(rf"(?<![^\W\d_])(?:{CURRENCY}|(?i:euros?))(?![^\W\d_])|[$€£]")
_SAME_CURRENCY = {"usd": "$", "us$": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£"}

_MULTIPLIERS = {"k": 1e3, "K": 1e3, "thousand": 1e3, "M": 1e6, "mn": 1e6, "Mio": 1e6}
_MULTIPLIERS |= {"million": 1e6, "Million": 1e6, "bn": 1e9, "billion": 1e9, "Billion": 1e9}
_MONEY_MULTIPLIERS = _MULTIPLIERS | {"m": 1e6, "b": 1e9, "B": 1e9}
INDIAN_MULTIPLIERS = {"lac": 1e5, "lakh": 1e5, "cr": 1e7, "crore": 1e7}

_FAMILIES: dict[str, dict[str, float]] = {
    "data": {"byte": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "pb": 1e15}
    | {"kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40},
    "data rate": {"kbps": 1e3, "mbps": 1e6, "gbps": 1e9},
    "mass": {"mg": 1e-3, "g gram": 1, "kg kilo": 1e3, "tonne": 1e6}
    | {"oz ounce": 28.349523125, "lb pound": 453.59237},
    "length": {"mm": 1e-3, "cm": 1e-2, "m metre meter": 1, "km": 1e3, "mi mile": 1609.344}
    | {"in inch inches \" ′′ ''": 0.0254, "ft foot feet ' ′": 0.3048, "yd yard": 0.9144},
    "area": {"m2 sqm qm sqmeter sqmetre": 1, "ha": 1e4, "acre": 4046.8564224, "km2": 1e6}
    | {"ft2 sqft sqfeet sqfoot": 0.09290304, "yd2 sqyd sqyrd sqyard": 0.83612736},
    "bedroom": {"bed bedroom bhk rk br bd bdrm": 1},
    "volume": {"ml cc": 1e-3, "cl": 1e-2, "dl": 0.1, "l litre liter": 1},
    "time": {"ms": 1e-3, "s sec second": 1, "min minute minuten minuto": 60, "d day": 86400}
    | {"h hr hour std stunde stunden heure hora": 3600.0, "wk week": 604800}
    | {"mo month": 2629800.0, "y yr year": 31557600},
    "time on a clock": {f"{CLOCK} {CLOCK_WITH_SECONDS}": 1},
    "speed": {"km/h kmh kph": 1, "mph": 1.609344, "m/s": 3.6},
    "frequency": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    "power": {"w watt": 1, "kw": 1e3, "hp bhp": 745.69987158227},
    "torque": {"nm": 1, "kgm": 9.80665},
    "megapixels": {"mp megapixel": 1},
    "energy": {"wh": 1, "kwh": 1e3},
    "charge": {"mah": 1e-3, "ah": 1},
    "percent": {"% percent": 1},
    "celsius": {"°c": 1},
    "fahrenheit": {"°f": 1},
}
_UNITS = {
    name: (family, size)
    for family, sizes in _FAMILIES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_FIRST_WORD = re.compile(r"(km/h|m/s|[^ /]*) ?(.*)", re.DOTALL)


class Measure(NamedTuple):
    """What a number counts. "$1,200/month" has a currency and a qualifier, "2 kg" a quantity."""

    currency: str = ""
    quantity: str = ""
    qualifier: str = ""

    def covers(self, other: "Measure") -> bool:
        """Whether `other` says the same, or leaves part of it unsaid."""
        return all(theirs in ("", ours) for ours, theirs in zip(self, other, strict=True))

    def contradicts(self, other: "Measure") -> bool:
        """Whether both are real measures, with no fixed rate between them."""
        if self.currency and other.currency:
            periods = all(each.qualifier.startswith("/") for each in (self, other))
            return self.currency != other.currency or (periods and self != other)
        return self.known and other.known and self[:2] != other[:2]

    @property
    def known(self) -> bool:
        return bool(self.currency) or self.quantity in _FAMILIES


@dataclass(frozen=True, slots=True)
class Unit:
    """`size` is in the quantity's base unit; `multiplier` is the "k" of "950k"."""

    measure: Measure
    size: float = 1.0
    multiplier: float = 1.0
    name: str = ""


def parse_unit(currency: str, suffix: str, neighbours: frozenset[str] = frozenset()) -> Unit:
    """The unit written around a number. The column's other suffixes settle what "m" means."""
    if not currency and (found := _CURRENCY_IN_UNIT.search(suffix)):
        currency, suffix = found[0], suffix[: found.start()] + suffix[found.end() :]
    elif currency:
        suffix = _CURRENCY_IN_UNIT.sub("", suffix)
    currency = _SAME_CURRENCY.get(currency.lower(), currency.rstrip("."))
    suffix = re.sub(r"(?i)\b(?:sq\.? |sq\.|square )", "sq", suffix.strip())
    suffix = re.sub(r"(?i) ?(?:/|\bper\b) ?", "/", re.sub(r"\b\+(?= |/|$)", "", suffix))

    word, rest = _split(suffix)
    multipliers = _MONEY_MULTIPLIERS if currency or neighbours & {"k", "K"} else _MULTIPLIERS
    indian = "lakh" if word == "L" and currency in ("₹", "Rs", "INR") else word.lower()
    multiplier = multipliers.get(word) or INDIAN_MULTIPLIERS.get(indian.removesuffix("s"), 1.0)
    if multiplier != 1:
        suffix = rest
        word, rest = _split(rest)
    word = word.lower()
    if word in ("st", "nd", "rd", "th"):
        word, suffix = "", rest
    if word == "m" and neighbours & {"h", "hr", "min"}:
        word = suffix = "min"
    quantity, size = unit_of(word)
    qualifier = rest.lower().rstrip(".").removesuffix("s")
    qualifier = {"/mo": "/month", "/wk": "/week", "/yr": "/year"}.get(qualifier, qualifier)
    name = currency + ("" if suffix.startswith("/") else " ") + suffix
    return Unit(Measure(currency, quantity, qualifier), size, multiplier, name.strip())


def unit_of(word: str) -> tuple[str, float]:
    """The family and the size. Any other noun counts by its stem, so its plural is the same."""
    singular = word.removesuffix("s") if len(word) > 2 else word
    return _UNITS.get(word) or _UNITS.get(singular) or (singular and f"{singular[:4]}?", 1.0)


def zero_words(measure: Measure, name: str, *, priced: bool) -> str:
    """A pattern for the words that mean none of what a column counts, such as "non-stop"."""
    nouns = {measure.quantity.removesuffix("?"), *(word.removesuffix("s") for word in name.split())}
    words = [f"(?:no|non|zero)[- ]?{noun}\\w*" for noun in nouns if noun.isalpha()]
    words += ["free|gratis"] * (priced or bool(measure.currency))
    words += ["direct"] * ("stop" in nouns) + ["studio"] * (measure.quantity == "bedroom")
    return rf"(?i)^\s*(?:{'|'.join(['zero', *words])})\s*$"


def _split(suffix: str) -> tuple[str, str]:
    word, rest = _FIRST_WORD.findall(suffix)[0]
    return word.rstrip("."), rest
