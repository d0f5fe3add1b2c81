"""A timetable for testing one stage by itself."""

import numpy as np

from jpactoolbox.problems.bands import Bands
from jpactoolbox.scheduling.packing import first_fit
from jpactoolbox.scheduling.timetable import Timetable


def first_fitted(problem, needs, given=None):
    """Return a timetable with its conflicts and a first schedule, and no limit on work."""
    table = Timetable(Bands.given(problem), needs, np.ones(len(needs), dtype=object), given)
    table.find_conflicts()
    table.offer(first_fit(table, table.links.tolist(), []))
    return table
