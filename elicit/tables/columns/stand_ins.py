"""Numbers that stand for "not given", such as a rating of -1 or a rent of 0."""

import numpy as np

from elicit.protocol import Vector
from elicit.tables.cells.levels import LevelReader
from elicit.tables.cells.number_forms import rare
from elicit.tables.cells.numbers import NumberReader
from elicit.tables.cells.reader import Reader
from elicit.tables.columns.naming import Named, named
from elicit.tables.columns.survey import Survey

STAND_INS = (0, -1, -9, -99, -999, -9999)
_SHORT_SCALE = 10  # of stars or grades
_CHEAP = 15  # beside prices this low, a zero may be a free app
_FAR_APART = 3  # times the spread of the other values: too far to be their lower end


def stand_ins(survey: Survey, reader: Reader) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The values that count as missing, however common, and those that only may be."""
    if not isinstance(reader, NumberReader):
        codes = reader.codes if type(reader) is LevelReader else {}
        among_words = "-1" in codes and len(codes) > 2 and not any(map(str.isdigit, codes))
        return (codes["-1"],) if among_words else (), ()
    values = reader.read(survey.sample)
    others = values[values > 0]
    if not len(others) or not {*values[values < 0], min(reader.low, 0)} <= set(STAND_INS):
        return (), ()
    zero = False if survey.share(survey.zero_words) else _no_zero(survey, others, values)
    if zero:
        return STAND_INS, ()
    suspect = (0,) * (zero is None)
    if reader.low >= 0 or named(survey.name, Named.SIGNED, Named.EXTRA):
        return (), suspect
    # -1, 0, 1, 2 may well be a scale.
    graded = (
        reader.low == -1 and reader.high <= _SHORT_SCALE and (0 in values or not np.ptp(others))
    )
    return ((), (*suspect, -1)) if graded else (STAND_INS[1:], suspect)


def _no_zero(survey: Survey, others: Vector, values: Vector) -> bool | None:
    """Whether the column's name or its other values rule out a zero. None if they only may."""
    name, (least, low, middle, high) = survey.name, np.quantile(others, (0.01, 0.05, 0.5, 0.95))
    if named(name, Named.EXTRA) and not named(name, Named.NEVER_ZERO):
        return False
    if named(name, Named.SOME_PRICE) and low > _CHEAP:
        return True
    if named(name, Named.NEVER_ZERO):
        # Beside sizes 1 and 2, a zero is the smallest. The least value may be a token price.
        floor = _CHEAP if named(name, Named.PRICE) else 2 * (others == others.round()).all()
        return bool(low > floor and (least > middle / 15 or low > middle / 4)) or None
    apart = least / (high - low or least)  # the gap above zero, against the spread of the rest
    if named(name, Named.RATING, Named.SCORE) and high <= 100:  # or the stars are counted
        from_one = named(name, Named.RATING) and low >= 1 and high <= _SHORT_SCALE
        return bool(from_one or (apart > 1 and least > 2)) or None
    if apart > 1 and survey.present >= 30 and len(set(others)) >= 10:
        # Many zeros may be rows that lack the thing, as petrol cars lack a battery's capacity.
        return bool(apart > _FAR_APART or rare(int((values <= 0).sum()), len(values))) or None
    return None if named(name, Named.SOME_PRICE) or apart > _FAR_APART else False
