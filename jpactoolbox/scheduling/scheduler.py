"""`schedule`, and the order in which it tries its methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Indices, PerLink
from ..base.docstrings import shared_docs
from ..base.errors import InputError
from ..base.progress import Progress
from ..kernels.compiler import clock
from ..network.network import Network
from ..problems.bands import Bands
from ..problems.misplaced import refuses_misplaced
from ..problems.problem import Problem
from ..problems.task import Task
from ..results.schedule import Schedule
from ..search.weights import whole_weights
from ..search.work import WorkLimit, check_limits
from . import packing, tuning
from .bounds import FractionalBound, heaviest_clique
from .conclusion import conclude_schedule
from .ejection import EjectionSearch
from .prices import Prices
from .proof import SlotProof
from .refilling import refill
from .timetable import Timetable

_MOST_NEEDED = 1000


@shared_docs
@refuses_misplaced
def schedule(
    problem: Problem | Network | Sequence[Problem | Network],
    slots: int | None = None,
    *,
    bands: int | None = None,
    needs: PerLink = 1,
    work_limit: float | None = None,
    time_limit_s: float | None = None,
    progress: bool | None = None,
) -> Schedule:
    """Share the links out over time slots and bands, and choose their powers.

    Budgets and caps hold within each band of each slot, and all slots have the same gain
    statistics. A link uses one band in a slot, and exclusive groups hold across the bands. Every
    slot is verified before the schedule is returned.

    If users choose a station, it is the users that are served and counted: in each of a user's
    slots, one of its links is on.

    Parameters
    ----------
    problem : SampledProblem, ChanceProblem or Network, or a list of them
        The links to serve. A `Network` is scheduled without fading. A list has a problem for each
        band, whose links are matched by label. A link that a band's problem lacks cannot use that
        band, and a link that any band requires must be served on some band.
    slots : int, optional
        Serve the most links (or weight) in this many slots, the required links among them. By
        default, serve every link that can reach its target alone, in the fewest slots.
    bands : int, optional
        The number of equal bands, each with the one given problem.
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
        If `slots`, `bands` or `needs` is not a positive whole number, or a link's weight differs
        between bands.

    See Also
    --------
    solve : Choose the links for a single slot.

    Notes
    -----
    The default work limit is 1.2e10 units, about 12 s. Above 100 links, or 500 on several bands,
    it grows in proportion.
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
    posed, started = Bands.given(problem, bands).sharing_risk(), clock()
    for task in posed.tasks:
        task.require_weights()
    slots = None if slots is None else arguments.whole_number("slots", slots)
    check_limits(work_limit, time_limit_s)
    table = _timetable(posed, _checked_needs(posed, needs), slots)
    default_work = tuning.DEFAULT_WORK * max(
        len(posed.labels) / (100 if len(posed) == 1 else 500), 1
    )
    limit = WorkLimit(table.oracle.demands.meter, default_work, work_limit, time_limit_s)

    def work() -> Schedule:
        if len(table.links):
            _search(table, limit)
        limit.leave_if_abandoned()
        limit.allow("verifying", math.inf)
        return conclude_schedule(posed, table, {"seconds": clock() - started})

    with Progress("schedule", progress) as bar:
        return limit.run(work, bar, lambda: f"{len(table.best)} slots")


def _search(table: Timetable, limit: WorkLimit) -> None:
    """Try the quick methods first, and stop as soon as the schedule meets the bound."""
    limit.allow("conflicts", tuning.CONFLICT_SHARE * limit.left)
    table.find_conflicts()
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
        table.offer(packing.largest_sets(table, limit))

    def size_bound() -> None:
        packing.largest_set(table, 0, limit, table.links)

    proof = SlotProof(table, clique)
    provable, given = table.posed.provable, table.slots_given is not None
    if len(table.bands) > 1:
        table.offer(packing.first_fit(table, packing.connected_order(table), []))
        small = len(table.links) * len(table.best) <= tuning.FEW_VARIABLES
        short, long = (partial(refill, table, limit, moves) for moves in tuning.REFILLS)
        stage("largest sets", tuning.BAND_BY_BAND_SHARE, largest_sets, given)
        stage("local search", tuning.SHORT_SEARCH_SHARE, short)
        stage("prices", tuning.PRICES_SHARE, Prices(table, limit).run, given)
        stage("local search", tuning.LONG_REFILL_SHARE, long)
        stage("proof", tuning.EARLY_PROOF_SHARE, proof.run, small and given)
        stage("proof", tuning.PROOF_SHARE, proof.run, provable and not given)
        return
    search, fractional = EjectionSearch(table), FractionalBound(table, clique)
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


def _timetable(posed: Bands, needs: Indices, slots: int | None) -> Timetable:
    """Return the empty timetable, on evidence that covers all its slots. `needs` is by link."""
    task, everyone = posed.tasks[0], np.arange(len(needs))
    user = everyone if task.links.nodes.user is None else task.links.nodes.user
    _require_one_for_each_user(task, "needs", needs, user)
    requests, counts = needs * (user == everyone), np.ones(len(needs), dtype=object)
    planned = posed.with_evidence(lambda task, links: task.evidence.for_slots(requests[links]))
    if slots is not None:
        _require_one_for_each_user(task, "weights", posed.weight, user)
        slots, counts = min(slots, int(needs.sum())), whole_weights(posed.weight).counts
        counts[posed.required] += counts.sum()  # so each outweighs all the optional links together
    return Timetable(planned, needs[posed.link], counts[posed.link], slots)


def _require_one_for_each_user(task: Task, name: str, values: Any, user: Indices) -> None:
    for link in np.flatnonzero(values != values[user]).tolist():
        raise InputError(
            f"A schedule serves users, so {name} must be the same for all of a user's links. "
            f"They differ for {task.links.called([user[link], link])}."
        )


def _checked_needs(posed: Bands, needs: PerLink) -> Indices:
    links = posed.tasks[0].links
    links = links if len(posed) == 1 else replace(links, labels=posed.labels)
    counts = labelled.per_link(
        "needs", labelled.completed(links.by_link("needs", needs), links.labels, 1), links.labels
    )
    if np.any(counts % 1) or counts.max() > _MOST_NEEDED:
        raise InputError(f"needs takes whole numbers of slots, from 1 to {_MOST_NEEDED}.")
    return counts.astype(np.int64)
