"""Finding the amounts in a phrase, as in "256GB SSD + 1TB HDD". Each is read as it is alone."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from elicit.tables.cells.numerals import COMPOUND, dissect
from elicit.tables.cells.units import CURRENCY, Measure, Unit, parse_unit
from elicit.tables.cells.words import tidy

# "45 000" is one number at the start or in a unit that runs to thousands. "Phone 13 128GB" has two.
_SPACED = r"(?:^|(?=[0-9 ]+(?:km|mAh|€)(?![\w/])))[0-9]{1,3}(?: [0-9]{3})+(?![0-9])"
_DIGITS = rf"(?:{_SPACED}|[0-9]+)(?:[.,'][0-9]+)*"
_NUMBER = rf"(?:(?:{CURRENCY}) ?|(?<!\S)-(?=[0-9.,]+ ?[°%]))?{_DIGITS}"
_SPAN = re.compile(
    r"(?<![\w.])(?![0-9.,]+-$)"  # a final dash may be a minus sign
    rf"(?:(?P<compound>{COMPOUND})(?!\w)|(?P<numbers>{_NUMBER}(?:(?:-| to ){_NUMBER})?"
    rf"(?:(?: ?[xX×*]|(?<![0-9]{{4}}) ?\+) ?{_DIGITS}){{0,5}})(?P<gap>[ -]?)(?P<word>km/h|m/s"
    r"""|(?:k |million |sq\.? |square )?°?[A-Za-z]+2?(?![\w/])|["%★$€£]|′′|(?!\w)))"""
    r"(?: ?[×*] ?(?P<times>[2-8])\b)?"
)
_FRACTION = re.compile(r'(?:(\d+)[ -]?)??(\d+)[/⁄]([2348]|16)(?= ?(?:["′]|in|h|mi|lb|ac))')
_PAIR = re.compile(r"(?:(\[)|\((?=.* )) ?([0-9]+)(?:\.0)?[, ] *([0-9]+)(?:\.0)?(?(1)\]|\))")
_PLUS = re.compile(r"(?:[^,()]|\([^()]*\))*\+ *")
_PART = re.compile(rf"{_PLUS.pattern}|\.? ?(?:and |und |et |y )?")
_PERIOD = re.compile(r"(?i)[ (]*(?:/ ?|per |a )?(hour|night|day|week|month|year)")
_MODEL = re.compile(r" [A-KM-VX-Z]\b|[A-KM-VX-Za-fi-kn-z]\b|[ -]?[Ii]n[ -][0-9]")  # 5G, 2 in 1
_COUNTABLE = ("product", "data", "mass", "volume")  # 2 x 8GB is 16 GB, but 4 x 2GHz is not 8 GHz


class Amount(NamedTuple):
    """`value` is in its measure's base unit. `text` is its first part, as a cell of its own."""

    value: float
    unit: Unit
    text: str


def amounts(phrases: pl.Series, mark: str, minutes: bool | None) -> list[dict[Measure, Amount]]:
    """For each phrase, its first amount of each measure. `minutes` says what "45m" is, if known."""
    spans = [list(_SPAN.finditer(_spelt_out(text))) for text in tidy(phrases.str.slice(0, 300))]
    texts = list({text for found in spans for span in found for text in _cells(span)})
    parts = dissect(pl.Series(texts, dtype=pl.String))
    rows = parts.select("currency", "unit", pl.coalesce(mark, ".", ",")).rows()
    cells = {text: row for text, row in zip(texts, rows, strict=True) if row[2] is not None}
    firsts = (cells.get(_cells(found[0])[0], ("", ""))[1] for found in spans if found)
    neighbours = frozenset({"h", "hr", "min"}.intersection(firsts if minutes is None else ()))
    neighbours |= {"min"} if minutes else set()
    units = {u: parse_unit(u[0], u[1], neighbours) for u in {row[:2] for row in rows}}
    read = {text: Amount(row[2], units[row[:2]], text) for text, row in cells.items()}
    return [_added_up(found, read) for found in spans]


def _spelt_out(phrase: str) -> str:
    if pair := _PAIR.fullmatch(phrase):
        return f"{pair[2]}x{pair[3]}"  # but [75, 100) is an interval
    phrase = re.sub(r"(\d)(\d⁄)", r"\1 \2", phrase)
    return _FRACTION.sub(lambda f: f"{int(f[1] or 0) + int(f[2]) / int(f[3]):.4f}", phrase)


def _cells(span: re.Match[str]) -> list[str]:
    """Each term of a sum or product with the unit that they share."""
    terms = re.split(r" ?[xX×*+] ?(?=[0-9])", span["numbers"] or "")
    return [span["compound"] or f"{term} {span['word']}".strip() for term in terms]


def _added_up(spans: Iterable[re.Match[str]], read: Mapping[str, Amount]) -> dict[Measure, Amount]:
    """Amounts are added if a plus sign joins them, or if they are parts of one: "3 lb 4 oz"."""
    found: dict[Measure, Amount] = {}
    sums: dict[Measure, tuple[int, float]] = {}  # that may still go on: their end and last unit
    for span in spans:
        terms = [read[text] for text in _cells(span) if text in read]
        if not terms or not (amount := _amount(span, terms, first=not found)):
            continue
        end, larger = sums.pop(measure := amount.unit.measure, (0, 0))
        joint = _PART if amount.value < larger else _PLUS
        if end and measure.quantity and joint.fullmatch(span.string, end, span.start()):
            found[measure] = found[measure]._replace(value=found[measure].value + amount.value)
        elif found.setdefault(measure, amount) is not amount:
            continue
        sums[measure] = span.end(), amount.unit.size
    return found


def _amount(span: re.Match[str], terms: Sequence[Amount], *, first: bool) -> Amount | None:
    """None for a model number, a count of something else, or the time in a timestamp."""
    _, unit, text = terms[0]
    (currency, quantity, _), word = unit.measure, span["word"] or ""
    values = [term.value * unit.multiplier for term in terms]
    values = [sum(values)] if "+" in (span["numbers"] or "") else values
    model = word and not currency and _MODEL.match(span.string, span.start("gap"))
    if model or (":" in text and not first):
        return None
    if len(values) > 1 and quantity in ("", "length") and max(values) >= 10:
        size = (100 * unit.size if quantity else 1) ** len(values)  # in cm
        return Amount(size * math.prod(values), Unit(Measure(quantity="product")), text)
    if currency and (not quantity or quantity.endswith("?")):
        period = _PERIOD.match(span.string, span.end("numbers"))
        unit = parse_unit(currency, f"/{period[1]}" if period else "")
    elif quantity.endswith("?") and (span.start() or not re.fullmatch("[a-z]{3,}|★", word)):
        if re.fullmatch("(?!stars)[a-z]{3,}s", word) or not span["gap"]:
            return None
        unit = Unit(Measure())  # a word follows, but not as in "8 cores, 16 threads"
    value = math.prod(values) * int(span["times"] or 1) if quantity in _COUNTABLE else values[-1]
    return Amount(unit.size * value, unit, text)


def common_amounts(phrases: pl.Series, *, rated: bool) -> list[Amount]:
    """The amounts of the measure that most phrases have, and in which they differ.

    A number without a unit counts only if the phrases are `rated`, or say it twice.
    """
    distinct = phrases.unique(maintain_order=True)
    read = dict(zip(distinct, amounts(distinct, ".", None), strict=True))
    twice = sum(bool(re.search(r"(?<!\S)([0-9][0-9.,]*)\s\D*\1(?!\S)", each)) for each in read)
    found = defaultdict[Measure, list[Amount]](list)
    for phrase in phrases:
        for measure, amount in read[phrase].items():
            found[measure] += [amount] * (any(measure) or rated or 2 * twice > len(read))
    varied = (each for each in found.values() if len({amount.value for amount in each}) > 1)
    return max(varied, key=len, default=[])
