"""Pauses for compiling: the line that explains them, and a clock that leaves them out."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numba

from . import cache, shortcuts

_SAME_PAUSE_S = 1.0  # a kernel that compiles this soon after another needs no second notice
_quiet_until = 0.0
# The seconds of all the earlier pauses, and the clock's time if it is stopped now.
_clock_state: tuple[float, float | None] = 0.0, None


def clock() -> float:
    """Return seconds on a clock that stops while kernels are compiled or read from the cache.

    Time limits and reported times use it, so that they mean the same in a first run.
    """
    paused, stopped_at = _clock_state
    return time.perf_counter() - paused if stopped_at is None else stopped_at


@contextmanager
def clock_stopped() -> Iterator[None]:
    """Stop the clock inside the block. Only one thread at a time may do so."""
    global _clock_state
    (paused, outer), now = _clock_state, clock()
    _clock_state = paused, now
    try:
        yield
    finally:
        _clock_state = time.perf_counter() - now, outer


@contextmanager
def compiling() -> Iterator[None]:
    """Announce a pause on standard error, and rest the garbage collector while it lasts.

    Compiling makes millions of small objects, and collecting them as it goes takes a sixth of it.
    """
    if time.monotonic() >= _quiet_until and sys.stderr is not None:
        print(f"jpactoolbox: {_notice()}", file=sys.stderr, flush=True)
    collecting = gc.isenabled()
    gc.disable()
    try:
        with unannounced():
            yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def unannounced() -> Iterator[None]:
    """Print no notice inside the block, or just after it."""
    global _quiet_until
    outer, _quiet_until = _quiet_until, float("inf")
    try:
        yield
    finally:
        _quiet_until = max(outer, time.monotonic() + _SAME_PAUSE_S)


def _notice() -> str:
    pause = "compiling the loops that this question needs, which takes some seconds."
    if not shortcuts.AVAILABLE:
        return f"{pause} With numba {numba.__version__} they cannot be kept for later runs."
    if cache.writable_folder() is None:
        return f"{pause} No folder is writable, so they cannot be kept for later runs."
    return f"{pause} They are kept. 'jpac-script compile' prepares every kind of question."
