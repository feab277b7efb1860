"""Wishes to choose from, for a host with buttons. Each is keyed by the words for its button."""

import re

from elicit.presenting.cells import entries_of
from elicit.presenting.presenter import Presenter
from elicit.protocol import Item
from elicit.tables import Table, plain_text
from elicit.wish import Wish

MOST_PARTS = 6  # of a list or an address
PART_LENGTH = 40  # anything longer is prose, which nobody asks for word by word

_BOUNDS = {
    "number": {"At most {}": "<=", "At least {}": ">="},
    "date": {"{} or earlier": "<=", "{} or later": ">="},
    "ordered": {"{} or lower": "<=", "{} or higher": ">="},
}


def opening_offers(presenter: Presenter[Table], name: str) -> dict[str, Wish]:
    """The ways in which a scored column can matter."""
    values = _ends(presenter, name)
    for attribute in presenter.rows.attributes:
        if attribute.name == name:
            values += [level for level in attribute.levels if level != "any other"]
    offers = {plain_text(value): Wish(matters=name, prefer={name: value}) for value in values}
    return offers if _ends(presenter, name) else {"matters": Wish(matters=name), **offers}


def cell_offers(presenter: Presenter[Table], item: Item, name: str) -> list[dict[str, Wish]]:
    """What a person may mean by pointing at one cell, in lines of offers that belong together."""
    lines = [] if (item.record or {})[name] is None else _about_value(presenter, item, name)
    if name in presenter.scored:
        ends, shown = _ends(presenter, name), plain_text(name)
        lines += [
            {f"Prefer {plain_text(end)}": Wish(matters=name, prefer={name: end}) for end in ends},
            {f"{shown} matters": Wish(matters=name), f"{shown} does not matter": Wish(ignore=name)},
        ]
    return list(filter(None, lines))


def _about_value(presenter: Presenter[Table], item: Item, name: str) -> list[dict[str, Wish]]:
    table, kind, text = presenter.rows, presenter.kinds[name], presenter.text(item, name)
    if kind in _BOUNDS:
        if table.magnitudes(item).get(name) is None:  # such as "on request" among prices
            return []
        written = plain_text(table.cells(item.index)[name])  # a limit is read as the file is
        bounds = _BOUNDS[kind].items()
        return [
            {words.format(text): Wish(where=f"{name} {sign} {written}") for words, sign in bounds}
        ]
    if kind == "label":
        parts = _parts(re.split(r"[,;|] ?", text))
        return [{f"Only with {part}": Wish(where=f"{name} ~ {part}")} for part in parts]
    lines, entries = [], entries_of((item.record or {})[name], kind)
    for value in _parts(entries or []) if kind == "list" else [text]:
        offers = {f"Only {value}": Wish(where=f"{name} = {value}")}
        if kind != "flag":
            offers[f"Not {value}"] = Wish(where=f"{name} != {value}")
        lines.append(offers | {f"Prefer {value}": Wish(matters=name, prefer={name: value})})
    return lines


def _parts(parts: list[str]) -> list[str]:
    return [part for part in parts if 0 < len(part) <= PART_LENGTH][:MOST_PARTS]


def _ends(presenter: Presenter[Table], name: str) -> list[str]:
    """None if the column has no order, or if it is peaked and so takes two coordinates."""
    for attribute in presenter.rows.attributes:
        is_slope = not attribute.levels and attribute.span.stop - attribute.span.start == 1
        if attribute.name == name and is_slope:
            return ["low", "high"] if presenter.kinds[name] == "number" else list(attribute.ends)
    return []
