"""NumPy's .npy and .npz files. Pickles in them are never loaded."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

import numpy as np

from ...base.errors import FileError
from ...base.files import reading
from ..raw import RawArray
from ..source import Source
from .attributes import decode
from .entry import Container, Entry, numeric_entries


@contextmanager
def _npy(source: Source) -> Iterator[list[Entry]]:
    """List the one array of a .npy file."""
    with reading(source.path, "a .npy file"):
        yield _npy_entries(source.path.name.partition(".")[0], source.open)


@contextmanager
def _npz(source: Source) -> Iterator[list[Entry]]:
    """List the arrays of a .npz file."""
    with source.unpacked() as path, reading(path, "a .npz file"), zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise FileError(f"{path} is a zip archive; unpack it.")
        yield [e for name in names for e in _npy_entries(name[:-4], partial(archive.open, name))]


def _npy_entries(name: str, opener: Callable[[], IO[bytes]]) -> list[Entry]:
    def read(entry: Entry, field: str | None) -> RawArray:
        with opener() as stream:
            values = np.lib.format.read_array(stream, allow_pickle=False)
            stream.read(1)  # a compressed stream verifies its checksum at the end
        return RawArray(entry.name, decode(values if field is None else values[field]))

    with opener() as stream:
        version_1 = np.lib.format.read_magic(stream) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0
            if version_1
            else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return [Entry(name, shape, "pickled Python objects, which are never loaded")]
    return list(numeric_entries(Entry(name, shape, "not numbers"), dtype, read))


NPY = Container("npy", lambda source: source.start.startswith(b"\x93NUMPY"), _npy)
NPZ = Container("npz", lambda source: source.start.startswith(b"PK\3\4"), _npz)
