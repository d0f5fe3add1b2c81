"""Several bands, each with a problem of its own, and the links that they have between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Indices, Label
from ..base.errors import InputError, counted
from ..base.options import MOST_BANDS
from ..kernels.types import FlagMatrix, Flags
from ..network.network import Network
from .problem import Problem, task_of
from .sampled import as_problem
from .task import Task


@dataclass(frozen=True)
class Bands:
    """A task for each band; equal bands have one task between them.

    A link is known by its index in `labels`. An *option* is a link on a band: the options are the
    first band's links, then the second band's, and so on.
    """

    tasks: list[Task]
    labels: list[Label]  # of all the links, in the order in which they first come
    link: Indices  # each option's link

    @classmethod
    def given(cls, problems: Any, count: Any = None) -> "Bands":
        """Return the bands of a user's list of problems, or of one problem and a number."""
        if isinstance(problems, list | tuple):
            if count is not None:
                raise InputError(
                    "Give a list with a problem for each band, or one problem and bands=, not both."
                )
            if not problems:
                raise InputError("The list of bands is empty. Give a problem for each band.")
            tasks = _tasks_of(problems)
        else:
            count = 1 if count is None else arguments.whole_number("bands", count)
            if count > MOST_BANDS:
                raise InputError(f"bands may be at most {MOST_BANDS:,}.")
            tasks = _tasks_of([problems]) * count
        every = [label for task in tasks for label in task.links.labels]
        index = {label: k for k, label in enumerate(dict.fromkeys(every))}
        return cls(tasks, list(index), np.array([index[label] for label in every]))

    def __len__(self) -> int:
        return len(self.tasks)

    @cached_property
    def parts(self) -> list[slice]:
        """Each band's options."""
        ends = np.cumsum([0, *(len(task.links) for task in self.tasks)]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    @cached_property
    def band(self) -> Indices:
        """Each option's band, from 0."""
        return np.repeat(np.arange(len(self)), [len(task.links) for task in self.tasks])

    @cached_property
    def weight(self) -> Floats:
        """Each link's weight."""
        weight = np.empty(len(self.labels))
        weight[self.link] = np.concatenate([task.weight for task in self.tasks])
        return weight

    @cached_property
    def required(self) -> Flags:
        """Whether each link must be served, on some band: any band's problem may require it."""
        required = np.zeros(len(self.labels), dtype=bool)
        for task, part in zip(self.tasks, self.parts, strict=True):
            required[self.link[part][task.required]] = True
        return required

    @cached_property
    def groups(self) -> FlagMatrix:
        """(G, links): the exclusive groups of every band, which hold across all the bands."""
        groups = [
            self.link[part][group]
            for task, part in zip(self.tasks, self.parts, strict=True)
            for group in task.links.nodes.groups
        ]
        groups += self._groups_of_nodes() if len(self) > 1 else []
        distinct = dict.fromkeys(frozenset(group.tolist()) for group in groups)
        members = np.zeros((len(distinct), len(self.labels)), dtype=bool)
        for row, group in zip(members, distinct, strict=True):
            row[list(group)] = True
        return members[members.sum(axis=1) > 1]

    @property
    def provable(self) -> bool:
        """Whether every band's test says something of its true channel."""
        return all(task.evidence.provable for task in self.tasks)

    def with_evidence(self, change: Any) -> "Bands":
        """Return the bands with other evidence: `change(task, its links)`, once for equal bands."""
        changed: dict[int, Task] = {}
        for task, part in zip(self.tasks, self.parts, strict=True):
            if id(task) not in changed:
                changed[id(task)] = replace(task, evidence=change(task, self.link[part]))
        return replace(self, tasks=[changed[id(task)] for task in self.tasks])

    def sharing_risk(self) -> "Bands":
        """Return the bands with the risk divided, so that a confidence covers all bands at once."""
        count = len({id(task) for task in self.tasks if task.from_samples})
        if count < 2:
            return self
        return self.with_evidence(lambda task, _: task.evidence.with_risk_share(1 / count))

    def _groups_of_nodes(self) -> Iterator[Indices]:
        """Yield the groups that nodes make of links that may never meet in one band's problem."""
        rules = {task.attrs.get("exclusive_rule") for task in self.tasks}
        sends, hears = self._links_by_node("transmitter"), self._links_by_node("receiver")
        half_duplex = any("half duplex" in _values(task, "group_kind") for task in self.tasks)
        for node in sends | hears:
            out, into = sends.get(node, []), hears.get(node, [])
            by_rule = {"nodes": out + into, "transmitters": out, "receivers": into}
            yield from (np.array(links, int) for rule, links in by_rule.items() if rule in rules)
            yield from (np.array([j, k]) for j in out for k in into if half_duplex)

    def _links_by_node(self, end: str) -> dict[str, list[int]]:
        links: dict[str, dict[int, None]] = {}
        for task, part in zip(self.tasks, self.parts, strict=True):
            for node, link in zip(_values(task, end), self.link[part].tolist(), strict=False):
                links.setdefault(str(node), {})[link] = None
        return {node: list(own) for node, own in links.items()}

    def __post_init__(self) -> None:
        if len(self) == 1:
            return
        if len({type(label) for label in self.labels}) > 1:
            raise InputError("Some bands label their links with numbers, and others with names.")
        if any(task.links.nodes.user is not None for task in self.tasks):
            raise InputError(
                "Users cannot choose both a station and a band. Choose the stations with solve, "
                "and give each band a network of the chosen links."
            )
        weight = np.concatenate([task.weight for task in self.tasks])
        for option in np.flatnonzero(weight != self.weight[self.link]).tolist():
            link = self.link[option]
            raise InputError(
                f"Link {self.labels[link]} has the weight {weight[option]:g} on band "
                f"{self.band[option] + 1}, but {self.weight[link]:g} on a later band. A link is "
                "served once, so give every band's problem the same weights= for it."
            )


def _values(task: Task, name: str) -> list[Any]:
    return np.asarray(task.carried.get(name, [])).tolist()


def _tasks_of(problems: Sequence[Problem | Network]) -> list[Task]:
    """Return each problem's task. A problem that comes twice gives one task."""
    tasks: dict[int, Task] = {}
    for number, problem in enumerate(problems, start=1):
        if len(problems) > 1 and not isinstance(problem, Problem | Network):
            raise InputError(
                f"A list of {counted(len(problems), 'band')} needs a problem or a network for "
                f"each, but band {number} has the type {type(problem).__name__}."
            )
        if id(problem) not in tasks:
            tasks[id(problem)] = task_of(as_problem(problem))
    return [tasks[id(problem)] for problem in problems]
