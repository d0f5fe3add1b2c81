"""Where a scenario's inputs are found, and the one folder that it may write in."""

import os
from pathlib import Path

from ..base.errors import FileError, InputError
from ..base.files import existing_file, write_failure


class Folders:
    """The paths of a scenario's files.

    Inputs are found in the scenario's folder, `beside`. Outputs go under `out`, and nowhere else.
    In marking, an input that is also in the instructor's folder, `preferred`, is taken from there.
    """

    def __init__(self, beside: Path, out: Path, preferred: Path | None = None) -> None:
        self._beside, self.out, self._preferred = beside, out, preferred
        self._written: list[str] = []

    def was_written(self, name: str) -> bool:
        """Return whether an earlier line of the scenario writes this file."""
        return self._written_name(name) is not None

    def input(self, name: str) -> Path:
        """Return an input's path. A file that the scenario has itself written is found too."""
        written = self._written_name(name)
        if not written and self._preferred is not None and os.path.isfile(self._preferred / name):
            return self._preferred / name
        return existing_file(
            self.out / written if written else self._beside / os.path.expanduser(name)
        )

    def _written_name(self, name: str) -> str | None:
        """Return the spelling under which an earlier line writes this file, or None.

        As on Windows, letter case is ignored, unless the exact name was written or is an existing
        input.
        """
        caseless = [old for old in self._written if Path(old.casefold()) == Path(name.casefold())]
        exact = [old for old in caseless if Path(old) == Path(name)]
        if exact or not os.path.exists(self._beside / name):
            return next(reversed(exact or caseless), None)
        return None

    def plan_output(self, name: str) -> Path:
        """Record an output and return its path. Refuse a symbolic link that leaves the folder."""
        path = self.out / name
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.out)):
            raise InputError(f"'{name}' goes through a link to a place outside the output folder.")
        self._written.append(name)
        return path

    def output(self, name: str) -> Path:
        """Return an output's path, and make its folder."""
        path = self.plan_output(name)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(
                f"Cannot make the folder {path.parent}: {write_failure(error, self.out)}."
            ) from error
        return path
