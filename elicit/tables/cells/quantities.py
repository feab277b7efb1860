"""The quantity within a phrase, as in "256GB SSD + 1TB HDD", "Core i5 2.3GHz" or "1920x1080"."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.units import UNITS, Measure, Unit

PRODUCT = "product"

_DIGITS = r"[0-9]+(?:[.,][0-9]+)*"
_QUANTITY = re.compile(
    rf"(?<![\w.])({_DIGITS}(?: ?[xX×*] ?{_DIGITS})*)([ -]?)"
    r"""(km/h|m/s|[A-Za-z]+2?(?![\w/])|["%]|(?!\w))"""
)
_PAIR = re.compile(r"[\[(] ?([0-9]+)(?:\.0)?,? +([0-9]+)(?:\.0)?[\])]|\[([0-9]+),([0-9]+)\]")
_COUNTABLE = ("data", "mass", "volume")  # 2 x 8GB is 16 GB, but 4 x 2GHz is not 8 GHz


class Quantity(NamedTuple):
    """What most phrases of a column measure, and the `share` of them that do."""

    unit: Unit
    share: float
    low: float
    high: float


def quantities(phrase: str, mark: str = ".") -> dict[str, tuple[float, str]]:
    """For each family of units, the first amount in its base unit, and the unit as written.

    Amounts that are joined by a plus sign are added.
    """
    phrase = unicodedata.normalize("NFKC", phrase[:300])
    if pair := _PAIR.fullmatch(phrase):
        phrase = "x".join(filter(None, pair.groups()))
    found: dict[str, tuple[float, str]] = {}
    ends: dict[str, int] = {}
    for match in _QUANTITY.finditer(phrase):
        factors = [bare_number(each, mark) or 0 for each in re.findall(_DIGITS, match[1])]
        family, size = _unit(match[3], match[2], phrase[match.end() :])
        if len(factors) > 1 and family in ("", "length") and max(factors) >= 10:
            family, size = PRODUCT, (100 * size if family else 1) ** len(factors)  # in cm
        whole = family in (PRODUCT, *_COUNTABLE)
        amount = size * (math.prod(factors) if whole else factors[-1])
        if family and family not in found:
            found[family], ends[family] = (
                (amount, "" if family == PRODUCT else match[3]),
                match.end(),
            )
        elif family and re.fullmatch(r"[^0-9,]*\+ *", phrase[ends[family] : match.start()]):
            found[family], ends[family] = (found[family][0] + amount, found[family][1]), match.end()
    return found


def _unit(word: str, gap: str, rest: str) -> tuple[str, float]:
    """Nothing for the letters in model numbers, as in 320d, 5G or 960M, or for "2 in 1"."""
    if len(word) == 1 and word not in 'WL"%' and not (gap == " " and word.islower()):
        return "", 1
    word = word.lower()
    if word == "in" and re.match(r"[ -]\w", rest):
        return "", 1
    return UNITS.get(word) or UNITS.get(word.removesuffix("s") if word[2:] else "", ("", 1))


def common_quantity(phrases: Mapping[str, int]) -> Quantity | None:
    """From phrases and their counts: the family that most of them have, with differing amounts."""
    amounts, names = defaultdict[str, set[float]](set), defaultdict[str, Counter[str]](Counter)
    for phrase, count in phrases.items():
        for family, (amount, name) in quantities(phrase).items():
            amounts[family].add(amount)
            names[family][name] += count
    varied = [family for family in names if len(amounts[family]) > 1]
    if not varied:
        return None
    family = max(varied, key=lambda each: names[each].total())
    name = names[family].most_common(1)[0][0]
    size, share = _unit(name, " ", "")[1], names[family].total() / sum(phrases.values())
    low, high = min(amounts[family]) / size, max(amounts[family]) / size
    return Quantity(Unit(Measure(quantity=family), size, name=name), share, low, high)
