"""`schedule`, and the order in which it tries its methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Indices, PerLink
from ..base.docstrings import shared_docs
from ..base.errors import InputError
from ..base.progress import Progress
from ..kernels.compiler import clock
from ..network.network import Network
from ..problems.misplaced import refuses_misplaced
from ..problems.problem import Problem, task_of
from ..problems.sampled import as_problem
from ..problems.task import Task
from ..results.schedule import Schedule
from ..search.conflicts import ConflictGraph
from ..search.weights import whole_weights
from ..search.work import WorkLimit, check_limits
from . import packing, tuning
from .bounds import FractionalBound, heaviest_clique
from .conclusion import conclude_schedule
from .ejection import EjectionSearch
from .proof import SlotProof
from .timetable import Timetable

_MOST_NEEDED = 1000


@shared_docs
@refuses_misplaced
def schedule(
    problem: Problem | Network,
    slots: int | None = None,
    *,
    needs: PerLink = 1,
    work_limit: float | None = None,
    time_limit_s: float | None = None,
    progress: bool | None = None,
) -> Schedule:
    """Share the links out over time slots, or equal bands, and choose their powers.

    Budgets and caps hold within each slot, and all slots have the same gain statistics. Every slot
    is verified before the schedule is returned, and keeps the exclusive groups.

    If users choose a station, it is the users that are served and counted: in each of a user's
    slots, one of its links is on.

    Parameters
    ----------
    problem : SampledProblem, ChanceProblem or Network
        The links to serve. A `Network` is scheduled without fading.
    slots : int, optional
        Serve the most links (or weight) in this many slots, the required links among them. By
        default, serve every link that can reach its target alone, in the fewest slots.
    needs : int, array of shape (K,), or dict by label, default 1
        The number of slots that a link asks for, from 1 to 1,000. A link that is left out of the
        dict asks for one. If users choose a station, give the number for each user.
    {work_limit}
    {time_limit_s}
    {progress}

    Returns
    -------
    Schedule
        The links and their powers in each slot. ``optimal`` says whether it is proved that no
        schedule is better.

    Raises
    ------
    InputError
        If `slots` or `needs` is not a positive whole number.

    See Also
    --------
    solve : Choose the links for a single slot.

    Notes
    -----
    The default work limit is 1.2e10 units, about 12 s. Above 100 links it grows in proportion.
    Finding a first schedule, and verifying the last, come on top of the limits.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> timetable = jp.schedule(problem)
    >>> len(timetable.slots), timetable.optimal
    (2, True)
    """
    task, started = task_of(as_problem(problem)), clock()
    slots_needed = _checked_needs(task, needs)
    slots = None if slots is None else arguments.whole_number("slots", slots)
    check_limits(work_limit, time_limit_s)
    user, everyone = task.links.nodes.user, np.arange(len(slots_needed))
    user = everyone if user is None else user
    _require_one_for_each_user(task, "needs", slots_needed, user)
    if slots is not None:
        _require_one_for_each_user(task, "weights", task.weight, user)
    requests = slots_needed * (user == everyone)  # a user's slots count once
    planned = replace(task, evidence=task.evidence.for_slots(requests))
    table = _timetable(planned, slots_needed, slots)
    default_work = tuning.DEFAULT_WORK * max(len(slots_needed) / 100, 1)
    limit = WorkLimit(table.oracle.demands.meter, default_work, work_limit, time_limit_s)

    def work() -> Schedule:
        if len(table.links):
            _search(table, planned, limit)
        limit.leave_if_abandoned()
        limit.allow("verifying", math.inf)
        return conclude_schedule(task, planned, table, {"seconds": clock() - started})

    with Progress("schedule", progress) as bar:
        return limit.run(work, bar, lambda: f"{len(table.best)} slots")


def _search(table: Timetable, task: Task, limit: WorkLimit) -> None:
    """Try the quick methods first, and stop as soon as the schedule meets the bound."""
    search = EjectionSearch(table)
    limit.allow("conflicts", tuning.CONFLICT_SHARE * limit.left)
    table.graph.find_conflicts()
    limit.allow("clique", tuning.CLIQUE_SHARE * limit.left)
    clique = heaviest_clique(table)
    table.slots_bound = int(table.needs[clique].sum())
    hardest_first = np.lexsort((-table.conflict.sum(axis=1), -table.weight))
    order = hardest_first[np.isin(hardest_first, table.users)]
    table.offer(packing.first_fit(table, order.tolist(), []))

    def stage(name: str, share: float, run: Callable[[], object], applies: bool = True) -> None:
        if applies and not table.solved and limit.left > 0:
            limit.allow(name, share * limit.left)
            with limit.within(share * limit.left):
                run()

    def largest_sets() -> None:
        table.offer(packing.largest_sets(table, task, limit))

    def size_bound() -> None:
        packing.largest_set(table, task, limit, table.links)

    fractional, proof = FractionalBound(table, clique), SlotProof(table, clique)
    provable, given = task.evidence.provable, table.slots_given is not None
    stage("local search", tuning.SHORT_SEARCH_SHARE, lambda: search.run(tuning.SHORT_PATIENCE))
    stage("largest sets", tuning.LARGEST_SETS_SHARE, largest_sets, given)
    small = len(table.links) * len(table.best) <= tuning.FEW_VARIABLES
    # A time limit may end the search at any moment, so then a large schedule comes before bounds.
    early = not given and (small or not limit.is_timed)
    stage("bound", tuning.SHORT_BOUND_SHARE, fractional.run, early)
    stage("bound", tuning.SIZE_BOUND_SHARE, size_bound, early)
    stage("proof", tuning.EARLY_PROOF_SHARE, proof.run, small)
    stage("local search", tuning.LONG_SEARCH_SHARE, lambda: search.run(tuning.LONG_PATIENCE))
    stage("bound", tuning.SIZE_BOUND_SHARE, size_bound, provable and not given and not early)
    stage("bound", tuning.LONG_BOUND_SHARE, fractional.run, provable and not given)
    stage("proof", tuning.PROOF_SHARE, proof.run, provable)


def _timetable(task: Task, needs: Indices, slots: int | None) -> Timetable:
    oracle, counts = task.evidence.oracle(), np.ones(len(needs), dtype=object)
    asking = np.flatnonzero(needs <= (slots or _MOST_NEEDED))
    if slots is not None:
        slots, counts = min(slots, int(needs.sum())), whole_weights(task.weight).counts
        counts[task.required] += counts.sum()  # so each outweighs all the optional links together
    return Timetable(oracle, ConflictGraph(oracle, asking), needs, counts, slots)


def _require_one_for_each_user(task: Task, name: str, values: Any, user: Indices) -> None:
    for link in np.flatnonzero(values != values[user]).tolist():
        raise InputError(
            f"A schedule serves users, so {name} must be the same for all of a user's links. "
            f"They differ for {task.links.called([user[link], link])}."
        )


def _checked_needs(task: Task, needs: PerLink) -> Indices:
    needs = task.links.completed(task.links.by_link("needs", needs), 1)
    counts = labelled.per_link("needs", needs, task.links.labels)
    if np.any(counts % 1) or counts.max() > _MOST_NEEDED:
        raise InputError(f"needs takes whole numbers of slots, from 1 to {_MOST_NEEDED}.")
    return counts.astype(np.int64)
