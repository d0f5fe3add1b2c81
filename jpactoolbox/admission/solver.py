"""The interface of a solver, and a solver made from a user's plain function."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import labelled
from ..base.arguments import plain_array
from ..base.errors import InputError
from ..problems.evaluating import evaluate
from ..problems.problem import Problem, task_of
from ..results.evaluation import Evaluation, precision_in
from ..results.powers import Powers
from ..results.result import Result

_WHAT_TO_RETURN = "Return labels, a mask of booleans, or problem.evaluate(powers)."


class Solver(ABC):
    """The base class of the methods that choose which links to admit.

    A subclass needs one method, `solve`. It can test sets with ``problem.least_power(links)``, and
    end with ``problem.result(links)``, which verifies the set.

    See Also
    --------
    solve : Takes a solver, its name, or a plain function.
    ExactSearch, LocalSearch, Deflator, WorstCase : The built-in solvers.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> class FirstCome(jp.Solver):
    ...     def solve(self, problem):
    ...         chosen = []
    ...         for link in problem.links:
    ...             if problem.least_power([*chosen, link]) is not None:
    ...                 chosen.append(link)
    ...         return problem.result(chosen, method=self.name)
    >>> jp.solve(problem, FirstCome()).admitted
    [1, 3]
    """

    @property
    def name(self) -> str:
        """The method's name in results and studies; by default, the name of the class."""
        return type(self).__name__

    @abstractmethod
    def solve(self, problem: Problem) -> Result | Evaluation:
        """Choose the links to admit, and their powers.

        Parameters
        ----------
        problem : SampledProblem or ChanceProblem
            What to solve. A `Deflator` takes only a `SampledProblem`.

        Returns
        -------
        Result or Evaluation
            The admitted links at their least power. A solver that chooses its own powers returns
            their `Evaluation` instead.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
        >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
        >>> jp.ExactSearch().solve(problem).admitted
        [2, 3]
        """

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


@dataclass(frozen=True)
class FunctionSolver(Solver):
    """A user's function of the problem, as a solver.

    If the function returns links, they get their least power. If it returns powers, those powers
    are evaluated as they are.
    """

    function: Callable[[Problem], Any]

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", "function"))

    def solve(self, problem: Problem) -> Result | Evaluation:
        answer = self.function(problem)
        if isinstance(answer, Powers):  # evaluated again, since it may be of another problem
            power = labelled.per_link("powers_w", answer.power_w, problem.links, zero=True)
            return evaluate(task_of(problem), power, precision_in(answer.dataset))
        try:
            return problem.result(_labels(answer, problem), method=self.name)
        except InputError as error:
            raise type(error)(f"What {self.name} returned cannot be used. {error}") from None


def _labels(answer: Any, problem: Problem) -> Any:
    """Return the labels that a function's answer stands for, refusing answers that are unclear."""
    if not isinstance(answer, Iterable) or isinstance(answer, dict):
        raise InputError(f"It is a {type(answer).__name__}. {_WHAT_TO_RETURN}")
    answer = answer if hasattr(answer, "shape") or isinstance(answer, str) else list(answer)
    values, links = plain_array("The answer", answer), problem.links
    if values.dtype == bool:
        mask = np.asarray(labelled.in_link_order("The mask", answer, links))
        if mask.shape != (len(links),):
            raise InputError(f"A mask has one value for each of the {len(links)} links.")
        return [link for link, chosen in zip(links, mask, strict=True) if chosen]
    if values.dtype.kind == "f" and values.size:
        raise InputError(f"It holds fractional numbers, such as powers are. {_WHAT_TO_RETURN}")
    if values.size == len(links) > 2 and set(values.ravel().tolist()) <= {0, 1}:
        raise InputError("If these zeros and ones are a mask, add .astype(bool).")
    return answer
