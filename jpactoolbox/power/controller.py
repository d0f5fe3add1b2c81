"""The interface of a power controller, and the record that it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..base.arguments import Floats
from ..problems.relaxation import Relaxation


@dataclass(frozen=True)
class PowerControl:
    """The answer of a `PowerController` for K links.

    Parameters
    ----------
    q : array of shape (K,)
        Each link's power as a share of its budget, from 0 to 1.
    iterations : int, default 1
        The number of iterations that the controller took.
    objective : array of shape (iterations,), optional
        The value of what the controller minimises, at each iteration.
    iterates : array of shape (iterations, K), optional
        The powers q at each iteration.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> import numpy as np
    >>> jp.PowerControl(np.array([0.5, 1.0])).iterations
    1
    """

    q: Floats
    iterations: int = 1
    objective: Floats | None = None
    iterates: Floats | None = None


class PowerController(ABC):
    """The base class of the methods that set powers in a `Deflator`, before each removal.

    The links may not all be supportable, and the powers only guide the removal rule. The exact test
    decides whether links are supported, and gives their final powers. A subclass needs one method,
    `control`.

    See Also
    --------
    PABBController, SOCPController : The paper's controllers.
    LPController, BigMController, LqController, FoschiniMiljanicController : The baselines.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> import numpy as np
    >>> class FullPower(jp.PowerController):
    ...     def control(self, relaxation, start):
    ...         return jp.PowerControl(np.ones(len(relaxation)))
    >>> jp.Deflator(FullPower()).solve(problem).admitted
    [2, 3]
    """

    @property
    def name(self) -> str:
        """The controller's name in results; by default, the name of the class."""
        return type(self).__name__

    @abstractmethod
    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        """Set the powers of the links that remain in a deflation.

        Parameters
        ----------
        relaxation : Relaxation
            The normalised gains and noise of the K links that remain.
        start : array of shape (K,) or None
            These links' powers from the previous step, as shares of their budgets, for a warm
            start. None at the first step.

        Returns
        -------
        PowerControl
            ``q`` has each link's power as a share of its budget.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
        >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
        >>> jp.LPController().control(problem.relaxation([2, 3]), None).q.round(3).tolist()
        [0.1, 0.2]
        """

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"
