import os
import signal

import numpy as np
import pytest

import elicit
from elicit import Comparison, InvalidInput, Status
from elicit.rows import dask_arrays
from elicit.testing import LinearOracle, regret, sphere

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")

ROWS, WEIGHTS = sphere(240_000, 6), sphere(1, 6, seed=1)[0]
PERSON = LinearOracle(WEIGHTS)


@pytest.fixture
def waves(monkeypatch):
    """The rows that came back in each wave."""
    log, wave = [], dask_arrays.DaskRows._wave

    def watched(self, chunks, screen):
        returned = wave(self, chunks, screen)
        log.append(sum(len(block) for block, _ in returned))
        return returned

    monkeypatch.setattr(dask_arrays.DaskRows, "_wave", watched)
    return log


@pytest.mark.filterwarnings("ignore:Sending large graph")
def test_a_worker_killed_in_mid_run_changes_nothing(drive, waves, tmp_path):
    calls = tmp_path / "calls"
    calls.mkdir()

    def load(chunk):
        # The twentieth chunk to be loaded takes its worker down with it, once.
        if len(list(calls.iterdir())) >= 20 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        (calls / os.urandom(8).hex()).touch()
        return chunk

    array = da.from_array(ROWS, chunks=(6000, 6))
    undisturbed, _ = drive(array, PERSON, epsilon=0)
    assert sum(waves) < len(ROWS) / 4
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster),
    ):
        result, _ = drive(array.map_blocks(load, meta=ROWS[:0]), PERSON, epsilon=0)
    assert int((tmp_path / "killed").read_text()) != os.getpid()
    assert (result.status, result.rows_seen) == (Status.CERTIFIED, len(ROWS))
    assert result.best.index == undisturbed.best.index == np.argmax(ROWS @ WEIGHTS)
    assert np.array_equal(result.best.vector, ROWS[result.best.index])


@pytest.mark.parametrize("method", ["adaptive", "list-lp", "tolerant"])
def test_uneven_chunks_keep_their_indices(drive, method):
    rows = ROWS[:20_000]
    array = da.from_array(rows, chunks=((7000, 0, 1, 12_999), (4, 2)))
    known = [Comparison(int(np.argmax(rows @ WEIGHTS)), 7000, "left")]
    result, questions = drive(array, PERSON, method=method, known=known)
    assert result.rows_seen == len(rows)
    assert regret(rows, WEIGHTS, result.best.index) <= 0.05
    assert all(np.array_equal(q.left.vector, rows[q.left.index]) for q in questions)


def test_a_bad_row_in_a_chunk_is_named():
    rows = ROWS[:3000].copy()
    rows[2500, 1] = np.nan
    with pytest.raises(InvalidInput, match="row 2500, column 1 is NaN"):
        elicit.run(elicit.search(da.from_array(rows, chunks=1000)), PERSON)
    array = da.from_array(rows)
    with pytest.raises(InvalidInput, match="compute_chunk_sizes"):
        elicit.search(array[array[:, 0] > 0])


def test_resuming_computes_each_chunk_once():
    loads = []

    def load(chunk):
        loads.append(None)
        return chunk

    array = da.from_array(ROWS[:2000], chunks=(200, 6)).map_blocks(load, meta=ROWS[:0])
    session = elicit.Session(array, known=[Comparison(5, 1999, "skip")])
    for _ in range(6):
        session.answer(PERSON(session.question))
    text = session.to_json()
    loads.clear()
    resumed = elicit.Session.from_json(text, array)
    assert (resumed.question, resumed.to_json(), len(loads)) == (session.question, text, 10)
    resumed.answer("skip")
    assert len(loads) <= 20
