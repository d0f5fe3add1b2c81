"""How kernels are compiled, and where the machine code is kept."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.types import CompileResultWAP

_HERE = Path(__file__).parent


def _candidate_folders() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _HERE / "__pycache__"
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    yield Path(home or os.path.expanduser("~/.cache")) / "jpactoolbox"
    yield Path(tempfile.gettempdir())


def _cache_folder() -> str | None:
    """Return a writable folder of this user's, named after the kernels' source, or None.

    numba notices a change only in a function's own file, and kernels call across files.
    """
    digest = hashlib.sha256()
    for source in sorted(_HERE.glob("*.py")):
        digest.update(source.read_bytes())
    user = os.getuid() if hasattr(os, "getuid") else 0
    try:
        for base in _candidate_folders():
            folder = base / f"jpac-{user}-{digest.hexdigest()[:10]}"
            if base.is_absolute() and _usable(folder, user):
                return str(folder)
    except OSError:  # there is no temporary folder either
        pass
    return None


def _usable(folder: Path, user: int) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / "writable").touch()
        return folder.lstat().st_uid == user  # cached code is run, so it must be our own
    except OSError:
        return False


_CACHE = _cache_folder()


def kernel(
    *, entry: bool = False, passed: bool = False, finite: bool = False
) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function on first use. Only an `entry` can be called from Python.

    Only one that is `passed` can be given to `by_address`.
    `finite` promises that there are no NaNs, so that a maximum vectorises. Sums are never reordered
    or fused: that would make answers depend on the processor, and on whether code was cached.
    """

    def compile_lazily(function: Callable[..., Any]) -> Any:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE or ""
        try:
            return numba.njit(
                cache=_CACHE is not None,
                nogil=True,
                error_model="numpy",
                fastmath={"nnan", "nsz"} if finite else False,
                no_cpython_wrapper=not entry,
                no_cfunc_wrapper=not passed,
                _nrt=False,  # no allocation, so no reference counting in the loops
            )(function)
        finally:
            numba.config.CACHE_DIR = before

    return compile_lazily


@functools.cache
def by_address(entry: Any) -> Any:
    """Return an entry that has been called, in the form that another kernel takes as an argument.

    A kernel that is called by name is copied into its caller and optimised again, which for the
    exact test takes seconds.
    """
    return CompileResultWAP(entry.overloads[entry.signatures[0]])


class _Notice(event.Listener):
    """Says once, on standard error, why the first run pauses."""

    said = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and not self.said and sys.stderr is not None:
            self.said = True
            kept = "later runs start at once" if _CACHE else "no folder is writable to keep them in"
            print(
                f"jpactoolbox: compiling its loops (about 15 s); {kept}.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
