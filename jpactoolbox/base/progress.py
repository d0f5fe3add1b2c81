"""A progress bar that appears only once the work has proved slow."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_DELAY_S = 1.0  # before a bar first appears
_REDRAW_S = 0.25
_DEFAULT: ContextVar[bool | None] = ContextVar("progress", default=None)


@contextmanager
def showing(show: bool | None) -> Iterator[None]:
    """Make `show` the default of every bar that is made inside the block."""
    token = _DEFAULT.set(show)
    try:
        yield
    finally:
        _DEFAULT.reset(token)


class Progress:
    """A context manager for one bar.

    `show=None` draws it in a terminal or a notebook and nowhere else. `show=True` also prints a
    line for every tenth of the work where standard error is a file.
    """

    def __init__(self, title: str, show: bool | None = None) -> None:
        self._title = title
        self._show = _DEFAULT.get() if show is None else show
        self._due = time.monotonic() + _DELAY_S
        self._line = ""
        self._bar: Any = None
        self._tenths = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", flush=True)

    def update(self, share: float, note: str = "") -> None:
        """Report the share of the work that is done, from 0 to 1."""
        if self._show is False or time.monotonic() < self._due:
            return
        if "ipykernel" in sys.modules:
            self._rewrite_line(share, note)
        elif sys.stderr is not None and sys.stderr.isatty():
            self._bar = self._bar or _start_bar(self._title)
            self._bar.update(self._bar.task_ids[0], completed=share, note=note)
        elif self._show and int(10 * share) != self._tenths:
            self._tenths = int(10 * share)
            print(f"{self._title}: {share:.0%} {note}", file=sys.stderr, flush=True)

    def _rewrite_line(self, share: float, note: str) -> None:
        """Draw the bar as plain text, which every notebook shows without widgets."""
        line = f"{self._title} [{'#' * round(30 * share):.<30}] {share:4.0%} {note}"
        self._line, self._due = line.ljust(len(self._line)), time.monotonic() + _REDRAW_S
        print(f"\r{self._line}", end="", flush=True)


def _start_bar(title: str) -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(title, total=1.0, note="")
    bar.start()
    return bar
