"""Files read in batches behave as those held in memory. The batches here are tiny."""

import io
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

import elicit
from elicit import InvalidInput, Table
from elicit.tables import limits
from elicit.tables.encoding import statistics
from elicit.testing import LinearOracle, regret

OPTIONS = {"where": "rent>900", "peaked": "size", "ignore": ["listed", "fee", "disk"]}


def awkward_rows(flats):
    rows = [list(row.values()) for row in flats]
    rows[11][0] = 'two\n"lines"' + "\nand more" * 90
    rows[30][1] = "ask"
    return [["Title"], list(flats[0]), *rows[:20], [], *rows[20:], ["Total", 99_999]]


@pytest.fixture(params=["utf-8", "utf-16", "cp1252", "parquet"])
def path(request, flats, save, tmp_path):
    if request.param != "parquet":
        return save(awkward_rows(flats), encoding=request.param, lineterminator="\r\n")
    pl.DataFrame(flats).write_parquet(tmp_path / "flats [1].parquet", row_group_size=7)
    return tmp_path / "flats [1].parquet"


def test_batches_change_nothing(path, use_batches):
    whole = Table(path, **OPTIONS)
    use_batches()
    batched = Table(path, **OPTIONS)
    blocks = list(batched.blocks())
    assert whole.resident() is not None
    assert batched.resident() is None
    assert len(blocks) > 2
    np.testing.assert_array_equal(np.concatenate([b.indices for b in blocks]), whole.indices)
    np.testing.assert_allclose(np.vstack([b.vectors for b in blocks]), whole.vectors, atol=1e-14)
    assert (batched.columns, batched.notes) == (whole.columns, whole.notes)
    assert batched.fingerprint() == whole.fingerprint()

    assert list(batched.records()) == list(whole.records())

    with ThreadPoolExecutor(4) as pool:
        items = list(pool.map(batched.item, whole.indices[::3]))
    assert [item.record for item in items] == [whole.item(at).record for at in whole.indices[::3]]
    np.testing.assert_array_equal([item.vector for item in items], batched.vectors[::3])
    with pytest.raises(InvalidInput, match="does not meet"):
        batched.item(min(set(range(40)) - set(whole.indices)))


def test_a_search_runs_on_batches(flats, save, use_batches):
    use_batches()
    table = Table(save(awkward_rows(flats)), columns=["rent", "size", "balcony"])
    weights = [-1.0, 0.7, 0.3]
    result = elicit.run(elicit.search(table), LinearOracle(weights))
    assert regret(table.vectors, weights, result.best.index) <= 0.05
    assert result.best.record["size"] == flats[result.best.index]["size"]


def test_a_sampled_scale_does_not_depend_on_batches(save, use_batches, monkeypatch):
    monkeypatch.setattr(statistics, "_SAMPLE_SIZE", 200)
    values = np.sort(np.random.default_rng(0).lognormal(size=3000)).round(4)
    path = save([["size", "pool"], *([v, 40 * (at == 1234)] for at, v in enumerate(values))])
    whole = Table(path)
    use_batches(characters=5000)
    np.testing.assert_allclose(Table(path).vectors, whole.vectors, atol=1e-14)
    assert np.abs(whole.vectors.mean(axis=0)).max() < 1e-15
    assert np.ptp(whole.vectors[:, 1]) == pytest.approx(2)


def test_a_full_disk_only_costs_time(flats, save, use_batches, monkeypatch):
    class Full(io.BytesIO):
        def flush(self):
            if self.tell() > 900:
                self.seek(0)
                raise OSError("no space left")

    whole = Table(path := save(awkward_rows(flats)))
    use_batches()
    monkeypatch.setattr("tempfile.TemporaryFile", Full)
    np.testing.assert_allclose(Table(path).vectors, whole.vectors, atol=1e-14)


def test_a_file_that_changes_is_refused(flats, save, use_batches):
    use_batches()
    path = save(awkward_rows(flats))
    table = Table(path, columns="rent")
    os.utime(path, (0, 0))
    with pytest.raises(InvalidInput, match="has changed"):
        table.item(0)


def test_a_frame_too_large_to_encode_at_once_is_encoded_in_blocks(flats, monkeypatch):
    whole = Table(flats)
    monkeypatch.setattr(limits, "RESIDENT_ENTRIES", 100)
    table = Table(flats)
    assert table.resident() is None
    assert table.item(5) == whole.item(5)
