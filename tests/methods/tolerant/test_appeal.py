"""Tolerant with simulated people who waver, and who like rows for more than their columns."""

from itertools import product

import numpy as np
import pytest

import elicit
from elicit import Answer, InvalidInput, Session, Table, Wish
from elicit.testing import Shopper, sphere

SYLLABLES = [first + second for first, second in product("bdfgklmnpr", "aeiou")]


def names(count):
    return ["".join(parts).title() for parts in product(SYLLABLES, repeat=3)][::7][:count]


def judge(worth, wavering=0.0, left=0.0, seed=0):
    rng = np.random.default_rng([seed, 1])

    def answer(question):
        seen = worth + wavering * worth.std() * rng.normal(size=len(worth))
        best = max(question.items, key=lambda item: seen[item.index])
        return question.left if rng.random() < left else best

    return answer


def tolerant(rows, person, **options):
    return elicit.run(elicit.search(rows, method="tolerant", **options), person)


def is_within(worth, result):
    return worth.max() - worth[result.best.index] <= 0.05 * (worth.max() - worth.mean())


@pytest.mark.parametrize("seed", range(3))
def test_rows_with_equal_scores_and_different_names_are_different_rows(seed):
    table = Table({"name": names(25), "format": ["film", "series"] * 12 + ["film"]})
    worth = np.random.default_rng(seed).normal(size=25)
    result = tolerant(table, judge(worth), seed=seed)
    assert result.questions > 12
    assert (worth > worth[result.best.index]).sum() <= 1
    assert result.confidence < 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_second_look_at_a_close_call_costs_no_name_its_turn(seed):
    worth = np.random.default_rng(seed).normal(size=12)
    result = tolerant(Table({"name": names(12)}), judge(worth), seed=seed)
    shown = {index for pair in result.comparisons for index in (pair.left, pair.right)}
    assert (len(shown), result.questions) == (12, 11)
    assert result.best.index == worth.argmax() or result.slips


def test_a_row_that_is_listed_twice_is_one_row():
    table = Table({"name": names(6) * 2, "price": [3, 5, 8, 9, 12, 20] * 2}, label="name")
    result = tolerant(table, judge(np.array([2.0, 5, 1, 6, 3, 4] * 2)))
    assert result.best.index % 6 == 3
    assert result.questions <= 11
    assert all(pair.left % 6 != pair.right % 6 for pair in result.comparisons)


def test_a_judge_who_wavers_and_leans_left_is_not_promised_too_much():
    table, stated, right = Table({"name": names(10)}), [], []
    for seed in range(40):
        worth = np.random.default_rng(seed).normal(size=10)
        result = tolerant(table, judge(worth, 0.3, left=0.2, seed=seed), seed=seed)
        stated.append(result.confidence or 0)
        right.append(is_within(worth, result))
    assert np.mean(stated) <= np.mean(right) + 0.15


def test_on_a_long_list_the_rank_holds_and_the_confidence_is_modest():
    table, ranks, held, stated, right = Table({"name": names(150)}), [], [], [], []
    for seed in range(16):
        worth = np.random.default_rng(seed).normal(size=150)
        person = judge(worth, 0.3, seed=seed)
        result = tolerant(table, person, seed=seed, choices=4, max_questions=8)
        assert result.verdict.startswith(
            f"This is probably among your best {result.likely_rank} of 150."
        )
        ranks.append(result.likely_rank)
        held.append((worth > worth[result.best.index]).sum() < result.likely_rank)
        stated.append(result.confidence)
        right.append(is_within(worth, result))
    assert sum(held) >= 13
    assert np.median(ranks) <= 20
    assert np.mean(stated) <= np.mean(right) + 0.15


def test_a_row_that_is_skipped_twice_is_left_alone_and_named():
    table, worth = Table({"name": names(12)}), np.arange(12.0)

    def person(question):
        return "skip" if 7 in [item.index for item in question.items] else judge(worth)(question)

    result = tolerant(table, person, top=5)
    assert sum(7 in (pair.left, pair.right) for pair in result.comparisons) == 2
    assert result.questions <= 32
    assert [item.index for item in result.top] == [11, 10, 9, 8, 6]
    assert f'You skipped "{names(12)[7]}" twice, so it was not judged' in result.verdict


def test_a_favourite_whose_answers_are_withdrawn_is_back_in_the_running():
    worth = np.random.default_rng(1).normal(size=12)
    session, best = Session(Table({"name": names(12)}), method="tolerant"), worth.argmax()
    assert elicit.run(session, judge(worth)).best.index == best
    for question, _ in session.history:
        if best in [item.index for item in question.items]:
            session.revise(question.number, Answer.SKIP)
    result = elicit.run(session, judge(worth))
    assert result.best.index == best
    assert "not judged" not in result.verdict


def test_rows_that_tied_share_a_score():
    session = Session(Table({"name": names(4)}), method="tolerant")
    elicit.run(session, lambda _: Answer.TIE)
    assert len(set(session.ranking()[1].tolist())) == 1


def test_ten_thousand_names_need_no_coordinate_each():
    table, worth = Table({"name": names(10_000)}), np.random.default_rng(0).normal(size=10_000)
    result = tolerant(table, judge(worth), choices=4, max_questions=6)
    shown = {index for pair in result.comparisons for index in (pair.left, pair.right)}
    assert table.width == 1
    assert len(shown) >= 17
    assert result.best.index == max(shown, key=worth.__getitem__)
    assert result.likely_rank > 1000  # one time in ten, the best of 19 is outside the best 11%
    assert result.confidence < 0.05
    with pytest.raises(InvalidInput, match=r"a question for every one.*tolerant"):
        elicit.search(table)


def test_a_shopper_can_like_rows_for_their_own_sake():
    rows = sphere(400, 3)
    plain, fond = Shopper(rows), Shopper(rows, appeal=0.9)
    by_columns = int(plain.worth(rows).argmax())
    assert plain.regret(by_columns) == 0
    assert fond.regret(by_columns) > 0.2
    assert min(map(fond.regret, range(400))) == 0
    with pytest.raises(InvalidInput, match="appeal"):
        Shopper(rows, appeal=2)


@pytest.fixture(scope="module")
def gadgets():
    rng = np.random.default_rng(0)
    cells = {name: rng.uniform(1, 9, 300).round(2) for name in ("price", "speed", "size", "age")}
    return Table({name: values.tolist() for name, values in cells.items()}), cells


def wished(table, wish, person, **options):
    session = Session(table, method="tolerant", choices=4, **options)
    session.say(wish)
    return elicit.run(session, person)


def test_a_wish_moves_the_first_guess(gadgets):
    table, cells = gadgets
    result = wished(table, Wish(matters="price", prefer={"price": "low"}), None, max_questions=0)
    assert cells["price"][result.best.index] < np.quantile(cells["price"], 0.15)


@pytest.mark.parametrize(
    "wish", [Wish(matters="speed", prefer={"speed": "low"}), Wish(ignore="speed")]
)
def test_answers_outweigh_a_wish(gadgets, wish):
    table, cells = gadgets
    result = wished(table, wish, judge(cells["speed"]), max_questions=10)
    assert cells["speed"][result.best.index] > np.quantile(cells["speed"], 0.9)
