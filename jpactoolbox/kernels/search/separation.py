"""Small sets that cannot be supported, from which `search/cuts.py` makes its constraints.

A round takes tens of thousands of rough tests. They are made here, and not from Python, so that the
bound leaves the interpreter's lock to the search that runs beside it.
"""

from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.least_power import find_least_q
from ..exact_test.newton import Scratch
from ..types import (
    BELOW,
    DOUBTS,
    LIMIT,
    ROUGH,
    WORK,
    Demands,
    FlagMatrix,
    IndexMatrix,
    Indices,
    Vector,
)

RIVALS = 12  # among which a link's obstacle is sought
_MOST_CHOICES = 12  # sets that one stand-in may cost a test of


@record
class Trial(NamedTuple):
    """Space for the set that is being tested."""

    links: Indices
    q: Vector


@kernel()
def _fails(d: Demands, scratch: Scratch, trial: Trial, m: int) -> bool:
    """Return True only on proof that the first m links of the trial cannot be supported."""
    doubts = d.meter[DOUBTS]
    for i in range(m):
        trial.q[i] = 0.0
    fits = find_least_q(d, scratch, trial.links, m, trial.q, BELOW, ROUGH)
    sure, d.meter[DOUBTS] = d.meter[DOUBTS] == doubts, doubts
    return sure and not fits


@kernel(entry=True)
def find_obstacles(
    d: Demands,
    scratch: Scratch,
    trial: Trial,
    conflict: FlagMatrix,
    rows: IndexMatrix,
    sizes: Indices,
) -> None:
    """Move a minimal unsupportable set to the front of each row: a link, and its interferers.

    The set holds the link, and no two links that conflict. Its size goes to `sizes`, which is left
    as it is where none was found.
    """
    for r in range(len(rows)):
        row, m = rows[r], 0
        for link in row:
            free = m <= RIVALS
            for i in range(m):
                free = free and not conflict[link, row[i]]
            if free:
                row[m] = trial.links[m] = link
                m += 1
        d.meter[WORK] += 20 * len(row)
        if d.meter[WORK] > d.meter[LIMIT] or not _fails(d, scratch, trial, m):
            continue
        for left_out in range(m - 1, 0, -1):  # the furthest first
            for i in range(m - 1):
                trial.links[i] = row[i + (i >= left_out)]
            if _fails(d, scratch, trial, m - 1):
                m -= 1
                for i in range(m):
                    row[i] = trial.links[i]
        sizes[r] = m


@kernel(entry=True)
def find_stand_ins(
    d: Demands,
    scratch: Scratch,
    trial: Trial,
    conflict: FlagMatrix,
    free: Indices,
    groups: IndexMatrix,
    sizes: Indices,
) -> None:
    """Grow the groups, which start as one link each of an unsupportable set, by `free` links.

    Group g is `groups[g, :sizes[g]]`. It stays a clique, so that a supportable set has one of its
    links at most. And every choice of one link from each group stays unsupportable.
    """
    for g in range(len(groups)):
        d.meter[WORK] += len(free)
        for link in free:
            if conflict[groups[g, 0], link] and _may_join(conflict, groups, sizes, g, link):
                choice, choices = 0, _count_choices(sizes, g)
                while choice < choices <= _MOST_CHOICES and (
                    _choose(conflict, groups, sizes, g, link, choice, trial.links)
                    or _fails(d, scratch, trial, len(groups))
                ):
                    choice += 1
                if choice == choices:
                    groups[g, sizes[g]] = link
                    sizes[g] += 1


@kernel()
def _may_join(conflict: FlagMatrix, groups: IndexMatrix, sizes: Indices, g: int, link: int) -> bool:
    """Return whether a link is in no group yet, and conflicts with all of group g."""
    for other in range(len(groups)):
        for i in range(sizes[other]):
            if groups[other, i] == link or (other == g and not conflict[link, groups[g, i]]):
                return False
    return True


@kernel()
def _count_choices(sizes: Indices, g: int) -> int:
    """Return in how many ways one link can be taken from each other group, or else too many."""
    choices = 1
    for other in range(len(sizes)):
        if other != g and choices <= _MOST_CHOICES:
            choices *= sizes[other]
    return choices


@kernel()
def _choose(
    conflict: FlagMatrix,
    groups: IndexMatrix,
    sizes: Indices,
    g: int,
    link: int,
    choice: int,
    out: Indices,
) -> bool:
    """Write one of those choices, with `link` for group g. Return whether the link conflicts."""
    clash = False
    for other in range(len(groups)):
        if other == g:
            out[other] = link
        else:
            out[other] = groups[other, choice % sizes[other]]
            choice //= sizes[other]
            clash |= conflict[link, out[other]]
    return clash
