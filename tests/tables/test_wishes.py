import pickle

import numpy as np
import pytest

from elicit import Feed, InvalidInput, Item, Table
from elicit.rows.source import Block

TOWNS = ["8004 Zürich", "ZURICH  West", "Bern (a.*b)", "Große Straße, Łódź", None]
ROWS = [
    {
        "name": f"flat {at}",
        "price": f"{500 + 7 * at:,} €",
        "rooms": 1 + at % 4,
        "country": "Peru" if at == 150 else ["Chile", "Spain", "Italy"][at % 3],
        "lift": at % 2 == 0,
        "extras": ["pool, garden", "garden, sauna", "sauna, pool", "garden"][at % 4],
        "address": TOWNS[at % 5] and f"{at} Road, {TOWNS[at % 5]}",
    }
    for at in range(160)
]


@pytest.fixture(params=["table", "pickled", "feed", "short feed"])
def opened(request):
    """A source of `ROWS`, and all of them as one block."""
    source = Feed(ROWS, sample=500 if "short" in request.param else 60)
    if "feed" not in request.param:
        source = Table(ROWS)
    if request.param == "pickled":
        source = pickle.loads(pickle.dumps(source))
    return source, Block.join(*source.blocks())


def passing(test, rows):
    return rows.indices[test(rows)].tolist()


@pytest.mark.parametrize(
    ("words", "towns"),
    [
        ("zurich", [0, 1]),
        ("ZÜRICH west", [1]),
        ("'strasse, lodz'", [3]),
        ("(a.*b)", [2]),
        (".", [2]),
    ],
)
def test_a_cell_contains_words_whatever_their_case_and_accents(words, towns):
    expected = [at for at in range(160) if at % 5 in towns]
    assert Table(ROWS, where=f"address~{words}").indices.tolist() == expected
    feed = Feed(ROWS, sample=60, where=[f"address ~ {words}"])
    assert Block.join(*feed.blocks()).indices.tolist() == expected


def test_limits_work_on_any_column(opened):
    source, rows = opened
    limits = source.terms(where=["price<=1,200", "address~bern", "country=peru", "name=flat 9"])
    found = [passing(test, rows) for test in limits.limits]
    assert found == [list(range(101)), list(range(2, 160, 5)), [150], [9]]


def test_columns_become_attributes_and_directions(opened):
    source, rows = opened
    prefer = {"PRICE": "low", "lift": True, "extras": "sauna"}
    terms = source.terms(matters=["Price"], ignore=["rooms", "name"], prefer=prefer)
    assert (terms.matters, terms.ignored, terms.favoured) == ({"price"}, {"rooms"}, ())
    signs = {each.name: terms.directions[each.span].sum() for each in source.attributes}
    assert {name: s for name, s in signs.items() if s} == {"price": -1, "lift": 1, "extras": 1}
    assert len(terms.directions) == rows.vectors.shape[1]
    assert source.directions is None


def test_a_value_without_a_coordinate_is_favoured(opened):
    source, rows = opened
    terms = source.terms(prefer={"country": "Peru", "name": "Flat 7"})
    assert terms.directions is None
    assert [passing(test, rows) for test in terms.favoured] == [[150], [7]]


def test_a_row_from_elsewhere_is_tested_by_its_cells():
    table = Table(ROWS)
    gone = [
        Item(-1 - at, np.zeros(table.width), {"rooms": rooms}) for at, rooms in enumerate([1, 9])
    ]
    assert passing(table.terms(where=["rooms>2"]).limits[0], Block.of(gone, table.width)) == [-2]


@pytest.mark.parametrize(
    ("wish", "cause"),
    [
        ({"matters": ["prise"]}, 'matters: there is no column "prise"; did you mean "price"'),
        ({"matters": ["name"]}, 'matters: "name" is not scored'),
        ({"matters": ["price"], "ignore": ["price"]}, "also to be ignored"),
        ({"prefer": {"price": "nice"}}, 'takes "low" or "high"'),
        ({"prefer": {"country": "high"}}, "has no high or low"),
        ({"prefer": {"name": "low"}}, 'prefer: "name" is not scored'),
        ({"prefer": {"country": "Spaine"}}, 'prefer: .* did you mean "Spain"'),
        ({"where": ["country=Spaine"]}, 'did you mean "Spain"'),
        ({"where": ["address~''"]}, "has no value"),
    ],
)
def test_a_bad_wish_names_its_cause(opened, wish, cause):
    with pytest.raises(InvalidInput, match=cause):
        opened[0].terms(**wish)


def test_a_limit_that_no_row_of_a_table_meets_is_refused():
    with pytest.raises(InvalidInput, match='no row meets "address~Paris"'):
        Table(ROWS).terms(where=["address~Paris"])
