"""From positions to path gains."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Floats, Label, Rng
from ..base.errors import InputError, counted
from ..base.limits import NETWORK_COPIES, check_gain_size
from ..base.units import from_db
from .node_settings import known_nodes
from .pathloss import PathLoss, PowerLawPathLoss, gain_at_heights
from .stations import StationGains, station_links


class Site(NamedTuple):
    """Links with their positions and path gains, and attributes that say how they were made."""

    labels: list[Label]
    tx: Floats
    rx: Floats
    gain: Floats
    attrs: dict[str, str]
    nodes: dict[str, Any]  # the variables of the nodes and groups, if the links share any


def drawn(
    layout: Callable[..., tuple[Floats, Floats]],
    links: int,
    sizes: dict[str, Any],
    path_loss: PathLoss | None,
    shadowing_db: float,
    labels: Iterable[Label] | None,
    rng: Rng,
) -> Site:
    """Return links at random positions."""
    links = arguments.whole_number("links", links)
    check_gain_size(links, copies=NETWORK_COPIES)
    stream, seed = arguments.generator(rng)
    tx, rx = layout(links, **sizes, rng=stream)
    site = _site(tx, rx, path_loss, shadowing_db, None, labels, stream)
    text = ", ".join(f"{name}={size:g}" for name, size in sizes.items())
    return site._replace(
        attrs={"layout": f"{layout.__name__}({text})", "network_seed": seed} | site.attrs
    )


def given(
    tx_m: Any,
    rx_m: Any,
    path_loss: PathLoss | None,
    shadowing_db: float,
    self_interference_db: float | None,
    labels: Iterable[Label] | None,
    rng: Rng,
) -> Site:
    """Return links at the user's positions."""
    names = _labels_of(tx_m) if labels is None else arguments.as_labels(labels)
    tx, rx = _points("tx_m", tx_m, names), _points("rx_m", rx_m, names)
    if len(tx) != len(rx):
        raise InputError(f"tx_m has {counted(len(tx), 'position')} and rx_m has {len(rx)}.")
    check_gain_size(len(tx), copies=NETWORK_COPIES)
    stream, seed = arguments.generator(rng)
    site = _site(tx, rx, path_loss, shadowing_db, self_interference_db, names, stream)
    seeded = {"network_seed": seed} if shadowing_db else {}
    return site._replace(attrs={"layout": "given positions"} | seeded | site.attrs)


def with_choice(
    cells: Site, users: int, uplink: bool, processing_gain: float, candidates: int | None
) -> Site:
    """Return cells with `users` users each, in which any user may take any station."""
    gain = (cells.gain if uplink else cells.gain.T)[::users]
    gains = StationGains(gain, arguments.link_labels(None, len(gain)), cells.labels)
    links = station_links(gains, uplink, processing_gain, candidates)
    ends = links.user, links.station * users  # the links of `cells` that have the same two nodes
    tx, rx = ends if uplink else ends[::-1]
    choice = "any station" if candidates is None else f"{counted(candidates, 'candidate')}"
    attrs = cells.attrs | {"layout": f"{cells.attrs['layout']}, {choice} for each user"}
    nodes = dict(links.variables)
    return Site(links.labels, cells.tx[tx], cells.rx[rx], nodes.pop("path_gain"), attrs, nodes)


def _site(
    tx: Floats,
    rx: Floats,
    path_loss: PathLoss | None,
    shadowing_db: float,
    self_interference_db: float | None,
    labels: Iterable[Label] | None,
    rng: np.random.Generator,
) -> Site:
    names = arguments.link_labels(labels, len(tx))
    law = PowerLawPathLoss() if path_loss is None else path_loss
    arguments.instance_of("path_loss", law, PathLoss)
    gain, same_node = _path_gains(law, tx, rx, names)
    shadow(gain, tx, rx, shadowing_db, rng)
    if self_interference_db is not None:
        arguments.real_number("self_interference_db", self_interference_db, -np.inf, closed=True)
    gain[same_node] = 0.0 if self_interference_db is None else from_db(self_interference_db)
    shadowed = f" with {shadowing_db:g} dB of shadowing" if shadowing_db else ""
    transmitters, receivers = _node_labels(tx, rx, same_node, names)
    nodes = {}
    if len({*transmitters, *receivers}) < 2 * len(names):
        nodes = known_nodes(
            transmitters, receivers, names, same_node & (self_interference_db is None)
        )
    return Site(names, tx, rx, gain, {"path_loss": f"{law!r}{shadowed}"}, nodes)


def _node_labels(
    tx: Floats, rx: Floats, same_node: Any, labels: list[Label]
) -> tuple[list[str], list[str]]:
    """Return each link's two nodes. Node T3 first transmits in link 3, and R3 only receives."""

    def by_place(prefix: str, points: Floats) -> list[str]:
        first: dict[tuple[float, ...], str] = {}
        places = zip(map(tuple, points.tolist()), labels, strict=True)
        return [first.setdefault(place, f"{prefix}{label}") for place, label in places]

    transmitters, receivers = by_place("T", tx), by_place("R", rx)
    for k in np.flatnonzero(same_node.any(axis=1)):
        receivers[k] = transmitters[same_node[k].argmax()]
    return transmitters, receivers


def _labels_of(positions: Any) -> list[Label] | None:
    """Return the labels that come with the positions; None if they have only row numbers."""
    if isinstance(positions, Mapping):
        return arguments.as_labels(list(positions))
    own = labelled.own_labels(positions, None)
    unnamed = hasattr(positions, "iloc") and positions.index.name is None
    return None if not own or (unnamed and isinstance(own[0], int)) else own


def _points(name: str, value: Any, labels: list[Label] | None) -> Floats:
    """Return checked rows of (x, y) or (x, y, height), in the order of the links."""
    axes = [str(column).lower().removesuffix("_m")[-1:] for column in getattr(value, "columns", ())]
    if sorted(axes) in (["x", "y"], ["x", "y", "z"]):  # a DataFrame's columns, in any order
        value = value.iloc[:, np.argsort(axes)]
    ordered = value if labels is None else labelled.in_link_order(name, value, labels)
    rows = np.array(arguments.real_array(name, ordered), ndmin=2)
    if hasattr(value, "attrs"):
        labelled.check_stated_unit(name, "m", value, rows, value.attrs.get("units"), None)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or len(rows) == 0:
        raise InputError(
            f"{name} needs a row (x, y) or (x, y, height) for each link, but its shape is "
            f"{rows.shape}."
        )
    for row, _ in np.argwhere(~np.isfinite(rows)):
        raise InputError(f"{name} is not finite in row {row + 1}.")
    return rows


def _path_gains(law: PathLoss, tx: Floats, rx: Floats, labels: list[Label]) -> tuple[Floats, Any]:
    """Return the (K, K) gains, and where a receiver stands on another link's transmitter."""
    if tx.shape != rx.shape:
        raise InputError(
            "Give heights for both the transmitters and the receivers, or for neither."
        )
    ground = np.hypot(rx[:, :1] - tx[:, 0], rx[:, 1:2] - tx[:, 1])
    same_node = ground == 0
    if tx.shape[1] == 3:
        same_node &= rx[:, 2:] == tx[:, 2]
        ground[same_node] = ground.max()  # so that no law warns of a distance that is not used
    with np.errstate(divide="ignore", over="ignore"):
        values = (
            law.gain(ground)
            if tx.shape[1] == 2
            else gain_at_heights(law, ground, tx[:, 2], rx[:, 2:])
        )
    gain = np.array(arguments.real_array(f"The gain of {law!r}", values))
    if gain.shape != ground.shape:
        raise InputError(f"{law!r} gave the shape {gain.shape} for {ground.shape} distances.")
    if tx.shape[1] == 2:  # a law with heights of its own keeps the two ends apart
        same_node &= np.isinf(gain)
    for k in np.flatnonzero(same_node.diagonal()):
        raise InputError(
            f"The receiver of link {labels[k]} stands on the transmitter of link {labels[k]}, "
            "where the path gain is infinite."
        )
    return gain, same_node


def shadow(gain: Floats, tx: Floats, rx: Floats, sigma_db: float, rng: np.random.Generator) -> None:
    """Draw log-normal shadowing into the gains. Links that share a pair of nodes share its draw."""
    if arguments.real_number("shadowing_db", sigma_db, closed=True) > 100:
        raise InputError(f"shadowing_db must be at most 100, not {sigma_db:g}.")
    if sigma_db:
        receiver, transmitter = (
            np.unique(ends, axis=0, return_inverse=True)[1].ravel() for ends in (rx, tx)
        )
        shadowing_db = rng.normal(0, sigma_db, (receiver.max() + 1, transmitter.max() + 1))
        gain *= from_db(shadowing_db)[np.ix_(receiver, transmitter)]
