"""The quantity within a phrase, as in "256GB SSD + 1TB HDD", "Core i5 2.3GHz" or "1920x1080"."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from elicit.tables.cells.numerals import bare_number
from elicit.tables.cells.units import Measure, Unit, unit_of

PRODUCT = "product"

# "45 000" is one number at the start or in a unit that runs to thousands. "Phone 13 128GB" has two.
_SPACED = r"(?:^|(?=[0-9 ]+(?:km|mAh)(?![\w/])))[0-9]{1,3}(?: [0-9]{3})+(?![0-9])"
_DIGITS = rf"(?:{_SPACED}|[0-9]+)(?:[.,][0-9]+)*"
_FRACTION = re.compile(
    r'(?:(\d+)(?:[ -]|(?=\d⁄)))?(\d+)[/⁄]([2348]|16)(?= ?(?:["′]|in|h|mi|lb|ac))'
)
_QUANTITY = re.compile(
    rf"(?<![\w.])({_DIGITS}(?:(?: ?[xX×*]|(?<![0-9]{{4}}) ?\+) ?{_DIGITS}){{0,5}})([ -]?)"
    r"""(km/h|m/s|[A-Za-z]+2?(?![\w/])|["%★]|′′|(?!\w))"""
    r"(?: ?[×*] ?([2-8])\b)?"
)
_PAIR = re.compile(r"(?:(\[)|\((?=.* )) ?([0-9]+)(?:\.0)?[, ] *([0-9]+)(?:\.0)?(?(1)\]|\))")
_PLUS = re.compile(r"(?:[^,()]|\([^()]*\))*\+ *")
_PART = re.compile(rf"{_PLUS.pattern}|\.? ?(?:and |und |et |y )?")
_COUNTABLE = (PRODUCT, "data", "mass", "volume")  # 2 x 8GB is 16 GB, but 4 x 2GHz is not 8 GHz


class Quantity(NamedTuple):
    """What most phrases of a column measure, and the `share` of them that do."""

    unit: Unit
    share: float
    low: float
    high: float


def quantities(phrase: str, mark: str = ".") -> dict[str, tuple[float, str]]:
    """For each family of units, the first amount in its base unit, and the unit as written.

    Amounts are added if a plus sign joins them, or if they are parts of one, as in "3 lb 4 oz".
    """
    phrase = unicodedata.normalize("NFKC", phrase[:300])
    phrase = _FRACTION.sub(lambda f: f"{int(f[1] or 0) + int(f[2]) / int(f[3]):.4f}", phrase)
    if pair := _PAIR.fullmatch(phrase):
        phrase = f"{pair[2]}x{pair[3]}"  # but [75, 100) is an interval
    found: dict[str, tuple[float, str]] = {}
    sums: dict[str, tuple[int, float]] = {}  # that may still go on: their end and last unit
    for match in _QUANTITY.finditer(phrase):
        digits, gap, word, times = match.groups()
        parts = [bare_number(each, mark) or 0 for each in re.findall(_DIGITS, digits)]
        family, size = _unit(word, gap, phrase[match.end() :])
        if "+" in digits:
            parts = [sum(parts)]
        if len(parts) > 1 and family in ("", "length") and max(parts) >= 10:
            family, size = PRODUCT, (100 * size if family else 1) ** len(parts)  # in cm
        if not (family or match.start()) and gap == " " and re.fullmatch("[a-z]{3,}|★", word):
            family = unit_of(word)[0]  # as in "8 cores, 16 threads"
        amount = size * (math.prod(parts) * int(times or 1) if family in _COUNTABLE else parts[-1])
        end, larger = sums.pop(family, (0, 0))
        joint = _PART if amount < larger else _PLUS
        added = end and joint.fullmatch(phrase, end, match.start())
        if family and (added or family not in found):
            before, name = found.get(family, (0, "" if family == PRODUCT else word))
            found[family], sums[family] = (before + amount, name), (match.end(), size)
    return found


def _unit(word: str, gap: str, rest: str) -> tuple[str, float]:
    """Nothing for the letters in model numbers, as in 320d, 5G or 960M, or for "2 in 1"."""
    model = re.fullmatch("[A-KM-VX-Z]" if gap == " " else "[A-KM-VX-Za-z]", word)
    family, size = unit_of(word.lower())
    if model or family.endswith("?") or (word.lower() == "in" and re.match(r"[ -]\w", rest)):
        return "", 1
    return family, size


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
