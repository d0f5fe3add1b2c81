"""MAT files before v7.3."""

import io
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import FileError
from ...base.files import reading
from ...base.limits import check_memory
from ..names import SAMPLE
from ..raw import RawArray
from ..source import Source
from .attributes import decode
from .entry import Container, Entry

MATLAB_NUMBERS = {"double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}
_COMPRESSED, _OBJECT = 15, 17  # a tag's type, and an array's class
Shape = tuple[int, ...]


def matlab_array(name: str, values: Any, dims: tuple[str, ...] | None = None) -> RawArray:
    """Return numbers that are indexed as MATLAB indexes them."""
    values = values.toarray() if hasattr(values, "toarray") else values
    return RawArray(name, decode(values), dims, notes=["axes are in MATLAB's order"])


def not_numbers(kind: str) -> str:
    """Return the phrase for a variable whose MATLAB class holds no numbers."""
    hint = "; write it with writetable, and read that file" if kind == "table" else ""
    return f"a MATLAB {kind}, not numbers{hint}"


def cell_entry(
    name: str, cells: Shape, shapes: Sequence[Shape | None], parts: Callable[[], list[Any]]
) -> Entry:
    """Return the entry of a cell array, whose parts come in MATLAB's order.

    A list of arrays is samples, stacked as by cat(3, H{:}). A grid H{k, j} has its own axes first.
    """
    if len(set(shapes)) != 1 or shapes[0] is None:
        return Entry(name, cells, "a MATLAB cell array whose cells are not numbers of one size")
    inner, is_list = shapes[0], max(cells) == len(shapes)
    dims = (*[""] * len(inner), SAMPLE) if is_list else None

    def read() -> RawArray:
        stack = np.stack([matlab_array(name, part).values for part in parts()], axis=-1)
        if not is_list:
            stack = np.moveaxis(stack, -1, 0).reshape((*cells, *inner), order="F")
        return matlab_array(name, stack, dims)

    return Entry(
        name, (*inner, len(shapes)) if is_list else (*cells, *inner), read, dims, secondary=True
    )


@contextmanager
def _entries(source: Source) -> Iterator[list[Entry]]:
    """List the arrays, also those in structs and cells. MATLAB's objects are passed over."""
    from scipy.io import loadmat, whosmat

    def fetch(opener: Callable[[], Any], name: str) -> Any:
        return loadmat(opener(), variable_names=[name], appendmat=False)[name]

    def read(opener: Callable[[], Any], name: str) -> RawArray:
        return matlab_array(name, fetch(opener, name))

    with source.unpacked() as path, reading(path, "a MAT file"):
        openers, entries = _variables(path)
        for opener in openers:
            for name, shape, kind in whosmat(opener(), appendmat=False):
                if kind in ("struct", "cell"):
                    entries += _walk(name, fetch(opener, name))
                elif kind not in (*MATLAB_NUMBERS, "sparse"):
                    entries.append(Entry(name, shape, not_numbers(kind)))
                elif not name.startswith("__"):  # where MATLAB keeps the objects' contents
                    entries.append(Entry(name, shape, partial(read, opener, name)))
        yield entries


def _walk(name: str, value: Any) -> Iterator[Entry]:
    """List the arrays in a struct or a cell array, as SciPy has loaded it."""
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if value is None or isinstance(value, MatlabOpaque | MatlabFunction):
        yield Entry(name, (), not_numbers("object"))
    elif value.dtype.names:
        for field in value.dtype.names:
            part = value[field].item() if value.size == 1 else value[field]
            yield from _walk(f"{name}.{field}", part)
    elif value.dtype.kind in "fiuc":
        yield Entry(name, value.shape, partial(matlab_array, name, value))
    elif value.dtype == object:
        parts = list(value.ravel(order="F"))
        shapes = [p.shape if p is not None and p.dtype.kind in "fiuc" else None for p in parts]
        yield cell_entry(name, value.shape, shapes, lambda: parts)
    else:
        yield Entry(name, value.shape, not_numbers("char"))


def _variables(path: Path) -> tuple[list[Callable[[], Any]], list[Entry]]:
    """Return an opener of each variable as a file of its own, and the entries of the objects.

    SciPy cannot list a file that holds an object, such as a string, a table or a date. Walking the
    tags also shows a file that is cut short, or that inflates past the memory.
    """

    def as_own_file(start: int, end: int) -> io.BytesIO:
        with path.open("rb") as whole:
            whole.seek(start)
            return io.BytesIO(header + whole.read(end - start))

    openers: list[Callable[[], Any]] = []
    objects = []
    with path.open("rb") as stream:
        header = stream.read(128)
        order = {b"IM": "<", b"MI": ">"}.get(header[126:])
        if order is None:  # version 4, which has only matrices
            return [lambda: path], []
        while len(tag := stream.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            start, end = stream.tell() - 8, stream.tell() + size
            if end > path.stat().st_size:
                raise FileError(f"{path} is cut short: it ends in the middle of a variable.")
            head = stream.read(min(size, 4096))
            head = zlib.decompressobj().decompress(head, 512) if kind == _COMPRESSED else tag + head
            _, size, _, _, flags = struct.unpack_from(f"{order}5I", head)
            check_memory(2 * size, f"A variable of {path}")
            if flags & 0xFF == _OBJECT:
                name, _, kind_name = _texts(head[24:], order, 3)
                objects.append(Entry(name, (), not_numbers(kind_name)))
            else:
                openers.append(partial(as_own_file, start, end))
            stream.seek(end)
    return openers, objects


def _texts(data: bytes, order: str, count: int) -> Iterator[str]:
    """Yield the first `count` tagged texts. A text of up to 4 bytes shares 8 bytes with its tag."""
    for _ in range(count):
        kind, size = struct.unpack_from(f"{order}II", data)
        start, size = (4, kind >> 16) if kind >> 16 else (8, size)
        yield data[start : start + size].decode(errors="replace")
        data = data[-(-(start + size) // 8) * 8 :]


def _recognises(source: Source) -> bool:
    version_4 = source.suffix == ".mat" and b"\0" in source.start
    return source.start[124:128] in (b"\0\1IM", b"\1\0MI") or version_4


MAT = Container("MAT", _recognises, _entries)
