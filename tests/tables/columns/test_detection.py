import numpy as np
import pytest

from elicit import InvalidInput, Table

ROWS = 120
RANDOM = np.random.default_rng(0)
SHUFFLED = RANDOM.permutation(ROWS).tolist()
MEASURED = RANDOM.choice(100_000, ROWS, replace=False).tolist()


def cycle(*values):
    return [values[at % len(values)] for at in range(ROWS)]


def kind_of(name, cells, **options):
    return Table({"other": cycle(1.5, 2.5, 4.0), name: cells}, **options).columns[1].kind


@pytest.mark.parametrize(
    ("name", "cells", "kind"),
    [
        ("x", MEASURED, "number"),
        ("x", cycle(1999, 2008), "number"),
        ("paid", MEASURED, "number"),
        ("price index", MEASURED, "number"),
        ("number of rooms", cycle(1, 2, 3), "number"),
        ("price", list(range(ROWS)), "number"),
        ("x", [*cycle("4", "6", "8")[1:], "rotary"], "number"),
        ("x", cycle(0, 1), "flag"),
        ("x", cycle(True, False, None), "flag"),
        ("x", cycle("Y", "n", "yes"), "flag"),
        ("x", [*cycle("yes", "no")[1:], "maybe"], "flag"),
        ("x", cycle("yes", "no", "maybe"), "category"),
        ("x", cycle("USA", "other"), "category"),
        ("x", cycle("None", "Driver", "Both"), "category"),
        ("x", cycle("4", "f", "r"), "category"),
        ("x", cycle("3A", "3B", "4A", "4C"), "category"),
        ("x", cycle("1.2.10", "1.3.11", "2.1.12"), "category"),
        ("x", cycle("18-24", "25-34", "65+"), "number"),
        ("country code", cycle("DE", "FR", "US"), "category"),
        ("x", list(range(1, ROWS + 1)), "label"),
        ("x", SHUFFLED, "label"),
        ("listingID", MEASURED, "label"),
        ("Unnamed: 0", MEASURED, "label"),
        ("serial no.", MEASURED, "label"),
        ("Zip Code", cycle(10115, 10245, 12043), "label"),
        ("x", cycle("01067", "10115", "04109"), "label"),
        ("x", [4_006_381_333_931 + value for value in MEASURED], "label"),
        ("x", [f"Flat {at}" for at in range(ROWS)], "label"),
        ("x", [f"{at} {'ABCDEFG'[at % 7]}xley Road" for at in MEASURED], "label"),
        ("x", [f"make {at % 40}" for at in range(ROWS)], "label"),
        ("x", cycle("https://example.org/a", "https://example.org/b"), "label"),
        ("x", cycle("quiet and bright, " * 4, "close to the station, " * 4), "label"),
        ("x", [[at, at, at] for at in range(ROWS)], "label"),
        ("course no", [f"M{at}" if at % 4 == 0 else at for at in MEASURED], "label"),
        ("x", ["on request" if at % 4 == 0 else at for at in MEASURED], "number"),
        ("€", MEASURED, "number"),
        ("#", MEASURED, "label"),
        ("x", cycle(7), "ignored"),
        ("x", cycle("same", "Same "), "ignored"),
        ("x", cycle(None, "n/a"), "ignored"),
    ],
)
def test_kind(name, cells, kind):
    assert kind_of(name, cells) == kind


def test_a_first_column_that_numbers_the_rows_is_a_label_even_with_gaps():
    table = Table({"x": [1000 + at + at // 3 for at in range(ROWS)], "size": MEASURED})
    assert [column.kind for column in table.columns] == ["label", "number"]


def test_a_first_column_with_a_blank_header_holds_row_names(save):
    table = Table(save(",size\n912,1\n57,5\n3,2\n"))
    assert (table.columns[0].kind, table.columns[0].detail) == ("label", "row names")


@pytest.mark.parametrize(
    ("cells", "options", "kind"),
    [
        (SHUFFLED, {"prefer": {"x": "low"}}, "number"),
        (SHUFFLED, {"peaked": "x"}, "number"),
        (SHUFFLED, {"columns": "x"}, "number"),
        (SHUFFLED, {"kinds": {"X": "number"}}, "number"),
        (cycle(1, 2, 5), {"kinds": {"x": "category"}}, "category"),
        (cycle(1, 2, 5), {"order": {"x": [5.0, 1, "2"]}}, "ordered"),
        (cycle("1", "2", "studio"), {"kinds": {"x": "number"}}, "number"),
        ([f"make {at % 40}" for at in range(ROWS)], {"columns": "x"}, "category"),
        ([f"Flat {at}" for at in range(ROWS)], {"columns": ["x", "other"]}, "label"),
        ([f"Flat {at}" for at in range(ROWS)], {"columns": "other"}, "label"),
        (MEASURED, {"columns": "other"}, "ignored"),
        (MEASURED, {"ignore": "x"}, "ignored"),
        (MEASURED, {"label": "x"}, "label"),
    ],
)
def test_options_overrule_detection(cells, options, kind):
    assert kind_of("x", cells, **options) == kind


def test_numbers_with_many_words_become_a_category_aloud():
    table = Table({"beds": cycle("1", "2", "3", "studio")})
    assert table.columns[0].kind == "category"
    assert "--kind beds=number" in table.notes[0]


def test_a_label_says_how_to_score_it():
    table = Table({"make": [f"make {at % 40}" for at in range(ROWS)], "size": MEASURED})
    assert table.width == 1
    assert "40 different values" in table.columns[0].detail
    assert "--kind make=category" in table.columns[0].detail


def test_a_table_with_all_columns_ignored_has_nothing_to_score():
    with pytest.raises(InvalidInput, match="nothing to score"):
        Table({"name": ["a", "b", "c"]}, ignore="name")


def test_the_style_of_quotes_and_dashes_makes_no_other_value():
    cells = {
        "shop": cycle("Joe's", "Joe’s", "Ann’s"),
        "open": cycle("Mon–Fri", "Mon-Fri", "Mon-Sat", "Mon—Sat"),
    }
    table = Table(cells, prefer={"shop": "Ann’s"})
    assert table.width == 2
    assert table.explain(table.directions)[0].liking == "Ann’s"
    assert Table(cells, prefer={"shop": "Ann's"}).directions.tolist() == table.directions.tolist()
    assert len(Table(cells, where=["shop=Joe's", "open=Mon-Fri"])) == 40
    assert table.item(1).record == {"shop": "Joe’s", "open": "Mon-Fri"}
