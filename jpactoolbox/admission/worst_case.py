"""The robust baseline: solve for the worst gains within an uncertainty."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arguments import real_number
from ..base.units import from_db
from ..network.network import with_gain
from ..problems.problem import Problem, stored_priorities
from ..problems.sampled import SampledProblem
from ..results.evaluation import Evaluation
from .search import AutoSearch
from .solver import Solver


@dataclass(frozen=True)
class WorstCase(Solver):
    """The robust baseline: solve as if each path gain were as bad as its uncertainty allows.

    The method "auto" solves the worst case without fading. Its powers are then evaluated on the
    given problem, so the answer is an `Evaluation`. The method is reconstructed from its
    description in arXiv:1302.5973, and may differ from the original that is cited there.

    Parameters
    ----------
    uncertainty_db : float
        Every direct gain is lowered, and every cross gain raised, by this many dB; 0 or more.

    See Also
    --------
    ChanceProblem : Limit the outage directly, instead of choosing a margin.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.solve(problem, jp.WorstCase(uncertainty_db=3)).met
    [2, 3]
    """

    uncertainty_db: float

    name = "worst case"

    def __post_init__(self) -> None:
        real_number("uncertainty_db", self.uncertainty_db, closed=True)

    def solve(self, problem: Problem) -> Evaluation:
        data = problem.dataset
        factor = from_db(np.where(np.eye(len(problem.links)), -1, 1) * self.uncertainty_db)
        worst = with_gain(data, data["path_gain"].values * factor)
        robust = AutoSearch().solve(SampledProblem(worst, **stored_priorities(data)))
        return problem.evaluate(robust.power_w)
