"""The Foschini-Miljanic iteration."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats, real_number, whole_number
from ..problems.relaxation import Relaxation
from .controller import PowerControl, PowerController


@dataclass(frozen=True)
class FoschiniMiljanicController(PowerController):
    """The Foschini-Miljanic iteration: each link scales its power by target / SINR.

    The SINR is taken in the link's worst sample, and no power exceeds its budget. Each call starts
    from zero power, and the iterates are kept in the result. With `SmartRemoval` in a `Deflator`,
    this is the method "smart".

    Parameters
    ----------
    tolerance : float, default 1e-6
        Stop when no power changes by more than this share of itself.
    max_iterations : int, default 500
        The most iterations in one call.

    See Also
    --------
    SampledProblem.iterate : Run the iteration by itself, with no admission control.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> controller = jp.FoschiniMiljanicController()
    >>> controller.control(problem.relaxation(), None).q.round(3).tolist()
    [1.0, 1.0, 0.2]
    """

    tolerance: float = 1e-6
    max_iterations: int = 500

    name = "foschini-miljanic"

    def __post_init__(self) -> None:
        real_number("tolerance", self.tolerance)
        object.__setattr__(
            self, "max_iterations", whole_number("max_iterations", self.max_iterations)
        )

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        q, iterates = np.zeros(len(relaxation)), []
        for _ in range(self.max_iterations):
            b, c = relaxation.worst_samples(q)
            previous, q = q, np.minimum(c + b @ q, 1.0)
            iterates.append(q)
            if np.all(q - previous <= self.tolerance * q):
                break
        return PowerControl(q, len(iterates), iterates=np.array(iterates))
