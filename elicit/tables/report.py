"""Telling the person how their table was read."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from elicit.tables.cells.levels import LevelReader
from elicit.tables.cells.reader import Place
from elicit.tables.columns.detection import Verdict
from elicit.tables.encoding.features import Feature, Peak, Slope
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.options import Kind
from elicit.tables.text import counted, listed, plain_text, quoted

_QUESTIONS_PER_COORDINATE = 4
_MANY_QUESTIONS = 80
_NOUNS = {
    Kind.NUMBER: ("number", "numbers"),
    Kind.FLAG: ("flag", "flags"),
    Kind.ORDERED: ("ordered category", "ordered categories"),
    Kind.CATEGORY: ("category", "categories"),
    Kind.DATE: ("date", "dates"),
}


@dataclass(frozen=True, slots=True)
class Column:
    """How a column was read.

    `kind` is "number", "flag", "ordered", "category", "date", "label" or "ignored".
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
    name: str, verdict: Verdict, statistics: Statistics | None, feature: Feature | None, rows: int
) -> Column:
    if statistics is None:
        return Column(name, verdict.kind.value, verdict.reason)
    reader = statistics.reading.reader
    if feature is None:
        kind = Kind.IGNORED
        parts = [f"always {reader.show(statistics.low)}" if statistics.count else "empty"]
    else:
        kind = verdict.kind
        parts = [_values(statistics), verdict.reason, *reader.remarks, *_treatment(feature)]
    if statistics.count and (missing := rows - statistics.count - statistics.strays):
        parts.append(f"{missing:,} missing")
    if statistics.first_stray:
        example = quoted(statistics.first_stray.text, 30)
        parts.append(f"{statistics.strays:,} unreadable, such as {example}, scored as missing")
    return Column(name, kind.value, "; ".join(filter(None, parts)))


def _values(statistics: Statistics) -> str:
    reader, kind = statistics.reading.reader, statistics.reading.kind
    if not isinstance(reader, LevelReader):
        return f"{reader.show(statistics.low)} to {reader.show(statistics.high)}"
    if kind is Kind.FLAG:
        return "yes or no"
    levels = [reader.levels[code] for code in sorted(statistics.codes)]
    if kind is Kind.CATEGORY:
        return f"{len(levels):,} values: {listed(levels, 5)}"
    shown = [quoted(level, 30) for level in levels]
    return " < ".join(shown if len(shown) <= 8 else [*shown[:4], "…", *shown[-3:]])


def _treatment(feature: Feature) -> list[str]:
    if not isinstance(feature, Slope):
        return []
    show, (low, high) = feature.reading.reader.show, feature.scale.linear_range
    parts = [f"values below {show(low)} are damped"] if feature.low < low else []
    parts += [f"values above {show(high)} are damped"] if feature.high > high else []
    if isinstance(feature, Peak):
        parts.append("a middle value may be best")
    elif feature.directions[0]:
        parts.append(f"preferred: {feature.end(rising=feature.directions[0] > 0)}")
    return parts


def column_notes(gathered: Sequence[Statistics], rows: int, place: Place) -> list[str]:
    notes = [
        f"{quoted(each.reading.name)} has {counted(each.strays, 'cell')} that cannot be read as a "
        f"{each.reading.kind}, first {each.first_stray.at(place)}; such cells count as missing."
        for each in gathered
        if each.first_stray
    ]
    if sparse := [each.reading.name for each in gathered if 0 < 2 * each.count < rows]:
        notes.append(f"Most cells of {listed(sparse)} are missing; they count as average.")
    return notes


def width_notes(features: Sequence[Feature], width: int, rows: int) -> list[str]:
    # No search needs more questions than a knockout of all the rows.
    questions = min(_QUESTIONS_PER_COORDINATE * width, rows - 1)
    if questions < _MANY_QUESTIONS or not features:
        return []
    spread = f", which count as {width:,} with their categories" if width > len(features) else ""
    return [
        f"This table is wide ({counted(len(features), 'scored column')}{spread}), so it will take "
        f"many questions, perhaps {round(questions, -1):,}. "
        'Choose the few that matter to you with columns=["a", "b"] / --columns a,b.'
    ]


def summarise(columns: Sequence[Column], rows: int, all_rows: int) -> str:
    counts = Counter(column.kind for column in columns)
    scored = [counted(counts[kind], *nouns) for kind, nouns in _NOUNS.items() if counts[kind]]
    parts = [counted(rows, "row") if rows == all_rows else f"{rows:,} of {all_rows:,} rows"]
    parts.append(f"scoring {', '.join(scored)}" if scored else "no column to score")
    for kind, heading in ((Kind.LABEL, "only shown"), (Kind.IGNORED, "ignored")):
        if names := [plain_text(column.name)[:30] for column in columns if column.kind == kind]:
            rest = f" and {len(names) - 4:,} more" if len(names) > 4 else ""
            parts.append(f"{heading}: {', '.join(names[:4])}{rest}")
    return "; ".join(parts)
