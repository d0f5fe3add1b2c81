"""The relaxation by smoothing, continuation and alternating Barzilai-Borwein steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arguments import Floats, real_number, whole_number
from ..errors import InputError
from ..kernels import pabb
from ..problems.relaxation import Relaxation
from .controller import PowerControl, PowerController


@dataclass(frozen=True)
class PABBController(PowerController):
    """The paper's own method, compiled. With `Deflator` it is PABB-D."""

    smoothing: Sequence[float] = (1e-1, 1e-2, 1e-3)
    tolerance: float = 1e-3
    max_iterations: int = 1000

    name = "pabb"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        gains, index, unit = relaxation._gains, relaxation._index, relaxation._unit
        if not hasattr(gains, "singles"):
            gains.singles = gains.sorted_rows(gains.c.shape[1], pabb.LANES, np.float32)
        price = relaxation.alpha * relaxation.budget_w
        q = np.zeros(len(index)) if start is None else np.array(start)
        b, _ = relaxation.mean_samples()
        metric = 1 / (1 + (b * b).sum(axis=0))
        vectors, shortfall = np.empty((4, len(index))), np.empty(256, np.float32)
        history, done = np.empty(self.max_iterations * len(self.smoothing)), 0
        for mu in self.smoothing:
            done += pabb.descend(gains.singles, gains.ceiling, index, price, metric, mu * unit, self.tolerance, q, history[done:done+self.max_iterations], vectors, shortfall)
        return PowerControl(q, done, objective=history[:done])
