"""Simulated people and tables. Hypothesis strategies are in `elicit.testing.strategies`."""

from elicit.testing.people import LinearOracle, regret
from elicit.testing.shopper import Shopper
from elicit.testing.synthetic import clusters, sphere

__all__ = ["LinearOracle", "Shopper", "clusters", "regret", "sphere"]
