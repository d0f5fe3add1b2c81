"""A stack of networks, which are copied into one `Demands` one after another."""

from typing import NamedTuple

from .compiler import kernel, record
from .types import DOUBTS, WORK, Demands, Flags, IndexMatrix, Matrix, Tensor


@record
class NetworkStack(NamedTuple):
    """M networks with one gain matrix each, and what is found for them. The arrays are (M, K)."""

    gain: Tensor  # (M, K, K)
    c: Matrix
    noise: Matrix
    budget: Matrix
    min_q: Matrix
    levels: Tensor  # (M, K, L)
    level_count: IndexMatrix
    allowed: Matrix
    guess: Matrix
    weight: Matrix
    q: Matrix  # zero at first
    proved: Flags  # (M,)
    stop: Flags  # one cell, which another thread may set


@kernel()
def load_network(stack: NetworkStack, n: int, d: Demands) -> None:
    """Overwrite the demands with network n, and reset their meter."""
    for k in range(len(d.c)):
        for j in range(len(d.c)):
            d.gain[k, j, 0] = stack.gain[n, k, j]
        d.c[k, 0], d.noise[k], d.budget[k] = stack.c[n, k], stack.noise[n, k], stack.budget[n, k]
        d.allowed[k], d.guess[k] = stack.allowed[n, k], stack.guess[n, k]
        d.min_q[k], d.level_count[k] = stack.min_q[n, k], stack.level_count[n, k]
        for level in range(d.level_count[k]):
            d.levels[k, level] = stack.levels[n, k, level]
    d.meter[WORK], d.meter[DOUBTS] = 0, 0
