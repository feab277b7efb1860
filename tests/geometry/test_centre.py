import numpy as np

from elicit.geometry.centre import analytic_centre, conflict, widest_margin


def test_a_centre_exists_exactly_when_there_is_no_conflict():
    rng = np.random.default_rng(1)
    found = set()
    for _ in range(60):
        uphill = rng.normal(size=(6, 3)) * [1e-5, 1, 1e5]
        start, guilty = widest_margin(uphill), conflict(uphill)
        assert (start is None) != (guilty is None)
        found.add(start is None)
        if start is None:
            assert len(guilty) <= 4
            assert widest_margin(uphill[guilty]) is None
        else:
            assert (uphill @ analytic_centre(uphill, start) > 0).all()
    assert found == {True, False}
