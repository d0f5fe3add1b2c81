"""How kernels are compiled. Every workaround for the compiler, numba, is in this folder."""

from .kernel import Kernel, double, kernel, single
from .pauses import clock
from .signatures import record

__all__ = ["Kernel", "clock", "double", "kernel", "record", "single"]
