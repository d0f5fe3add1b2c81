"""Compiling every kernel ahead of its first use."""

import importlib
import pkgutil
from collections.abc import Callable

import numba

from ...base.errors import JpacError
from . import cache, shortcuts
from .kernel import Kernel
from .pauses import unannounced

_KERNELS = __name__.rsplit(".", 2)[0]


def all_entries() -> list[Kernel]:
    """Return every entry in the package."""
    path = importlib.import_module(_KERNELS).__path__
    modules = [importlib.import_module(m.name) for m in pkgutil.walk_packages(path, f"{_KERNELS}.")]
    found = [item for module in modules for item in vars(module).values()]
    return list(dict.fromkeys(item for item in found if isinstance(item, Kernel) and item.is_entry))


def compile_all(report: Callable[[float, str], None]) -> None:
    """Compile and cache every entry. `report` gets the share that is done, and the next name."""
    entries = all_entries()
    with unannounced():
        for done, entry in enumerate(entries):
            report(done / len(entries), entry.function.__name__)
            entry.load()


def keep_for_all_users() -> str:
    """Share the compiled kernels if that is allowed, and return a sentence on whom they serve."""
    if not shortcuts.AVAILABLE:
        raise JpacError(f"With numba {numba.__version__}, compiled loops cannot be kept.")
    if (own := cache.writable_folder()) is None:
        raise JpacError("No folder is writable to keep the loops in. Set NUMBA_CACHE_DIR to one.")
    if numba.config.CACHE_DIR:
        return f"Compiled for you, in {own}. To serve all users, unset NUMBA_CACHE_DIR."
    if cache.share():
        return f"Compiled for every user of this installation, in {cache.shared_folder()}."
    return (
        f"Compiled for you, in {own}. To serve all users, run this command as the user who "
        "installed the toolbox."
    )
