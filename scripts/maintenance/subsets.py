"""The baseline for small networks without fading: batched NumPy over all subsets of the links."""

from functools import cache

import numpy as np


@cache
def _subsets(links: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    members = (np.arange(1, 2**links)[:, None] >> np.arange(links) & 1).astype(bool)
    return members, members[:, :, None] & members[:, None, :], members.sum(axis=1)


def every_subset(gain: np.ndarray, noise: float, target: float, budget: np.ndarray) -> np.ndarray:
    """Return the mask of the largest supportable set with the least power."""
    (members, pairs, sizes), direct, unit = _subsets(len(gain)), gain.diagonal(), np.eye(len(gain))
    system = unit - target * gain / direct[:, None] * (1 - unit) * pairs
    power = np.linalg.solve(system, (members * (target * noise / direct))[:, :, None])[:, :, 0]
    fits = np.all((power >= 0) & (power <= budget), axis=1)
    return members[np.lexsort((power.sum(axis=1), -sizes * fits))[0]] & fits.any()
