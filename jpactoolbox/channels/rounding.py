"""Were the gains logged in steps, as RSSI in whole dB is?"""

import numpy as np

from ..base.arguments import Floats
from ..base.units import to_db
from .fit import strongest_cross_paths

_MOST_SAMPLES, _MOST_PATHS = 2000, 64  # a grid shows in far fewer
_FINEST_DB, _COARSEST_DB = 0.009, 4.0  # a wider gap is between states of the channel itself
_SLACK = 0.05  # of a step: levels that were printed as ratios with few digits are a little off
_ON_GRID = 0.9  # the share of the gaps that must be whole steps; a floor's gap is not


def rounding_step(gain: Floats) -> float:
    """Return the step in dB of the grid on which (N, K, K) gains lie, or 0 if there is none.

    Each path's grid may have its own offset, as it has after a transmit power is taken off.

    >>> levels = np.array([-61.0, -63.0, -60.0, -61.0, -66.0]) - 0.37
    >>> rounding_step(10 ** (levels / 10).reshape(5, 1, 1))
    1.0
    """
    gain = gain[:_MOST_SAMPLES]
    own = np.arange(min(gain.shape[1], _MOST_PATHS))
    receivers, transmitters = strongest_cross_paths(gain.mean(axis=0), _MOST_PATHS)
    paths = np.hstack([gain[:, own, own], gain[:, receivers, transmitters][:, :_MOST_PATHS]])
    heard = [path[path > 0] for path in paths.T]
    levels = [np.unique(to_db(path).round(4)) for path in heard]
    # Rounding makes levels repeat. If it shows in some paths only, those have the step.
    repeating = [few for few, path in zip(levels, heard, strict=True) if len(few) < 0.8 * len(path)]
    gaps = np.concatenate([np.diff(few) for few in repeating or levels])
    if len(gaps) >= (1 if repeating else 3):
        least = np.median(gaps[gaps <= 1.4 * np.quantile(gaps, 0.1, method="lower")])
        for step in least / np.arange(1, 4):
            if _FINEST_DB <= step <= _COARSEST_DB and _whole(gaps / step):
                return float(f"{step:.3g}")
    # A steady path shows no gap, but whole numbers of dB are hardly chance.
    steady = np.concatenate(levels)
    return 1.0 if repeating and len(steady) and _whole(steady, slack=1e-3) else 0.0


def _whole(numbers: Floats, slack: float = _SLACK) -> bool:
    return bool(np.mean(np.abs(numbers - numbers.round()) <= slack) >= _ON_GRID)
