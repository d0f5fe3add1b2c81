"""Which rows and columns make up the links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Indices, Label
from ..base.errors import InputError, counted, listing, warn
from .axes import Axes
from .labels import as_label, named_as_total
from .layouts import layout_advice
from .raw import RECEIVER, SAMPLE, TRANSMITTER, RawArray

_LIST_NODES = "List the two nodes of each link with transmitters= and receivers=."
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

    @property
    def samples(self) -> int:
        """How many there are, once antennas are combined."""
        return len(self.values) // self.axes.combined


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
    in_rows, rx = _without_totals(raw, rx, values.shape[1])
    in_columns, tx = _without_totals(raw, tx, values.shape[2])
    rows, columns = len(in_rows), len(in_columns)
    if rows != columns:
        advice = layout_advice(raw.values) if raw.values.ndim == 2 else None
        advice = (
            advice or f"{'Check the axes. ' * (len(values) > 1)}If they are nodes: {_LIST_NODES}"
        )
        raise InputError(
            f"'{raw.name}' has {counted(rows, 'receiver')} and {counted(columns, 'transmitter')}, "
            f"but gains among links are square. {advice}"
        )
    if rx and tx and set(rx) != set(tx):
        bare_rx, bare_tx = ([_bare(n, side) for n in ns] for ns, side in ((rx, "rx"), (tx, "tx")))
        if set(bare_rx) != set(bare_tx):
            raise InputError(_unmatched(rx, tx))
        rx = bare_rx if all(isinstance(label, int) for label in bare_rx) else rx
        tx = [rx[bare_rx.index(label)] for label in bare_tx]
    labels = arguments.link_labels(rx or tx, rows)
    order = in_columns[arguments.positions_of(labels, arguments.link_labels(tx or labels, rows))]
    if rows > 1 and np.isnan(values[:, in_rows, order]).all() and not np.isnan(values).all():
        raise InputError(
            "nothing is measured from a label to itself, so these are nodes, not links. "
            f"{_LIST_NODES}"
        )
    return labels, {RECEIVER: in_rows, TRANSMITTER: order}


def _without_totals(raw: RawArray, names: Names, count: int) -> tuple[Indices, Names]:
    """Return the places and the names that are no summary of the others."""
    kept = [place for place, name in enumerate(names or ()) if not named_as_total(name)]
    if not names or not kept:
        return np.arange(count), names
    note = f"left out as totals: {listing(name for name in names if named_as_total(name))}"
    if len(kept) < count and note not in raw.notes:
        raw.notes.append(note)
    return np.array(kept), [names[place] for place in kept]


def _unmatched(rx: list[Label], tx: list[Label]) -> str:
    only_rx, only_tx = ([n for n in one if n not in other] for one, other in ((rx, tx), (tx, rx)))
    if 2 * len(only_rx) < len(rx) and only_rx and only_tx:
        return (
            f"{listing(only_tx)} is only among the transmitters, and {listing(only_rx)} only among "
            f"the receivers. If that is a slip, mend the label. If they are nodes: {_LIST_NODES}"
        )
    return (
        f"the transmitters ({listing(tx)}) and the receivers ({listing(rx)}) have different "
        f"labels, so the file does not say which pairs are links. {_LIST_NODES}"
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
        used = [len(set(picks[side])) for side in (RECEIVER, TRANSMITTER)]
        if rows != columns and raw.values.ndim == 2 and used != [rows, columns]:
            warn(
                f"Only a corner of an unlabelled {rows} x {columns} table is used, as one "
                "sample of "
                f"gains among nodes. {layout_advice(raw.values) or 'Check that it is that.'}"
            )
    pairs = zip(nodes[TRANSMITTER], nodes[RECEIVER], strict=True)
    raw.notes.append(f"links: {listing(f'{a}->{b}' for a, b in pairs)}")
    return picks


def _find(wanted: list[Label], known: Names, count: int, noun: str) -> Indices:
    known = arguments.link_labels(known, count)
    return np.concatenate([arguments.positions_of([node], known, noun) for node in wanted])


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
