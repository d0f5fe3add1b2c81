"""What the links' nodes mean to the solvers: paths that fade as one, and exclusive groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.types import FlagMatrix, Flags


@dataclass(frozen=True)
class Nodes:
    """The nodes of K links, as plain arrays. A node is known by the index of its first link."""

    transmitter: Indices  # (K,): what a receiver hears from one transmitter fades as one
    groups: FlagMatrix  # (G, K): of each group's links, at most one is on
    user: Indices | None = None  # (K,), if the links are users' choices of a station

    @classmethod
    def separate(cls, count: int) -> "Nodes":
        """Return the nodes of links that share none."""
        return cls(np.arange(count), np.empty((0, count), dtype=bool))

    @classmethod
    def of(cls, variables: Mapping[Any, Any]) -> "Nodes":
        """Return the nodes in the variables of a dataset or a draft."""
        plain = cls.separate(len(variables["noise"]))
        return cls(
            _first_alike(variables["transmitter"])
            if "transmitter" in variables
            else plain.transmitter,
            np.asarray(variables["exclusive"], dtype=bool)
            if "exclusive" in variables
            else plain.groups,
            _first_alike(variables["user"]) if "user" in variables else None,
        )

    @cached_property
    def share_transmitters(self) -> bool:
        """Whether any two links have one transmitter."""
        return bool(np.count_nonzero(self.transmitter - np.arange(len(self.transmitter))))

    @cached_property
    def groups_of(self) -> Indices:
        """(K, most): the groups that each link is in, and then -1."""
        if len(self.groups) == 0:
            return np.empty((len(self.transmitter), 0), dtype=np.int64)
        link, group = np.nonzero(self.groups.T)
        column = np.arange(len(link)) - np.searchsorted(link, link)
        table = np.full((len(self.transmitter), column.max(initial=-1) + 1), -1, dtype=np.int64)
        table[link, column] = group
        return table

    def exclusive_pairs(self) -> FlagMatrix:
        """Return (K, K): whether two links are in one group. The diagonal is true."""
        pairs = np.eye(len(self.transmitter), dtype=bool)
        for group in map(np.flatnonzero, self.groups):
            pairs[group[:, None], group] = True
        return pairs

    def broken(self, power: Floats) -> Flags:
        """Return whether each group has several links on. A stack has rows of powers."""
        return (power > 0).astype(float) @ self.groups.T > 1

    def in_broken_group(self, power: Floats) -> Flags:
        """Return whether each link is on together with another link of one of its groups."""
        return (power > 0) & (self.broken(power).astype(float) @ self.groups > 0)

    def taken(self, index: Indices) -> "Nodes":
        """Return the nodes of the links with these indices, without groups of fewer than two."""
        groups = self.groups[:, index]
        return Nodes(
            _first_alike(self.transmitter[index]),
            groups[groups.sum(axis=1) > 1],
            None if self.user is None else _first_alike(self.user[index]),
        )


def _first_alike(labels: Any) -> Indices:
    """Return, for each entry, the index of the first entry that is equal to it."""
    _, first, which = np.unique(np.asarray(labels), return_index=True, return_inverse=True)
    return first[which].astype(np.int64)
