"""Which rows and columns make up the links."""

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
from .names import COMPLEX, RECEIVER, SAMPLE, TRANSMITTER
from .raw import RawArray

LIST_NODES = "List the two nodes of each link with transmitters= and receivers=."
Names = list[Label] | None


@dataclass
class Arranged:
    """A file's values over (sample, link, from_link), and the way back to its own places."""

    values: Any
    labels: list[Label]
    raw: RawArray
    axes: Axes
    picks: dict[str, Indices]
    nodes: dict[str, list[Label]]
    same_node: Any  # (K, K): whether link k's receiver is link j's transmitter

    def take(self, values: Any) -> Any:
        """Return an array in the file's shape as the values were arranged."""
        values, rx, tx = self.axes.ordered(values), self.picks[RECEIVER], self.picks[TRANSMITTER]
        everything = all(
            np.array_equal(p, np.arange(n)) for p, n in zip((rx, tx), values.shape[1:], strict=True)
        )
        return values if everything else values[:, rx[:, None], tx]

    def place(self, found: Any) -> str:
        """Name the first place at which a mask is true."""
        sample, k, j = np.unravel_index(np.argmax(found), found.shape)
        at: dict[Any, Any] = {SAMPLE: sample}
        at |= {RECEIVER: self.picks[RECEIVER][k], TRANSMITTER: self.picks[TRANSMITTER][j]}
        index = tuple(at.get(role, role) for role in self.axes.roles)
        line = self.raw.lines is not None and self.raw.lines[index]
        text = f"from {self.nodes[TRANSMITTER][j]} to {self.nodes[RECEIVER][k]}"
        number = sample * self.samples // len(found) + 1
        text += f" in sample {number}" if self.samples > 1 else ""
        return text + (f" (line {line})" if line else "")

    def cells(self, account: Account) -> Any:
        """Return how many of the source's numbers each value stands for, and enter all the rest."""
        filled, roles = self.raw.filled, self.axes.roles
        passed_over = np.ones(filled.shape, dtype=bool)
        passed_over[self.axes.picked] = False
        account.enter("at places that axes does not pick", np.count_nonzero(filled & passed_over))
        ordered = self.axes.ordered(filled).astype(bool, copy=False)
        parts, rx, tx = 1 + (COMPLEX in roles), self.picks[RECEIVER], self.picks[TRANSMITTER]
        listed = np.zeros(ordered.shape[1:], dtype=bool)
        listed[np.ix_(rx, tx)] = True
        account.enter("of nodes that are not listed", parts * np.count_nonzero(ordered & ~listed))
        # A node may serve several links, and its numbers count once.
        first = np.outer(_first_uses(rx), _first_uses(tx))
        cells = np.int8(parts) * (self.take(filled).astype(bool) & first)
        account.enter("from a node to itself", cells[:, self.same_node].sum())
        return cells * ~self.same_node

    @property
    def samples(self) -> int:
        """How many there are, once antennas are combined."""
        return len(self.values) // self.axes.combined


def _first_uses(places: Indices) -> Any:
    """Return which places have not come before."""
    return np.isin(range(len(places)), np.unique(places, return_index=True)[1])


def arrange(
    raw: RawArray,
    axes: Axes,
    transmitters: Sequence[Label] | None,
    receivers: Sequence[Label] | None,
) -> Arranged:
    """Pair transmitters with receivers."""
    if (transmitters is None) != (receivers is None):
        raise InputError("transmitters and receivers go together: give both.")
    values = axes.ordered(raw.values)
    sides = [axes.roles.index(role) for role in (RECEIVER, TRANSMITTER)]
    rx, tx = (raw.labels.get(axis) for axis in sides)
    other_rx, other_tx = (raw.aliases.get(axis) for axis in sides)
    if transmitters is None:
        matched = other_rx and other_tx and sorted(map(str, other_rx)) == sorted(map(str, other_tx))
        if (
            matched
            and len(set(other_rx or ())) == values.shape[1]
            and (not rx or other_rx != other_tx)
        ):
            rx, tx = other_rx, other_tx
        labels, picks = _as_links(raw, values, rx, tx)
        nodes = {RECEIVER: labels, TRANSMITTER: labels}
        same_node = np.zeros((len(labels), len(labels)), dtype=bool)
    else:
        nodes = _listed_nodes(transmitters, receivers)
        if set(nodes[RECEIVER]) <= set(other_rx or ()) and not set(nodes[RECEIVER]) <= set(
            rx or ()
        ):
            rx, tx = other_rx, other_tx
        picks = _as_nodes(raw, values, rx, tx, nodes)
        labels = arguments.link_labels(None, len(nodes[RECEIVER]))
        same_node = _same_node(values, rx, tx, nodes)
    found = Arranged(None, labels, raw, axes, picks, nodes, same_node)
    found.values = found.take(raw.values)
    found.values[:, same_node] = np.nan
    return found


def _as_links(
    raw: RawArray, values: Any, rx: Names, tx: Names
) -> tuple[list[Label], dict[str, Indices]]:
    """Match the receivers' labels to the transmitters', where both axes are links."""
    rows = values.shape[1]
    if rx and tx and set(rx) != set(tx):
        bare_rx, bare_tx = ([_bare(n, side) for n in ns] for ns, side in ((rx, "rx"), (tx, "tx")))
        if set(bare_rx) != set(bare_tx):
            raise InputError(_unmatched(rx, tx))
        rx = bare_rx if all(isinstance(label, int) for label in bare_rx) else rx
        tx = [rx[bare_rx.index(label)] for label in bare_tx]
    labels = arguments.link_labels(rx or tx, rows)
    order = arguments.positions_of(labels, arguments.link_labels(tx or labels, rows))
    if rows > 1 and np.isnan(values[:, range(rows), order]).all() and not np.isnan(values).all():
        raise InputError(
            "nothing is measured from a label to itself, so these are nodes, not links. "
            f"{LIST_NODES}"
        )
    return labels, {RECEIVER: np.arange(rows), TRANSMITTER: order}


def _unmatched(rx: list[Label], tx: list[Label]) -> str:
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


def _bare(label: Label, side: str) -> Label:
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


def _as_nodes(
    raw: RawArray, values: Any, rx: Names, tx: Names, nodes: dict[str, list[Label]]
) -> dict[str, Indices]:
    """Find the listed nodes."""
    _, rows, columns = values.shape
    picks = {
        RECEIVER: _find(nodes[RECEIVER], rx, rows, "receiver"),
        TRANSMITTER: _find(nodes[TRANSMITTER], tx, columns, "transmitter"),
    }
    if rx is None or tx is None:
        raw.notes.append("the file does not name its nodes, so they are numbered from 1")
    pairs = zip(nodes[TRANSMITTER], nodes[RECEIVER], strict=True)
    raw.notes.append(f"links: {listing(f'{a}->{b}' for a, b in pairs)}")
    return picks


def _find(wanted: list[Label], known: Names, count: int, noun: str) -> Indices:
    known = arguments.link_labels(known, count)
    written = {str(as_label(name)): name for name in known} | {str(name): name for name in known}
    names = [written.get(str(node), node) for node in wanted]  # 7 finds the node 007
    return np.concatenate([arguments.positions_of([name], known, noun) for name in names])


def _same_node(values: Any, rx: Names, tx: Names, nodes: dict[str, list[Label]]) -> Any:
    """Find the nodes that receive on one link and send on another.

    Transmitter 2 and receiver 2 are one node only if the file holds no true gain from any label to
    itself. Otherwise the two sides are numbered apart, or the file gives the self-interference.
    """
    same = np.array([[a == b for b in nodes[TRANSMITTER]] for a in nodes[RECEIVER]])
    rx, tx = (
        arguments.link_labels(n, size) for n, size in zip((rx, tx), values.shape[1:], strict=True)
    )
    shared = [label for label in rx if label in tx]
    own = values[:, [rx.index(n) for n in shared], [tx.index(n) for n in shared]]
    measured = set(np.unique(own[np.isfinite(own)]).tolist())
    stand_in = len(measured) <= 1 and all(x in (0, 1) or abs(x) >= 200 for x in measured)
    return same & stand_in & ~same.diagonal().any()
