"""The relaxation by smoothing, continuation and alternating Barzilai-Borwein steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats, real_number, whole_number
from ..base.errors import InputError
from ..kernels.pabb.descent import descend
from ..kernels.pabb.objective import CHUNK
from ..problems.relaxation import Relaxation, removal_lead, single_precision, typical_q
from .controller import PowerControl, PowerController

# The share by which smoothing may move one removal score against another, for each unit of mu. On
# the paper's networks, the greatest lead at mu = 0.1 that was lost at a smaller mu is 0.16.
_SCORE_ERROR_PER_MU = 2.0
_EARLY_SLACK = 1.5  # a factor on the tolerance, for every mu but the last
_FINER = 0.1  # a factor on the last mu and the tolerance, to settle a near tie between two links


@dataclass(frozen=True)
class PABBController(PowerController):
    """Power control by projected alternate Barzilai-Borwein (PABB) gradient steps.

    It minimises the `Relaxation`, with each norm ||s|| smoothed to sqrt(||s||^2 + mu^2). In a
    `Deflator`, this is the method "pabb": PABB-D of the paper below.

    Parameters
    ----------
    smoothing : sequence of float, default (0.1, 0.01, 0.001)
        The values of mu, used one after the other, in units of the share of its budget that a
        typical link needs alone. Each solve starts where the last ended. In a deflation, the
        smaller values are left out once the link to remove is clear, and a near tie gets one more
        solve that is ten times as fine.
    tolerance : float, default 0.001
        A solve ends when no entry of the scaled, projected gradient is above this value, or above
        1.5 times this value while smaller values of mu remain.
    max_iterations : int, default 1000
        The most iterations for each value of mu.

    See Also
    --------
    SOCPController : Solves the same relaxation without smoothing, and more slowly.

    Notes
    -----
    The paper gives no values for mu. Link k's step is scaled by  1 / (1 + sum_j b_jk^2)  in the
    worst samples, so that strong interferers take short steps. The line search is not monotone: a
    step must improve only on the worst of the last ten values. The inner loop uses single
    precision, and skips samples that cannot fail.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(jp.PABBController(tolerance=1e-4)).solve(problem).admitted
    [2, 3]
    """

    smoothing: Sequence[float] = (1e-1, 1e-2, 1e-3)
    tolerance: float = 1e-3
    max_iterations: int = 1000

    name = "pabb"

    def __post_init__(self) -> None:
        schedule = tuple(real_number("smoothing", mu) for mu in np.ravel(self.smoothing).tolist())
        if not schedule:
            raise InputError("smoothing needs at least one value.")
        object.__setattr__(self, "smoothing", schedule)
        object.__setattr__(self, "tolerance", real_number("tolerance", self.tolerance))
        object.__setattr__(
            self, "max_iterations", whole_number("max_iterations", self.max_iterations)
        )

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        links, unit = len(relaxation), typical_q(relaxation)
        q = np.zeros(links) if start is None else np.array(start, dtype=float)
        if q.shape != (links,):
            raise InputError(f"start must have one value for each of the {links} links.")
        # A link that interferes strongly takes short steps: scale by the columns' squared norms,
        # in the worst samples, since those are the ones that fall short.
        b, _ = relaxation.worst_samples(q)
        metric = 1 / (1 + (b * b).sum(axis=0))
        price = relaxation.alpha * relaxation.budget_w
        rows, ceiling, positions = single_precision(relaxation)
        data = rows, ceiling, positions, price, metric
        singles = (np.empty(shape, np.float32) for shape in ((links, CHUNK), rows.shape[2]))
        scratch = np.empty((3, links)), *singles
        values = []
        *early, last = self.smoothing
        stages = [(mu, _EARLY_SLACK) for mu in early] + [(last, 1.0)]
        if lead := removal_lead(relaxation):
            stages.append((last * _FINER, _FINER))
        for mu, slack in stages:
            history = np.empty(self.max_iterations)
            count = descend(*data, mu * unit, slack * self.tolerance, q, history, *scratch)
            values.append(history[:count])
            if lead and lead(q) > _SCORE_ERROR_PER_MU * mu:
                break
        objective = np.concatenate(values)
        return PowerControl(q, len(objective), objective)
