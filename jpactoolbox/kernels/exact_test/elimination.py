"""Gaussian elimination, for the linear systems of the exact test and the look-ahead."""

from ..compiler import kernel
from ..types import Matrix


@kernel(entry=True, simd=True)
def eliminate(matrix: Matrix, pivots: int, height: int, width: int, scale: float) -> bool:
    """Solve the first equations of `scale * x = matrix @ x` for their own unknowns, in place.

    Columns from `pivots` on then give each row in terms of the other unknowns and the constants.
    The entries are not negative, so no pivoting is needed. Returns False if the powers diverge.
    """
    for p in range(pivots):
        margin = scale - matrix[p, p]
        if not margin > 0:
            return False
        for j in range(p + 1, width):
            matrix[p, j] /= margin
        for i in range(height):
            if i != p:
                factor = matrix[i, p]
                for j in range(p + 1, width):
                    matrix[i, j] += factor * matrix[p, j]
    return True
