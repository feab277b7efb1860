"""The kind of each column, and the reason for it."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from elicit.tables.cells.dates import DateReader
from elicit.tables.cells.number_forms import rare
from elicit.tables.cells.words import NO, TICKS, VAGUE_WORDS, YES, tidy
from elicit.tables.columns.identifiers import why_label, why_numeric_label
from elicit.tables.columns.naming import Named, named
from elicit.tables.columns.survey import MOST_SPELLINGS, Survey
from elicit.tables.options import Kind, Options
from elicit.tables.sources.sheet import Outline
from elicit.tables.text import kind_option, quoted

MOST_LEVELS = 30
_PROSE_CHARACTERS, _PHRASE_CHARACTERS = 50, 100
_STRAY_SHARE_OF_FLAGS = 0.02  # a "maybe" that is any more common is a value of its own
_Value = TypeVar("_Value")


class Verdict(NamedTuple):
    """`note` is for a choice that the person may well want to overrule."""

    kind: Kind
    reason: str = ""
    note: str = ""


def detect(survey: Survey, outline: Outline, options: Options) -> Verdict:
    """What the cells are, whether or not they are to be scored."""
    name = survey.name
    if not survey.present:
        return Verdict(Kind.IGNORED, "empty")
    if name in options.kinds and options.kinds[name].scored:
        return Verdict(options.kinds[name], "as asked")
    if name in options.order or name in outline.orders:
        return Verdict(Kind.ORDERED)
    ranked = options.ranks(name)
    chosen = ranked or (options.columns is not None and name in options.columns)
    if name in outline.wholes and not ranked:
        return Verdict(Kind.LABEL, "objects, whose fields are columns of their own")
    if name in outline.row_labels and not chosen:
        return Verdict(Kind.LABEL, "row names")
    if is_ticked(survey, outline.length) or _is_flag(survey, ranked):
        return Verdict(Kind.FLAG)
    if not ranked and (reason := why_label(survey)):
        return Verdict(Kind.LABEL, reason)
    wanted = options.preferred(name)
    if wanted.strip("+-01") and wanted in (levels := survey.levels or ()) and len(levels) == 2:
        return Verdict(Kind.CATEGORY)  # it may be read as more, but the caller names its value
    if verdict := _phrases(survey, ranked):
        return verdict
    if name in outline.categorical and not ranked:
        return _words(survey, chosen)

    kind, count = _likeliest_values(survey)
    strays = survey.present - survey.vague - count
    if count and (rare(strays, count + strays) or _few_words(survey, count)):
        plain = kind is Kind.NUMBER and not chosen
        reason = why_numeric_label(survey, outline.names) if plain else None
        return unscored(name, reason, kind) if reason else Verdict(kind)
    words = _words(survey, chosen)
    if count <= strays or (named(survey.name, Named.CODE, Named.COUNTER) and not ranked):
        return words
    if ranked or words.kind is Kind.LABEL:
        return Verdict(kind)
    return words._replace(
        note=f"{quoted(name)} mixes {kind}s with words and was read as a category; to score the "
        f"words as missing instead, use {kind_option(name, kind)}."
    )


def _phrases(survey: Survey, ranked: bool) -> Verdict | None:
    """For cells that say more than one thing: a quantity among words, a list, or prose."""
    length = int(tidy(survey.sample).str.len_chars().sum()) / len(survey.sample)
    describes = ranked or not named(survey.name, Named.MODEL)
    if describes and length <= _PHRASE_CHARACTERS and survey.amounts:
        return Verdict(Kind.NUMBER)
    if describes and survey.separator:
        if max(survey.items.values(), default=0) >= max(2, 0.05 * len(survey.sample)):
            return Verdict(Kind.LIST)
        return unscored(survey.name, "lists whose items seldom repeat", Kind.LIST)
    return Verdict(Kind.LABEL, "free text") if length > _PROSE_CHARACTERS and not ranked else None


def _few_words(survey: Survey, count: int) -> bool:
    """Whether varied numbers stand among a word or two, such as "unavailable", however often."""
    if count < 5 or named(survey.name, Named.CODE, Named.COUNTER):
        return False
    cells = survey.sample.unique()
    words = int((~cells.str.contains("[0-9]")).sum())
    numeric = survey.share("[0-9]") * survey.present
    return words <= 3 and len(cells) - words >= 5 and count > 0.95 * numeric


def common_values(counts: Mapping[_Value, int]) -> list[_Value]:
    """The values of a category that are worth a coordinate. The others count as one."""
    total, ranked = sum(counts.values()), sorted(counts, key=lambda value: -counts[value])
    if len(counts) > MOST_LEVELS:
        least = max(0.02 * total, 2 * total / len(counts), 3)
        return [value for value in ranked[:8] if counts[value] >= least]
    return [value for value in ranked if len(counts) <= 12 or counts[value] >= 0.01 * total]


def is_ticked(survey: Survey, rows: int) -> bool:
    """Whether some cells hold a tick and the others nothing."""
    if not survey.few_spellings or survey.present == rows:
        return False
    return len(words := set(survey.levels or ())) == 1 and words <= TICKS


def _is_flag(survey: Survey, ranked: bool) -> bool:
    if not survey.few_spellings or not survey.levels:
        return False
    counts = {word: count for word, (_, count) in survey.levels.items()}
    yes, no = counts.keys() & YES, counts.keys() & NO
    others = counts.keys() - yes - no - VAGUE_WORDS
    if not yes or not no or any(character.isdigit() for word in others for character in word):
        return False
    if yes | no >= {"f", "n"} or yes >= {"t", "y"}:
        return False  # letters that stand for something else
    strays = sum(counts[word] for word in others)
    return strays <= (0.5 if ranked else _STRAY_SHARE_OF_FLAGS) * survey.present


def _likeliest_values(survey: Survey) -> tuple[Kind, int]:
    """Numbers or dates, and how many cells are such."""
    numbers = survey.numbers
    dates, integers = survey.dates.count, numbers.integers
    years = integers.count if integers and 1000 <= integers.low <= integers.high < 2200 else 0
    if dates and (dates >= numbers.count or (years and not rare(dates, dates + years))):
        return Kind.DATE, dates + years
    if integers and integers.count > 3 and 19000101 <= integers.low < integers.high <= 21001231:
        days = DateReader(None).read(survey.sample)
        if np.isfinite(days).all():
            return Kind.DATE, integers.count
    zeros = round(survey.share(survey.zero_words) * survey.present) if numbers.count else 0
    return Kind.NUMBER, numbers.count + zeros


def _words(survey: Survey, chosen: bool) -> Verdict:
    """A category if the values are few and repeat."""
    if survey.levels is None:
        return Verdict(Kind.LABEL, f"text with over {MOST_SPELLINGS:,} different values")
    distinct = len(survey.levels)
    if distinct == 1:
        return Verdict(Kind.CATEGORY)
    if distinct == survey.present and not (chosen and distinct == 2):
        return Verdict(Kind.LABEL, "text that differs in every row")
    if distinct > max(survey.present / 2, 8) and not (chosen and distinct <= MOST_LEVELS):
        return unscored(survey.name, "text that seldom repeats", Kind.CATEGORY)
    counts = {word: count for word, (_, count) in survey.levels.items()}
    common = sum(counts[word] for word in common_values(counts)) / survey.present
    if (
        distinct > MOST_LEVELS
        and not chosen
        and (common < 0.2 or named(survey.name, Named.CODE, Named.COUNTER))
    ):
        reason = f"{distinct:,} different values, of which too few are common"
        return unscored(survey.name, reason, Kind.CATEGORY)
    return Verdict(Kind.CATEGORY)


def unscored(name: str, reason: str, kind: Kind) -> Verdict:
    return Verdict(Kind.LABEL, f"{reason}; to score it, use {kind_option(name, kind)}")
