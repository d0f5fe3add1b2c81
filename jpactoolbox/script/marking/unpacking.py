"""Unpacking zip files below one folder, within the size limits."""

import errno
import os
import re
import shutil
import tempfile
import zipfile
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

    def _extract(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, root: Path) -> None:
        """Write one entry. A damaged entry is recorded in `faults`, and the others go on."""
        target = root.joinpath(*_safe_path_parts(entry))
        try:
            if entry.filename.endswith(("/", "\\")) or target == root:
                target.mkdir(parents=True, exist_ok=True)
                return
            target.parent.mkdir(parents=True, exist_ok=True)
            while target.exists():
                target = target.with_name(f"another {target.name}")
            with target.open("xb") as copy, archive.open(entry) as original:
                shutil.copyfileobj(original, copy)
        except Exception as error:  # each method of compression has errors of its own
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            nearest = next(path for path in (target, *target.parents) if os.path.exists(path))
            self.faults[nearest] = "is encrypted" if entry.flag_bits & _ENCRYPTED else "is damaged"


def _safe_path_parts(entry: zipfile.ZipInfo) -> list[str]:
    """Return an entry's path as names that every system allows, and that cannot lead upwards."""
    name = entry.filename
    if not entry.flag_bits & _UTF8:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
            name = name.encode("cp437").decode("utf-8")
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", name)
    parts = (part.rstrip(". ") for part in re.split(r"[/\\]", name))
    short = (part.encode()[-_LONGEST_NAME:].decode(errors="ignore") for part in parts if part)
    return [f"_{part}" if windows_refuses(part) else part for part in short]
