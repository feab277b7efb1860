"""The quantity within a phrase, as in "256GB SSD + 1TB HDD", "Core i5 2.3GHz" or "1920x1080"."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.units import UNITS, Measure, Unit, parse_unit

PRODUCT = "product"

_DIGITS = r"[0-9]+(?:[.,][0-9]+)*"
_QUANTITY = re.compile(
    rf"(?<![\w.])({_DIGITS}(?: ?[xX×*+] ?{_DIGITS}){{0,5}})([ -]?)"
    r"""(km/h|m/s|[A-Za-z]+2?(?![\w/])|["%★]|′′|(?!\w))"""
)
_PAIR = re.compile(r"[\[(] ?([0-9]+)(?:\.0)?,? +([0-9]+)(?:\.0)?[\])]|\[([0-9]+),([0-9]+)\]")
_COUNTABLE = (PRODUCT, "data", "mass", "volume")  # 2 x 8GB is 16 GB, but 4 x 2GHz is not 8 GHz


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
    end = 0
    for match in _QUANTITY.finditer(phrase):
        parts = [bare_number(each, mark) or 0 for each in re.findall(_DIGITS, match[1])]
        family, size = _unit(match[3], match[2], phrase[match.end() :])
        if "+" in match[1]:
            parts = [sum(parts)]
        if len(parts) > 1 and family in ("", "length") and max(parts) >= 10:
            family, size = PRODUCT, (100 * size if family else 1) ** len(parts)  # in cm
        if (
            not family
            and not match.start()
            and match[2] == " "
            and re.fullmatch("[a-z]{3,}|★", match[3])
        ):
            family = parse_unit("", match[3]).measure.quantity  # as in "8 cores, 16 threads"
        amount = size * (math.prod(parts) if family in _COUNTABLE else parts[-1])
        if family in found and re.fullmatch(r"[^0-9,]*\+ *", phrase[end : match.start()]):
            found[family] = (found[family][0] + amount, found[family][1])
        elif family:
            found.setdefault(family, (amount, "" if family == PRODUCT else match[3]))
        end = match.end()
    return found


def _unit(word: str, gap: str, rest: str) -> tuple[str, float]:
    """Nothing for the letters in model numbers, as in 320d, 5G or 960M, or for "2 in 1"."""
    if re.fullmatch("[A-KM-VX-Z]" if gap == " " else "[A-KM-VX-Za-z]", word):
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
