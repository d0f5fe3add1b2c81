"""A timetable for testing one stage by itself."""

import numpy as np

from jpactoolbox.problems.problem import task_of
from jpactoolbox.scheduling.packing import first_fit
from jpactoolbox.scheduling.timetable import Timetable
from jpactoolbox.search.conflicts import ConflictGraph


def first_fitted(problem, needs, given=None):
    """Return a timetable with its conflicts and a first schedule, and no limit on work."""
    oracle = task_of(problem).evidence.oracle()
    graph = ConflictGraph(oracle, np.arange(len(needs)))
    graph.find_conflicts()
    table = Timetable(oracle, graph, needs, np.ones(len(needs), dtype=object), given)
    table.offer(first_fit(table, table.links.tolist(), []))
    return table
