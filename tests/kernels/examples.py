"""Small kernels that use every construct which the compiler's shortcuts handle."""

from typing import NamedTuple

import numpy as np

from jpactoolbox.kernels.compiler import kernel, record
from jpactoolbox.kernels.types import Matrix, Tensor, Vector

CUBE = np.arange(60.0).reshape(3, 4, 5) ** 2
IN_NUMPY = [
    3 * float(CUBE[2, 1, ::-2].sum()),
    3 * float(CUBE[2, 3, ::3].sum()),
    float(CUBE[1].sum()),
]


def double(x: int) -> int:
    return 2 * x


@record
class Table(NamedTuple):
    values: Matrix
    factor: float


@kernel()
def _strided_sum(row: Vector, step: int) -> float:
    total, start, stop = 0.0, 0, len(row)
    if step < 0:
        start, stop = len(row) - 1, -1
    for j in range(start, stop, step):
        total += row[j]
    return total


@kernel(entry=True)
def row_sum(table: Table, row: int, step: int) -> float:
    return table.factor * _strided_sum(table.values[row], step)


@kernel(entry=True, simd=True)
def _write_sums(table: Table, cube: Tensor, sums: Vector) -> None:
    sums[0], sums[1], sums[2] = row_sum(table, 1, -2), row_sum(table, 3, 3), 0
    for i in range(cube[1].shape[0]):
        sums[2] += _strided_sum(cube[1, i], 1)


def sums_of_rows():
    sums = np.empty(3)
    _write_sums(Table(CUBE[2], 3.0), CUBE, sums)
    return sums.tolist()


@kernel(on_demand=True)
def halve(x: float) -> float:
    return x / 2


@kernel(entry=True)
def maybe_halve(x: float, wanted: bool) -> float:
    return halve(x) if wanted else x
