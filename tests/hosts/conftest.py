import pytest

from elicit.testing import LinearOracle, sphere


@pytest.fixture
def rows():
    """Varied enough that every method needs more questions than the tests give it by hand."""
    return sphere(200, 6, seed=1)


@pytest.fixture
def person():
    return LinearOracle([3, -1, 2, 0.5, -2, 1])


@pytest.fixture
def answer(person):
    """Have the person answer `count` questions of a session, and return those questions."""

    def answer(session, count):
        asked = []
        for _ in range(count):
            asked.append(session.question)
            session.answer(person(session.question))
        return asked

    return answer
