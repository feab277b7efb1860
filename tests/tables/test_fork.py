"""A server that loads its tables and then forks its workers."""

import datetime as dt
import multiprocessing
import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

import elicit
from elicit import ElicitError, Session, Table
from elicit.testing import LinearOracle

pytestmark = [
    pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork"),
    pytest.mark.filterwarnings("ignore:.*fork"),
]


def in_child(work):
    """What `work` returns, or the message of its error."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def run():
        try:
            theirs.send(work())
        except ElicitError as error:
            theirs.send(str(error))

    child = context.Process(target=run)
    child.start()
    theirs.close()
    try:
        assert ours.poll(60), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


@pytest.mark.parametrize("form", ["file", "frame", "large frame"])
def test_a_table_in_memory_serves_searches_and_saves(form, flats, save, monkeypatch):
    if form == "large frame":
        monkeypatch.setattr("elicit.tables.table._SETTLED_CELLS", 0)
    frame = pl.DataFrame(flats).with_columns(tags=pl.lit(["a"]), seen=dt.datetime(2024, 1, 1, 9))
    source = frame if form != "file" else save(pl.DataFrame(flats).write_csv())
    table = Table(source, where="rent<2400", columns=["rent", "rating", "balcony"])

    def work():
        session = Session(table, seed=1, method=elicit.methods.Adaptive())
        session.answer("left")
        session = Session.from_json(session.to_json(), pickle.loads(pickle.dumps(table)))
        session.undo()
        result = elicit.run(session, LinearOracle(np.array([-1, 0.5, 0.2])))
        shown = table.magnitudes(result.best), table.explain(result.weights), list(table.records())
        return result.best.record, session.verdict, shown

    assert in_child(work) == work()


def test_records_survive_the_move_out_of_polars(flats):
    frame = pl.DataFrame(flats).with_columns(lift=pl.col("fee") > 9, floor=pl.col("fee") // 3)
    frame = pl.concat([frame, frame.clear(1)])
    assert [record for _, record in Table(frame).records()] == frame.to_dicts()


def test_what_needs_polars_fails_at_once(flats, save, use_batches):
    small = Table(flats)
    use_batches()
    large = Table(save(pl.DataFrame(flats).write_csv()))
    for work in (lambda: Table(flats), lambda: small.encode(flats), lambda: large.item(0)):
        assert "forked after a table had been read" in in_child(work)


def test_a_numeric_polars_frame_is_searched():
    rng = np.random.default_rng(0)
    frame = pl.DataFrame({"rent": rng.integers(400, 900, 50), "area": rng.uniform(20, 90, 50)})
    expected = Session(frame.to_numpy()).to_json()  # which starts the threads of polars
    shown = in_child(lambda: Session(frame).question.items)
    assert shown == Session.from_json(expected, frame).question.items


def test_a_session_with_rows_that_are_gone_goes_on_but_is_not_opened(flats):
    old = Session(Table(flats), choices=3, max_questions=4)
    old.answer("1")
    sold = old.history[0][0].left.index
    table = Table([flat for at, flat in enumerate(flats) if at != sold])
    session = Session.from_json(old.to_json(), table, carry_over=True)

    def work():
        session.revise(1, "2")
        elicit.run(session, lambda question: "1")
        return session.ranking()[0].tolist(), session.to_json()

    assert in_child(work) == work()
    assert "forked after" in in_child(lambda: Session.from_json(session.to_json(), table))


@pytest.mark.parametrize("cell", ["Centre", dt.date(2024, 1, 1), Decimal("1.5"), [1], {"a": 1}])
def test_any_other_polars_frame_fails_at_once(cell):
    frame = pl.DataFrame({"rent": [400.0, 900.0], "area": [20, 90], "other": [cell, cell]})
    Session(frame)
    assert "forked after" in in_child(lambda: Session(frame).question.items)


@pytest.mark.parametrize(
    ("parent", "outcome"), [("pass", "2 rows"), ("pl.read_csv(b'a\\n1')", "polars had run")]
)
def test_a_parent_that_used_polars_without_us(parent, outcome):
    program = f"""
import os, signal
import polars as pl
{parent}
if os.fork():
    os.wait()
else:
    signal.alarm(60)
    import elicit
    try:
        print(elicit.Table([dict(rent=400), dict(rent=900)]))
    except elicit.ElicitError as error:
        print(error)
"""
    assert outcome in subprocess.check_output([sys.executable, "-c", program], text=True)
