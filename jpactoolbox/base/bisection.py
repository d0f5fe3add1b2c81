"""Where a monotone test changes its answer."""

from collections.abc import Callable


def first_true(test: Callable[[int], bool], low: int, high: int) -> int:
    """Return the least n in low..high-1 that passes a monotone test, or `high` if none does."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if test(middle) else (middle + 1, high)
    return low
