"""No proof rests on a cell from elsewhere that was guessed, or had no room."""

import datetime as dt

import numpy as np
import pytest

import elicit
from elicit import Feed, Session, Table
from elicit.tables.feed import kept

MAKERS = [f"Maker {letter}" for letter in "ABCDEFGHIJKLMN"]


def lamps(prices, **columns):
    return [
        {"name": f"lamp {at}", "price": price, "watts": 20 + at * 7 % 31}
        | {name: cells[at] for name, cells in columns.items()}
        for at, price in enumerate(prices)
    ]


def searched(records, worth, sample=40, method="adaptive", **options):
    """The feed and the result, for a person to whom row `at` is worth `worth[at]`."""
    feed = Feed(records, sample=sample, **options)
    search = elicit.search(feed, epsilon=0 if method == "adaptive" else 0.05, method=method)

    def person(question):
        return max(question.items, key=lambda item: worth[item.index])

    return feed, elicit.run(search, person)


SMALL = [300 + at * 37 % 600 for at in range(40)]
CHEAPEST = [-price for price in SMALL]


@pytest.mark.parametrize("later", ["1.950 €", "1.950,00 €", "1 950 €", "1,95k €"])
def test_a_later_price_is_read_as_a_table_of_all_rows_reads_it(later):
    records = lamps([f"{price} €" for price in SMALL] + [later])
    _, result = searched(records, [*CHEAPEST, -1950])
    assert (result.status, result.best.index) == ("certified", 0)
    _, result = searched(records, [*SMALL, 1950])
    assert (result.status, result.best.index) == ("certified", 40)
    _, result = searched(records, [*SMALL, 1950], where="price<=1000")
    assert (result.status, result.best.index) == ("certified", np.argmax(SMALL))


def days(*texts):
    return [f"{1 + at % 9:02}/{1 + at % 9:02}/2024" for at in range(40)] + list(texts)


IN_DOUBT = {
    "two ways": (lamps([*map(str, SMALL), "1.950"]), {}, "price", 'decimal=","'),
    "in a limit": (
        lamps([*map(str, SMALL), "1.950"]),
        {"where": "price>=100", "ignore": "price"},
        "price",
        'decimal=","',
    ),
    "day or month": (lamps([*SMALL, 500], due=days("03/04/2024")), {}, "due", 'dates="dmy"'),
    "another unit": (
        lamps([*SMALL, 500], disk=[*SMALL[::-1], "2 TB"]),
        {},
        "disk",
        "larger sample",
    ),
    "the sample was misread": (
        lamps([500] * 41, mass=[f"{1 + at % 5}.{at + 100}" for at in range(40)] + ["1.200,5"]),
        {},
        "mass",
        "larger sample",
    ),
    "too many makers": (
        lamps(SMALL + SMALL[:24], maker=MAKERS[:2] * 20 + MAKERS[2:] * 2),
        {},
        "maker",
        "larger sample",
    ),
    "a rare maker turns common": (
        lamps(SMALL * 8, maker=(MAKERS[1:] + MAKERS[2:] * 12 + MAKERS[:1] * 200)[:320]),
        {"sample": 158},
        "maker",
        "larger sample",
    ),
    "empty at first": (lamps(SMALL * 2, age=[None] * 40 + SMALL), {}, "age", "larger sample"),
    "a copy at first": (
        lamps(SMALL * 2, paid=SMALL + SMALL[::-1]),
        {},
        "paid",
        "larger sample",
    ),
    "a new item": (
        lamps(SMALL * 2, tags=["red, tall", "tall, dim", "dim, red", "red"] * 10 + ["warm"] * 40),
        {},
        "tags",
        "larger sample",
    ),
    "sorted": (lamps(range(100, 4100, 10)), {}, "price", "larger sample"),
}


@pytest.mark.parametrize("case", IN_DOUBT)
def test_a_feed_in_doubt_proves_nothing_and_says_why(case):
    records, options, column, way_out = IN_DOUBT[case]
    feed, result = searched(records, [record["watts"] for record in records], **options)
    assert (result.status, result.regret_bound) == ("unproven", None)
    assert "Proved" not in result.verdict
    (note,) = (doubt.note() for doubt in feed.against_proof())
    assert f'"{column}"' in note
    assert way_out in note
    assert note in result.verdict
    assert note in feed.notes


def test_the_way_out_brings_the_proof_back():
    records = IN_DOUBT["two ways"][0]
    _, result = searched(records, [*SMALL, 1950], decimal=",")
    assert (result.status, result.best.index) == ("certified", 40)
    records = IN_DOUBT["too many makers"][0]
    _, result = searched(records, [-record["price"] for record in records], sample=100)
    assert result.status == "certified"


def test_tolerant_is_not_confident_of_cells_in_doubt():
    records = IN_DOUBT["two ways"][0]
    _, result = searched(records, [*CHEAPEST, -1950], method="tolerant")
    assert (result.status, result.confidence, result.likely_rank) == ("unproven", None, None)


def test_a_long_feed_keeps_few_rows_and_among_them_the_unusual_ones(monkeypatch):
    monkeypatch.setattr(kept, "EVEN_ROWS", 60)
    prices = [f"{price} €" for price in SMALL] + ["1.950 €"] * 5 + ["700 €"] * 500
    records = [{"": at} | record for at, record in enumerate(lamps(prices))]
    feed = Feed(records, sample=40)
    assert sum(map(len, feed.blocks())) == 545
    assert not feed.against_proof()
    assert len(feed._encoder._kept.indices) < 80
    records[333]["price"] = "12.50 €"  # so 1.950 has decimals after all
    feed = Feed(records, sample=40)
    list(feed.blocks())
    assert [(doubt.column, *doubt.rows) for doubt in feed.against_proof()] == [("price", 44)]


def test_notes_count_the_rows_that_a_limit_left_out():
    feed = Feed(lamps([*SMALL[:30], "ask"]), where="watts<45")
    list(feed.blocks())
    assert '"ask" (row index 30)' in feed.notes[0]


@pytest.mark.parametrize(("spelling", "set_aside"), [("{} €", False), ("{}", True)])
def test_dear_rows_of_a_save_do_not_become_the_cheapest(spelling, set_aside):
    prices = [*SMALL[:12], 1100, 1250, 1400, 1550]
    records = lamps([spelling.format(f"{price:,}".replace(",", ".")) for price in prices])
    known = [elicit.Comparison(at, 12 + at, elicit.Answer.LEFT) for at in range(4)]
    before = Session(Table(records, columns="price", decimal=","), known=known, epsilon=0)
    table = Table(records[:12], columns="price")
    session = Session.from_json(before.to_json(), table, carry_over=True)
    assert any('"price"' in note and "decimal=" in note for note in session.notes) == set_aside
    result = elicit.run(session, lambda q: min(q.items, key=lambda item: prices[item.index]))
    assert (result.status, result.best.index) == ("certified", 0)
    assert ('decimal=","' in result.verdict) == set_aside


def messy(random, count=120):
    """Simulated records in some country's style, and each one's worth to a simulated person."""
    price, disk = random.integers(200, 1700, count), random.choice([250, 500, 1000, 1500], count)
    day, maker = random.integers(0, 300, count), random.integers(random.choice([3, 14]), size=count)
    group = random.choice([".", ",", "'", " "])
    money = random.choice(["{} €", "{}", "{} € with tax and 2 bulbs"])
    date = random.choice(["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d"])
    records = [
        {
            "name": f"lamp {at}",
            "price": money.format(f"{price[at]:,}".replace(",", group)),
            "disk": f"{disk[at]} GB" if disk[at] < 1000 else f"{disk[at] / 1000:g} TB",
            "due": (dt.date(2024, 1, 1) + dt.timedelta(int(day[at]))).strftime(date),
            "maker": MAKERS[maker[at]],
        }
        for at in range(count)
    ]
    columns = np.array([price / 400, disk / 500, day / 90])
    worth = random.normal(size=3) @ columns + random.normal(size=14)[maker]
    by = [price, disk, day, maker, random.random(count)][random.integers(5)]
    order = np.argsort(by + random.normal(size=count) * by.std() * random.choice([0, 0.3]))
    return [records[at] for at in order], worth[order], {"decimal": "," if group == "." else "."}


def test_a_certified_pick_from_a_messy_feed_is_the_true_best():
    certified = []
    for seed in range(14):
        random = np.random.default_rng(seed)
        records, worth, _ = messy(random)
        try:
            _, result = searched(records, worth, sample=int(random.integers(25, 70)))
        except elicit.InvalidInput:  # the sample itself can be read in two ways
            continue
        certified.append(result.status == "certified")
        assert not certified[-1] or worth[result.best.index] == worth.max(), seed
    assert 4 <= sum(certified) < len(certified)


def test_a_certified_pick_after_carrying_over_is_the_true_best():
    certified = 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        records, worth, options = messy(random, 60)
        worths = {record["name"]: value for record, value in zip(records, worth, strict=True)}
        left = int(random.integers(20, 40))

        def person(question, worths=worths):
            return max(question.items, key=lambda item: worths[item.record["name"]])

        try:
            table = Table(records[:left], kinds={"maker": "category"})
        except elicit.InvalidInput:
            continue
        session = Session(Table(records, **options), epsilon=0, seed=seed)
        while session.question and session.question.number < 12:
            session.answer(person(session.question))
        result = elicit.run(Session.from_json(session.to_json(), table, carry_over=True), person)
        certified += result.status == "certified"
        assert result.status != "certified" or worth[result.best.index] == worth[:left].max(), seed
    assert certified >= 6


@pytest.mark.parametrize("seed", range(2))
def test_an_ordinary_feed_is_certified(seed):
    random = np.random.default_rng(seed)
    prices, makers = random.lognormal(6, 0.5, 900).round(2), random.integers(5, size=900)
    records = lamps(
        [f"${price:,.2f}" for price in prices],
        maker=[MAKERS[at] for at in makers],
        rating=random.choice([None, "ask", -1, *np.arange(2, 5, 0.1).round(1).tolist()], 900),
    )
    worth = 100 * (makers == 2) - prices
    _, result = searched(records, worth, sample=200)
    assert (result.status, result.best.index) == ("certified", worth.argmax())


@pytest.mark.parametrize("first", [-1, None, 1])
def test_a_constant_column_is_measured_from_its_value_and_not_from_its_first_cell(first):
    stars = [first] + [1] * 39 + [2, 3, 5]
    feed = Feed(lamps(SMALL + SMALL[:3], stars=stars), sample=40)
    vectors = np.vstack([block.vectors for block in feed.blocks()])
    (column,) = (each for each in feed.attributes if each.name == "stars")
    values = vectors[39:, column.span].ravel()
    assert values / values[1] == pytest.approx([0, 1, 2, 4])
