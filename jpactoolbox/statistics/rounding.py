"""Were the gains logged in steps, as RSSI in whole dB is?"""

import numpy as np

from ..base.arguments import Floats
from ..base.units import to_db
from .fit import strongest_cross_paths

_MOST_SAMPLES, _MOST_PATHS = 2000, 64  # a grid shows in far fewer
_FINEST_DB, _COARSEST_DB = 0.009, 4.0  # a wider gap is between states of the channel itself
_SLACK = 0.05  # of a step: levels that were printed as ratios with few digits are a little off
_ON_GRID = 0.9  # the share of the gaps that must be whole steps; a floor's gap is not
_REPEATING = 0.8  # a path's levels repeat if fewer than this share of them are distinct
_FEWEST_GAPS = 3  # where no levels repeat, fewer gaps could be whole steps by chance
_LOW_GAP, _ALIKE = 0.1, 1.4  # the smallest gaps are within this factor of this quantile of all
_MOST_STEPS = 3  # in the smallest gaps
_WHOLE_DB_SLACK = 1e-3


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
    repeating = [
        distinct
        for distinct, path in zip(levels, heard, strict=True)
        if len(distinct) < _REPEATING * len(path)
    ]
    gaps = np.concatenate([np.diff(distinct) for distinct in repeating or levels])
    if len(gaps) >= (1 if repeating else _FEWEST_GAPS) and (step := _common_step(gaps)):
        return step
    # A steady path shows no gap, but whole numbers of dB are hardly chance.
    steady = np.concatenate(levels)
    return 1.0 if repeating and len(steady) and _whole(steady, _WHOLE_DB_SLACK) else 0.0


def _common_step(gaps: Floats) -> float:
    """Return the widest step of which nearly all the gaps are multiples, or 0."""
    smallest = np.median(gaps[gaps <= _ALIKE * np.quantile(gaps, _LOW_GAP, method="lower")])
    for step in smallest / np.arange(1, _MOST_STEPS + 1):
        if _FINEST_DB <= step <= _COARSEST_DB and _whole(gaps / step, _SLACK):
            return float(f"{step:.3g}")
    return 0.0


def _whole(numbers: Floats, slack: float) -> bool:
    return bool(np.mean(np.abs(numbers - numbers.round()) <= slack) >= _ON_GRID)
