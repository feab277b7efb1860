"""Telling the person how their table was read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables.cells.components import ComponentReader
from elicit.tables.cells.levels import LevelReader
from elicit.tables.cells.reader import Place
from elicit.tables.columns.detection import Verdict
from elicit.tables.encoding.encoder import Encoder
from elicit.tables.encoding.features import Corners, Feature, Slope
from elicit.tables.encoding.selection import Selection
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.options import Kind
from elicit.tables.sources.sheet import Guess
from elicit.tables.text import counted, kind_option, listed, plain_text, quoted

_MANY_QUESTIONS, _MANY_VALUES = 45, 5
_NOUNS = {Kind.ORDERED: "ordered category"}


@dataclass(frozen=True, slots=True)
class Column:
    """How a column was read.

    `kind` is "number", "flag", "ordered", "category", "date", "list", "embedding", "label" or
    "ignored".
    """

    name: str
    kind: str
    detail: str


@dataclass(frozen=True, slots=True)
class Weight:
    """A column's `share` in a person's choices, from 0 to 1, and what they look for in it."""

    name: str
    share: float
    liking: str


def describe(
    name: str, verdict: Verdict, statistics: Statistics | None, encoder: Encoder, rows: int
) -> Column:
    if statistics is None or not verdict.kind.scored:
        return Column(name, verdict.kind.value, verdict.reason)
    reader, kind = statistics.reading.reader, verdict.kind
    if feature := encoder.feature(name):
        parts = [_values(statistics), verdict.reason, *reader.remarks, feature.detail]
    elif kind is Kind.LIST:
        kind, parts = Kind.LABEL, ["lists that differ in no common item"]
    else:
        kind = Kind.IGNORED
        parts = [f"always {reader.show(statistics.low)}" if statistics.count else "empty"]
    unread = [each for each in statistics.doubts if each.kind is not Flaw.MAYBE_NOT_GIVEN]
    if statistics.count and (missing := rows - statistics.count - sum(d.count for d in unread)):
        parts.append(f"{missing:,} missing")
    for doubt in unread:
        what = "not given" if doubt.kind is Flaw.NOT_GIVEN else "unreadable"
        parts.append(
            f"{doubt.count:,} {what}, such as {quoted(doubt.example, 30)}, scored as missing"
        )
    if (guess := encoder.guesses.get(name)) and statistics.count < rows:
        parts.append(f"missing counts as {guess.words}")
    return Column(name, kind.value, "; ".join(filter(None, parts)))


def _values(statistics: Statistics) -> str:
    reader, kind = statistics.reading.reader, statistics.reading.kind
    if isinstance(reader, ComponentReader):
        return reader.head
    if not isinstance(reader, LevelReader):
        return f"{reader.show(statistics.low)} to {reader.show(statistics.high)}"
    if kind in (Kind.FLAG, Kind.LIST):
        return "yes or no" if kind is Kind.FLAG else ""
    levels = [reader.levels[code] for code in sorted(statistics.codes)]
    if kind is Kind.CATEGORY:
        return f"{len(levels):,} values: {listed(levels, 5)}"
    shown = [quoted(level, 30) for level in levels]
    return " < ".join(shown if len(shown) <= 8 else [*shown[:4], "…", *shown[-3:]])


def notes(
    selection: Selection,
    verdicts: Mapping[str, Verdict],
    gathered: Sequence[Statistics],
    encoder: Encoder,
    row_in_words: Place,
) -> tuple[str, ...]:
    """The most important first. The kinds take turns, so that none crowds out the rest."""
    doubts = [*selection.doubts, *(doubt for each in gathered for doubt in each.doubts)]
    doubts += [_pooled(each) for each in encoder.features if isinstance(each, Corners)]
    doubts.sort(key=lambda doubt: -doubt.count)

    def about(kind: Flaw, least: int = 1) -> list[str]:
        found = (doubt for doubt in doubts if doubt.kind is kind and doubt.count >= least)
        return [doubt.note(selection.sheet.place(int(doubt.rows[0]))) for doubt in found]

    outline, rows = selection.sheet.outline, selection.length
    sparse = [each.reading.name for each in gathered if 0 < 2 * each.count < rows]
    kinds = (
        about(Flaw.NO_CHOICE),
        _outlier_notes(gathered, encoder, row_in_words),
        about(Flaw.NOT_GIVEN),
        [verdict.note for verdict in verdicts.values() if verdict.note],
        _width_notes(encoder.features, encoder.width, rows),
        about(Flaw.STRAY),
        about(Flaw.POOLED, _MANY_VALUES),
        about(Flaw.MAYBE_NOT_GIVEN),
        about(Flaw.LIMITED),
        [f"Most cells of {listed(sparse)} are missing."] * bool(sparse),
    )
    guesses = [note for note in outline.notes if isinstance(note, Guess)]
    in_turn = (note for turn in zip_longest(*kinds) for note in turn if note)
    return tuple(dict.fromkeys([*guesses, *in_turn, *outline.notes]))


def _pooled(feature: Corners) -> CellDoubt:
    name, rare = (
        feature.reading.name,
        list(map(feature.reading.reader.show, feature.codes[feature.pooled])),
    )
    remedy = f"A wish can name one. To keep them all apart, use {kind_option(name, 'category')}."
    return CellDoubt(name, Flaw.POOLED, np.zeros(1, int), len(rare), min(rare, default=""), remedy)


def _outlier_notes(gathered: Sequence[Statistics], encoder: Encoder, row: Place) -> list[str]:
    """The column with the farthest value first."""
    notes = []
    for each in gathered:
        if isinstance(feature := encoder.feature(each.reading.name), Slope):
            (low, high), show = feature.scale.ordinary, each.reading.reader.show
            far = [(max(low - v, v - high), v, int(at)) for v, at in each.extremes.T.tolist()]
            if far := sorted((entry for entry in far if entry[0] > 0), reverse=True):
                worst = ", ".join(f"{show(value)} in {row(at)}" for _, value, at in far[:3])
                usual = f"{show(max(low, each.low))} to {show(min(high, each.high))}"
                note = (
                    f"{quoted(each.reading.name)} is far outside its usual range of {usual}: "
                    f"{worst}{' and more' * (len(far) > 3)}. That gains a row little."
                )
                notes.append((-far[0][0] / feature.scale.width, note))
    return [note for _, note in sorted(notes)]


def _width_notes(features: Sequence[Feature], width: int, rows: int) -> list[str]:
    # People care about a few columns, so questions grow slowly, and never beyond a knockout's.
    questions = min(round(8 * width**0.5), rows - 1)
    if questions < _MANY_QUESTIONS or features[0].reading.whole:
        return []
    spread = f", which count as {width:,} with their categories" if width > len(features) else ""
    return [
        f"This table is wide ({counted(len(features), 'scored column')}{spread}), so it will take "
        f"many questions, perhaps {questions // 5 * 5:,}. "
        'Choose the few that matter to you with columns=["a", "b"] / --columns a,b.'
    ]


def summarise(columns: Sequence[Column], rows: int, all_rows: int) -> str:
    counts = Counter(column.kind for column in columns)
    scored = [counted(counts[k], _NOUNS.get(k, k)) for k in Kind if k.scored and counts[k]]
    parts = [counted(rows, "row") if rows == all_rows else f"{rows:,} of {all_rows:,} rows"]
    parts.append(f"scoring {', '.join(scored)}" if scored else "no column to score")
    for kind, heading in ((Kind.LABEL, "only shown"), (Kind.IGNORED, "ignored")):
        if names := [plain_text(column.name)[:30] for column in columns if column.kind == kind]:
            rest = f" and {len(names) - 4:,} more" if len(names) > 4 else ""
            parts.append(f"{heading}: {', '.join(names[:4])}{rest}")
    return "; ".join(parts)
