"""Many small tests in one call: which links, or which pairs, can join a supported set."""

from ..compiler import kernel
from ..types import BELOW, DOUBTS, LIMIT, WORK, Demands, IndexMatrix, Indices, Matrix, Vector
from .least_power import find_least_q
from .newton import Scratch

REFUSED, UNKNOWN = 0.0, -1.0  # in place of a power


@kernel(entry=True)
def screen(
    d: Demands,
    scratch: Scratch,
    links: Indices,
    powers: Matrix,
    tails: IndexMatrix,
    precise: bool,
    found: Vector,
) -> None:
    """Test a set with each row of `tails` added, and write the last link's q to `found`.

    `links` and `powers[0]` start with the set, and have places for a tail after it. `powers[1]` is
    scratch space. Tests that are not `precise` end at the limit on work.
    """
    q, size, length = powers[1], len(links), tails.shape[1]
    for row in range(len(tails)):
        found[row], doubts = UNKNOWN, d.meter[DOUBTS]
        if precise or d.meter[WORK] <= d.meter[LIMIT]:
            for i in range(size):
                q[i] = powers[0, i]
            for i in range(length):
                links[size - length + i] = tails[row, i]
            if find_least_q(d, scratch, links, size, q, BELOW, precise):
                found[row] = q[size - 1]
            elif d.meter[DOUBTS] == doubts:
                found[row] = REFUSED
