"""The interface of a solver, and a solver made from a user's plain function."""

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
    """A way to choose links. A subclass needs one method, `solve`.

    It tests sets with `problem.least_power(links)` and ends with `problem.result(links)`, which
    verifies the set.
    """

    @property
    def name(self) -> str:
        """What results and studies call the method."""
        return type(self).__name__

    @abstractmethod
    def solve(self, problem: Problem) -> Result | Evaluation:
        """Return the links to admit with their powers, or the evaluation of its own powers."""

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
