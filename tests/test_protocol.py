"""Questions and results as JSON, as text and in a notebook."""

import datetime as dt
import json
from dataclasses import fields, replace
from decimal import Decimal

import numpy as np
import pytest

import elicit
from elicit import Item, Progress, Question, Result
from elicit.protocol import Liking
from elicit.testing import LinearOracle, sphere

CELLS = {
    "<b>name</b>": "<script>" + "x" * 5000,
    "day": dt.date(2024, 5, 1),
    "price": Decimal("1.5"),
    "count": np.int64(3),
    "new": np.bool_(True),
    "gaps": [float("nan"), np.float32("inf"), Decimal("NaN"), np.datetime64("NaT")],
    "span": dt.timedelta(hours=1),
}
ITEMS = [Item(at, np.ones(500), CELLS) for at in range(3)]
QUESTION = Question(1, ITEMS[0], ITEMS[1], Progress(3, 3, ITEMS[2], 0.5, len), (ITEMS[2],))


@pytest.fixture(scope="module")
def result():
    found = elicit.run(elicit.search(sphere(30, 3)), LinearOracle([1, 2, 3]))
    taste = (Liking("price", 1.0, "lower", (("1", np.float64(0.5)),), True),)
    return replace(found, top=tuple(ITEMS), taste=taste, verdict=found.verdict + "<i>")


def through_json(value):
    return json.loads(json.dumps(value.to_dict(), allow_nan=False))


def test_any_cell_becomes_json():
    document = through_json(QUESTION)
    assert [item["index"] for item in document["items"]] == [0, 1, 2]
    cells = list(document["progress"]["best"]["record"].values())
    assert cells[1:] == ["2024-05-01", 1.5, 3, True, [None] * 4, "1:00:00"]


def test_a_result_gives_every_field(result):
    document = through_json(result)
    assert document == result.to_dict()
    assert list(document) == [field.name for field in fields(Result)]
    assert document["best"]["vector"] == result.best.vector.tolist()
    assert document["taste"][0]["curve"] == [["1", 0.5]]
    assert document["verdict"].startswith("Proved")


def test_reprs_are_short_and_html_is_escaped(result):
    for value in (QUESTION, QUESTION.progress, result, ITEMS[0], Item(0, np.ones(500))):
        assert len(repr(value)) < 200
    for value in (QUESTION, result):
        page = value._repr_html_()
        assert "&lt;script&gt;" in page
        assert not any(tag in page for tag in ("<script", "<b>", "<i>"))
