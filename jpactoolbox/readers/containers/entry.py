"""What a format lists: arrays that are not read until one is chosen."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ..raw import RawArray
from ..source import Source
from .attributes import is_numeric


@dataclass(eq=False)
class Entry:
    """An array in a file. `read` returns it, or is a phrase that says what else it is.

    A `spare` one is taken unasked only if no plain array could be the gains.
    """

    name: str
    shape: tuple[int, ...]
    read: Callable[[], RawArray] | str
    dims: tuple[str, ...] | None = None
    unit: str | None = None
    spare: bool = False


class Container(NamedTuple):
    """A format. `entries` keeps the file open while its arrays may be read."""

    name: str
    recognises: Callable[[Source], bool]
    entries: Callable[[Source], AbstractContextManager[list[Entry]]]


def typed(entry: Entry, dtype: Any, read: Callable[[str | None], RawArray]) -> Iterator[Entry]:
    """Yield an array's entry or, for a compound type that is not complex, one for each field."""
    fields = [name for name in getattr(dtype, "names", None) or () if is_numeric(dtype[name])]
    if is_numeric(dtype):
        yield replace(entry, read=partial(read, None))
    elif not fields:
        yield entry
    else:
        for name in fields:
            yield replace(entry, name=f"{entry.name}.{name}", read=partial(read, name), spare=True)
