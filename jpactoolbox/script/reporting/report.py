"""`report`: one HTML page, from Python."""

from typing import Any

from ...base.errors import InputError
from ...base.files import FilePath, as_path
from ...plots.catalogue import render
from ...storage import Stored, table_of
from .page import Marked, Part, Picture, write_page


def report(*parts: Any, to: FilePath = "report.html", title: str = "Report") -> None:
    """Write one self-contained page.

    The parts come in the order given: text, any of the toolbox's objects as its whole table, and
    matplotlib axes or figures, such as `plot` returns.
    """
    if as_path(to).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report's file must end in .html, not be '{to}'.")
    write_page(to, title, [_part(part) for part in parts])


def _part(given: Any) -> Part | Marked:
    if isinstance(given, str):
        return Marked("remark", given)
    if isinstance(given, Stored):
        return table_of(given)
    if hasattr(getattr(given, "figure", None), "savefig"):
        return Picture(render(given), "; ".join(ax.get_title() for ax in given.figure.axes))
    raise InputError(
        f"A report takes text, the toolbox's objects and figures, not {type(given).__name__}."
    )
