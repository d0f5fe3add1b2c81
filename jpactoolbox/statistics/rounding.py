"""Detect gains that were logged in steps, as RSSI in whole dB is."""

import numpy as np

from ..base.arguments import Floats
from ..base.units import to_db
from .fit import strongest_cross_paths

_MOST_SAMPLES, _MOST_PATHS = 2000, 64  # a grid shows in far fewer samples and paths
_FINEST_DB, _COARSEST_DB = 0.009, 4.0  # a wider gap lies between states of the fading
_SLACK = 0.05  # of a step: gains that were printed as ratios with few digits are a little off
_ON_GRID = 0.9  # the share of the gaps that must be whole steps; the gap to a floor value is not
_REPEATING = 0.8  # a path's values repeat if less than this share of them are distinct
_FEWEST_GAPS = 3  # where no values repeat, fewer gaps could be whole steps by chance
# A gap is small if it is within this factor of this quantile of all the gaps.
_SMALL_GAP_QUANTILE, _SMALL_GAP_FACTOR = 0.1, 1.4
_MOST_STEPS = 3  # a small gap may span up to this many steps
_WHOLE_DB_SLACK = 1e-3


def rounding_step(gain: Floats) -> float:
    """Return the step in dB of the grid on which (N, K, K) gains lie, or 0 if there is none.

    Each path's grid may have its own offset, as it has after a transmit power is taken off.

    >>> rssi = np.array([-61.0, -63.0, -60.0, -61.0, -66.0]) - 0.37
    >>> rounding_step(10 ** (rssi / 10).reshape(5, 1, 1))
    1.0
    """
    gain = gain[:_MOST_SAMPLES]
    direct = np.arange(min(gain.shape[1], _MOST_PATHS))
    receivers, transmitters = strongest_cross_paths(gain, _MOST_PATHS)
    paths = np.hstack([gain[:, direct, direct], gain[:, receivers, transmitters][:, :_MOST_PATHS]])
    heard = [path[path > 0] for path in paths.T]
    values_db = [np.unique(to_db(path).round(4)) for path in heard]
    # Rounding makes values repeat. If only some paths repeat, the step is sought in those paths.
    repeating = [
        distinct
        for distinct, path in zip(values_db, heard, strict=True)
        if len(distinct) < _REPEATING * len(path)
    ]
    gaps = np.concatenate([np.diff(distinct) for distinct in repeating or values_db])
    if len(gaps) >= (1 if repeating else _FEWEST_GAPS) and (step := _common_step(gaps)):
        return step
    # A constant gain shows no gap, but whole numbers of dB are unlikely by chance.
    steady = np.concatenate(values_db)
    return 1.0 if repeating and len(steady) and _nearly_whole(steady, _WHOLE_DB_SLACK) else 0.0


def _common_step(gaps: Floats) -> float:
    """Return the widest step of which nearly all the gaps are multiples, or 0."""
    smallest = np.median(
        gaps[gaps <= _SMALL_GAP_FACTOR * np.quantile(gaps, _SMALL_GAP_QUANTILE, method="lower")]
    )
    for step in smallest / np.arange(1, _MOST_STEPS + 1):
        if _FINEST_DB <= step <= _COARSEST_DB and _nearly_whole(gaps / step, _SLACK):
            return float(f"{step:.3g}")
    return 0.0


def _nearly_whole(numbers: Floats, slack: float) -> bool:
    return bool(np.mean(np.abs(numbers - numbers.round()) <= slack) >= _ON_GRID)
