"""What a column of embeddings must hold, and what cannot be asked of it."""

from elicit.errors import InvalidInput
from elicit.tables.cells.components import ComponentReader
from elicit.tables.cells.embeddings import SHORTEST
from elicit.tables.columns.survey import Survey
from elicit.tables.options import Options
from elicit.tables.sources import Sheet
from elicit.tables.text import kind_option, quoted


def vector_reader(survey: Survey, sheet: Sheet, options: Options) -> ComponentReader:
    """It has no components yet. The survey's levels are the heads of the cells' sketches."""
    if (name := survey.name) not in sheet.vectors:
        raise InvalidInput(
            f"kinds: an embedding needs equally long lists of {SHORTEST} or more numbers, from "
            f"records, a frame, Parquet or JSON; {quoted(name)} has {quoted(survey.sample[0])}"
        )
    if options.ranks(name) or name in options.order:
        role = "prefer" if name in options.prefer else "peaked" if options.ranks(name) else "order"
        raise no_values(role, name)
    if survey.levels is None:
        raise InvalidInput(f"column {quoted(name)} has lists of thousands of different lengths")
    heads = sorted(survey.levels.values(), key=lambda level: level[0].index)
    usual = max(heads, key=lambda level: (level[0].text[0].isdigit(), level[1]))[0].text
    for head in (head for head, _ in heads if head.text != usual or "NaN" in usual):
        raise bad_vector(name, head.text, sheet.place(head.index), usual)
    return ComponentReader(usual)


def bad_vector(name: str, head: str, place: str, usual: str) -> InvalidInput:
    return InvalidInput(
        f"column {quoted(name)} has {head} ({place}), but each of its cells must be empty or hold "
        f"{usual.split()[0]} finite numbers; if it is no embedding, use "
        f"{kind_option(name, 'label')}"
    )


def no_values(role: str, name: str) -> InvalidInput:
    return InvalidInput(f"{role}: {quoted(name)} is an embedding, which has no order and no values")
