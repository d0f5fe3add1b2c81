"""Unpacking zip files below one folder, within the size limits."""

import errno
import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...base.errors import FileError, LimitError
from ...base.files import reading, windows_refuses
from ...base.limits import check_limit

_MOST_ENTRIES = 100_000
_LONGEST_NAME = 200  # bytes; file systems allow 255
_ENCRYPTED, _UTF8 = 0x1, 0x800  # flags of an entry


class Unpacker:
    """Unpacks the zips of one marking. Together they must keep the limit on file bytes."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._bytes = folder, 0
        self.faults: dict[Path, str] = {}  # the entries that could not be unpacked, and why

    def unpack(self, file: Path, name: str) -> Path:
        """Return a new folder with the contents of a zip, which errors call `name`."""
        with reading(Path(name), "a zip file"):
            archive = zipfile.ZipFile(file)
        with archive:
            entries = archive.infolist()
            if len(entries) > _MOST_ENTRIES:
                raise LimitError(f"{name} holds more than {_MOST_ENTRIES:,} files.")
            if {entry.flag_bits & _ENCRYPTED for entry in entries if entry.file_size} == {1}:
                raise FileError(f"{name} is encrypted.")
            size = self._bytes + sum(entry.file_size for entry in entries)
            check_limit("file_bytes", size, f"Unpacking {name}")
            self._bytes, root = size, Path(tempfile.mkdtemp(dir=self._folder))
            for entry in entries:
                self._extract(archive, entry, root)
        return root

    def gather(self, files: Iterable[tuple[Path, str]]) -> dict[Path, Path]:
        """Copy files into one new folder, under other names. Return the copy of each file."""
        root, copies = Path(tempfile.mkdtemp(dir=self._folder)), {}
        for file, name in files:
            if file not in self.faults and os.access(file, os.R_OK):
                copy = _unused(root / ("_".join(_safe_path_parts(name)) or "_"))
                copies[file] = Path(shutil.copyfile(file, copy))
        return copies

    def _extract(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, root: Path) -> None:
        """Write one entry. A damaged entry is recorded in `faults`, and the others go on."""
        target = root.joinpath(*_safe_path_parts(_decoded_name(entry)))
        try:
            if entry.filename.endswith(("/", "\\")) or target == root:
                target.mkdir(parents=True, exist_ok=True)
                return
            target.parent.mkdir(parents=True, exist_ok=True)
            target = _unused(target)
            with target.open("xb") as copy, archive.open(entry) as original:
                shutil.copyfileobj(original, copy)
        except Exception as error:  # each method of compression has errors of its own
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            nearest = next(path for path in (target, *target.parents) if os.path.exists(path))
            self.faults[nearest] = "is encrypted" if entry.flag_bits & _ENCRYPTED else "is damaged"


def _unused(path: Path) -> Path:
    while path.exists():
        path = path.with_name(f"another {path.name}")
    return path


def _decoded_name(entry: zipfile.ZipInfo) -> str:
    if not entry.flag_bits & _UTF8:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def _safe_path_parts(name: str) -> list[str]:
    """Return a path as names that every system allows, and that cannot lead upwards."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", name)
    parts = (part.rstrip(". ") for part in re.split(r"[/\\]", name))
    short = (part.encode()[-_LONGEST_NAME:].decode(errors="ignore") for part in parts if part)
    return [f"_{part}" if windows_refuses(part) else part for part in short]
