"""What the figures share about radios that have power levels or a least power."""

import itertools

import numpy as np

from ..base.arguments import Floats
from ..network.radios import Radios

_RANGE_POINTS = 200
_DEPTH = 1e-9  # a range from zero is drawn from this share of its greatest power


def _power_choices(radios: Radios, link: int) -> list[Floats]:
    """Return a link's powers above zero: an array for each level, or one array along its range."""
    if count := radios.level_count[link]:
        return list(radios.levels[link, :count, None])
    top = radios.max_power[link]
    return [np.geomspace(radios.min_power[link] or _DEPTH * top, top, _RANGE_POINTS)]


def power_pairs(radios: Radios, silence: bool = False) -> tuple[Floats, Floats]:
    """Return two links' pairs of powers: the single points, and the points along lines.

    Both have the shape (n, 2), and a row of NaN ends each line. If neither link has levels, the
    pairs at which both send fill an area, which is left out.
    """
    off = [np.zeros(1)] if silence else []
    points, lines = [np.empty((0, 2))], [np.empty((0, 2))]
    for x, y in itertools.product(*(off + _power_choices(radios, link) for link in (0, 1))):
        if min(len(x), len(y)) == 1:
            pairs = np.column_stack(np.broadcast_arrays(x, y))
            if len(pairs) == 1:
                points.append(pairs)
            else:
                lines += [pairs, np.full((1, 2), np.nan)]
    return np.vstack(points), np.vstack(lines)
