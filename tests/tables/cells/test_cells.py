"""Numbers and dates in all their spellings, and the spellings that need an option."""

import numpy as np
import pytest

from elicit import InvalidInput, Table


def one_column(save, cells, separator=",", **options):
    return Table(save([["x"], *([cell] for cell in cells)], delimiter=separator), **options)


def assert_spaced_like(table, values):
    """The encoding is linear, so it shows the values that were read."""
    values = np.array(values, dtype=float)
    found = table.vectors[:, 0]
    assert table.width == 1
    np.testing.assert_allclose(
        (found - found.min()) / np.ptp(found), (values - values.min()) / np.ptp(values), atol=1e-9
    )


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1,299", "$899.50", "-$20"], [1299, 899.5, -20]),
        (["1.299,00 €", "899 €", "1.000,- €"], [1299, 899, 1000]),
        (["(1,200.50)", "−3", "+7"], [-1200.5, -3, 7]),
        (["₹1,23,456", "₹99,000", "₹500"], [123456, 99000, 500]),
        (["CHF 1'299.50", "CHF 80", "300"], [1299.5, 80, 300]),
        (["$1.2M", "$950k", "$800,000"], [1.2e6, 950e3, 800e3]),
        (["1.1 kg", "900 g", "1 lb"], [1100, 900, 453.59237]),
        (["256GB SSD", "1TB SSD", "512 GB SSD"], [256, 1000, 512]),
        (["1 bed", "2 beds", "5+ beds"], [1, 2, 5]),
        (["850 sq ft", "1,200 sq. ft.", "990 sqft"], [850, 1200, 990]),
        (['13.3"', "15.6 inch", "14 in"], [13.3, 15.6, 14]),
        (["5'11\"", "6 ft", "5 ft 2 in"], [71, 72, 62]),
        (["2h 30m", "45m", "3h"], [150, 45, 180]),
        (["8:30 AM", "12:15 am", "17:45"], [510, 15, 1065]),
        (["59:10", "1:02:03", "48:00"], [3550, 3723, 2880]),
        (["4.5/5", "3/5", "1.5/5"], [4.5, 3, 1.5]),
        (["1st", "2nd", "11th"], [1, 2, 11]),
        (["１２", "~15", "about 30"], [12, 15, 30]),
        (["1,5", "2.25", "7"], [1.5, 2.25, 7]),
        (["2.620", "3", "1.513"], [2.62, 3, 1.513]),
        (["1,299", "899", "2,100"], [1299, 899, 2100]),
        (["1.299", "12,5", "700"], [1299, 12.5, 700]),
        (["2024-01-31", "1 Feb 2024", "March 3rd, 2024"], [0, 1, 32]),
        (["01.02.2024", "03.02.2024", "01.03.2024"], [0, 2, 29]),
        (["1. März 2024", "5 mars 2024", "2024年3月2日"], [0, 4, 1]),
        (["Jan 2024", "2024-02", "04/2024"], [0, 31, 91]),
        (["2024-01-01 06:00", "1/1/2024 6:00 PM", "2024-01-02T00:00Z"], [6, 18, 24]),
        (["31/12/99", "01/01/00", "05/01/00"], [0, 1, 5]),
    ],
)
def test_spellings(save, cells, values):
    assert_spaced_like(one_column(save, cells), values)


def test_converted_units_give_identical_vectors_and_say_so(save):
    table = one_column(save, ["1.1 kg", "1100 g", "700 g"])
    assert table.vectors[0, 0] == table.vectors[1, 0]
    assert "1 kg = 1000 g" in table.columns[0].detail


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("a;x\n1;1.299\n2;2.100\n2;7\n", ['"1.299" (line 2)', 'decimal=","', "--decimal ,"]),
        ("a,x\n1,899\n2,1.299\n2,2.100\n", ['"1.299" (line 3)', "--decimal ."]),
        ("a\tx\n1\t1,299\n2\t2\n2\t3\n", ['"1,299"', "--decimal"]),
        ("a;x\n1;1,5\n2;2.5\n2;1.299\n", ['"1.299" (line 4)', "--decimal"]),
        ("a,x\n1,01/02/2024\n2,03/04/2024\n", ['"01/02/2024"', 'dates="dmy"', "--dates mdy"]),
        ("a,x\n1,25/02/2024\n2,02/25/2024\n2,01/02/2024\n", ['"01/02/2024"', "--dates"]),
        ("a,x\n1,24-01-31\n2,24-02-15\n", ['"24-01-31"', "year"]),
        ("a,x\n1,$5\n2,€7\n2,$9\n", ['"$5"', '"€7" (line 3)', "--kind x=category", "--ignore x"]),
        ("a,x\n1,$500/mo\n2,$120/week\n2,$700/mo\n", ['"$120/week"']),
        ("a,x\n1,500 g\n2,1 l\n2,2 kg\n", ['"1 l"']),
        ("a,x\n1,256\n2,512\n2,1 TB\n", ['"1 TB"', '"256"']),
    ],
)
def test_ambiguity_names_the_column_the_value_and_the_option(save, text, fragments):
    with pytest.raises(InvalidInput) as caught:
        Table(save(text))
    for fragment in ['column "x"', *fragments]:
        assert fragment in str(caught.value)
    assert Table(save(text), ignore="x").width == 1


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["899", "1.299", "2.100"], {"decimal": ","}, [899, 1299, 2100]),
        (["899", "1.299", "2.100"], {"decimal": "."}, [899, 1.299, 2.1]),
        (["01/02/2024", "01/03/2024", "02/02/2024"], {"dates": "dmy"}, [0, 29, 1]),
        (["01/02/2024", "01/03/2024", "02/02/2024"], {"dates": "mdy"}, [0, 1, 31]),
    ],
)
def test_an_option_settles_it(save, cells, options, values):
    assert_spaced_like(one_column(save, cells, **options), values)


def test_other_columns_settle_it(save):
    text = "from;to;a;b\n25/01/2024;01/02/2024;1,5;1.299\n26/01/2024;01/03/2024;2,5;5\n"
    table = Table(save(text))
    assert table.columns[1].detail == "2024-02-01 to 2024-03-01; day first"
    assert table.item(0).record["b"] == 1299


def test_a_stored_number_is_never_taken_for_thousands(save):
    stored = [[1.299], [-2.125], [899], [1e-12], [1 / 3]]
    table = Table(save([["x"], *stored], "xlsx"))
    assert [[table.item(index).record["x"]] for index in range(5)] == stored
    assert_spaced_like(Table([{"x": 1.299}, {"x": "899"}, {"x": 2.125}]), [1.299, 899, 2.125])


def test_infinity_and_impossible_dates_are_reported_and_scored_as_missing(save):
    rows = [
        ["x", "day"],
        *([at, f"2024-02-{at}"] for at in (11, 13, 17, 19)),
        ["inf", "2024-02-30"],
    ]
    table = Table(save(rows))
    assert not table.vectors[4].any()
    assert ['"inf"' in table.notes[0], '"2024-02-30" (line 6)' in table.notes[1]] == [True, True]


def test_records_hold_numbers_as_numbers_and_the_rest_as_written(save):
    text = "zip;price;size;ram;note\n01067;$1,299; 1.200,5 ;16 GB;N/A\n10115;$99;7;8 GB; top \n"
    table = Table(save(text))
    assert table.item(0).record == {
        "zip": "01067", "price": "$1,299", "size": 1200.5, "ram": "16 GB", "note": None
    }  # fmt: skip
    assert table.item(1).record["note"] == "top"


def values_of(cells, name="x"):
    table = Table({name: cells})
    return [table.magnitudes(table.item(at)).get(name) for at in range(len(cells))]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1'299 km", "12’050 km", "800 km"], [1299, 12050, 800]),
        (["5'11\"", "6'2\"", "5'9\""], [71, 74, 69]),
        (["2h 30m", "1h 05m", "45m"], [150, 65, 45]),
        (["8:30 AM", "12:15 am", "17:45"], [510, 15, 1065]),
        (["$1,299", "$950k", "$80.50"], [1299, 950_000, 80.5]),
        (["1.950 €", "640 €", "2.100 €"], [1950, 640, 2100]),
        (["1.950,5 km", "640 km", "2.100 km"], [1950.5, 640, 2100]),
        (["CHF 1'299", "CHF 80", "CHF 2'050"], [1299, 80, 2050]),
        (["500g", "1.2 kg", "750g"], [500, 1200, 750]),
        (["10-12 kg", "7 kg", "20 to 30 kg"], [11, 7, 25]),
        (["-5 °C", "12 °C", "3 °C"], [-5, 12, 3]),
        (["850 sq ft", "1,200 sq ft", "990 sqft"], [850, 1200, 990]),
    ],
)
@pytest.mark.parametrize("frame", ["{}", "listed at {}", "blue one: {}, as new"])
def test_an_amount_is_the_same_alone_and_in_a_phrase(cells, values, frame):
    assert values_of([frame.format(cell) for cell in cells]) == values


@pytest.mark.parametrize(
    ("name", "cells", "values"),
    [
        ("x", ["1'299", "2'050", "1'100"], [1299, 2050, 1100]),
        ("x", ["1", "2=", "2=", "=4", "=4", "11+"], [1, 2, 2, 4, 4, 11]),
        ("x", ["8.7\nScored 8.7", "9\nScored 9", "Bewertet mit 7,5 7,5"], [8.7, 9, 7.5]),
        ("rating", ["Rated 8.5", "Rated 6.4 by 12 guests", "New, 2 reviews"], [8.5, 6.4, None]),
        ("room", ["Room 12", "Room 14", "Room 31"], [None] * 3),
        ("x", ["Tue 16, at 12:30", "Wed 17, at 09:10"], [None] * 2),
        ("x", ["1970", "1970-01-11", "1971", "1970-02-01"], [0, 10, 365, 31]),
    ],
)
def test_ranks_scores_and_years(name, cells, values):
    assert values_of(cells, name) == values
