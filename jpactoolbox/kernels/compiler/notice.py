"""The line that tells the user why a first run pauses."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numba

from . import cache, shortcuts

_SAME_PAUSE_S = 1.0  # a kernel that compiles this soon after another needs no second notice
_quiet_until = 0.0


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
