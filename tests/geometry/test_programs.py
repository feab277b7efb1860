import warnings

import cvxpy
import numpy as np
import pytest

from elicit.geometry import programs
from elicit.geometry.programs import Program, SolverFailed
from elicit.geometry.region import Region
from elicit.testing import sphere

REGION = Region(sphere(3, 4), sphere(5, 4, seed=1))


def test_other_threads_keep_their_warnings_during_a_solve(monkeypatch):
    seen, solve = [], cvxpy.Problem.solve

    def watched(problem, **options):
        seen.append(list(warnings.filters))
        return solve(problem, **options)

    monkeypatch.setattr(cvxpy.Problem, "solve", watched)
    assert Program(REGION, "CLARABEL").solve(np.zeros(4)) is not None
    assert seen == [list(warnings.filters)]


@pytest.mark.filterwarnings("error")
def test_an_inaccurate_solve_fails_without_a_warning(monkeypatch):
    monkeypatch.setitem(programs.LIMITS, "CLARABEL", {"max_iter": 1})
    with pytest.raises(SolverFailed, match="user_limit"):
        Program(REGION, "CLARABEL").solve(np.zeros(4))
