"""Tolerant with simulated people who are no straight line, and with tables as they come."""

from itertools import combinations, permutations
from string import ascii_uppercase

import numpy as np
import pytest

import elicit
from elicit import Answer, Comparison, Status, Table
from elicit.methods import Tolerant
from elicit.testing import LinearOracle, Shopper, sphere

CAREFUL = Tolerant(error_rate=0)


def flats(count, seed, correlation=0.5):
    rng = np.random.default_rng(seed)
    size, rest = rng.normal(size=(2, count))
    rent = correlation * size + (1 - correlation**2) ** 0.5 * rest
    return {
        "size": (70 + 15 * size).round(1).tolist(),
        "rent": (1200 + 250 * rent).round().tolist(),
        "commute": rng.uniform(5, 60, count).round(1).tolist(),
    }


def by_worth(worth):
    return lambda question: max(question.items, key=lambda item: worth[item.index])


def tolerant(rows, person, **options):
    return elicit.run(elicit.search(rows, **{"method": "tolerant"} | options), person)


def test_a_row_that_beat_all_others_is_the_pick_whatever_the_columns_say():
    table = Table({"rent": [900, 1010, 1150, 1400]})
    for order in permutations(range(4)):
        known = [Comparison(*pair, Answer.LEFT) for pair in combinations(order, 2)]
        result = tolerant(table, None, known=known)
        assert (result.best.index, result.slips) == (order[0], ())


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_a_short_list_takes_no_more_than_a_knockout(count):
    asked = []
    for seed in range(6):
        worth = np.random.default_rng(seed).normal(size=count)
        result = tolerant(Table(flats(count, seed)), by_worth(worth), seed=seed)
        assert result.best.index == worth.argmax()
        asked.append(result.questions)
    assert max(asked) <= count - 1


def test_two_rows_that_tie_take_one_question():
    result = tolerant(Table(flats(2, 0)), lambda _: Answer.TIE)
    assert (result.questions, result.up_to_ties) == (1, True)


@pytest.mark.parametrize("prefer", [None, {"rent": "low", "size": "high"}])
@pytest.mark.parametrize("seed", range(2))
def test_value_for_money_is_found_where_rent_follows_size(seed, prefer):
    cells = flats(500, seed, correlation=0.99)
    worth = np.divide(cells["size"], 15) - np.divide(cells["rent"], 250)
    result = tolerant(Table(cells, prefer=prefer), by_worth(worth), seed=seed)
    assert worth.max() - worth[result.best.index] <= 0.05 * (worth.max() - worth.mean())


def test_someone_who_ties_close_rows_is_not_kept_longer():
    rows, asked = sphere(2000, 5), []
    for seed, weights in enumerate(sphere(3, 5, seed=1)):
        margin = np.abs(np.diff(rows @ weights)).mean() / 4
        result = tolerant(rows, LinearOracle(weights, margin), seed=seed)
        assert (result.status, result.up_to_ties) == (Status.CONFIDENT, True)
        assert (rows @ weights).max() - result.best.vector @ weights <= margin
        asked.append(result.questions)
    assert np.mean(asked) <= 22


@pytest.mark.parametrize("method", ["tolerant", "adaptive"])
def test_near_copies_are_neither_asked_about_again_nor_runners_up(method):
    cells = {name: np.repeat(values, 5) for name, values in flats(40, 1).items()}
    cells["rent"] += np.arange(200) % 5
    table = Table({name: values.tolist() for name, values in cells.items()})
    result = tolerant(table, LinearOracle([1, -0.7, -0.4]), method=method)
    assert len({item.index // 5 for item in (result.best, *result.runners_up)}) == 5
    if method == "tolerant":
        pairs = {frozenset((pair.left // 5, pair.right // 5)) for pair in result.comparisons}
        assert len([pair for pair in pairs if len(pair) == 2]) == result.questions


@pytest.mark.parametrize("method", ["tolerant", "adaptive"])
def test_a_twin_of_the_pick_is_the_first_runner_up(method):
    cells = {name: values * 3 for name, values in flats(30, 2).items()}
    table = Table(cells | {"door": ["Red"] * 60 + ["Blue"] * 30}, label="door")
    result = tolerant(table, LinearOracle([1, -1, -1]), method=method)
    twin, *others = result.runners_up
    assert np.array_equal(twin.vector, result.best.vector)
    assert {twin.record["door"], result.best.record["door"]} == {"Red", "Blue"}
    assert all(item.index % 30 != twin.index % 30 for item in others)


@pytest.fixture(scope="module")
def laptops():
    rng = np.random.default_rng(0)
    memory, screen = rng.choice([4, 8, 12, 16, 24, 32, 48], 400), rng.integers(11, 20, 400)
    brand, ports = rng.choice(["Ace", "Bay", "Cog"], 400), rng.integers(1, 9, 400)
    cells = {"memory": [f"{size} GB" for size in memory], "screen": screen.tolist()}
    table = Table(cells | {"brand": brand.tolist(), "ports": ports.tolist()})
    worth = np.minimum(memory, 16) / 4 - np.abs(screen - 15) / 1.5 + 1.5 * (brand == "Bay")
    pairs = rng.permutation(400).reshape(-1, 2)[:120].tolist()
    known = [Comparison(a, b, "left" if worth[a] > worth[b] else "right") for a, b in pairs]
    return table, worth, [pair for pair in known if worth[pair.left] != worth[pair.right]]


def test_the_shape_of_a_taste_is_told_in_words(laptops):
    table, worth, known = laptops
    result = tolerant(table, None, known=known, max_questions=0)
    assert {each.name: each.liking for each in result.taste} == {
        "memory": "more, up to about 16 GB",
        "screen": "around 15",
        "brand": "Bay",
    }
    screen = next(each for each in result.taste if each.name == "screen")
    assert max(screen.curve, key=lambda point: point[1])[0] == "15"
    assert (worth > worth[result.best.index]).sum() < result.likely_rank <= 30
    line = np.linalg.lstsq(table.vectors, worth - worth.mean())[0]
    assert result.weights @ line / np.linalg.norm(line) > 0.95


def test_few_answers_support_few_likings(laptops):
    table, _, known = laptops
    assert tolerant(table, None, max_questions=0).taste == ()
    assert len(tolerant(table, None, known=known[:2], max_questions=0).taste) <= 1


def test_shoppers_are_served_and_four_rows_take_fewer_questions():
    table = Table(
        flats(300, 3) | {"floor": [at % 9 for at in range(300)], "lift": ["yes", "no"] * 150}
    )
    shoppers = [Shopper(table, seed=seed) for seed in range(4)]
    results = {k: [tolerant(table, each, choices=k) for each in shoppers] for k in (2, 4)}
    for found in results.values():
        regrets = [each.regret(r.best.index) for each, r in zip(shoppers, found, strict=True)]
        assert np.mean(regrets) <= 0.05
    pairs, fours = (sum(result.questions for result in found) for found in results.values())
    assert fours <= 0.7 * pairs


@pytest.mark.parametrize(("top", "choices"), [(3, 2), (8, 3), (50, 2)])
def test_a_short_list_is_ranked(top, choices):
    worth = np.array([3.0, 7, 1, 5, 8, 2, 6, 4])
    result = tolerant(Table(flats(8, 4)), by_worth(worth), top=top, choices=choices)
    assert [item.index for item in result.top] == np.argsort(-worth)[:top].tolist()


def test_twins_take_a_place_each_in_the_top_list():
    rows = np.vstack([sphere(200, 3), [[2, 2, 2]] * 2])
    result = tolerant(iter(rows), LinearOracle([1, 1, 1]), top=3, method=Tolerant(buffer=50))
    assert {item.index for item in result.top[:2]} == {200, 201}
    assert rows[result.top[2].index].sum() >= rows[:200].sum(axis=1).max() - 0.05 * 6


def test_a_list_of_bare_names_takes_a_knockout():
    names = Table({"title": [f"Film {letter}" for letter in ascii_uppercase]})
    worth = np.random.default_rng(0).normal(size=26)
    usual, careful = (tolerant(names, by_worth(worth), method=m) for m in ("tolerant", CAREFUL))
    assert usual.best.index == careful.best.index == worth.argmax()
    assert max(usual.questions, careful.questions) <= 25
    # One answer for each row cannot show that this person never wavers.
    assert (usual.status, careful.status) == (Status.UNPROVEN, Status.CONFIDENT)


def test_one_absurd_cell_does_not_hide_the_other_rows():
    rows, weights = sphere(300, 3), np.array([1.0, 2, 3])
    rows[0, 0] = -1e9
    result = tolerant(rows, LinearOracle(weights))
    assert result.status is Status.CONFIDENT
    assert result.best.vector @ weights >= 0.95 * (rows @ weights).max()
