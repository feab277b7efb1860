import os

# Test matrices are small, and parallel workers would fight over BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import elicit
from elicit import Answer

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def drive():
    """Runs a search, and gives its result with the questions that it asked."""

    def run(rows, oracle, stop_at=None, **options):
        questions = []

        def listen(question):
            questions.append(question)
            assert not np.array_equal(question.left.vector, question.right.vector)
            return Answer.STOP if question.number == stop_at else oracle(question)

        result = elicit.run(elicit.search(rows, **options), listen)
        pairs = [frozenset((q.left.index, q.right.index)) for q in questions]
        assert len(set(pairs)) == len(pairs), "a pair was asked twice"
        assert [q.number for q in questions] == list(range(1, len(questions) + 1))
        return result, questions

    return run
