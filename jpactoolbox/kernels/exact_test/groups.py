"""Exclusive groups: of each group's links, at most one is on."""

from ..compiler import kernel
from ..types import WORK, Demands, Indices


@kernel()
def has_groups(d: Demands) -> bool:
    """Return whether any links exclude each other by rule."""
    return d.groups_of.shape[1] > 0


@kernel(on_demand=True)
def keeps_groups(d: Demands, links: Indices, m: int) -> bool:
    """Return whether no two of `links[:m]` are in one group."""
    kept = True
    for marking in (True, False):  # the second pass clears the marks
        for i in range(m):
            for column in range(d.groups_of.shape[1]):
                group = d.groups_of[links[i], column]
                if group >= 0:
                    kept = kept and not (marking and d.group_taken[group])
                    d.group_taken[group] = marking
    d.meter[WORK] += 3 * m * d.groups_of.shape[1]
    return kept


@kernel()
def exclude_each_other(d: Demands, one: int, other: int) -> bool:
    """Return whether two different links are in one group."""
    for a in range(d.groups_of.shape[1] if one != other else 0):
        for b in range(d.groups_of.shape[1] if d.groups_of[one, a] >= 0 else 0):
            if d.groups_of[one, a] == d.groups_of[other, b]:
                return True
    return False
