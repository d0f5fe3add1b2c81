"""Where compiled kernels are kept. A cache that is damaged or cannot be written only costs time.

numba's own cache stops at a damaged file, has paths too long for Windows, and knows a kernel by
its file's place and date. Here a kernel is known by the source, the compiler and the processor.
"""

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

_HERE = Path(__file__).parents[1]


def cache_folder() -> Path | None:
    """Return a writable folder of this user's, named after the kernels' source, or None."""
    sources = [source.read_text(encoding="utf-8") for source in sorted(_HERE.rglob("*.py"))]
    user = os.getuid() if hasattr(os, "getuid") else 0
    with suppress(OSError):  # there may be no temporary folder either
        for base in _candidate_folders():
            folder = base / f"jpac-{user}-{_digest(sources)}"
            if base.is_absolute() and _usable(folder, user):
                return folder
    return None


def read(folder: Path, name: str, key: Any) -> Any:
    """Return what was kept under a key; None if it is absent or damaged."""
    try:
        contents = _path(folder, name, key).read_bytes()
    except OSError:
        return None
    checksum, payload = contents[:32], contents[32:]
    return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None


def write(folder: Path, name: str, key: Any, payload: bytes) -> None:
    """Keep a pickle under a key, whole or not at all, so that two processes may do so at once."""
    draft = folder / f"{secrets.token_hex(6)}.tmp"
    with suppress(OSError):
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            os.replace(draft, _path(folder, name, key))
        finally:
            draft.unlink(missing_ok=True)


def _path(folder: Path, name: str, key: Any) -> Path:
    return folder / f"{name}-{_digest([key, numba.__version__, sys.version])}.bin"


def _digest(parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _candidate_folders() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    yield Path(home or os.path.expanduser("~/.cache")) / "jpactoolbox"
    yield _HERE / "__pycache__"
    yield Path(tempfile.gettempdir())


def _usable(folder: Path, user: int) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / "writable").touch()
        return folder.lstat().st_uid == user  # cached code is run, so it must be our own
    except OSError:
        return False
