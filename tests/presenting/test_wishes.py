"""Typed words and offered buttons become wishes that the table can honour."""

from functools import cache

import pytest

from elicit import InvalidInput, Session, Table, Wish
from elicit.presenting import (
    Presenter,
    cell_offers,
    examples,
    numbered_wishes,
    obey,
    opening_offers,
    wish_text,
)
from elicit.presenting.words import Reader

STAYS = """name;price;floor_area;kind;balcony;extras;address;opened;code
Zurich House;1.299,5;31,123456789;hotel;yes;pool|bar;Quay 1, Basel;01.02.2020;secret
Over Easy;980;45;hostel;no;bar|gym;Hill 2, Zurich;15.03.2021;a
Oak Lodge;2.100;28;bed and breakfast;no;gym|pool;Lane 3, Bern;20.11.2019;b
Elm Rooms;on request;52;hotel;yes;bar;Park 4, Zurich;07.07.2022;c
Fir Court;1.450;39;hostel;yes;pool;Ring 5, Basel;30.01.2018;d
Yew Yard;760;60;hotel;no;gym|bar;Mill 6, Chur;12.12.2023;e
Ash Inn;1.010;33;hostel;no;;Dock 7, Bern;02.05.2017;f
"""


@pytest.fixture(scope="module")
def presenter(tmp_path_factory):
    (file := tmp_path_factory.mktemp("table") / "stays.csv").write_text(STAYS)
    return Presenter(Table(file, ignore="code"))


@pytest.fixture
def session(presenter):
    return Session(presenter.rows, method="tolerant", choices=3)


def directed(name, end):
    return Wish(matters=name, prefer={name: end})


@pytest.mark.parametrize(
    ("words", "wishes"),
    [
        ("cheap matters most", [directed("price", "low")]),
        ("Something cheaper!", [directed("price", "low")]),
        (
            "low PRICE and more floor area",
            [directed("price", "low"), directed("floor_area", "high")],
        ),
        ("price=low", [directed("price", "low")]),
        ("opened newer", [directed("opened", "high")]),
        ("kind matters, balcony", [Wish(matters="kind"), directed("balcony", "yes")]),
        ("i like hostel", [directed("kind", "hostel")]),
        ("prefer bed and breakfast", [directed("kind", "bed and breakfast")]),
        ("price doesn’t matter; ignore kind", [Wish(ignore="price"), Wish(ignore="kind")]),
        ("price<=1.000,5", [Wish(where="price<=1.000,5")]),
        ("kind=hotel, hostel", [Wish(where="kind=hotel, hostel")]),
        ("<=1.200", [Wish(where="price <= 1.200")]),
        ("under 1.200", [Wish(where="price < 1.200")]),
        ("at least 40 floor area", [Wish(where="floor_area >= 40")]),
        ("price is no more than 1.000", [Wish(where="price <= 1.000")]),
        ("kind is not hotel", [Wish(where="kind != hotel")]),
        ("only in Zurich", [Wish(where="address ~ Zurich")]),
        ("only hotel or hostel", [Wish(where="kind = hotel|hostel")]),
        ("with pool, no balcony", [Wish(where="extras = pool"), Wish(where="balcony = no")]),
        ("no hostel", [Wish(where="kind != hostel")]),
        ("I don't like hostels", [Wish(where="kind != hostel")]),
        ("only hotels or hostels, please!", [Wish(where="kind = hotel|hostel")]),
        ("not Yew Yard", [Wish(where="name != Yew Yard")]),
        ("cheap, hostel", [directed("price", "low"), directed("kind", "hostel")]),
        ("kind is important, price is unimportant", [Wish(matters="kind"), Wish(ignore="price")]),
        (
            "cheap and floor area between 30 and 50",
            [
                directed("price", "low"),
                Wish(where="floor_area >= 30"),
                Wish(where="floor_area <= 50"),
            ],
        ),
        ("not 1", [Wish(exclude=4)]),
        ("not that one", [Wish(exclude=1)]),
        ("leave out over easy", [Wish(exclude=1)]),
        ("not row 5", [Wish(exclude=4)]),
    ],
)
def test_words_are_read_as_wishes(presenter, session, words, wishes):
    shown = [presenter.rows.item(4), presenter.rows.item(1)]
    assert Reader(presenter, shown).wishes(words) == wishes
    for wish in wishes:
        session.say(wish)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("low prise", '^there is no column "prise"; did you mean "price"'),
        ("<b>bold</b>", '"<b>bold</b>" is not a wish'),
        ("not in Zurich", 'only part of some cells in "address"'),
        ("Yew Yard", "is not a wish"),
        ("low prise, floor_area>30", 'no column "prise"'),
        ("low price, price<5", "no row"),
        ("only in Atlantis", '"Atlantis"'),
        ("not 4", "say which row"),
        ("not that one", "say which row"),
        ("forget 1", "no such wish"),
        ("hello", 'try "low price"'),
        ("code=secret", 'no column "code"'),
        ("only secret", "found no row"),
        ("not " + "9" * 5000, "too long"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_words_name_their_cause_and_change_nothing(presenter, session, words, cause):
    question = session.question
    with pytest.raises(InvalidInput, match=cause):
        obey(session, presenter, words)
    assert (session.wishes, session.question) == ((), question)


def test_wishes_are_listed_and_taken_back_by_number(presenter, session):
    title = presenter.title(session.question.items[2])
    obey(session, presenter, "cheap, not 3, ignore kind")
    obey(session, presenter, "low price")
    listed = ["(1) low price", f"(2) leave out {title}", "(3) kind does not matter"]
    assert numbered_wishes(presenter, session.wishes) == listed
    obey(session, presenter, "forget 2")
    obey(session, presenter, "high price, low price")
    texts = [wish_text(presenter, wish) for wish in session.wishes]
    assert texts == ["low price", "kind does not matter", "high price", "low price"]


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("PRICE<=1.200", "price at most 1.200"),
        ("floor_area > 31,123456789", "floor_area over 31,12"),
        ("opened≥01.01.2020", "opened no earlier than 01.01.2020"),
        ("kind!=hotel|hostel", "kind is not hotel or hostel"),
        ("extras!=pool", "extras without pool"),
        ("address~Zurich", "address contains Zurich"),
    ],
)
def test_a_limit_is_shown_in_words(presenter, limit, words):
    assert wish_text(presenter, Wish(where=limit)) == words


def test_a_word_of_a_title_is_sought_in_every_title():
    dishes = ["Burger w/ Cheese", "Cheese Pizza", "Soup w/ Bread", "Green Salad", "Fish Pie"]
    table = Table([{"dish": dish, "price": at} for at, dish in enumerate(dishes)], label="dish")
    reader = Reader(Presenter(table), [])
    assert reader.wishes("with cheese") == [Wish(where="dish ~ cheese")]
    with pytest.raises(InvalidInput, match="only part of some cells"):
        reader.wishes("no cheese")


def test_at_the_result_that_one_is_the_pick(presenter):
    session = Session(presenter.rows, method="tolerant", max_questions=0)
    pick = session.result.best
    obey(session, presenter, "not that one")
    assert session.wishes == (Wish(exclude=pick),)
    assert session.result.best != pick


def test_a_method_that_weighs_no_columns_gets_the_direction_alone(presenter):
    obey(session := Session(presenter.rows), presenter, "low price", weighs=False)
    assert session.wishes == (Wish(prefer={"price": "low"}),)


def test_the_examples_can_be_typed(presenter, session):
    for words in examples(presenter):
        obey(session, presenter, words)
    assert len(session.wishes) == 3


def test_every_offer_can_be_honoured_and_only_not_drops_its_own_row(presenter):
    table, block = presenter.rows, presenter.rows.resident()

    @cache  # most rows make the same offers
    def limits(wish):
        return table.terms(
            matters=wish.matters, prefer=wish.prefer, ignore=wish.ignore, where=wish.where
        ).limits

    for name in presenter.order:
        offers = [(0, *offer) for offer in opening_offers(presenter, name).items()]
        offers *= name in presenter.scored
        for at in range(len(table)):
            lines = cell_offers(presenter, table.item(at), name)
            offers += [(at, *each) for line in lines for each in line.items()]
        assert offers
        for at, words, wish in offers:
            assert all(test(block)[at] != words.startswith("Not") for test in limits(wish)), words
    bounds = cell_offers(presenter, table.item(0), "price")[0]
    (limit,) = table.terms(where=bounds["At most 1299.5"].where).limits
    assert block.indices[limit(block)].tolist() == [0, 1, 5, 6]
