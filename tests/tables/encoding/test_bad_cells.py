"""Typos, zeros and gaps must not win, while real long tails and real zeros stay as they are."""

import numpy as np
import pytest

from elicit import Table
from elicit.tables.encoding.outliers import ordinary_range

RANDOM = np.random.default_rng(3)
AREAS = RANDOM.integers(30, 110, 60).tolist()
CARDS = {"price": [100, 180, 270, 400, 850, 1700, None], "memory": [4, 6, 8, 12, 16, 24, 21]}


def encoded(values, name="x", **options):
    table = Table({name: values}, **options)
    return table, table.vectors[:, 0]


@pytest.mark.parametrize("typos", [[900], [9999, 52_000], [-4000]])
def test_a_far_outlier_gains_little_and_is_named(typos):
    names = [f"Flat {at}" for at in range(60)] + ["Odd one"] * len(typos)
    table = Table({"name": names, "area": AREAS + typos})
    ordinary, far = np.split(table.vectors[:, 0] * np.sign(typos[0]), [60])
    assert ((ordinary.max() < far) & (far < ordinary.max() + 0.3)).all()
    assert '"Odd one" (row index 60)' in table.main_notes[0]
    assert table.doubts(table.item(60)) == {"area": "far outside the usual range"}
    assert table.doubts(table.item(0)) == {}


def test_outliers_are_found_beyond_a_long_tail_in_a_sampled_column(monkeypatch):
    monkeypatch.setattr("elicit.tables.encoding.statistics._SAMPLE_SIZE", 500)
    distances = [*np.random.default_rng(1).lognormal(11, 0.6, 4000).round(), 3e6, 5e6]
    table, values = encoded(distances)
    assert "5,000,000 in row index 4001, 3,000,000 in row index 4000." in table.notes[0]
    assert values[-1] - values[:-2].max() < 0.3


def test_a_slip_is_found_above_round_numbers_that_repeat():
    distances = np.random.default_rng(1).lognormal(11, 0.6, 4000).round().clip(0, 400_000)
    assert (distances == 400_000).sum() >= 3
    assert "2,000,000 in row index 4000." in encoded([*distances, 2e6])[0].notes[0]


def test_minus_one_is_no_price_but_a_refund_is():
    prices = list(range(500, 1500, 25))
    table, _ = encoded([-1] * 10 + prices, "price")
    assert table.magnitudes(table.item(0)) == {"price": None}
    assert '"-1"' in table.notes[0]
    assert len(Table({"price": [-1, -1, *prices]}, where="price=-1")) == 2
    table, _ = encoded([-1, -250, *prices], "price")
    assert table.magnitudes(table.item(0)) == {"price": -1}


def test_a_token_price_is_suspect():
    table, values = encoded([1, *range(600, 1400, 20)], "rent")
    assert values[1] - values[0] < 0.3
    assert table.doubts(table.item(0))


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.lognormal(7, 1, 3000).round(2),
        RANDOM.lognormal(7, 1.5, 300).round(2),
        np.repeat([128, 256, 512, 2000], [20, 30, 20, 1]),
        np.array([5, 10, 20, 49, 99]),
    ],
    ids=["long", "longer", "in steps", "few"],
)
def test_a_real_long_tail_keeps_its_order_and_its_lead(values):
    table, scaled = encoded(values.tolist(), "price")
    assert table.notes == ()
    assert (np.diff(scaled[np.unique(values, return_index=True)[1]]) > 0).all()
    assert scaled.max() > np.quantile(scaled, 0.75) + 1


@pytest.mark.parametrize(
    ("name", "values", "missing"),
    [
        ("Monthly rent (EUR)", [0, 700, 850, 1200], True),
        ("price", ["$0.00", "$129", "$349", "$899"], True),
        ("yearBuilt", [0, 1931, 1975, 2004], True),
        ("x", [0, *RANDOM.uniform(4, 7, 50).round(2)], True),
        *(
            (name, [0, 700, 850, 1200, 640], True)
            for name in ("final_price", "Price (zł)", "price_pln", "Warmmiete", "Prezzo", "价格")
        ),
        ("price", [0, 1, 1, *np.geomspace(200, 90_000, 100).round()], True),
        *(
            (name, [0, 700, 850, 1200, 640], False)
            for name in ("price reduction", "repair cost", "parking price")
        ),
        ("upgrade price", [0, 0, 0, 70, 85, 120, 64], False),
        ("fee", [0, 120, 150, 180], False),
        ("cleaning fee", [0, *range(100, 150)], False),
        ("floor", [0, 1, 2, 5], False),
        ("pool area", [0, 300, 420, 500], False),
        ("price", [0, 0.99, 2.99, 4.99], False),
        ("price", ["0", "Free", "29", "99", "299"], False),
        ("x", [0, *AREAS], False),
    ],
)
def test_a_zero_is_missing_only_where_it_plainly_is(name, values, missing):
    table, _ = encoded(values, name)
    assert table.magnitudes(table.item(0)) == {name: None if missing else 0}
    assert any("not given" in note for note in table.notes) == missing


def test_a_zero_meets_no_limit_unless_it_is_asked_for():
    rents = {"rent": [0, 700, 850, 1200]}
    assert Table(rents, where="rent<900").indices.tolist() == [1, 2]
    assert Table(rents, where="rent=0").indices.tolist() == [0]
    assert Table(rents, where="rent<900", kinds={"rent": "number"}).indices.tolist() == [0, 1, 2]


@pytest.mark.parametrize("options", [{}, {"prefer": {"price": "low"}}])
def test_an_unknown_price_wins_nothing(options):
    table = Table(CARDS, **options)
    angles = np.linspace(0, np.pi / 2, 200)
    assert 6 not in (table.vectors @ [-np.cos(angles), np.sin(angles)]).argmax(axis=0)
    assert table.doubts(table.item(6)) == {"price": "missing"}
    assert table.vectors.mean(axis=0) == pytest.approx(0)


def test_with_a_known_direction_missing_is_poor():
    columns = {"rating": [3.5, 4.8, 2.0, None], "lift": ["yes", "no", "yes", None]}
    vectors = Table(columns, prefer={"rating": "high", "lift": "yes"}).vectors
    assert vectors[3] == pytest.approx(vectors[:3].min(axis=0))


def test_doubts_and_magnitudes_hold_for_rows_from_elsewhere():
    table = Table({"ram": ["4GB", "32GB", "1 TB", "8GB"], "make": list("abab")})
    assert table.magnitudes(table.item(2)) == {"ram": 1000}
    foreign = table.encode([{"ram": "ask", "make": "a"}])
    item = type(table.item(0))(1, foreign.vectors[0], foreign.records[0])
    assert table.doubts(item) == {"ram": "unreadable"}


def test_the_main_notes_are_of_different_kinds():
    columns = {f"x{at}": [*RANDOM.integers(30, 110, 60), 9000] for at in range(5)}
    table = Table(columns | {"rent": [0, *range(600, 1200, 10)], "y": [*AREAS, "ask"]})
    assert len(table.notes) == 7
    assert [note.split()[0][:2] for note in table.main_notes] == ['"x', '"r', '"y']


@pytest.mark.parametrize("tokens", [[1], [1, 1], [5, 30]])
def test_tokens_are_suspect_and_do_not_hide_a_zero(tokens):
    table, values = encoded([0, *tokens, *range(600, 1400, 20)], "rent")
    assert values[1 + len(tokens)] - values[1] < 0.3
    assert table.doubts(table.item(1)) == {"rent": "far outside the usual range"}
    assert table.magnitudes(table.item(0)) == {"rent": None}


@pytest.mark.parametrize("rows", [40, 400])
def test_a_long_tail_is_seldom_suspect_and_a_slip_in_a_short_one_nearly_always(rows):
    def suspect(columns):
        return np.mean([ordinary_range(np.sort(each))[1] < each.max() for each in columns])

    random = np.random.default_rng(8)
    assert suspect(random.lognormal(7, 1.5, (300, rows))) < 0.06
    assert suspect(1 + random.pareto(1.5, (300, rows))) < 0.12
    slipped = random.lognormal(7, 0.5, (300, rows))
    slipped[:, 0] *= 100
    assert suspect(slipped) > 0.97


@pytest.mark.parametrize(
    ("name", "others", "stand_in", "fate"),
    [
        ("x", [3.1, 4.5, 3.8], -1, "missing"),
        ("reviews", [0, 14, 250], -1, "missing"),
        ("x", [0.2, 0.9, 7], -999, "missing"),
        ("avg_rating", [1, 3.5, 5], 0, "missing"),
        ("score", [6.5, 8.2, 9.4], 0, "missing"),
        ("Variant Price", [80, 290, 150], 0, "missing"),
        ("founded", list(range(1900, 2000, 5)), 0, "missing"),
        ("battery", list(range(50, 90, 2)), 0, "noted"),
        ("price", [0.99, 2.99, 4.99], 0, "noted"),
        ("mood", [0, 1, 2], -1, "noted"),
        ("temperature", [4, 12, 25], -1, "value"),
        ("stars", [1, 40, 2500], 0, "value"),
        ("reviews", [1, 14, 250], 0, "value"),
    ],
)
def test_a_stand_in_is_missing_however_common(name, others, stand_in, fate):
    table, _ = encoded([stand_in] * 2 * len(others) + others, name)
    assert table.magnitudes(table.item(0)) == {name: None if fate == "missing" else stand_in}
    assert bool(table.doubts(table.item(0))) == (fate == "missing")
    assert any(f'"{stand_in}"' in note for note in table.notes) == (fate != "value")


def test_minus_one_is_no_value_among_words():
    source = {"trade": ["-1", "Retail", "Health", "Energy"] * 3}
    table = Table(source)
    assert set(table.attributes[0].levels) == {"Retail", "Health", "Energy"}
    assert table.doubts(table.item(0)) == {"trade": "-1, which counts as missing"}
    assert len(Table(source, where="trade=-1")) == 3
    assert len(Table(source, where="trade!=-1")) == 9


def test_many_values_that_count_as_one_get_a_note():
    makes = ["Acme"] * 40 + ["Bolt"] * 25 + [f"Make {at // 2}" for at in range(80)]
    (note,) = Table({"make": makes}).notes
    assert '40 rare values, such as "Make 0", that count as "any other". A wish can' in note
