"""Complex arithmetic on a block of numbers at a time, written so that the compiler vectorises it.

A row of `lanes` holds the real parts of a block and then its imaginary parts. It is known by its
offset, which is a multiple of `ROW`.
"""

import math

import numpy as np

from ..compiler import kernel
from ..types import Vector

BLOCK = 16
ROW = 2 * BLOCK
SERIES_RADIUS = 48.0  # within it, `exp_by_series` has a relative error below 1e-12
_SQUARINGS, _TERMS = 8, 11
_TAYLOR = np.array([2.0 ** (-_SQUARINGS * k) / math.factorial(k) for k in range(_TERMS)])


@kernel()
def load(lanes: Vector, row: int, i: int) -> complex:
    """Return the i-th number of a row."""
    return complex(lanes[row + i], lanes[row + BLOCK + i])


@kernel()
def store(lanes: Vector, row: int, i: int, z: complex) -> None:
    """Write the i-th number of a row."""
    lanes[row + i], lanes[row + BLOCK + i] = z.real, z.imag


@kernel()
def scaled(factor: float, z: complex) -> complex:
    """Return factor * z, without treating the factor as complex."""
    return complex(factor * z.real, factor * z.imag)


@kernel()
def norm(z: complex) -> float:
    """Return |z|^2."""
    return z.real * z.real + z.imag * z.imag


@kernel()
def exp_by_series(z: complex) -> complex:
    """Return exp(z) = exp(z / 256)^256 by Taylor's series; the library's exp does not vectorise."""
    power = complex(_TAYLOR[_TERMS - 1], 0.0)
    for k in range(_TERMS - 1):
        power = power * z + _TAYLOR[_TERMS - 2 - k]
    for _ in range(_SQUARINGS):
        power *= power
    return power
