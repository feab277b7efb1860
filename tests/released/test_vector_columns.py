"""Saves on tables with a column of vectors, from before such a column was an embedding.

Commits 6c7a643 (version 1) and 2f764cc (version 2) wrote them, with scripted answers on an invented
table. Each name starts with the source that it was saved on. Never regenerate or edit them.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from elicit import Feed, Session, SessionMismatch, Table, search

FOLDER = Path(__file__).parent / "saves" / "vector-columns"
SAVES = sorted(file.stem for file in FOLDER.glob("*.json"))
ROWS = list(map(json.loads, (FOLDER / "prints.jsonl").read_text("utf-8").splitlines()))


def table_of(name, folder, rows=ROWS):
    match name.partition("-")[0]:
        case "json":
            (folder / "prints.jsonl").write_text("\n".join(map(json.dumps, rows)))
            return Table(folder / "prints.jsonl")
        case "parquet":
            frame = pl.DataFrame(rows).cast({"looks": pl.Array(pl.Float32, 20)})
            frame.write_parquet(folder / "prints.parquet")
            return Table(folder / "prints.parquet")
        case "arrays":
            return Table(pd.DataFrame([row | {"looks": np.float32(row["looks"])} for row in rows]))
    return Table(rows, ignore="looks")


def save_of(name):
    text = (FOLDER / f"{name}.json").read_text("utf-8")
    return text, json.loads(text)


def pairs_in(saved):
    return [(entry["left"], entry["right"]) for entry in saved["questions"]]


def test_no_save_has_gone_missing():
    assert len(SAVES) == 8


@pytest.mark.parametrize("name", SAVES)
def test_it_opens_whole_and_goes_on(name, tmp_path):
    (text, saved), table = save_of(name), table_of(name, tmp_path)
    again = Session.from_json(text, pickle.loads(pickle.dumps(table))).to_json()
    for session in (Session.from_json(text, table), Session.from_json(again, table)):
        asked = [*(question for question, _ in session.history), *filter(None, [session.question])]
        assert [(each.left.index, each.right.index) for each in asked] == pairs_in(saved)
        if expected := saved["result"]:
            result = session.result
            assert (result.best.index, result.status) == (expected["best"], "certified")
            assert table.explain(result.weights)[-1].liking == "no preference"
            assert result.verdict.endswith('of the columns, with "looks" left out.')
            assert session.undo()
        session.answer("skip")
        assert len(session.history) == len(saved["questions"])


@pytest.mark.parametrize("name", SAVES)
def test_other_vectors_are_other_rows(name, tmp_path):
    rows = [row | {"looks": row["looks"][::-1]} for row in ROWS]
    with pytest.raises(SessionMismatch):
        Session.from_json(save_of(name)[0], table_of(name, tmp_path, rows))


@pytest.mark.parametrize("name", [name for name in SAVES if name.endswith("2")])
def test_its_rows_are_found_again_when_answers_are_carried_over(name, tmp_path):
    text, saved = save_of(name)
    session = Session.from_json(text, table_of(name, tmp_path, ROWS[::-1]), carry_over=True)
    found = [(11 - each.left.index, 11 - each.right.index) for each, _ in session.history]
    assert found == pairs_in(saved)[: None if saved["result"] else -1]


def test_a_record_with_a_vector_is_still_plain_json():
    records = [{"price": at, "v": [float(at + 1), *range(19)]} for at in range(5)]
    for rows in (Table(records), Feed(iter(records))):
        item = next(search(rows)).left
        assert isinstance(item.record["v"], list)
        assert json.loads(json.dumps(dict(item.record))) == records[item.index]
