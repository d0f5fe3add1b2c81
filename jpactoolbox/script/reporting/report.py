"""`report`: one HTML page, from Python."""

from __future__ import annotations

from typing import Any

from ...base.errors import InputError
from ...base.files import FilePath, as_path
from ...plots.catalogue import render
from ...storage import Stored, table_of
from .page import Part, Picture, StyledText, write_page


def report(*parts: Any, to: FilePath = "report.html", title: str = "Report") -> None:
    """Write text, tables and figures into one self-contained HTML page.

    Parameters
    ----------
    *parts : str, toolbox object, or matplotlib Axes or Figure
        What the page shows, in this order. Text becomes a paragraph; a network, a result or any
        other object of the toolbox becomes its whole table; a figure becomes an embedded image.
    to : str or path, default "report.html"
        The file to write. Its name must end in .html or .htm.
    title : str, default "Report"
        The page's heading.

    Raises
    ------
    InputError
        If a part is of another type, or the file's name has another ending.
    FileError
        If the file cannot be written.

    See Also
    --------
    plot : Draw a figure to include.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> network = jp.Network.random(3, rng=1)
    >>> jp.report("Three links, no fading.", network, jp.solve(network), to="lab.html")
    """
    if as_path(to).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report's file must end in .html, not be '{to}'.")
    write_page(to, title, [_part(part) for part in parts])


def _part(given: Any) -> Part | StyledText:
    if isinstance(given, str):
        return StyledText("remark", given)
    if isinstance(given, Stored):
        return table_of(given)
    if hasattr(getattr(given, "figure", None), "savefig"):
        return Picture(render(given), "; ".join(ax.get_title() for ax in given.figure.axes))
    raise InputError(
        f"A report takes text, the toolbox's objects and figures, not {type(given).__name__}."
    )
