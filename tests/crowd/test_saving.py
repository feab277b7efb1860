"""A crowd as a file, on the same rows and on rows that have changed."""

import json
from pathlib import Path

import numpy as np
import pytest

import elicit
from elicit import Comparison, Crowd, InvalidInput, Session, Table
from elicit.crowd import knowledge
from elicit.crowd.format import SEAL
from elicit.testing import sphere


def by_name(crowd, table):
    indices, scores = crowd.ranking()
    return {table.item(at).record["name"]: score for at, score in zip(indices, scores, strict=True)}


def test_it_opens_as_it_was_saved_and_goes_on_alike(crowd, table):
    opened = Crowd.from_json(crowd.to_json().encode(), table)
    for each in (crowd, opened):
        each.add([Comparison(3, 4, "left"), Comparison(3, 9, "tie")])
    assert opened.to_json() == crowd.to_json()


def test_it_holds_no_ignored_column(crowd, shop):
    assert "secret" not in crowd.to_json()
    assert '"cm"' in crowd.to_json()
    narrower = Table(shop[0], ignore=["supplier", "cm"])
    assert '"cm"' not in Crowd.from_json(crowd.to_json(), narrower).to_json()


def test_rows_come_go_and_change(crowd, table, shop):
    before = by_name(crowd, table)
    best, second = list(before)[:2]
    records = [dict(record) for record in shop[0][::-1] if record["name"] != best]
    for record in records[::3]:
        record["price"] += 2
    records += [{"name": f"New {p}x", "price": p, "cm": 50, "supplier": "x"} for p in (25, 190)]
    changed = Table(records, ignore="supplier")
    moved = Crowd.from_json(crowd.to_json(), changed)
    after = by_name(moved, changed)
    stayed = sorted(before.keys() & after.keys())
    assert len(moved) == 30
    assert np.corrcoef([before[n] for n in stayed], [after[n] for n in stayed])[0, 1] > 0.99
    assert after["New 25x"] > after["New 190x"] + 1
    first = Session(changed, method="tolerant", max_questions=0, crowd=crowd).result.best
    assert first.record["name"] in (second, *list(after)[:2])
    # A row that comes back is remembered.
    assert next(iter(by_name(Crowd.from_json(moved.to_json(), table), table))) == best


def test_a_session_on_other_rows_is_matched_by_its_cells(table, shop):
    crowd, liked = Crowd(table), shop[0][41]["name"]
    for seed in range(3):
        session = Session(Table(shop[0][40:46][::-1]), method="tolerant", seed=seed)
        elicit.run(session, lambda q: max(q.items, key=lambda item: item.record["name"] == liked))
        crowd.add(session)
    ours = [name for name in by_name(crowd, table) if name in {r["name"] for r in shop[0][40:46]}]
    assert ours[0] == liked


def test_the_file_stops_growing(monkeypatch):
    monkeypatch.setattr(knowledge, "MOST_ROWS", 50)
    rows = sphere(3000, 3)
    crowd, sizes = Crowd(rows), []
    for start in range(0, 3000, 30):
        crowd.add({at: rows[at, 0] + 9 * (at == 7) for at in range(start, start + 30)})
        sizes.append(len(crowd.to_json()) if start in (60, 2970) else 0)
    assert sizes[-1] < 1.02 * sizes[2]
    assert 7 in json.loads(crowd.to_json())["indices"]


def resealed(text, **fields):
    document = SEAL.unseal(text)
    return SEAL.seal(document | fields)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-40], "not JSON"),
        (lambda text: text.replace('"people": 30', '"people": 31'), "checksum"),
        (lambda text: resealed(text, version=2), "newer elicit"),
        (lambda text: resealed(text, mean="AAAA"), "damaged"),
        (lambda text: resealed(text, people=-1), "people"),
        (lambda text: "[1]", "not a saved elicit crowd"),
        (lambda text: Session(sphere(3, 2)).to_json(), "not a saved elicit crowd"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(crowd, table, spoil, cause):
    with pytest.raises(InvalidInput, match=cause):
        Crowd.from_json(spoil(crowd.to_json()), table)


@pytest.mark.parametrize(
    "rows", [sphere(9, 5), [{"title": "A", "year": 1}, {"title": "B", "year": 5}]]
)
def test_rows_of_another_kind_are_refused(crowd, rows):
    with pytest.raises(InvalidInput, match="rows of another kind"):
        Crowd.from_json(crowd.to_json(), rows)
    with pytest.raises(InvalidInput, match="rows of another kind"):
        elicit.search(rows, method="tolerant", crowd=crowd)


def test_the_refusal_names_the_columns_that_are_missing(crowd):
    with pytest.raises(InvalidInput, match='none of its columns, such as "name", "price"'):
        Crowd.from_json(crowd.to_json(), Table({"title": ["A", "B"], "year": [1, 5]}))


def test_a_version_1_file_opens_whole():
    """The file stands for what users have stored. Never regenerate it."""
    tests = Path(__file__).parents[1]
    text = (tests / "crowd/fixtures/version-1.json").read_text("utf-8")
    crowd = Crowd.from_json(text, Table(tests / "hosts/fixtures/flats.csv"))
    indices, scores = crowd.ranking()
    assert len(crowd) == 3
    assert indices.tolist() == [2, 6, 1, 5, 7, 3, 0, 4]
    assert scores == pytest.approx([1.0, 0.3, 0.14, 0.07, -0.08, -0.43, -0.46, -0.59], abs=0.02)
    assert json.loads(crowd.to_json())["counted"] == json.loads(text)["counted"]
