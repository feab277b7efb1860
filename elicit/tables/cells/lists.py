"""Cells that list several things, such as genres or amenities."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import polars as pl

from elicit.tables.cells.levels import LevelReader, level_reader
from elicit.tables.cells.words import is_missing, key

MOST_ITEMS = 48  # a float holds so many bits

_SEPARATORS = "|;,\n/·•、，"
_BRACKETS = re.compile(
    r"""\s*(?:[\[{]|c?\((?=["'])|(?:frozen)?set\((?=\)))(.*)[\]})]\s*""", re.DOTALL
)
_ENTRY = r""""([^"]*)"|'([^']*)'|([^,\s][^,]*)"""
_FIELD = r"""["']%s["']: ?(?:"([^"]*)"|'([^']*)')"""
# An object in a list goes by its name, or else by its first text.
_OBJECTS = [_FIELD % "name", _FIELD % "(?:title|label)", r"\{[^{}]*?" + _FIELD % r"\w+"]
_ESCAPE = re.compile(r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4}))")


@dataclass(frozen=True, slots=True)
class ListReader(LevelReader):
    """Reads a cell as a sum of bits, one for each of `levels` that it lists."""

    separator: str = ""

    def _read_spellings(self, spellings: pl.Series) -> pl.Series:
        bits = [None if is_missing(text) else self._bits(text) for text in spellings]
        return pl.Series(bits, dtype=pl.Float64)

    def _bits(self, text: str) -> int:
        words = self.codes.keys() & map(key, split_items(text, self.separator))
        return sum(1 << self.codes[word] for word in words)


def list_reader(items: Iterable[str], separator: str) -> ListReader:
    levels = tuple({key(item): item for item in items}.values())[:MOST_ITEMS]
    return ListReader(levels, level_reader(levels).codes, separator=separator)


def split_items(text: str, separator: str) -> list[str]:
    """Also from lists as JSON, Python, R and PostgreSQL write them. "" is any separator."""
    if inside := _BRACKETS.fullmatch(text):
        patterns = _OBJECTS if re.search(r"""["']:""", text) else [_ENTRY]
        entries = map("".join, next(filter(None, (re.findall(p, inside[1]) for p in patterns)), []))
        items = [_ESCAPE.sub(lambda code: chr(int(code[1] or code[2], 16)), e) for e in entries]
    else:
        items = text.split(separator) if separator else re.split(f"[{_SEPARATORS}]", text)
    return [item.strip() for item in items if item.strip()]


def count_items(cells: Iterable[str], separator: str) -> Counter[str]:
    """How many of these cells list each item."""
    counts, usual = Counter[str](), dict[str, str]()
    for text, count in Counter(cells).items():
        items = (usual.setdefault(key(item), item) for item in split_items(text, separator))
        counts.update(dict.fromkeys(items, count))
    return counts


def find_separator(cells: Collection[str], *, named_like_list: bool) -> str:
    """What parts the items if these cells are lists, or else "".

    An item may close one list and stand earlier in another. In "Austin, TX" or "Smith, John" each
    part keeps its place.
    """
    worded = [text for text in cells if re.search(r"[^\W\d_]{2}", text)]
    if 2 * sum(bool(re.fullmatch(r"(?s)\[.*\]|\{[^:]*\}", text)) for text in cells) > len(cells):
        return ","
    uses = {mark: sum(mark in text for text in worded) for mark in _SEPARATORS}
    usual = [mark for mark in uses if 4 * uses[mark] > max(uses.values())]
    spaced = " " * (named_like_list and not any(re.search(" [a-z]", text) for text in worded))
    for separator in (usual or spaced) if 2 * len(worded) > len(cells) else "":
        lists = [list(dict.fromkeys(map(key, split_items(text, separator)))) for text in worded]
        several = [items for items in lists if len(items) > 1]
        last = {item for items in lists for item in items[-1:]}
        moving = last & {item for items in several for item in items[:-1]}
        share = sum(not moving.isdisjoint(items) for items in several) / max(1, len(several))
        hinted = named_like_list and (moving or 2 * len(several) > len(lists))
        alone = {items[0] for items in lists if len(items) == 1}
        mixtures = several and all(map(alone.issuperset, several))
        if (usual and (hinted or mixtures)) or (len(moving) > 1 and share >= 0.5):
            return separator
    return ""
