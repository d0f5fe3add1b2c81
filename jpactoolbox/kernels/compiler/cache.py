"""Where compiled kernels are kept. A cache that is damaged or cannot be written only costs time.

numba's own cache stops at a damaged file, has paths too long for Windows, and knows a kernel by
its file's place and date. Here a kernel is known by the source, the compiler and the processor.

Cached code is run, so it is read only from a folder of the user's own, or from the shared folder
inside the package. Whoever can write to that one can change the package itself.
"""

import functools
import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

_KERNELS = Path(__file__).parents[1]


def shared_folder() -> Path:
    """Return the folder that every user of this installation reads. It may not exist."""
    return _KERNELS / "__pycache__" / f"jpac-all-{_source_digest()}"


@functools.cache
def writable_folder() -> Path | None:
    """Return a writable folder of this user's, named after the kernels' source, or None."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    with suppress(OSError):  # there may be no temporary folder either
        for base in _candidate_folders():
            folder = base / f"jpac-{user}-{_source_digest()}"
            if base.is_absolute() and _usable(folder, user):
                return folder
    return None


def read(name: str, processor: str) -> Any:
    """Return what was kept for a kernel; None if it is absent or damaged.

    If the user has named a folder for the cache, the shared folder is not read.
    """
    shared = None if numba.config.CACHE_DIR else shared_folder()
    for folder in filter(None, (writable_folder(), shared)):
        with suppress(OSError):
            contents = _path(folder, name, processor).read_bytes()
            checksum, payload = contents[:32], contents[32:]
            if hashlib.sha256(payload).digest() == checksum:
                return pickle.loads(payload)
    return None


def write(name: str, processor: str, payload: bytes) -> None:
    """Keep a kernel's pickle, if there is a folder for it."""
    if folder := writable_folder():
        with suppress(OSError):
            _write_whole(_path(folder, name, processor), hashlib.sha256(payload).digest() + payload)


def share() -> bool:
    """Copy this user's kernels to the shared folder, and return whether that was allowed."""
    own, shared = writable_folder(), shared_folder()
    try:
        shared.mkdir(parents=True, exist_ok=True)
        for folder in (shared.parent, shared):  # others must read it, whatever the umask
            folder.chmod(folder.stat().st_mode | 0o055)
        for path in own.glob("*.bin") if own else ():
            _write_whole(shared / path.name, path.read_bytes())
            (shared / path.name).chmod(0o644)
    except OSError:
        return False
    return own is not None


def _write_whole(path: Path, contents: bytes) -> None:
    """Write a file whole or not at all, so that two processes may do so at once."""
    temporary = path.with_name(f"{secrets.token_hex(6)}.tmp")
    try:
        temporary.write_bytes(contents)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def _path(folder: Path, name: str, processor: str) -> Path:
    key = _digest([name, processor, numba.__version__, sys.version])
    return folder / f"{name.rpartition('.')[2]}-{key}.bin"


@functools.cache
def _source_digest() -> str:
    return _digest([path.read_text(encoding="utf-8") for path in sorted(_KERNELS.rglob("*.py"))])


def _digest(parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _candidate_folders() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    yield Path(home or os.path.expanduser("~/.cache")) / "jpactoolbox"
    yield _KERNELS / "__pycache__"
    yield Path(tempfile.gettempdir())


def _usable(folder: Path, user: int) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / "writable").touch()
        return folder.lstat().st_uid == user
    except OSError:
        return False
