"""A file that is about to be read, gzipped or not."""

import gzip
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..base.errors import JpacError
from ..base.files import FilePath, existing_file, reading
from ..base.limits import check_limit, check_memory


class Source:
    """A file with its first bytes and its suffix, both as they are once it is unpacked."""

    def __init__(self, path: FilePath) -> None:
        self.path = existing_file(path)
        with self.path.open("rb") as stream:
            self._gzipped = stream.read(2) == b"\x1f\x8b"
        with reading(self.path, "a gzip file"), self.open() as stream:
            self.start = stream.read(2056)
        self.suffix = Path(self.path.name.lower().removesuffix(".gz")).suffix

    def open(self) -> IO[bytes]:
        """Return a stream of the unpacked bytes."""
        opener: Any = gzip.open if self._gzipped else open
        return opener(self.path, "rb")

    def contents(self, overhead: float) -> bytes:
        """Return the unpacked bytes, each of which will take `overhead` bytes of memory to parse.

        Reading stops as soon as the size is past a limit.
        """
        chunks: list[bytes] = []
        size = 0
        with reading(self.path, "a gzip file"), self.open() as stream:
            while chunk := stream.read(2**24):
                chunks.append(chunk)
                size += len(chunk)
                what = f"{self.path} (at least {size:,} bytes unpacked)"
                check_limit("file_bytes", size, what)
                check_memory(overhead * size, f"Reading {what}")
        return b"".join(chunks)

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """Yield a plain file, for the libraries that cannot read from a gzip stream."""
        if not self._gzipped:
            yield self.path
            return
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, self.path.name)
            with reading(self.path, "a gzip file"):
                plain.write_bytes(self.contents(overhead=2))
            try:
                yield plain
            except JpacError as error:
                raise type(error)(str(error).replace(str(plain), str(self.path))) from None
