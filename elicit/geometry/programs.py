"""The quadratic and linear programs, stated in cvxpy. The only module that imports it."""

from typing import Any

import cvxpy as cp
import numpy as np

from elicit.errors import InvalidInput
from elicit.geometry.region import Region, lengths
from elicit.protocol import Vector

# HiGHS can cycle for ever on a degenerate QP, and sets no limit of its own.
LIMITS = {"HIGHS": {"qp_iteration_limit": 10_000}}


class SolverFailed(Exception):
    """The solver gave no verdict, which is not the same as "infeasible"."""


class _QuietProblem(cp.Problem):  # type: ignore[misc]
    """Raises where cvxpy would warn. Silencing a warning would do so for every thread."""

    def unpack_results(self, solution: Any, chain: Any, inverse_data: Any) -> None:
        found = chain.invert(solution, inverse_data)
        if found.status not in (cp.OPTIMAL, cp.INFEASIBLE):
            raise SolverFailed(found.status)
        self.unpack(found)


class Program:
    """One region's program, compiled once and solved for one row at a time.

    With a tolerance it is the QP for the row's distance from the region; without, the LP for
    its membership. A solved problem cannot be shared between threads, so neither can this.
    """

    def __init__(self, region: Region, solver: str) -> None:
        self._region, self._solver = region, solver
        self._sizes = lengths(region.generators)
        generators = (region.generators / self._sizes[:, None]).T
        self._row = cp.Parameter(len(generators) - 1)
        self._mix = cp.Variable(len(self._sizes), nonneg=True)
        residual = generators[:-1] @ self._mix - self._row
        convex = generators[-1] @ self._mix == 1
        if region.tolerance:
            self._problem = _QuietProblem(cp.Minimize(cp.sum_squares(residual)), [convex])
        else:
            self._problem = _QuietProblem(cp.Minimize(0), [residual == 0, convex])

    def solve(self, offset: Vector) -> Vector | None:
        """The coefficients that come closest to the row, or `None` if the LP is infeasible."""
        try:
            self._row.value = offset / self._region.scales
            with np.errstate(all="ignore"):  # the status says it all
                self._problem.solve(solver=self._solver, **LIMITS.get(self._solver, {}))
        except BaseException as error:
            # A panic in a solver written in Rust is not an Exception.
            if isinstance(error, Exception) or type(error).__name__ == "PanicException":
                raise SolverFailed(str(error)) from error
            raise
        if self._problem.status == cp.INFEASIBLE:
            return None
        coefficients: Vector = self._mix.value / self._sizes
        return coefficients


def check_solver(name: Any, quadratic: bool) -> str:
    """cvxpy's name for an installed solver that can take the method's programs."""
    installed = cp.installed_solvers()
    if not isinstance(name, str) or name.upper() not in installed:
        raise InvalidInput(
            f"unknown solver {name!r}; the installed ones are {', '.join(installed)}"
        )
    x = cp.Variable(2, nonneg=True)
    objective = cp.sum_squares(x - np.ones(2)) if quadratic else cp.sum(x)
    try:
        cp.Problem(cp.Minimize(objective)).get_problem_data(name.upper())
    except cp.SolverError:
        kind = "quadratic" if quadratic else "linear"
        raise InvalidInput(f"solver {name} cannot solve this method's {kind} programs") from None
    return name.upper()
