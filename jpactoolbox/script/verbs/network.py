"""`network`: a network that is drawn at random, placed by positions, or typed as gains."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...base import units
from ...base.errors import InputError, counted
from ...base.limits import NETWORK_COPIES, check_gain_size
from ..language.grammar import Key, Kind
from ..language.lexer import located
from ..language.numeric import Numbers
from ..language.parser import Step
from ..language.values import GAIN, File, Flag, Labels, Quantity, Words
from ..outline import Outline, require_one_per_link
from ..session import Output, Session
from . import keys
from .verb import PLACEHOLDER_SETTINGS, Verb, read_table

if TYPE_CHECKING:
    from ...network.pathloss import PathLoss


_TR38901 = ("uma", "umi", "indoor")
_KEYS_OF_LAW = {
    "power": {"exponent"},
    "freespace": {"frequency"},
    **{name: {"frequency", "los", "tx_height", "rx_height"} for name in _TR38901},
}
_PATH_LOSS_KEYS = "labels shadowing pathloss exponent frequency los tx_height rx_height"
_DRAWN_KEYS = f"radius min_distance {_PATH_LOSS_KEYS}"
_UNIT_SUFFIX = {"frequency": "_hz", "tx_height": "_m", "rx_height": "_m"}  # of Python's arguments
_POINTS = Quantity("[X Y; ...]m", units.LENGTH, "matrix", above=None)


def _check_network(outline: Outline, step: Step) -> None:
    values, law = step.values, step.values.get("pathloss", "power")
    for key in set().union(*_KEYS_OF_LAW.values()) & values.keys() - _KEYS_OF_LAW[law]:
        owners = [name for name, own in _KEYS_OF_LAW.items() if key in own]
        raise step.error(key, f"{key} goes with pathloss={' or '.join(owners)}.")
    if law != "power" and "frequency" not in values:
        raise step.error("pathloss", f"pathloss={law} needs the carrier, such as frequency=3.5GHz.")
    links = values.get("links")
    if "candidates" in values and step.kind == "cells" and not values.get("choose"):
        raise step.error("candidates", "candidates goes with choose=yes.")
    if step.kind == "stations" or values.get("choose"):
        _check_choice(outline, step)
        return
    if step.kind == "matrix":
        links, width = len(values["gains"].rows), len(values["gains"].rows[0])
        if links != width:
            raise step.error(
                "gains", f"gains must be square, not {links} x {width}. Rows are parted by ';'."
            )
    elif step.kind == "cells":
        links = values["cells"] * values["users"]
    elif step.kind == "positions":
        links = _count_positions(outline, step)
    if links is not None:
        with located(step.pairs["links"].value.place if "links" in values else step.place):
            check_gain_size(links, copies=NETWORK_COPIES)
        require_one_per_link(step, links, "labels")
    outline.scope.set_aside("samples")
    numbered = range(1, links + 1) if links and "file" not in values else None
    outline.add(step, "network", links, layout=step.kind, labels=values.get("labels", numbered))


def _check_choice(outline: Outline, step: Step) -> None:
    """Check a network in which each user chooses a station."""
    values = step.values
    if step.kind == "stations":
        stations, users = len(values["gains"].rows), len(values["gains"].rows[0])
    else:
        stations, users = values["cells"], values["cells"] * values["users"]
    candidates = min(values.get("candidates", stations), stations)
    check_gain_size(users * candidates, copies=NETWORK_COPIES)
    for key, count, noun in (("stations", stations, "station"), ("labels", users, "user")):
        if key in values and not len(values[key]) == len(set(values[key])) == count:
            hint = " The gains have a row for each station." if "gains" in values else ""
            raise step.error(
                key, f"{key} needs {counted(count, 'different name')}, one for each {noun}.{hint}"
            )
    names = values.get("labels", range(1, users + 1))
    every_pair = (f"{u}@{s}" for s in values.get("stations", range(1, stations + 1)) for u in names)
    labels = list(every_pair) if candidates == stations else None
    outline.scope.set_aside("samples")
    outline.add(step, "network", users * candidates, layout=step.kind, labels=labels, users=names)


def _typed_gains(gains: Numbers, name: str) -> dict[str, Any]:
    """Return the argument `name` for typed gains; gains in dB stay in dB."""
    if gains.unit == "dB":
        return {f"{name}_db": [[number for number, _ in row] for row in gains.rows]}
    return {name: gains.matrix}


def _count_positions(outline: Outline, step: Step) -> int | None:
    """Check the positions, and return the number of links; None if they are in a file."""
    if step.values.keys() & {"tx", "rx", "file"} not in ({"tx", "rx"}, {"file"}):
        raise InputError("Give both tx= and rx=, or else file=.")
    keys.check_where(step)
    if "file" in step.values:
        outline.assume_settings()
        return None
    links = len(step.values["tx"].rows)
    for key in ("tx", "rx"):
        rows = step.values[key].rows
        if (len(rows), len(rows[0])) not in ((links, 2), (links, 3)):
            raise step.error(
                key,
                f"{key} needs a row 'x y' for each link, as in [0 0; 100 50]m, or 'x y height'.",
            )
    return links


def _run_network(session: Session, out: Output) -> None:
    from ...network.network import Network
    from ...storage import table_of

    step, metadata = out.step, {}
    values, labels = step.values, step.values.get("labels")
    if step.kind == "matrix":
        given = _typed_gains(values["gains"], "path_gain")
        made = Network(labels=labels, **given, **PLACEHOLDER_SETTINGS)
    elif step.kind == "stations":
        given = _typed_gains(values["gains"], "gain")
        given |= step.given("uplink", "processing_gain", "candidates", "stations")
        made = Network.from_stations(users=labels, **given, **PLACEHOLDER_SETTINGS)
    elif step.kind == "positions":
        table = (
            read_table(session, step)
            if "file" in values
            else {f"{k}_m": values[k].matrix for k in ("tx", "rx")}
        )
        if "tx_m" not in table:
            raise step.error(
                "file", "The table has no positions: tx_x_m, tx_y_m, rx_x_m and rx_y_m."
            )
        positions = table.pop("tx_m"), table.pop("rx_m")
        made = Network.from_positions(
            *positions,
            path_loss=_path_loss(values),
            shadowing_db=values.get("shadowing", 0.0),
            rng=session.next_seed("shadowing"),
            self_interference_db=values.get("self_interference"),
            labels=labels,
            **PLACEHOLDER_SETTINGS,
        )
        session.update_settings(table)
    else:
        names = {**keys.SIZES, "shadowing": "shadowing_db"}
        recipe = {name: values[key] for key, name in names.items() if key in values}
        recipe |= step.given("uplink", "choose", "candidates")
        recipe["path_loss"] = _path_loss(values)
        made = getattr(Network, step.kind)(
            **recipe, labels=labels, rng=session.next_seed("network")
        )
        metadata = {"layout": step.kind, "recipe": recipe}
    session.scope.set_aside("samples")
    session.loaded_options = {}
    session.add(step, "network", made, **metadata)
    out.parts.append(table_of(made).title)


def _path_loss(values: dict[str, Any]) -> "PathLoss":
    from ...network import pathloss

    name = values.get("pathloss", "power")
    given = {key + _UNIT_SUFFIX.get(key, ""): values[key] for key in _KEYS_OF_LAW[name] & {*values}}
    if name == "power":
        return pathloss.PowerLawPathLoss(**given)
    if name == "freespace":
        return pathloss.FreeSpacePathLoss(**given)
    return pathloss.TR38901PathLoss(name, **given)


NETWORK = Verb(
    "Make a network. Samples of an earlier network are set aside.",
    "network random links=12 side=2km radius=400m",
    kinds={
        "random": Kind(
            "the paper's layout: transmitters in a square, receivers in rings about them",
            "links",
            f"side {_DRAWN_KEYS}",
        ),
        "hexagonal": Kind("hexagonal cells with one link each", "links", _DRAWN_KEYS),
        "clustered": Kind(
            "transmitters in Gaussian clusters", "links", f"clusters spread side {_DRAWN_KEYS}"
        ),
        "cells": Kind(
            "hexagonal cells with several users each, numbered cell by cell",
            "cells users",
            f"uplink choose candidates processing_gain {_DRAWN_KEYS}",
        ),
        "positions": Kind(
            "given positions, typed or from a table",
            "",
            f"tx rx self_interference file where sheet decimal encoding {_PATH_LOSS_KEYS}",
        ),
        "matrix": Kind("a typed matrix of path gains", "gains", "labels"),
        "stations": Kind(
            "typed gains between stations and users, each of whom chooses a station",
            "gains",
            "uplink candidates processing_gain stations labels",
        ),
    },
    keys={
        "links": Key(keys.COUNT, "number of links"),
        "side": Key(keys.LENGTH, "side of the square (default 2km)"),
        "radius": Key(
            keys.LENGTH, "greatest distance from a transmitter to its receiver (default 400m)"
        ),
        "min_distance": Key(replace(keys.LENGTH, least=0), "least such distance (default 10m)"),
        "clusters": Key(keys.COUNT, "number of clusters (default 3)"),
        "spread": Key(keys.LENGTH, "standard deviation about a cluster's centre (default 100m)"),
        "cells": Key(keys.COUNT, "number of base stations"),
        "users": Key(keys.COUNT, "number of users in each cell"),
        "uplink": Key(Flag(), "whether the base stations receive (default yes)"),
        "choose": Key(Flag(), "whether each user may take any station (default no)"),
        "candidates": Key(
            keys.COUNT, "how many of its strongest stations a user chooses among (default all)"
        ),
        "stations": Key(Labels(), "names of the stations (default 1, 2, ...)"),
        "processing_gain": Key(keys.RATIO, "a factor on each link's own gain, as in CDMA"),
        "shadowing": Key(
            keys.DEVIATION, "deviation of shadowing that is drawn once, as part of the path gain"
        ),
        "tx": Key(
            _POINTS, "transmitter positions, a row for each link; a third column is the height"
        ),
        "rx": Key(_POINTS, "receiver positions"),
        "self_interference": keys.SELF_INTERFERENCE,
        "file": Key(File(), "a table of positions; any settings of the links in it are set too"),
        **keys.TABLE_KEYS,
        "gains": Key(
            Quantity("[G11 G12; ...]", GAIN, "matrix", least=0),
            "power gains, as ratios or in dB; row k is the receiver of link k. For stations, a row "
            "is a station and a column a user",
        ),
        "labels": Key(Labels(), "names of the links, or of users who choose (default 1, 2, ...)"),
        "pathloss": Key(
            Words(("power", "freespace", *_TR38901)),
            "the law: a power of the distance (default), free space, or TR 38.901",
        ),
        "exponent": Key(keys.NUMBER, "of the power law (default 4)"),
        "frequency": Key(
            Quantity("FREQUENCY", units.FREQUENCY), "the carrier, for free space and TR 38.901"
        ),
        "los": Key(Flag(), "line of sight, for TR 38.901 (default no)"),
        "tx_height": Key(keys.LENGTH, "for TR 38.901 (default 25m, 10m or 3m)"),
        "rx_height": Key(
            keys.LENGTH, "for TR 38.901 (default 1.5m); the higher end is the base station"
        ),
    },
    makes="network",
    check=_check_network,
    run=_run_network,
)
