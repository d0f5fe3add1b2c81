"""The projected alternating Barzilai-Borwein method, on the smoothed objective."""

from ..compiler import kernel
from ..types import Indices, Matrix, SingleMatrix, Singles, SingleTensor, Vector
from .objective import smoothed

_MEMORY = 10  # a step must improve on the worst of this many earlier values
_STALL = 50  # iterations without progress, after which single precision has no more to give


@kernel(entry=True)
def descend(
    rows: SingleTensor,
    ceiling: Matrix,
    links: Indices,
    price: Vector,
    metric: Vector,
    mu: float,
    tolerance: float,
    q: Vector,
    history: Vector,
    vectors: Matrix,
    sums: SingleMatrix,
    shortfall: Singles,
) -> int:
    """Minimise `smoothed` over the unit box from q, in place, with steps scaled by `metric`.

    Writes the value at each iterate to `history`, whose length is the limit, and returns how many.
    `vectors` (3, K), `sums` and `shortfall` are scratch space.
    """
    m = len(links)
    gradient, trial, fresh = vectors[0], vectors[1], vectors[2]
    history[0] = smoothed(rows, ceiling, links, price, mu, q, gradient, sums, shortfall)
    step, least, since = mu, history[0], 0
    for iteration in range(1, len(history)):
        reference = history[iteration - 1]
        for back in range(max(0, iteration - _MEMORY), iteration):
            reference = max(reference, history[back])
        slope, steepest = 0.0, 0.0
        for j in range(m):
            trial[j] = min(max(q[j] - step * metric[j] * gradient[j], 0.0), 1.0)
            slope += gradient[j] * (trial[j] - q[j])
            if trial[j] != q[j]:
                steepest = max(steepest, gradient[j] * gradient[j] * metric[j])
        if steepest <= tolerance * tolerance:
            return iteration
        for attempt in range(30):
            value = smoothed(rows, ceiling, links, price, mu, trial, fresh, sums, shortfall)
            if value <= reference + 1e-4 * slope:
                break
            if attempt == 29:
                return iteration
            share = min(max(-0.5 * slope / (value - history[iteration - 1] - slope), 0.05), 0.5)
            slope *= share
            for j in range(m):
                trial[j] = q[j] + share * (trial[j] - q[j])
        ss, sy, yy = 0.0, 0.0, 0.0
        for j in range(m):
            s, y = trial[j] - q[j], fresh[j] - gradient[j]
            if s != 0:
                ss, sy, yy = ss + s * s / metric[j], sy + s * y, yy + y * y * metric[j]
            q[j], gradient[j] = trial[j], fresh[j]
        step = 10 * step if sy <= 0 else ss / sy if iteration % 2 else sy / yy
        history[iteration] = value
        since += 1
        if value < least * (1 - 1e-6):
            least, since = value, 0
        if since > _STALL:
            return iteration + 1
    return len(history)
