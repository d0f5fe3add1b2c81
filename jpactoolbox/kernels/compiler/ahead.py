"""Compiling every kernel ahead of its first use."""

import importlib
import pkgutil
from collections.abc import Callable

from .kernel import Kernel
from .notice import unannounced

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
