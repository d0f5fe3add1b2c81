"""`schedule`, and the order in which it tries its methods."""

import math
import time
from dataclasses import replace

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Indices, PerLink
from ..base.errors import InputError
from ..base.progress import Progress
from ..network.network import Network
from ..problems.problem import Problem, task_of
from ..problems.sampled import as_problem
from ..problems.task import Task
from ..results.schedule import Schedule
from ..search.conflicts import ConflictGraph
from ..search.weights import whole_weights
from ..search.work import WorkLimit, check_limits
from . import packing
from .conclusion import conclude_schedule
from .proof import SlotProof
from .timetable import Timetable

_USUAL_WORK = 1.2e10  # for up to 100 links, and in proportion for more
_MOST_NEEDED = 1000
_FEW_VARIABLES = 300  # a program of this size is tried before a long local search


def schedule(
    problem: Problem | Network,
    slots: int | None = None,
    *,
    needs: PerLink = 1,
    work_limit: float | None = None,
    time_limit_s: float | None = None,
    progress: bool | None = None,
) -> Schedule:
    """Share the links out over time slots or channels.

    Budgets and caps hold within each slot, and all slots have the same gain statistics.

    Parameters
    ----------
    slots
        Serve the most links (or weight) in so many slots, the required ones among them. By
        default, serve every link that can work alone, in the fewest slots.
    needs
        How many slots a link asks for: one value, one per link, or a dict by label.
    work_limit, time_limit_s, progress
        As for `solve`; the default work is 1.2e10, or so much for each hundred links.
        A first schedule and its verification come on top.
    """
    task, started = task_of(as_problem(problem)), time.perf_counter()
    wanted = _checked_needs(task, needs)
    slots = None if slots is None else arguments.whole_number("slots", slots)
    check_limits(work_limit, time_limit_s)
    planned = replace(task, evidence=task.evidence.for_slots(wanted))
    table = _timetable(planned, wanted, slots)
    usual = _USUAL_WORK * max(len(wanted) / 100, 1)
    limit = WorkLimit(table.oracle.demands.meter, usual, work_limit, time_limit_s)

    def work() -> Schedule:
        if len(table.links):
            _search(table, planned, limit)
        limit.leave_if_abandoned()
        limit.allow("verifying", math.inf)
        return conclude_schedule(task, planned, table, {"seconds": time.perf_counter() - started})

    with Progress("schedule", progress) as bar:
        return limit.run(work, bar, lambda: f"{len(table.best)} slots")


def _search(table: Timetable, task: Task, limit: WorkLimit) -> None:
    """Try the quick methods first, and stop as soon as the schedule meets the bound."""
    limit.start_clock()
    limit.allow("conflicts", 0.2 * limit.left)
    table.graph.find_conflicts()
    clique, count = table.heaviest_clique(), len(table.links)
    table.fewest = int(table.needs[clique].sum())
    hardest_first = np.lexsort((-table.conflict.sum(axis=1), -table.value))
    table.offer(
        packing.first_fit(table, [k for k in hardest_first.tolist() if k in table.links], [])
    )

    limit.allow("local search", 0.1 * limit.left)
    packing.improve(table, patience=10 * count)
    if not table.solved:
        with limit.within(0.5 * limit.left):
            table.offer(packing.largest_sets(table, task, limit))
    proof = SlotProof(table, clique)
    if not table.solved and count * len(table.best) <= _FEW_VARIABLES:
        limit.allow("proof", 0.2 * limit.left)
        proof.run()
    limit.allow("local search", 0.7 * limit.left)
    packing.improve(table, patience=150 * count)
    if not table.solved and task.evidence.provable:
        limit.allow("proof", 0.5 * limit.left)
        proof.run()


def _timetable(task: Task, needs: Indices, slots: int | None) -> Timetable:
    oracle, counts = task.evidence.oracle(), np.ones(len(needs), dtype=object)
    asking = np.flatnonzero(needs <= (slots or _MOST_NEEDED))
    if slots is not None:
        slots, counts = min(slots, int(needs.sum())), whole_weights(task.weight).counts
        counts[task.required] += counts.sum()  # so each is worth more than all the others together
    return Timetable(oracle, ConflictGraph(oracle, asking), needs, counts, slots)


def _checked_needs(task: Task, needs: PerLink) -> Indices:
    counts = labelled.per_link("needs", task.links.completed(needs, 1), task.links.labels)
    if np.any(counts % 1) or counts.max() > _MOST_NEEDED:
        raise InputError(f"needs takes whole numbers of slots, from 1 to {_MOST_NEEDED}.")
    return counts.astype(np.int64)
