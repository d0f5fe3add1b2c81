"""Limits on the size of a request. Each can be raised with an environment variable."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .errors import InputError, LimitError
from .units import format_bytes

DEFAULTS = {
    "links": 5_000,
    "samples": 100_000_000,
    "runs": 2_000_000,
    "steps": 1_000_000,
    "file_bytes": 8_000_000_000,
    "cells": 50_000_000,
    "line_length": 1_000_000,
}
NETWORK_COPIES = 8  # of the (K, K) matrix, while distances become gains
_INHERITED: ContextVar[Mapping[str, int] | None] = ContextVar("limits", default=None)


def variable_for(name: str) -> str:
    """Return the environment variable that sets a limit."""
    return f"JPAC_MAX_{name.upper()}"


def limit(name: str) -> int:
    """Return a limit's present value."""
    if inherited := _INHERITED.get():
        return inherited[name]
    text = os.environ.get(variable_for(name))
    if text is None:
        return DEFAULTS[name]
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise InputError(f"{variable_for(name)} must be a number, not '{text}'.") from None


def present_limits() -> dict[str, int]:
    """Return every limit, to hand to a worker that has another environment."""
    return {name: limit(name) for name in DEFAULTS}


@contextmanager
def under_limits(limits: Mapping[str, int]) -> Iterator[None]:
    """Use the limits of the process that started this worker, inside the block."""
    token = _INHERITED.set(limits)
    try:
        yield
    finally:
        _INHERITED.reset(token)


def check_limit(name: str, size: int, what: str) -> None:
    """Refuse `what` if its size is past the named limit."""
    if size > limit(name):
        raise LimitError(
            f"{what} is past the limit of {limit(name):,} on {name.replace('_', ' ')}. To raise "
            f"it, use --limit {name}={size} or set the environment variable {variable_for(name)}."
        )


def check_steps(steps: int) -> None:
    """Refuse an iteration that is past the limit on steps."""
    check_limit("steps", steps, f"An iteration of {steps:,} steps")


def check_label_count(count: int) -> None:
    """Refuse more labels than a network can have. They may be of nodes, two for each link."""
    if count > 2 * limit("links"):
        check_limit("links", count, f"A list of {count:,} labels")


def check_gain_size(links: int, samples: int = 1, copies: float = 2) -> None:
    """Refuse an array of gains that is past a limit, or whose working copies cannot fit."""
    size = 8 * samples * links * links
    what = f"A request for {links:,} links" + (f" and {samples:,} samples" if samples > 1 else "")
    sized = f"{what} ({format_bytes(size)} of gains)"
    check_limit("links", links, sized)
    check_limit("samples", samples, sized)
    check_memory(copies * size, what)


def check_memory(size: float, what: str) -> None:
    """Refuse `what` if the bytes that it needs are more than this computer has free."""
    if size < 100e6:
        return
    free = free_memory()
    if size > free:
        raise LimitError(
            f"{what} needs {format_bytes(size)} of memory, and {format_bytes(free)} is free."
        )


def free_memory() -> int:
    """Return the bytes that can be allocated, within a container's ceiling if there is one."""
    import psutil

    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free
