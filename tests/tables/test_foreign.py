"""Records from a save or a later page, under a table's reading."""

import json

import numpy as np
import polars as pl
import pytest

from elicit import InvalidInput, Table

SHOP = """\
name;price;disk;off;gauge;seen;secret
a;1.299,50 €;512 GB;15%;1.50;25.01.2024;x1
b;899 €;1 TB;0,2;2.250;01.02.2024;x2
c;1.100 €;256 GB;30%;1.50;03.03.2024;x3
d;;2 TB;5%;3.75;04.04.2024;x4
"""


def through_json(table, indices):
    cells = [table.cells(index) for index in indices]
    return json.loads(json.dumps(cells, allow_nan=False))


@pytest.mark.parametrize("form", ["records", "frame", "file"])
def test_saved_cells_encode_as_their_rows_do(form, flats, save):
    if form == "file":
        table = Table(save(SHOP), kinds={"gauge": "category"}, ignore="secret")
    else:
        table = Table(flats if form == "records" else pl.DataFrame(flats))
    encoded = table.encode(through_json(table, table.indices))
    assert encoded.vectors == pytest.approx(table.vectors)
    assert encoded.passing.all()
    assert not encoded.oddities


def test_an_ignored_column_is_never_saved(save):
    table = Table(save(SHOP), ignore="secret", columns=["price", "disk"])
    assert through_json(table, [0]) == [{"name": "a", "price": "1.299,50 €", "disk": "512 GB"}]


def test_a_row_that_where_excludes_can_still_be_encoded(flats):
    table = Table(flats, where="rent<=1500")
    index = next(at for at, flat in enumerate(flats) if flat["rent"] > 1500)
    with pytest.raises(InvalidInput, match="does not meet"):
        table.item(index)
    encoded = table.encode(flats)
    assert np.flatnonzero(encoded.passing).tolist() == table.indices.tolist()
    assert table.any_item(index).vector == pytest.approx(encoded.vectors[index])
    assert encoded.vectors[index, 0] > table.vectors[:, 0].max()


def test_surprises_count_as_missing_and_are_reported(flats):
    table = Table(flats)
    odd = flats[0] | {"district": "Spandau", "size": "ask us", "lift": "yes"}
    del odd["disk"]
    encoded = table.encode([flats[1], odd])
    blank = table.encode([flats[0] | dict.fromkeys(["district", "size", "disk"])])
    assert encoded.vectors[1] == pytest.approx(blank.vectors[0])
    assert {(each.column, each.kind, *each.rows) for each in encoded.oddities} == {
        ("district", "new value", 1),
        ("size", "stray", 1),
        ("disk", "absent", 1),
        ("lift", "new column", 1),
    }
    assert '"ask us" (record 9)' in encoded.oddities[0].note("record 9")
    assert table.encode([]).vectors.shape == (0, table.width)


def test_what_a_tighter_limit_hides_from_the_vector_is_reported(flats):
    table = Table(flats, where=["district!=Mitte", "balcony=yes"])
    row = table.item(table.indices[0])
    encoded = table.encode([row.record | {"district": "Mitte", "balcony": "no", "rent": 90_000}])
    assert {(each.column, each.kind) for each in encoded.oddities} == {
        ("district", "new value"),
        ("balcony", "new value"),
        ("rent", "extreme"),
    }
    assert encoded.records[0]["rent"] == 90_000
