import numpy as np
import pytest

from elicit import Crowd, Table


@pytest.fixture(scope="package")
def shop():
    """Sixty lamps, and what each is worth to the average simulated customer."""
    rng = np.random.default_rng(0)
    price, height, charm = rng.uniform(20, 200, 60), rng.uniform(20, 90, 60), rng.normal(size=60)
    records = [
        {"name": f"Lamp {chr(65 + at // 8)}{chr(97 + at % 8)}", "price": round(p), "cm": round(h)}
        | {"supplier": f"secret{at % 3}"}
        for at, (p, h) in enumerate(zip(price, height, strict=True))
    ]
    return records, charm - (price - price.mean()) / price.std()


@pytest.fixture(scope="package")
def table(shop):
    return Table(shop[0], ignore="supplier")


@pytest.fixture(scope="package")
def customer(shop):
    def worth(seed):
        return shop[1] + 0.6 * np.random.default_rng([seed, 1]).normal(size=60)

    return worth


@pytest.fixture
def crowd(table, customer):
    made = Crowd(table)
    for seed in range(100, 130):
        made.add(dict(enumerate(customer(seed))))
    return made
