import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from elicit import InvalidInput, Table
from elicit.tables.encoding.scaling import fit_scale


def test_vectors_are_centred_read_only_and_of_like_spread(flats):
    table = Table(flats)
    assert table.vectors.shape == (40, 9) == (len(table), table.width)
    assert np.abs(table.vectors.mean(axis=0)).max() < 1e-15
    assert np.linalg.matrix_rank(table.vectors) == 9
    assert table.vectors.std(axis=0) == pytest.approx(np.ones(9), abs=0.3)
    for array in (table.vectors, table.indices, next(table.blocks()).vectors):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_large_offset_costs_no_accuracy():
    steps = np.random.default_rng(0).integers(0, 50, 1000)
    near, far = (Table({"size": offset + steps / 4}).vectors for offset in (0, 2.0**45))
    np.testing.assert_array_equal(near, far)


def test_categories_are_equally_far_apart_and_equal_rows_are_identical():
    table = Table({"colour": list("abcde") * 3 + ["A"] * 9, "size": [0.1] * 23 + [0.7]})
    assert table.width == 4 + 1
    assert pdist(table.vectors[:5]) == pytest.approx(np.full(10, 2.0))
    assert table.vectors[0].tobytes() == table.vectors[20].tobytes()


@pytest.mark.parametrize("rows", [6, 30, 2000])
@pytest.mark.parametrize("outlier", [1e7, -1e12, 1e299])
def test_one_outlier_leaves_the_rest_linear_and_spread_out(rows, outlier):
    prices = np.linspace(500, 1500, rows)
    encoded = Table({"price": [*prices, outlier]}).vectors[:, 0]
    assert np.ptp(np.diff(encoded[:-1])) < 1e-12
    assert encoded[:-1].std() > 0.5
    assert (np.sign(encoded[-1] - encoded[:-1]) == np.sign(outlier)).all()
    assert abs(encoded[-1]) < 40


def test_a_column_that_is_nearly_always_zero_does_not_tower():
    encoded = Table({"pool": [0] * 5000 + [200, 350, 400, 500, 800]}).vectors[:, 0]
    assert 2 < encoded.max() < 8
    assert np.diff(encoded[-6:]) / np.diff([0, 200, 350, 400, 500, 800]) == pytest.approx(
        np.full(5, (encoded[-1] - encoded[0]) / 800)
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.lists(st.floats(-9e299, 9e299), min_size=2, max_size=40).filter(lambda v: np.ptp(v) > 0))
def test_any_scale_is_finite_and_keeps_the_order(values):
    values = np.sort(values)
    scaled = fit_scale(values)(values)
    assert np.abs(scaled).max() < 50
    assert (np.diff(scaled) >= 0).all()
    assert scaled[0] < scaled[-1]


def test_a_missing_cell_keeps_its_row_and_counts_as_average():
    rows = [{"size": at * at, "colour": "rgb"[at % 3], "lift": at % 2} for at in range(9)]
    table = Table([*rows, {"size": float("nan"), "colour": "N/A"}], peaked="size")
    assert table.item(9).record == {"size": None, "colour": None, "lift": None}
    assert not table.vectors[9].any()
    assert np.abs(table.vectors.mean(axis=0)).max() < 1e-15
    assert all("1 missing" in column.detail for column in table.columns)


def test_prefer_gives_directions_and_order_alone_does_not(flats):
    order = {"district": ["Neukölln", "alt treptow", "Mitte", "Unseen"]}
    assert Table(flats, order=order).directions is None
    prefer = {"rent": "low", "size": 1, "balcony": True, "district": "high", "listed": "early"}
    table = Table(flats, order=order, prefer=prefer)
    assert table.directions.tolist() == [-1, 1, 0, 0, 0, 1, 1, -1]
    rank = {row["district"]: table.vectors[at, 6] for at, row in enumerate(flats)}
    assert rank["Neukölln"] < rank["Alt Treptow"] < rank["Mitte"]


def test_prefer_names_one_of_two_values():
    table = Table({"gears": ["manual", "auto"] * 3}, prefer={"gears": "Auto"})
    assert (table.vectors @ table.directions).argmax() == 1


def test_prefer_low_is_refused_if_low_is_the_highest_level():
    source, order = {"noise": ["low", "high", "some"]}, {"noise": ["high", "some", "low"]}
    with pytest.raises(InvalidInput, match='"max" for the end'):
        Table(source, order=order, prefer={"noise": "low"})
    assert Table(source, order=order, prefer={"noise": "max"}).directions.tolist() == [1]


def test_a_listed_level_is_a_value_even_if_it_looks_missing():
    table = Table({"grade": ["-", "o", "+", "-"]}, order={"grade": ["-", "o", "+"]})
    assert table.vectors[0, 0] < table.vectors[1, 0] < table.vectors[2, 0]
    assert table.item(0).record == {"grade": "-"}
    assert "missing" not in table.columns[0].detail


def test_peaked_lets_any_middle_value_be_best():
    bedrooms = np.array([1, 2, 2, 3, 3, 4, 5, 6, 9])
    table = Table({"bedrooms": bedrooms}, peaked="bedrooms")
    utility = -((bedrooms - 3.0) ** 2)
    weights = np.linalg.lstsq(table.vectors, utility - utility.mean())[0]
    assert table.vectors @ weights == pytest.approx(utility - utility.mean())
    assert table.directions.tolist() == [0, 1]
    assert weights[1] > 0
    assert table.explain(weights)[0].liking == "around 3"
    assert table.explain([1, 0])[0].liking == "higher"


def test_two_values_have_no_middle():
    assert Table({"doors": [3, 5, 3]}, peaked="doors").width == 1


def test_weights_are_explained_by_column(flats):
    table = Table(flats, columns=["rent", "balcony", "district", "listed", "fee"])
    mitte = next(at for at, row in enumerate(flats) if row["district"] == "Mitte")
    weights = np.array([-3, 0, 2, *(0.5 * table.vectors[mitte, 3:5]), 0.1])
    explained = table.explain(weights)
    assert [(weight.name, weight.liking) for weight in explained] == [
        ("rent", "lower"),
        ("balcony", "yes"),
        ("district", "Mitte"),
        ("listed", "later"),
        ("fee", "no preference"),
    ]
    assert sum(weight.share for weight in explained) == pytest.approx(1)
    spreads = (table.vectors * weights).std(axis=0)
    assert explained[0].share / explained[1].share == pytest.approx(spreads[0] / spreads[2])
    with pytest.raises(InvalidInput, match="6 finite numbers"):
        table.explain([1, 2])


@pytest.mark.parametrize("rows", [1, 3])
def test_rows_that_are_all_alike_can_still_be_searched(rows):
    table = Table([{"name": "a", "price": 5}] * rows)
    assert table.vectors.tolist() == [[0.0]] * rows
    assert table.explain([1.0]) == []


def test_tables_and_items_pickle(flats):
    table = Table(flats, where="name!=x", peaked="size")
    item = pickle.loads(pickle.dumps(table.item(3)))
    assert item == pickle.loads(pickle.dumps(table)).item(3)
    assert item.record == flats[3]
