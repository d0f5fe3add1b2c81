"""A program in 0-1 variables for HiGHS, whose work is counted and can be stopped."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..base.arguments import Floats, Indices

_OPTIONS = {
    "output_flag": False,
    "threads": 1,  # so that runs are repeatable
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
    "mip_pscost_minreliable": 0,  # strong branching and restarts cost more here than they save
    "mip_allow_restart": False,
}
_ITERATIONS_PER_POLL = 400  # roughly the simplex iterations between two interrupt callbacks


class Program:
    """Maximise `value . x`. `spend` counts work, and returns whether the work limit allows more."""

    def __init__(self, value: Floats, spend: Callable[[float], bool]) -> None:
        import highspy

        self._value, self._spend, count = value, spend, len(value)
        self._highs, self._columns = highspy.Highs(), np.arange(count, dtype=np.int32)
        for name, setting in _OPTIONS.items():
            self._highs.setOptionValue(name, setting)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, self._columns, -value)

    def add(
        self,
        columns: Sequence[int] | Indices,
        least: float = -math.inf,
        most: float = math.inf,
        factors: Floats | None = None,
    ) -> None:
        """Keep the sum of these variables, each times its factor, within a range."""
        factors = np.ones(len(columns)) if factors is None else factors
        self._highs.addRow(least, most, len(columns), np.array(columns, dtype=np.int32), factors)

    def add_variable(self) -> int:
        """Add a 0-1 variable of no value, and return its column."""
        column = self._highs.getNumCol()
        self._highs.addVar(0, 1)
        self._highs.changeColsIntegrality(1, np.array([column], np.int32), np.ones(1, np.uint8))
        return column

    def solve_relaxed(self) -> tuple[Floats, float]:
        """Return a solution with x between 0 and 1, and a bound on the value."""
        highs = self._highs
        solved, info = self._run() == "kOptimal", highs.getInfo()
        self._spend(info.simplex_iteration_count * self._iteration_work())
        bound = -info.objective_function_value if solved else math.inf
        return np.array(highs.getSolution().col_value) if solved else 0 * self._value, bound

    def solve(self, least: float) -> tuple[list[Floats], float]:
        """Return the 0-1 solutions that HiGHS found with a value of at least `least`, and a bound.

        The bound is on the value of all such solutions, and is -inf if there are none.
        """
        highs, count = self._highs, len(self._value)
        highs.changeColsIntegrality(count, self._columns, np.ones(count, dtype=np.uint8))
        self.add(self._columns.tolist(), least=least, factors=self._value)
        solutions: list[Floats] = []
        work_per_poll = _ITERATIONS_PER_POLL * self._iteration_work()
        highs.cbMipSolution.subscribe(lambda e: solutions.append(np.array(e.data_out.mip_solution)))
        highs.cbMipInterrupt.subscribe(
            lambda e: e.interrupt(not (self._spend(0) and self._spend(work_per_poll)))
        )
        status = self._run()
        highs.clearCallbacks()
        self._spend(work_per_poll)
        bound = -highs.getInfo().mip_dual_bound
        if status == "kOptimal" and not solutions:  # presolve alone has solved it
            solutions.append(np.array(highs.getSolution().col_value))
        highs.deleteRows(1, np.array([highs.getNumRow() - 1], dtype=np.int32))
        if status == "kInfeasible":
            return [], -math.inf
        trusted = status in ("kOptimal", "kInterrupt") and not math.isnan(bound)
        return solutions, bound if trusted else math.inf

    def _run(self) -> str:
        """Solve, and return the status. After an error, HiGHS may still hold an earlier status."""
        failed = self._highs.run().name == "kError"
        return "kSolveError" if failed else self._highs.getModelStatus().name

    def _iteration_work(self) -> float:
        return 2e4 + 20 * self._highs.getNumRow()
