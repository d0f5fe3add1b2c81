"""Files that hold named arrays. Each format is one module, and one line of `CONTAINERS`."""

from ...base.errors import InputError
from ..source import Source
from ..tables.workbook import is_workbook
from . import hdf5, matlab, netcdf, numpy_files
from .entry import Container

# The first that recognises a file reads it.
CONTAINERS = (
    netcdf.NETCDF,
    hdf5.MAT_73,
    hdf5.HDF5,
    numpy_files.NPY,
    numpy_files.NPZ,
    matlab.MAT,
)


def container_of(source: Source) -> Container | None:
    """Return a file's format, going by its contents; None for a table.

    The text in a MAT file's header is not trusted, since it may name the wrong version.
    """
    start = source.start
    if is_workbook(source):
        return None
    for container in CONTAINERS:
        if container.recognises(source):
            return container
    if start[:1] == b"\x80" and start[1:2] in b"\2\3\4\5":
        raise InputError(
            "it is a Python pickle, which can run code and is never loaded. Use numpy.save."
        )
    binary = source.suffix in (".nc", ".nc4", ".h5", ".hdf5", ".npy", ".npz")
    if binary or start.startswith(b"MATLAB 5"):
        raise InputError(f"it is damaged, or not a {source.suffix} file: it does not start as one.")
    return None
