"""Finding what was never written to an HDF5 file.

The library reads such parts as the fill value, with no sign that they are absent.
"""

from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.files import reading
from ...formats.netcdf_files import open_hdf5
from ..source import Source


def is_hdf5(source: Source) -> bool:
    """Return whether a file has HDF5's signature, which may follow a block of other bytes."""
    with reading(source.path, "a gzip file"), source.open() as stream:
        for at in (0, *(512 << n for n in range(12))):
            stream.seek(at)
            if stream.read(8) == b"\x89HDF\r\n\x1a\n":
                return True
    return False


def mark_unwritten(values: Any, item: Any) -> None:
    """Put NaN in `values` where the HDF5 dataset `item` has no storage, or no virtual source."""
    if getattr(item, "ndim", None) != values.ndim or values.size == 0:
        return
    written = np.zeros(values.shape, dtype=bool)
    if item.is_virtual:
        for source in item.virtual_sources():
            _require_source(item, source)
            low, high = source.vspace.get_select_bounds()
            written[tuple(slice(a, b + 1) for a, b in zip(low, high, strict=True))] = True
    elif item.chunks:

        def mark_written(chunk: Any) -> None:
            ends = zip(chunk.chunk_offset, item.chunks, strict=True)
            written[tuple(slice(start, start + size) for start, size in ends)] = True

        item.id.chunk_iter(mark_written)
    else:
        written[...] = item.id.get_storage_size() > 0
    values[~written] = np.nan


def _require_source(item: Any, source: Any) -> None:
    """Refuse a virtual dataset if a file that holds a part of it cannot be found."""
    own_path = Path(item.file.filename)
    candidates = [own_path.parent / source.file_name, Path(source.file_name)]
    if source.file_name == ".":  # HDF5's name for the file itself
        candidates = [own_path]
    for path in filter(Path.is_file, candidates):
        with open_hdf5(path) as file:
            if source.dset_name in file:
                return
    raise InputError(
        f"'{item.name[1:]}' is put together from other files, and its part '{source.dset_name}' "
        f"in {source.file_name} is not there. Put that file beside this one."
    )
