"""Which of a source's receivers and transmitters make up the links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Indices, Label
from ..base.errors import InputError, counted, listing
from .account import Account
from .axes import Axes
from .labels import as_label
from .names import COMPLEX, RECEIVER, SAMPLE, TRANSMITTER, check_node_lists
from .raw import RawArray

LIST_NODES = "List the two nodes of each link with transmitters= and receivers=."
Labels = list[Label] | None


@dataclass
class PairedValues:
    """A source's values over (sample, link, from_link), and where in the source each came from."""

    values: Any
    labels: list[Label]
    raw: RawArray
    axes: Axes
    node_indices: dict[str, Indices]  # for each side, the index of each link's node in `raw`
    nodes: dict[str, list[Label]]  # for each side, the label of each link's node
    same_node: Any  # (K, K): whether link k's receiver is link j's transmitter

    def take(self, values: Any) -> Any:
        """Arrange an array of the source's shape as the values were arranged."""
        values = self.axes.ordered(values)
        rx, tx = self.node_indices[RECEIVER], self.node_indices[TRANSMITTER]
        everything = all(
            np.array_equal(p, np.arange(n)) for p, n in zip((rx, tx), values.shape[1:], strict=True)
        )
        return values if everything else values[:, rx[:, None], tx]

    def locate(self, mask: Any) -> str:
        """Return the path, the sample and the line of the first value that a mask marks."""
        sample, k, j = np.unravel_index(np.argmax(mask), mask.shape)
        rx, tx = self.node_indices[RECEIVER], self.node_indices[TRANSMITTER]
        index_of: dict[Any, Any] = {SAMPLE: sample, RECEIVER: rx[k], TRANSMITTER: tx[j]}
        index = tuple(index_of.get(role, role) for role in self.axes.roles)
        line = self.raw.lines is not None and self.raw.lines[index]
        text = f"from {self.nodes[TRANSMITTER][j]} to {self.nodes[RECEIVER][k]}"
        number = sample * self.sample_count // len(mask) + 1
        text += f" in sample {number}" if self.sample_count > 1 else ""
        return text + (f" (line {line})" if line else "")

    def source_counts(self, account: Account) -> Any:
        """Return how many of the source's numbers each value stands for.

        The numbers that no link uses are entered in the account.
        """
        filled, roles = self.raw.filled, self.axes.roles
        passed_over = np.ones(filled.shape, dtype=bool)
        passed_over[self.axes.picked] = False
        account.enter("at places that axes does not pick", np.count_nonzero(filled & passed_over))
        ordered = self.axes.ordered(filled).astype(bool, copy=False)
        parts = 1 + (COMPLEX in roles)
        rx, tx = self.node_indices[RECEIVER], self.node_indices[TRANSMITTER]
        listed = np.zeros(ordered.shape[1:], dtype=bool)
        listed[np.ix_(rx, tx)] = True
        account.enter("of nodes that are not listed", parts * np.count_nonzero(ordered & ~listed))
        # A node may serve several links, and its numbers count once.
        first = np.outer(_first_uses(rx), _first_uses(tx))
        source_counts = np.int8(parts) * (self.take(filled).astype(bool) & first)
        account.enter("from a node to itself", source_counts[:, self.same_node].sum())
        return source_counts * ~self.same_node

    def source_labels(self, side: str) -> list[Label]:
        """Return the labels of all of the source's receivers, or of all of its transmitters."""
        axis = self.axes.roles.index(side)
        return self.raw.labels.get(axis) or list(range(1, self.axes.shape[axis] + 1))

    def combine_antennas(self, gain: Any) -> Any:
        """Add up the power gains of the antennas that the user asked to combine."""
        if self.axes.combined_count == 1:
            return gain
        return gain.reshape(self.sample_count, -1, *gain.shape[1:]).sum(axis=1) / self.axes.divisor

    @property
    def sample_count(self) -> int:
        """The number of samples, once antennas are combined."""
        return len(self.values) // self.axes.combined_count


def _first_uses(indices: Indices) -> Any:
    """Return a mask of the first occurrence of each index."""
    return np.isin(range(len(indices)), np.unique(indices, return_index=True)[1])


def pair_nodes(
    raw: RawArray,
    axes: Axes,
    transmitters: Sequence[Label] | None,
    receivers: Sequence[Label] | None,
) -> PairedValues:
    """Pair transmitters with receivers: by their labels, or as the user lists them."""
    check_node_lists(transmitters, receivers)
    values = axes.ordered(raw.values)
    sides = [axes.roles.index(role) for role in (RECEIVER, TRANSMITTER)]
    rx, tx = (raw.labels.get(axis) for axis in sides)
    rx_aliases, tx_aliases = (raw.aliases.get(axis, []) for axis in sides)
    if transmitters is None:
        # Aliases name the links if there are no labels, or if they put the sides in other orders.
        same_names = sorted(map(str, rx_aliases)) == sorted(map(str, tx_aliases))
        distinct = len(set(rx_aliases)) == values.shape[1]
        if same_names and distinct and (not rx or rx_aliases != tx_aliases):
            rx, tx = rx_aliases, tx_aliases
        labels, node_indices = _as_links(values, rx, tx)
        nodes = {RECEIVER: labels, TRANSMITTER: labels}
        same_node = np.zeros((len(labels), len(labels)), dtype=bool)
    else:
        nodes = _listed_nodes(transmitters, receivers)
        listed = set(nodes[RECEIVER])
        if listed <= set(rx_aliases) and not listed <= set(rx or ()):
            rx, tx = rx_aliases, tx_aliases or None
        if rx is None or tx is None:
            raw.notes.append("the file does not name its nodes, so they are numbered from 1")
        pairs = zip(nodes[TRANSMITTER], nodes[RECEIVER], strict=True)
        raw.notes.append(f"links: {listing(f'{a}->{b}' for a, b in pairs)}")
        rx = arguments.link_labels(rx, values.shape[1])
        node_indices = {RECEIVER: _find_nodes(nodes[RECEIVER], rx, "receiver")}
        tx = arguments.link_labels(tx, values.shape[2])
        node_indices[TRANSMITTER] = _find_nodes(nodes[TRANSMITTER], tx, "transmitter")
        labels = arguments.link_labels(None, len(nodes[RECEIVER]))
        same_node = _same_node(values, rx, tx, nodes)
    paired = PairedValues(None, labels, raw, axes, node_indices, nodes, same_node)
    paired.values = paired.take(raw.values)
    paired.values[:, same_node] = np.nan
    return paired


def _as_links(values: Any, rx: Labels, tx: Labels) -> tuple[list[Label], dict[str, Indices]]:
    """Return the links' labels and each side's indices, where both axes are links."""
    rows = values.shape[1]
    if rx and tx and set(rx) != set(tx):
        bare_rx, bare_tx = (
            [_without_prefix(n, side) for n in ns] for ns, side in ((rx, "rx"), (tx, "tx"))
        )
        if set(bare_rx) != set(bare_tx):
            raise InputError(_unmatched_message(rx, tx))
        rx = bare_rx if all(isinstance(label, int) for label in bare_rx) else rx
        tx = [rx[bare_rx.index(label)] for label in bare_tx]
    labels = arguments.link_labels(rx or tx, rows)
    order = arguments.indices_of(labels, arguments.link_labels(tx or labels, rows))
    if rows > 1 and np.isnan(values[:, range(rows), order]).all() and not np.isnan(values).all():
        raise InputError(
            "nothing is measured from a label to itself, so these are nodes, not links. "
            f"{LIST_NODES}"
        )
    return labels, {RECEIVER: np.arange(rows), TRANSMITTER: order}


def _unmatched_message(rx: list[Label], tx: list[Label]) -> str:
    only_rx, only_tx = ([n for n in one if n not in other] for one, other in ((rx, tx), (tx, rx)))
    if 2 * len(only_rx) < len(rx) and only_rx and only_tx:
        return (
            f"{listing(only_tx)} is only among the transmitters, and {listing(only_rx)} only among "
            f"the receivers. If that is a slip, mend the label. If they are nodes: {LIST_NODES}"
        )
    return (
        f"the transmitters ({listing(tx)}) and the receivers ({listing(rx)}) have different "
        f"labels, so the file does not say which pairs are links. {LIST_NODES}"
    )


def _without_prefix(label: Label, side: str) -> Label:
    """Return a label without its letter case, or a prefix such as the tx of tx3."""
    return as_label(str(label).casefold().removeprefix(side).strip("_- "))


def _listed_nodes(transmitters: Any, receivers: Any) -> dict[str, list[Label]]:
    tx, rx = (
        [as_label(n) for n in arguments.as_labels(side)] for side in (transmitters, receivers)
    )
    if len(rx) != len(tx) or not rx:
        raise InputError(
            f"there are {counted(len(tx), 'transmitter')} and {counted(len(rx), 'receiver')}; "
            "each link needs one of each."
        )
    return {RECEIVER: rx, TRANSMITTER: tx}


def _find_nodes(wanted: list[Label], known: list[Label], noun: str) -> Indices:
    """Return the indices of the nodes that the user listed, among one side's labels."""
    written = {str(as_label(name)): name for name in known} | {str(name): name for name in known}
    names = [written.get(str(node), node) for node in wanted]  # 7 finds the node 007
    return np.concatenate([arguments.indices_of([name], known, noun) for name in names])


def _same_node(values: Any, rx: list[Label], tx: list[Label], nodes: dict[str, list[Label]]) -> Any:
    """Find the nodes that receive on one link and send on another.

    Transmitter 2 and receiver 2 are one node only if the file holds no true gain from any label to
    itself. Otherwise the two sides are numbered apart, or the file gives the self-interference.
    """
    same = np.array([[a == b for b in nodes[TRANSMITTER]] for a in nodes[RECEIVER]])
    shared = [label for label in rx if label in tx]
    to_itself = values[:, [rx.index(n) for n in shared], [tx.index(n) for n in shared]]
    measured = set(np.unique(to_itself[np.isfinite(to_itself)]).tolist())
    only_placeholders = len(measured) <= 1 and all(x in (0, 1) or abs(x) >= 200 for x in measured)
    return same & only_placeholders & ~same.diagonal().any()
