"""A property test of your own code, with simulated people. Run it with pytest."""

from hypothesis import given, settings
from hypothesis import strategies as st

import elicit
from elicit.testing import regret
from elicit.testing.strategies import people, tables

CHEAPER_AND_BIGGER = [-1, +1, 0]  # price, size, and a column on which tastes differ


def recommend(products, customer, budget):
    """The code under test: the customer's favourite among the products within their budget."""
    (affordable,) = (products[:, 0] <= budget).nonzero()
    search = elicit.search(products[affordable], epsilon=0.1, prefer=CHEAPER_AND_BIGGER)
    return affordable[elicit.run(search, customer).best.index]


@settings(deadline=None, max_examples=50)
@given(tables(min_columns=3, max_columns=3), people(3, prefer=CHEAPER_AND_BIGGER), st.data())
def test_every_customer_gets_nearly_the_best_they_can_afford(products, customer, data):
    budget = data.draw(st.sampled_from(products[:, 0].tolist()), label="budget")

    pick = recommend(products, customer, budget)

    affordable = products[:, 0] <= budget
    assert affordable[pick]
    assert regret(products[affordable], customer.weights, affordable[:pick].sum()) <= 0.1 + 1e-9
