"""Opening and replacing files safely, with errors that name the cause."""

import codecs
import errno
import locale
import os
import re
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import FileError, JpacError, suggest
from .limits import check_limit
from .units import format_bytes

FilePath = str | os.PathLike[str]
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.I)


class InUseError(FileError):
    """Another program holds the file, so a later try may work."""


def windows_refuses(name: str) -> bool:
    """Return whether a file's or a folder's name is a device's, or has a sign that Windows bars."""
    return bool(_DEVICE.fullmatch(name) or re.search(r'[<>:"|?*]', name))


def as_path(path: FilePath) -> Path:
    """Return a `Path`, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise FileError(f"{path!r} is not a file name.")
    return Path(os.path.expanduser(path))


def existing_file(path: FilePath) -> Path:
    """Return the path of a readable, ordinary, non-empty file within the size limit."""
    path = as_path(path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise FileError(f"{path} is {'a folder, ' if path.is_dir() else ''}not a file.")
        path.open("rb").close()
    except FileNotFoundError:
        hint = ""
        with suppress(OSError):
            hint = suggest(path.name, os.listdir(path.parent))
        hint = hint if hint.startswith("Did") else ""
        raise FileError(f"{path} does not exist. {hint}".strip()) from None
    except OSError as error:
        held = os.name == "nt" and isinstance(error, PermissionError)  # as by Excel
        hint = " It may be in use: close it in the other program." if held else ""
        raise FileError(f"{path} cannot be read: {error.strerror}.{hint}") from error
    if status.st_size == 0:
        raise FileError(f"{path} is empty.")
    check_limit("file_bytes", status.st_size, f"{path} ({format_bytes(status.st_size)})")
    return path


@contextmanager
def reading(path: Path, form: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into a `FileError`."""
    try:
        yield
    except JpacError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise FileError(f"{path} is damaged, cut short or not {form} ({cause}).") from error


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a new file beside `path`, and give it that name only once it is whole.

    A failure or an interruption leaves the old file as it was.
    """
    path = as_path(path)
    if os.name == "nt" and windows_refuses(path.name):
        raise FileError(f"Cannot write {path}: '{path.name}' is not a name that Windows allows.")
    with suppress(OSError):
        path = Path(os.path.realpath(path))
    temporary = path.parent / f".jpac-{secrets.token_hex(6)}.tmp"
    try:
        if not path.parent.is_dir():
            raise FileError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if path.exists() and not path.is_file():
            raise FileError(f"Cannot write {path}: it is a folder or a device.")
        if path.exists() and not os.access(path, os.W_OK):
            raise FileError(f"Cannot write {path}: the file is read-only.")
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("r+b") as stream:
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        _rename(temporary, path)
    except (OSError, RuntimeError) as error:
        cause = write_failure(error, path.parent)
        raise FileError(f"Cannot write {path}: {cause}. Nothing was changed.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _rename(temporary: Path, path: Path) -> None:
    """Rename a file. On Windows a reader or a virus scanner can block it briefly, so try again."""
    for _ in range(20 if os.name == "nt" else 0):
        with suppress(PermissionError):
            return os.replace(temporary, path)
        time.sleep(0.05)
    try:
        os.replace(temporary, path)
    except PermissionError:
        raise InUseError(
            f"Cannot write {path}: it is in use by another program. Nothing was changed."
        ) from None


def write_failure(error: Exception, folder: Path) -> str:
    """Say why a write failed. The NetCDF library reports a full disk as a bare 'HDF error'."""
    code = getattr(error, "errno", None)
    with suppress(OSError):
        if code != errno.EROFS and shutil.disk_usage(folder).free < 65536:
            code = errno.ENOSPC
    if code == errno.ENOSPC:
        return "the disk is full"
    if code in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "the folder is read-only"
    return getattr(error, "strerror", None) or f"{error}; the disk or your quota may be full"


def detect_encoding(data: bytes) -> str:
    """Name the encoding of a text: by its byte-order mark, else UTF-16 or -8, else Windows'."""
    for mark, name in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF8, "utf-8-sig"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if data.startswith(mark):
            return name
    even, odd = data[:4096:2], data[1:4096:2]
    if odd.count(0) > 0.4 * len(odd) > even.count(0):
        return "utf-16-le"
    if even.count(0) > 0.4 * len(even) > odd.count(0):
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        local = locale.getencoding().lower()  # on Windows, the code page that Notepad calls ANSI
        return local if re.fullmatch(r"cp\d{3,4}", local) else "cp1252"
    return "utf-8"


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text, with Unix line ends, and the encoding that it was read in."""
    name = encoding or detect_encoding(data)
    try:
        # A code page may be the wrong guess, but digits and commands are alike in all of them.
        text = data.decode(name, "strict" if encoding or name.startswith("utf") else "replace")
    except LookupError:
        raise FileError(f"Unknown encoding '{name}'. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError as error:
        raise FileError(f"{path} is cut short or is not {name} text ({error}).") from error
    if "\0" in text:
        raise FileError(f"{path} is not a text file.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a"), name


def starts_as_netcdf(path: Path) -> bool:
    """Return whether a file may be one that the toolbox saved."""
    with reading(path, "a file"), path.open("rb") as stream:
        return stream.read(4).startswith((b"CDF", b"\x89HDF"))
