"""Lists, phrases and common values are scored. Coordinates and repeats are not."""

import numpy as np
import polars as pl
import pytest

from elicit import InvalidInput, Table

GENRES = [["Comedy"], ["Comedy", "Romance"], ["Horror"], ["Horror", "Café"], ["Café", "Comedy"]]
RANDOM = np.random.default_rng(2)


def read(cells, name="x", **options):
    table = Table({name: cells}, **options)
    return [table.magnitudes(table.item(at)).get(name) for at in range(len(cells))]


def kinds(source, **options):
    return [column.kind for column in Table(source, **options).columns]


@pytest.mark.parametrize(
    "cells",
    [
        *(
            [mark.join(each) for each in GENRES]
            for mark in (",", ", ", "|", "; ", " / ", " · ", "、")
        ),
        list(map(tuple, GENRES)),
        ["c(" + ", ".join(f'"{genre}"' for genre in each) + ")" for each in GENRES],
        GENRES,
        pl.Series(GENRES),
        [[{"id": 7, "name": genre} for genre in each] for each in GENRES],
        [[{"alias": "a", "title": genre} for genre in each] for each in GENRES],
        [[{"id": 7, "tag": genre} for genre in each] for each in GENRES],
        ["{" + ",".join(each) + "}" for each in GENRES],
    ],
)
def test_a_list_is_a_set_of_flags(cells):
    source = pl.DataFrame({"x": cells}) if isinstance(cells, pl.Series) else {"x": cells}
    table = Table(source, prefer={"x": "café"})
    (attribute,) = table.attributes
    assert set(attribute.levels) == {"Comedy", "Romance", "Horror", "Café"}
    assert attribute.levels["Horror"] == pytest.approx(table.vectors[2])
    assert (table.vectors @ table.directions > 0).tolist() == [False] * 3 + [True] * 2
    assert table.explain(-table.directions)[0].liking == "not Café"
    assert Table(source, where="x!=horror").indices.tolist() == [0, 1, 4]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("x=Comedy", [0, 1, 4]),
        ("x=Romance|Horror", [1, 2, 3]),
        ("x=Comedy,Romance", [1]),
        ("x!=Horror,Café", [0, 1]),
        ("x!=Western", [0, 1, 2, 3, 4]),
        (["x=Comedy", "x=Café"], [4]),
    ],
)
def test_limits_on_a_list(where, kept):
    source = {"x": [",".join(each) for each in GENRES], "size": [3, 1, 4, 9, 5]}
    assert Table(source, where=where, ignore="x").indices.tolist() == kept


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("genre!=Horror", [3, 4]),
        ("genre!=Horror,War", [3]),
        ("genre=Comedy", [1, 3]),
        ("genre=Comedy, Romance", [3]),
        ("genre!=Comedy, Romance", [0, 2, 4]),
    ],
)
@pytest.mark.parametrize("copies", [1, 3])
def test_a_limit_finds_an_item_among_a_few_lists_of_mixed_style(where, kept, copies):
    cells = ["Horror", "Comedy, Horror", "Drama/Horror", "Comedy, Romance", "Action, War"]
    table = Table({"genre": cells * copies, "size": [3, 1, 4, 9, 5] * copies}, where=where)
    assert table.indices.tolist() == [5 * copy + at for copy in range(copies) for at in kept]


def test_a_limit_on_a_category_means_a_whole_cell_if_there_is_one():
    source = {"city": ["Washington", "Seattle, Washington", "Austin, TX", "Dallas, TX"] * 2}
    assert Table(source, where="city!=Washington").indices.tolist() == [1, 2, 3, 5, 6, 7]
    assert Table(source, where="city=TX").indices.tolist() == [2, 3, 6, 7]
    source = {"genre": ["Horror", "Drama", "War", "Action, Horror"] * 2}
    assert kinds(source) == ["category"]
    assert Table(source, where="genre!=Horror").indices.tolist() == [1, 2, 5, 6]


def test_a_stray_separator_neither_takes_over_nor_hides_an_item():
    cells = [", ".join(each) for each in GENRES] + ["Café, Romance", "Comedy, Café", "Café; Horror"]
    (attribute,) = Table({"genre": cells}).attributes
    assert {"Comedy", "Romance", "Horror", "Café"} <= set(attribute.levels)
    assert Table({"genre": cells}, where="genre!=Horror").indices.tolist() == [0, 1, 4, 5, 6]


def test_spaces_part_genres_only_if_the_words_change_places():
    cells = ["Horror Comedy", "Drama Horror", "Drama", "Comedy Drama", "Science Fiction Drama"]
    assert Table({"genres": cells}, where="genres!=Horror").indices.tolist() == [2, 3, 4]
    assert kinds({"genres": cells * 2}) == ["list"]
    cuisines = ["North Indian", "South Indian", "Indian", "Fast Food", "Indian Fusion"]
    assert kinds({"cuisine": cuisines * 2}) == ["category"]


def test_braces_make_a_list_even_if_its_items_keep_their_places():
    source = {"x": ["{TV,Wifi}", "{TV,Pool,Wifi}", "{}", "{TV,Oven}"] * 2}
    assert kinds(source) == ["list"]


@pytest.mark.parametrize("cells", [["[25, 50)", "[50, 75)", "[75, 100)"], ["(10, 20]", "(20, 40]"]])
def test_an_interval_is_not_a_product(cells):
    assert kinds({"x": cells * 3}) == ["category"]


def test_a_misspelt_item_is_refused():
    with pytest.raises(InvalidInput, match='did you mean "Horror"'):
        Table({"x": GENRES}, where="x!=Horor")


@pytest.mark.parametrize(
    "cells",
    [
        ["Austin, TX", "Dallas, TX", "New York, New York", "Washington, DC"],
        ["Smith, John", "Lee, Ann", "Scott, Lee", "Kim, Jo"],
        ["Soho, London", "London", "Flat 2, Soho, London"],
        ["GTX 1050 Ti", "GTX 960M", "Radeon R5 M430", "HD Graphics 620"],
        ["BMW 320d", "BMW 530i", "BMW 118d", "Audi A4 2.0 TDI"],
        ["Galaxy S21 5G", "iPhone 6s", "Moto 4G"],
        ["2 in 1 Convertible", "3 in 1 Tablet", "Notebook"],
        ["4x4", "4x2"],
        ["12 High Street, Leeds", "9 High Road, Hull"],
        ["555-1234", "412-3321", "2019-20"],
    ],
)
def test_names_with_commas_and_model_numbers_stay_whole(cells):
    table = Table({"x": cells * 3}, where=f"x={cells[1]}")
    assert table.indices.tolist() == [1 + at * len(cells) for at in range(3)]
    assert kinds({"x": cells * 3}) == ["category"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["128GB SSD", "1TB HDD", "256GB SSD + 1TB HDD", "2 x 64GB eMMC"], [128, 1000, 1256, 128]),
        (["Core i5 7200U 2.5GHz", "Atom x5 900MHz", "Ryzen 7 3,1 GHz"], [2.5, 0.9, 3.1]),
        (["Full HD 1920x1080", "800 x 600", "IPS 4K 3840×2160"], [2073600, 480000, 8294400]),
        ([[1920, 1080], [800, 600]], [2073600, 480000]),
        (["5000 mAh with 33W charging", "4,500 mAh battery", "none"], [5000, 4500, None]),
        (["50+8+2 MP rear", "12 MP rear"], [60, 12]),
        (["8 cores, 16 threads", "4 cores, 8 threads"], [8, 4]),
        (["900", "2800 - 3000", "1,100 to 1,300", "520"], [900, 2900, 1200, 520]),
        (["$50k - $70k", "$40-45k", "$90,000"], [60_000, 42_500, 90_000]),
        (["2 BHK", "5 Bedroom", "3 beds", "Studio"], [2, 5, 3, 0]),
        (["2.4 GHz", "Up to 3.6 GHz"], [2.4, 3.6]),
        (["₹48 Lac", "₹1.15 Cr", "₹85,000"], [48e5, 115e5, 85e3]),
        (["900 sqft", "120 Sq. Yards", "610 sqft"], [900, 1080, 610]),
        (["non-stop", "1 stop", "2 stops", "non-stop"], [0, 1, 2, 0]),
        (["640 €", "1.150 €", "870 €"], [640, 1150, 870]),
        (["181 g", "204 g", "275 Euro", "190 g"], [181, 204, None, 190]),
        (["$2", "$5", "$9 per year", "$12"], [2, 5, None, 12]),
        (["$2", "$5", "$350% off", "$12"], [2, 5, None, 12]),
        (["12", "15", "90 kg", "11"], [12, 15, None, 11]),
        (["12", "15", "13 kg", "11"], [12, 15, 13, 11]),
        (["sold"] * 9 + ["$3", "$5", "$8", "$4", "$7"], [None] * 9 + [3, 5, 8, 4, 7]),
    ],
)
def test_the_number_in_a_cell(cells, values):
    assert read(cells) == values


def test_a_quantity_is_shown_and_can_be_limited_as_a_number_or_as_text():
    source = {"disk": ["256GB SSD", "256GB HDD", "256GB SSD + 1TB HDD", "2TB HDD"]}
    assert '"256GB SSD + 1TB HDD" counts as 1256 GB' in Table(source).columns[0].detail
    assert Table(source, where="disk>=1TB").indices.tolist() == [2, 3]
    assert Table(source, where="disk=256GB").indices.tolist() == [0, 1]
    assert Table(source, where="disk=256GB SSD,2TB HDD").indices.tolist() == [0, 3]
    assert kinds({"product name": source["disk"]}) == ["label"]


def test_options_that_treat_such_cells_as_words_still_work():
    stops = {"stops": ["non-stop", "1 stop"] * 2}
    table = Table(stops, prefer={"stops": "non-stop"})
    assert (table.vectors @ table.directions).argmax() == 0
    prices = {"price": ["sold"] * 9 + ["₹3 Lac", "₹5 Lac", "₹8 Lac", "₹4 Lac", "₹1 Cr"]}
    assert len(Table(prices, where="price!=sold")) == 5
    assert Table(prices, where="price<=4").indices.tolist() == [9, 12]


def test_pairs_beside_decimal_points_are_shown_as_written(save):
    path = save([["price", "band"], [59.9, "20,20"], [129.5, "5,40"], [24.99, "100,8"]])
    assert Table(path).item(2).record == {"price": 24.99, "band": "100,8"}
    assert kinds(path) == ["number", "label"]
    assert Table(path, decimal=",").item(2).record["band"] == 100.8


def test_a_category_of_many_values_is_scored_by_its_common_ones():
    makes = ["Acme"] * 40 + ["Bolt"] * 25 + [f"Make {at // 2}" for at in range(80)]
    table = Table({"make": makes})
    (attribute,) = table.attributes
    assert (table.width, list(attribute.levels)) == (2, ["Acme", "Bolt", "any other"])
    assert table.vectors[65:] == pytest.approx(np.tile(attribute.levels["any other"], (80, 1)))
    assert Table({"make": makes}, where="make=Make 3").indices.tolist() == [71, 72]
    assert Table({"make": makes}, kinds={"make": "category"}).width == 41


def test_coordinates_are_scored_only_on_request():
    places = {"Lat": [48.1, 48.3, 48.2], "lng": [11.5, 11.4, 11.9], "long jump": [7.1, 6.2, 6.9]}
    assert kinds(places) == ["label", "label", "number"]
    assert kinds(places, prefer={"lat": "high"})[0] == "number"
    assert kinds({"long": [2.5, 1.5, 4.0]}) == ["number"]


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        (("Latitude (°N)", "Longitude (°E)"), "label"),
        (("lat_deg", "lon_deg"), "label"),
        (("latitud", "longitud"), "label"),
        (("Breitengrad", "Längengrad"), "label"),
        (("anchura", "longitud"), "number"),
        (("lat pulldown", "long jump"), "number"),
    ],
)
def test_coordinates_come_in_pairs(names, kind):
    columns = [48.1, 48.3, 48.2], [11.5, 11.4, 11.9]
    assert kinds({"size": [3, 1, 4], **dict(zip(names, columns, strict=True))})[1:] == [kind] * 2


def test_a_column_that_repeats_another_is_scored_once(monkeypatch):
    monkeypatch.setattr("elicit.tables.encoding.selection._SAMPLE_ROWS", 40)
    grades, kilos = RANDOM.integers(3, size=200), RANDOM.uniform(40, 120, 200).round(1)
    words = np.array(["poor", "fair", "good"])[grades].tolist()
    source = {"word": words, "grade": grades, "kg": kilos, "lb": (kilos * 2.2046).round()}
    assert kinds(source) == ["label", "number", "number", "label"]
    assert kinds(source, kinds={"word": "category"}, prefer={"lb": "low"}).count("label") == 0
    words[1], source["lb"][1] = "good" if words[1] == "poor" else "poor", 300
    assert "label" not in kinds(source)


def test_a_few_rows_may_agree_by_chance():
    codes, words = [1, 2, 5, 5, 1, 2], ["a", "b", "c", "c", "a", "b"]
    assert kinds({"zone": codes, "cut": words}) == ["number", "category"]
    assert kinds({"noise value": codes, "noise class": words}) == ["number", "label"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["KSh 11,000", "KSh 9,500", "KSh 800"], [11_000, 9500, 800]),
        (["₸90 000", "₸75 500"], [90_000, 75_500]),
        (["Rs. 450 for two (approx.)", "Rs. 1,300 for two (approx.) With wine"], [450, 1300]),
        (["410 € / mois\n" + " " * 90 + "CC", "625 € / mois\nCC"], [410, 625]),
        (["•$40 Fee", "•$125 Fee"], [40, 125]),
        (["4.5 (1,204 reviews)", "3.9 (17)", "4"], [4.5, 3.9, 4]),
        (["$2,000–$2,400/mo", "$900/mo"], [2200, 900]),
        (["(1987)", "(2021)", "(2004)"], [1987, 2021, 2004]),
        (["(1987)", "(2021)", "350"], [-1987, -2021, 350]),
        (["-1987", "-2021"], [-1987, -2021]),
        (["1 stanza", "2 stanze", "1 stanza", "4 stanze"], [1, 2, 1, 4]),
        (["16GB (8GB + 8GB) DDR4", "DDR4 4GB*2", "DDR4 4GB"], [16, 8, 4]),
        (["512GB M.2 2280 + 1TB HDD", "128GB (SSD) + 1TB", "DDR4-2666 + 4GB"], [1512, 1128, 4]),
        (["48 MP rear & 8 MP + 2 MP front", "rear 12 MP + 2 MP + 2 MP"], [48, 16]),
        (["45 000 km, 1 owner", "112 500 km, 2 owners"], [45_000, 112_500]),
        (["Phone 13 128GB", "Phone 14 256GB"], [128, 256]),
        (["Golf 7 110 kW", "Polo 5 66 kW"], [110, 66]),
        (["driven 45 000 km", "driven 900 km", "driven 112 500 km"], [45_000, 900, 112_500]),
        (["$50k", "$120K+", "$90,000", "$1.5M+"], [50_000, 120_000, 90_000, 1_500_000]),
        (["3 lb 4 oz", "2 lb", "1 lb and 8 oz"], [3.25, 2, 1.5]),
        (["2 Std. 30 Min.", "1 Std. 15 Min.", "45 Min."], [2.5, 1.25, 0.75]),
        (["15 inch 38 cm", "13 inch 33 cm"], [15, 13]),
        (['1/2"', '1 1/4"', '2½"', '3"'], [0.5, 1.25, 2.5, 3]),
        (["2/16 GB", "4/64 GB"], [16, 64]),
        (["1920x1080", "800x600", "640x480", "4K"], [2073600, 480000, 307200, None]),
        ([(1920, 1080), (800, 600)], [2073600, 480000]),
        (["1.5 млн", "950000", "3 млн", "760000", "2 млн"], [1.5, None, 3, None, 2]),
        (
            ["68.5", "64.173", "5,3", "70.5", "66.25", "61.5"],
            [68.5, 64.173, 5.3, 70.5, 66.25, 61.5],
        ),
    ],
)
def test_the_number_in_a_scraped_cell(cells, values):
    assert read(cells) == values


@pytest.mark.parametrize("cells", [["900 (sqft)", "95 (m2)"], ["$400 (weekly)", "$900 (monthly)"]])
def test_a_unit_in_brackets_is_not_passed_over(cells):
    assert kinds({"x": cells * 2}) == ["category"]


def test_one_cell_that_lists_other_values_makes_a_list():
    source = {"x": ["Drama", "Comedy", "Horror"] * 3 + ["Horror,Drama"]}
    assert Table(source, where="x!=Horror").indices.tolist() == [0, 1, 3, 4, 6, 7]


def test_a_list_of_codes_is_a_set_of_flags():
    source = {"heating": ["[1, 4]", "[4]", "[]", "[1, 4, 9]"]}
    assert Table(source).width == 3
    assert Table(source, where="heating=1").indices.tolist() == [0, 3]
    assert kinds({"age": ["[0-10)", "[10-20)"] * 2}) == ["category"]


def test_telephone_numbers_and_glued_ids_are_not_scored():
    numbers = [34_011, 34_950, 71_002]
    phones = ["+915550100101", "+915550100177, +915550100178", "+915550100342"]
    source = {"contact": phones, "SHOPID": numbers, "paid": numbers, "gain": ["+12", "+7", "+30"]}
    assert kinds(source) == ["label", "label", "number", "number"]


def test_a_price_that_cannot_be_read_is_not_dropped_in_silence():
    source = {"price": ["Qz 300", "Qz 450", "Qz 90"], "size": [3, 1, 4]}
    assert Table(source).notes[0].startswith('"price" is shown but not scored')
    assert Table(source, label="price").notes == Table(source, columns="size").notes == ()


def test_a_first_key_that_is_blank_holds_row_names():
    rows = [{"": str(at), "length": length} for at, length in [(0, 398.5), (9, 41.6), (12, 72.1)]]
    assert [column.kind for column in Table(rows).columns] == ["label", "number"]


def test_the_lines_of_an_address_are_only_shown():
    rows = [
        {"rent": 500 + 7 * at, "place": {"display_address": [f"{at} Elm St", "Southby"]}}
        for at in range(6)
    ]
    assert [column.name for column in Table(rows).attributes] == ["rent"]


@pytest.mark.parametrize(("name", "words"), [("poids", "not given"), ("kg", "counts as a value")])
def test_a_zero_far_below_a_few_close_values_gets_a_note(name, words):
    (note,) = Table({name: [13.85, 14.05, 0, 14.5, 0, 14.7, 13.3, 13.9]}).notes
    assert words in note


def test_a_rating_with_a_final_dash_is_not_taken_for_a_positive_one():
    table = Table({"rating": ["1-", "1-", *(f"{at / 10}" for at in range(25, 45))]})
    assert table.magnitudes(table.item(0)) == {"rating": None}
