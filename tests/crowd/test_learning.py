"""What a crowd of simulated people learns, and what a search makes of it."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import elicit
from elicit import Comparison, Crowd, Feed, InvalidInput, Session, Table, Wish
from elicit.testing import LinearOracle, regret, sphere


def by_worth(worth):
    return lambda question: max(question.items, key=lambda item: worth[item.index])


def searched(rows, worth, questions, **options):
    session = Session(rows, method="tolerant", choices=4, max_questions=questions, **options)
    elicit.run(session, by_worth(worth))
    return session


def lost(worth, session):
    return (worth.max() - worth[session.result.best.index]) / (worth.max() - worth.mean())


def scores(crowd):
    indices, ranked = crowd.ranking()
    return ranked[np.argsort(indices)]


def agreement(one, other):
    return np.corrcoef(one, other)[0, 1]


def test_ratings_give_the_average_worth(crowd, shop):
    indices, ranked = crowd.ranking()
    assert len(crowd) == 30
    assert sorted(indices) == list(range(60))
    assert (np.diff(ranked) <= 0).all()
    assert agreement(scores(crowd), shop[1]) > 0.98


def test_earlier_searches_shorten_the_next(table, customer):
    crowd = Crowd(table)
    for seed in range(100, 120):
        crowd.add(searched(table, customer(seed), 6, crowd=crowd, seed=seed))
    alone, helped = (
        np.mean(
            [lost(customer(s), searched(table, customer(s), 2, crowd=c, seed=s)) for s in range(12)]
        )
        for c in (None, crowd)
    )
    assert helped < 0.6 * alone


def test_someone_of_the_opposite_taste_is_still_served(crowd, table, customer):
    worths = [-customer(seed) for seed in range(5)]
    assert (
        np.mean([lost(worth, searched(table, worth, 15, crowd=crowd)) for worth in worths]) < 0.15
    )


def test_a_search_learns_which_camp_a_person_is_in():
    rows, (axis,) = sphere(400, 12), sphere(1, 12, seed=1)
    crowd = Crowd(rows)
    for seed in range(60):
        rated = np.random.default_rng(seed).choice(400, 30, replace=False).tolist()
        crowd.add({at: (-1) ** seed * rows[at] @ axis for at in rated})
    for weights in (axis, -axis):
        search = elicit.search(rows, method="tolerant", choices=4, max_questions=2, crowd=crowd)
        assert regret(rows, weights, elicit.run(search, LinearOracle(weights)).best.index) < 0.15


def test_rows_that_nobody_has_seen_get_their_turn(shop):
    names = Table([{"name": record["name"]} for record in shop[0]])
    crowd = Crowd(names)
    for _ in range(50):
        crowd.add([Comparison(0, other, "left") for other in range(1, 8)])
    result = searched(names, -np.arange(60.0), 3, crowd=crowd).result
    shown = {index for pair in result.comparisons for index in (pair.left, pair.right)}
    assert 0 in shown
    assert len(shown - set(range(8))) >= 8


def test_the_crowds_favourite_among_many_names_is_shown_at_once():
    names = Table({"name": [f"Song {at:x}x" for at in range(9000)]})
    crowd = Crowd(names)
    for seed in range(20):
        crowd.add([Comparison(8765, 100 * seed + other, "left") for other in range(5)])
    question = Session(names, method="tolerant", choices=4, crowd=crowd).question
    assert 8765 in [item.index for item in question.items]


def test_the_taste_includes_what_a_person_shares_with_the_crowd(crowd, table, customer):
    taste = searched(table, customer(0), 10, crowd=crowd).result.taste
    assert (taste[0].name, taste[0].liking[:4]) == ("price", "less")


def test_the_scale_of_ratings_and_the_order_of_people_hardly_matter(crowd, table, customer):
    other = Crowd(table)
    for seed in reversed(range(100, 130)):
        other.add(dict(enumerate(1e200 * (customer(seed) + seed))))
    assert scores(other) == pytest.approx(scores(crowd), abs=0.1)


def test_one_person_weighs_as_one_however_much_they_answer(table):
    crowd = Crowd(table)
    crowd.add([Comparison(0, 1, "left")] * 5000)
    for _ in range(4):
        crowd.add([Comparison(0, 1, "right")])
    assert scores(crowd)[1] > scores(crowd)[0]


def test_a_session_counts_once_and_two_that_agree_count_twice(table, customer):
    crowd = Crowd(table)
    session, friend = (searched(table, customer(0), 3) for _ in range(2))
    reopened = Session.from_json(session.to_json(), table)
    for same in (session, session, copy.copy(session), reopened):
        crowd.add(same)
    assert len(crowd) == 1
    crowd = Crowd.from_json(crowd.to_json(), table)
    for person in (session, reopened, friend):
        crowd.add(person)
    assert len(crowd) == 2


def test_someone_who_judged_nothing_is_not_counted(table):
    crowd = Crowd(table)
    for nobody in (Session(table), [], {}, [Comparison(0, 1, "skip")]):
        crowd.add(nobody)
    assert len(crowd) == 0
    with_it, without = (Session(table, method="tolerant", crowd=c) for c in (crowd, None))
    assert with_it.to_json() == without.to_json()


def test_a_session_keeps_the_crowd_of_its_start(crowd, table, customer):
    sessions = [Session(table, method="tolerant", choices=4, crowd=crowd) for _ in range(2)]

    def go_on(session):
        for _ in range(3):
            session.answer(by_worth(customer(0))(session.question))
        session.say(Wish(where="cm>25"))
        session.revise(1, "skip")
        return session.to_json()

    undisturbed = go_on(sessions[0])
    with ThreadPoolExecutor(4) as pool:
        adding = [pool.submit(crowd.add, dict(enumerate(-customer(seed)))) for seed in range(60)]
        assert go_on(sessions[1]) == undisturbed
    assert [each.result() for each in adding] == [None] * 60
    assert len(crowd) == 90


def test_a_saved_session_opens_with_a_grown_crowd_or_with_none(crowd, table, customer):
    session = Session(table, method="tolerant", choices=4, crowd=crowd)
    session.answer("left")
    crowd.add(dict(enumerate(customer(5))))
    for given in (crowd, None):
        opened = Session.from_json(session.to_json(), table, crowd=given)
        assert opened.to_json() == session.to_json()
        assert elicit.run(opened, by_worth(customer(0))).comparisons[:3] == session.comparisons


def test_pickling_keeps_the_crowd(crowd, table, shop):
    session = Session(table, method="tolerant", max_questions=0, crowd=crowd)
    indices, _ = pickle.loads(pickle.dumps(session)).ranking()
    assert agreement(np.argsort(indices), -shop[1]) > 0.9
    assert scores(pickle.loads(pickle.dumps(crowd))) == pytest.approx(scores(crowd))


def test_a_search_on_a_feed_starts_from_the_crowd_and_adds_to_it(crowd, shop):
    records, worth = shop
    session = searched(Feed(iter(records[::-1]), ignore="supplier"), worth[::-1], 1, crowd=crowd)
    assert session.result.best.record["name"] == records[worth.argmax()]["name"]
    crowd.add(session)
    assert len(crowd) == 31


@pytest.mark.parametrize(
    ("person", "cause"),
    [
        ("great", "takes a Session"),
        ({60: 1, 0: 2}, "60"),
        ({0: float("nan"), 1: 2}, "row 0 must be a finite number"),
        ({"Lamp Aa": 5}, "index"),
        ([(0, 1, "left")], "entry 0 must be a Comparison"),
        ([Comparison(0, 99, "left")], "99"),
    ],
)
def test_a_bad_person_is_refused_and_changes_nothing(crowd, person, cause):
    before = crowd.to_json()
    with pytest.raises(InvalidInput, match=cause):
        crowd.add(person)
    assert crowd.to_json() == before


def test_only_tolerant_takes_a_crowd(crowd, table):
    with pytest.raises(InvalidInput, match=r"adaptive cannot start from a crowd.*tolerant"):
        elicit.search(table, crowd=Crowd(table))
    with pytest.raises(InvalidInput, match="cannot start from a crowd"):
        Session.from_json(Session(table).to_json(), table, crowd=crowd)
    with pytest.raises(InvalidInput, match="must be a Crowd, not str"):
        elicit.search(table, method="tolerant", crowd=crowd.to_json())
    with pytest.raises(InvalidInput, match="read again"):
        Crowd(iter(sphere(5, 2)))
