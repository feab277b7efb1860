"""Simulated people and tables. Hypothesis strategies are in `elicit.testing.strategies`."""

from elicit.testing.people import LinearOracle, regret
from elicit.testing.synthetic import clusters, sphere

__all__ = ["LinearOracle", "clusters", "regret", "sphere"]
