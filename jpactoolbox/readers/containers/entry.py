"""The interface of a file format: it lists its arrays, and reads only the one that is chosen."""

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
    """An array in a file. `read` returns the array, or is a phrase that says why it cannot.

    A `secondary` entry, such as a linked dataset, a field or a cell array, is chosen without
    `variable` only if no plain array could be the gains.
    """

    name: str
    shape: tuple[int, ...]
    read: Callable[[], RawArray] | str
    dims: tuple[str, ...] | None = None
    unit: str | None = None
    secondary: bool = False


ReadField = Callable[[Entry, str | None], RawArray]  # reads a whole array, or one field of it


class Container(NamedTuple):
    """A file format. `entries` lists a file's arrays, and keeps it open while they may be read."""

    name: str
    recognises: Callable[[Source], bool]
    entries: Callable[[Source], AbstractContextManager[list[Entry]]]


def numeric_entries(entry: Entry, dtype: Any, read: ReadField) -> Iterator[Entry]:
    """Yield an array's entry or, for a compound type that is not complex, one for each field.

    If the type holds no numbers, `entry` is yielded as it is, with the phrase that says so.
    """
    fields = [name for name in getattr(dtype, "names", None) or () if is_numeric(dtype[name])]
    if is_numeric(dtype):
        yield replace(entry, read=partial(read, entry, None))
    elif not fields:
        yield entry
    else:
        for field in fields:
            part = replace(entry, name=f"{entry.name}.{field}", secondary=True)
            yield replace(part, read=partial(read, part, field))
