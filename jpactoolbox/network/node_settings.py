"""The settings `transmitters`, `receivers` and `exclusive`: from arguments to stored variables.

Two kinds of group belong to the network itself, and no setting takes them off: a user's links to
the stations, and a pair of links in which one node would send and receive.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Indices, Label
from ..base.errors import InputError, counted, listing, named, suggest
from ..base.options import EXCLUSIVE_RULES, NO_GROUPS
from .nodes import Nodes

_ENDS = {"transmitters": "transmitter", "receivers": "receiver"}  # the arguments' variables
_LABEL_VARIABLES = (*_ENDS.values(), "user", "station", "user_order")
_OWN_KINDS = ("user", "half duplex")  # of the groups that no setting takes off
NODE_VARIABLES = (*_LABEL_VARIABLES, "exclusive", "group", "group_kind")


class Group(NamedTuple):
    """Links of which at most one is on."""

    kind: str  # "user", "half duplex", "node" or "links"
    name: str
    links: Indices


def nodes_from_settings(settings: Mapping[str, Any], links: int | Sequence[Label]) -> Nodes:
    """Return the nodes that the settings give to links: their labels, or how many they are."""
    labels = arguments.link_labels(None, links) if isinstance(links, int) else list(links)
    return Nodes.of({"noise": labels, **node_variables(settings, labels, {})})


def node_variables(
    settings: Mapping[str, Any],
    labels: Sequence[Label],
    earlier: Mapping[Any, Any],
    earlier_rule: str | None = None,
) -> dict[str, Any]:
    """Return the variables that store the nodes and the groups. Those not needed are left out.

    What the settings do not give is taken from the `earlier` variables. If the nodes change, the
    groups follow them by the `earlier_rule`.
    """
    values = {name: np.asarray(earlier[name]) for name in _LABEL_VARIABLES if name in earlier}
    exclusive = settings.get("exclusive")
    for argument, name in _ENDS.items():
        if settings.get(argument) is not None:
            values[name] = _node_labels(argument, settings[argument], labels, values.get(name))
            exclusive = earlier_rule if exclusive is None else exclusive
    groups = _stored_groups(earlier, labels)
    if exclusive is not None:
        groups = [group for group in groups if group.kind in _OWN_KINDS]
        if isinstance(exclusive, str):
            groups += _groups_by_rule(exclusive, values, labels, "tx_position" in earlier)
        else:
            groups += _listed_groups(exclusive, labels)
    return values | group_variables(groups, len(labels))


def rule_after(settings: Mapping[str, Any], earlier_rule: str | None) -> str | None:
    """Return the word by which the groups are made, once the settings apply; None if by no word."""
    exclusive = settings.get("exclusive")
    if exclusive is None:
        return earlier_rule
    return exclusive if isinstance(exclusive, str) and exclusive != NO_GROUPS else None


def group_variables(groups: Iterable[Group], count: int) -> dict[str, Any]:
    """Return the variables that store groups of two or more links. A name counts once."""
    kept: dict[str, Group] = {}
    for group in groups:
        if len(group.links) > 1:
            kept.setdefault(group.name, group)
    if not kept:
        return {}
    members = np.zeros((len(kept), count), dtype=bool)
    for row, group in zip(members, kept.values(), strict=True):
        row[group.links] = True
    kinds = [group.kind for group in kept.values()]
    return {"exclusive": members, "group": np.array(list(kept)), "group_kind": np.array(kinds)}


def known_nodes(
    transmitters: Sequence[Label], receivers: Sequence[Label], labels: Sequence[Label], clash: Any
) -> dict[str, Any]:
    """Return the variables of nodes that come with the gains.

    `clash[k, j]` is true where link k's receiver is link j's transmitter, and is half duplex.
    """
    groups = [
        Group("half duplex", f"{_node_name(transmitters[j])} ({_links_name(pair, labels)})", pair)
        for k, j in np.argwhere(clash).tolist()
        for pair in [np.array(sorted((k, j)))]
    ]
    ends = {"transmitter": _label_array(transmitters), "receiver": _label_array(receivers)}
    return ends | group_variables(groups, len(labels))


def own_nodes(variables: Mapping[Any, Any], labels: Sequence[Label]) -> dict[str, Any]:
    """Return the nodes and the groups that go with the gains, without the groups asked for."""
    return node_variables({"exclusive": NO_GROUPS}, labels, variables)


def merged_nodes(
    network: Mapping[Any, Any], samples: Mapping[Any, Any], labels: Sequence[Label]
) -> dict[str, Any]:
    """Return a network's nodes and groups, with those that only its samples know."""
    groups = _stored_groups(network, labels)
    known = {tuple(group.links) for group in groups if group.kind in _OWN_KINDS}
    groups += [
        group
        for group in _stored_groups(samples, labels)
        if group.kind in _OWN_KINDS and tuple(group.links) not in known
    ]
    sources = (samples, network)
    values = {n: np.asarray(one[n]) for one in sources for n in _LABEL_VARIABLES if n in one}
    return values | group_variables(groups, len(labels))


def describe_groups(data: Any) -> list[str]:
    """Return lines on a dataset's exclusive groups, other than the users' choices of a station."""
    if "exclusive" not in data:
        return []
    names, kinds = data["group"].values, data["group_kind"].values
    headings = {
        "half duplex": "these nodes cannot send and receive at once",
        "node": "in one link at a time",
        "links": "at most one link is on, of",
    }
    shown = {kind: names[kinds == kind].tolist() for kind in headings}
    shown["links"] = [f"({name.removeprefix('links ')})" for name in shown["links"]]
    return [f"{headings[kind]}: {listing(found)}" for kind, found in shown.items() if found]


def _node_labels(name: str, value: Any, labels: Sequence[Label], earlier: Any) -> Any:
    """Return a node's label for each link. A dict leaves the other links their `earlier` nodes."""
    if isinstance(value, Mapping) and earlier is not None:
        nodes, index = earlier.tolist(), labelled.indices_named_in(name, value, labels)
        for k, node in zip(index, value.values(), strict=True):
            nodes[k] = node
    else:
        nodes = labelled.in_link_order(name, value, labels)
    try:
        given = arguments.as_labels(nodes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if len(given) != len(labels):
        raise InputError(
            f"{name} takes a node's label for each link ({len(labels)}), but has "
            f"{counted(len(given), 'label')}."
        )
    if "" in given:
        raise InputError(f"{name} has an empty label for link {labels[given.index('')]}.")
    return _label_array(given)


def _label_array(nodes: Sequence[Label]) -> Any:
    """Return labels as integers if they all are, or else as strings."""
    whole = all(isinstance(node, int) and abs(node) < 2**63 for node in nodes)
    return np.array(nodes if whole else [str(node) for node in nodes])


def _stored_groups(variables: Mapping[Any, Any], labels: Sequence[Label]) -> list[Group]:
    """Return the groups in stored variables, which may be a selection of a network's links."""
    if "exclusive" not in variables:
        return []
    for name in {"group", "group_kind"} - variables.keys():
        raise InputError(f"it is damaged: exclusive groups need the variable {name}.")
    kinds, names = (np.asarray(variables[name]).tolist() for name in ("group_kind", "group"))
    members = map(np.flatnonzero, np.asarray(variables["exclusive"]))
    return [
        Group(kind, _links_name(index, labels) if kind == "links" else name, index)
        for kind, name, index in zip(kinds, names, members, strict=True)
    ]


def _groups_by_rule(
    rule: str, values: Mapping[str, Any], labels: Sequence[Label], placed: bool
) -> list[Group]:
    """Return a group for each node. Links that are `placed` share no node unless they say so."""
    if rule == NO_GROUPS:
        return []
    if rule not in EXCLUSIVE_RULES:
        hint = suggest(rule, (*EXCLUSIVE_RULES, NO_GROUPS))
        raise InputError(f"exclusive takes a word or groups of links, but not '{rule}'. {hint}")
    wanted = list(_ENDS) if rule == "nodes" else [rule]
    ends = [values[_ENDS[name]].astype(str) for name in wanted if _ENDS[name] in values]
    if not ends and not placed:
        raise InputError(
            f"To make the {rule} exclusive, say which links share a node. Give "
            f"{' and '.join(wanted)}, with a node's label for each link."
        )
    if len(ends) == 2 and (looped := np.flatnonzero(ends[0] == ends[1]).tolist()):
        raise InputError(
            f"Link {labels[looped[0]]} has node {ends[0][looped[0]]} at both ends. For "
            "exclusive nodes, a label must mean the same node in transmitters and in receivers."
        )
    table = np.array(ends).reshape(len(ends), len(labels))
    return [
        Group("node", _node_name(node), np.flatnonzero((table == node).any(axis=0)))
        for node in dict.fromkeys(table.T.ravel().tolist())
    ]


def _listed_groups(groups: Any, labels: Sequence[Label]) -> list[Group]:
    arguments.check_fits("exclusive", groups)
    listed = list(groups) if isinstance(groups, Iterable) else [groups]
    if isinstance(groups, Mapping) or any(
        isinstance(group, str) or not isinstance(group, Iterable) for group in listed
    ):
        words = ", ".join(f'"{word}"' for word in (*EXCLUSIVE_RULES, NO_GROUPS))
        raise InputError(
            f"exclusive takes {words}, or a list of groups of links such as [[1, 2], [2, 3]], "
            f"but not {repr(groups)[:60]}."
        )
    found = []
    for number, group in enumerate(listed, start=1):
        index = np.sort(labelled.indices_named_in(f"exclusive, group {number}", group, labels))
        if len(index) < 2:
            raise InputError(
                f"exclusive: group {number} has {counted(len(index), 'link')}, but a group needs "
                "two or more."
            )
        found.append(Group("links", _links_name(index, labels), index))
    return found


def _links_name(index: Indices, labels: Sequence[Label]) -> str:
    """Return 'links 1, 2'. The list is never cut short, since a group's name must be its own."""
    return "links " + ", ".join(str(labels[k]) for k in index)


def _node_name(node: Label) -> str:
    return str(node) if str(node).startswith(("station ", "user ")) else named("node", [node])
