"""Random layouts. Each returns transmitter and receiver positions of shape (K, 2), in metres."""

import numpy as np

from ..base.arguments import Floats, real_number, whole_number
from ..base.errors import InputError

Positions = tuple[Floats, Floats]
_SIDES = np.exp(1j * np.pi / 3 * np.arange(6))  # towards a cell's six neighbours


def square(
    links: int, side_m: float, radius_m: float, min_distance_m: float, rng: np.random.Generator
) -> Positions:
    """Transmitters uniform over a square, each receiver uniform over a ring about its own."""
    tx = rng.uniform(0, real_number("side_m", side_m), (links, 2))
    return tx, tx + _ring(links, min_distance_m, radius_m, rng)


def clustered(
    links: int,
    clusters: int,
    side_m: float,
    spread_m: float,
    radius_m: float,
    min_distance_m: float,
    rng: np.random.Generator,
) -> Positions:
    """Centres uniform over a square; links dealt to them in turn, with a Gaussian scatter."""
    count = min(whole_number("clusters", clusters), links)
    centres = rng.uniform(0, real_number("side_m", side_m), (count, 2))
    scatter = rng.normal(0, real_number("spread_m", spread_m), (links, 2))
    tx = centres[np.arange(links) % count] + scatter
    return tx, tx + _ring(links, min_distance_m, radius_m, rng)


def hexagonal(
    links: int, radius_m: float, min_distance_m: float, rng: np.random.Generator
) -> Positions:
    """A transmitter at the centre of each cell, ring by ring; a receiver uniform over the cell."""
    tx = _cell_centres(links, radius_m)
    return tx, tx + _in_a_cell(links, radius_m, min_distance_m, rng)


def cells(
    links: int,
    users: int,
    uplink: bool,
    radius_m: float,
    min_distance_m: float,
    rng: np.random.Generator,
) -> Positions:
    """Hexagonal cells, each with a base station at its centre and its users uniform over it."""
    stations = np.repeat(_cell_centres(links // users, radius_m), users, axis=0)
    terminals = stations + _in_a_cell(links, radius_m, min_distance_m, rng)
    return (terminals, stations) if uplink else (stations, terminals)


def _cell_centres(count: int, radius_m: float) -> Floats:
    centres, ring = [0j], 0
    while len(centres) < count:
        ring += 1
        centres += [
            ring * _SIDES[s] + i * _SIDES[(s + 2) % 6] for s in range(6) for i in range(ring)
        ]
    sites = np.sqrt(3) * real_number("radius_m", radius_m) * np.array(centres[:count])
    return np.column_stack([sites.real, sites.imag])


def _in_a_cell(
    count: int, radius_m: float, min_distance_m: float, rng: np.random.Generator
) -> Floats:
    """Return offsets uniform over a hexagon."""
    _check_ring(min_distance_m, radius_m)
    to_edge = np.sqrt(3) * radius_m / 2
    if min_distance_m >= to_edge:
        raise InputError(f"min_distance_m must be below {to_edge:g} m, to fit in the cell.")
    offsets = np.empty((0, 2))
    while len(offsets) < count:
        drawn = _ring(count, min_distance_m, radius_m, rng)
        inside = (drawn @ np.array([_SIDES.real, _SIDES.imag])).max(axis=1) <= to_edge
        offsets = np.concatenate([offsets, drawn[inside]])
    return offsets[:count]


def _ring(count: int, inner_m: float, outer_m: float, rng: np.random.Generator) -> Floats:
    """Return offsets uniform over the area of a ring."""
    _check_ring(inner_m, outer_m)
    distance = np.sqrt(rng.uniform(inner_m**2, outer_m**2, count))
    angle = rng.uniform(0, 2 * np.pi, count)
    return distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _check_ring(inner_m: float, outer_m: float) -> None:
    if real_number("radius_m", outer_m) <= real_number("min_distance_m", inner_m, closed=True):
        raise InputError(
            f"The radius ({outer_m:g} m) must be above the least distance from a transmitter to "
            f"its receiver (min_distance, {inner_m:g} m)."
        )
    if outer_m > 1e12:
        raise InputError(f"The radius ({outer_m:g} m) is too large.")
