"""Records and frames, given straight to a search."""

from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import elicit
from elicit import InvalidInput, Session, Table

NUMBERS = [{"rent": 700 + 50 * at, "area": 30.5 + at * at % 17} for at in range(12)]
FLATS = [{"street": f"Road {chr(65 + at)}"} | flat for at, flat in enumerate(NUMBERS)]
FORMS = [
    pd.DataFrame,
    pl.DataFrame,
    pa.Table.from_pylist,
    lambda records: [namedtuple("Flat", records[0])(**record) for record in records],
]


def instances(records):
    return [make_dataclass("Flat", records[0])(**record) for record in records]


@pytest.mark.parametrize("form", [*FORMS, list, instances, pl.LazyFrame])
def test_records_and_frames_with_text_become_a_table(form):
    session = Session(form(FLATS))
    assert session.question.items == Session(Table(FLATS)).question.items
    assert session.question.left.record in FLATS
    assert Session.from_json(session.to_json(), form(FLATS)).question == session.question


@pytest.mark.parametrize("form", FORMS)
def test_plain_numbers_stay_an_array_and_gain_records(form):
    array = Session(np.array([list(flat.values()) for flat in NUMBERS]))
    session = Session.from_json(array.to_json(), form(NUMBERS))
    for item in (session.question.left, next(elicit.search(form(NUMBERS))).left):
        assert item == array.question.left
        assert repr(item.record) == repr(NUMBERS[item.index])


def test_a_gap_in_a_numeric_frame_is_still_named():
    with pytest.raises(InvalidInput, match="row 1, column 0 is NaN"):
        elicit.search(pd.DataFrame({"rent": [1.0, None], "area": [2.0, 3.0]}))


def test_a_list_of_names_is_ranked_and_carries_its_answers():
    def alphabetical(question):
        return min(question.items, key=lambda item: list(item.record.values()))

    names = ["Heat", "Alien", "Up", "Jaws", "Brazil"]
    session = Session(names, epsilon=0, top=5)
    assert [names[item.index] for item in elicit.run(session, alphabetical).top] == sorted(names)
    names = ["Casino", *names[2:], "Heat"]
    session = Session.from_json(session.to_json(), names, carry_over=True)
    assert [names[item.index] for item in elicit.run(session, alphabetical).top] == sorted(names)


@pytest.mark.parametrize("wide", [pl.Int128, pl.UInt128])
def test_integers_wider_than_numpys_are_plain_numbers(wide):
    frame = pl.DataFrame({"area": [0.5, 2.0], "stock": pl.Series([7, 3], dtype=wide)})
    items = sorted(next(elicit.search(frame)).items, key=lambda item: item.index)
    assert [item.vector.tolist() for item in items] == [[0.5, 7], [2, 3]]
    assert items[0].record == {"area": 0.5, "stock": 7}
