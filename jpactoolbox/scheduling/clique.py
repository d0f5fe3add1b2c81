"""The heaviest clique of the conflict graph. Its links' slots are all different."""

import numpy as np

from . import tuning
from .timetable import Timetable


def heaviest_clique(table: Timetable) -> list[int]:
    """Return links that conflict in pairs and need the most slots, as far as the work allows.

    It is a branch and bound from a greedy clique. Sets of links are the bits of an integer.
    """
    links = table.links[np.argsort(-table.conflict.sum(axis=1)[table.links], kind="stable")]
    rivals = table.conflict[np.ix_(links, links)] & ~np.eye(len(links), dtype=bool)
    rows = np.packbits(rivals, axis=1, bitorder="little")
    neighbours = [int.from_bytes(row.tobytes(), "little") for row in rows]
    needs: list[int] = table.needs[links].tolist()

    best, rest = [], np.arange(len(links))
    while len(rest):
        best.append(int(rest[0]))
        rest = rest[rivals[rest[0], rest]]
    record = sum(needs[k] for k in best)
    nodes: list[tuple[list[int], int, int, int]] = [([], 0, 2 ** len(links) - 1, sum(needs))]
    while nodes and table.oracle.spend(0):
        clique, weight, candidates, bound = nodes.pop()
        if weight > record:
            best, record = clique, weight
        if bound > record:
            table.oracle.spend(tuning.CLIQUE_NODE_WORK * (1 + candidates.bit_count()))
            earlier = 0
            for k, most in _coloured(candidates, neighbours, needs):
                if weight + most > record:
                    child = [*clique, k], weight + needs[k], earlier & neighbours[k], weight + most
                    nodes.append(child)
                earlier |= 1 << k
    return links[best].tolist()


def _coloured(candidates: int, neighbours: list[int], needs: list[int]) -> list[tuple[int, int]]:
    """List the candidates, each with a bound on the cliques among it and those before it.

    They are coloured greedily, and a clique has at most one link of each colour.
    """
    listed, total = [], 0
    while candidates:
        free, heaviest = candidates, 0
        while free:
            k = (free & -free).bit_length() - 1
            free, candidates = free & ~neighbours[k] & ~(1 << k), candidates & ~(1 << k)
            heaviest = max(heaviest, needs[k])
            listed.append((k, total + heaviest))
        total += heaviest
    return listed
