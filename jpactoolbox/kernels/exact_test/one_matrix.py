"""Problems with one gain matrix, where T(q) = c + b q is linear and is its own tangent."""

from ..compiler import kernel
from ..types import WORK, WORST, Demands, Indices, Matrix


@kernel()
def has_one_matrix(d: Demands) -> bool:
    """Return whether the links must meet their targets in one sample, as without fading."""
    return d.kind == WORST and d.c.shape[1] == 1


@kernel()
def is_linear(d: Demands) -> bool:
    """Return whether a set's least powers solve a linear system: one matrix, and every power."""
    return has_one_matrix(d) and not d.restricted


@kernel()
def write_system(d: Demands, links: Indices, total: int, rows: Matrix) -> None:
    """Write b among `links[:total]` to `rows`, and c as the column after it."""
    for i in range(total):
        k = links[i]
        per_watt = d.c[k, 0] / d.noise[k]
        for j in range(total):
            rows[i, j] = per_watt * d.gain[k, links[j], 0] * d.budget[links[j]]
        rows[i, i], rows[i, total] = 0.0, d.c[k, 0]
    d.meter[WORK] += 20 + total * total
