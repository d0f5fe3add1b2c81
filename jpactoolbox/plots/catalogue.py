"""`plot`: the figures by name, and saving them."""

from __future__ import annotations

import inspect
import io
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, Unpack, cast

import numpy as np

from ..base import arguments
from ..base.arguments import Label
from ..base.errors import InputError, listing, suggest
from ..base.files import FilePath, as_path, replacing
from ..storage import Stored, kind_of
from . import deflation, feasibility, fit, iteration, links, outage, rates, schedule, study
from .bands import with_link_values
from .style import NARROW_IN, fit_a_column

Draw = Callable[..., None]
_PROBLEMS = ("sampled problem", "chance problem")
_WITH_POWERS = ("result", "evaluation")
_WITH_NETWORK = ("network", *_WITH_POWERS, *_PROBLEMS)
# Each figure, and how it is drawn for each kind of object. The first that fits is the default.
FIGURES: dict[str, dict[str, Draw]] = {
    "map": {
        **dict.fromkeys(_WITH_NETWORK, cast(Draw, links.draw_map)),
        "schedule": schedule.draw_map,
    },
    "slots": {"schedule": schedule.draw_slots},
    "powers": {
        "result": links.draw_powers,
        "evaluation": links.draw_powers,
        "iteration": iteration.draw_powers,
    },
    "gains": dict.fromkeys((*_WITH_NETWORK, "samples"), links.draw_gains),
    "fit": dict.fromkeys(("samples", *_PROBLEMS), fit.draw_fit),
    "outage": dict.fromkeys(("validation", *_WITH_POWERS), outage.draw_outage),
    "sinr": {"validation": outage.draw_sinr, "iteration": iteration.draw_sinr},
    "feasibility": dict.fromkeys(("network", *_PROBLEMS), feasibility.draw_feasibility),
    "region": dict.fromkeys(("network", *_PROBLEMS), feasibility.draw_region),
    "rates": dict.fromkeys(("network", *_PROBLEMS), rates.draw_rates),
    "steps": {"result": deflation.draw_steps},
    "convergence": {"result": deflation.draw_convergence},
    "study": {"study": study.draw_study},
}
_TAKE_THE_OBJECT = ("study", "feasibility", "region", "rates")  # others take its dataset
_FORMATS = (".png", ".svg", ".pdf", ".eps")
_SIZE_IN = (7.6, 4.8)
_EMBEDDED_FONTS = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers refuse the default, Type 3


class FigureOptions(TypedDict, total=False):
    """The options that only some figures take; `plot` describes each."""

    links: Iterable[Label] | None
    limit: float | None
    linear: bool
    round: int
    measure: str | None
    x: str | None


def plot(
    item: Any,
    kind: str | None = None,
    *,
    ax: Any = None,
    to: FilePath | None = None,
    title: str | None = None,
    size_in: float | tuple[float, float] | None = None,
    **options: Unpack[FigureOptions],
) -> Any:
    """Draw a figure of a network, samples, a problem, an answer or a study.

    Parameters
    ----------
    item : object
        What to draw: any object in the table below, or a dict of `StudyResult` by name.
    kind : str, optional
        The figure. The default is the first in the item's row, but never a map of links that have
        no positions.

        ================== ===============================================================
        item               figures
        ================== ===============================================================
        `Network`          "map", "gains", "feasibility", "region", "rates" (of two links)
        a problem          as for a network, and "fit" if the problem has samples
        `ChannelSamples`   "gains", "fit"
        `Result`           "map", "powers", "gains", "outage"; "steps" and "convergence"
                           if a `Deflator` found it
        `Evaluation`       "map", "powers", "gains", "outage"
        `Iteration`        "powers", "sinr"
        `Validation`       "outage", "sinr"
        `Schedule`         "map", "slots"
        `StudyResult`      "study"
        ================== ===============================================================

        On several bands, "map" and "powers" show each link's band, "slots" is a grid of slots by
        bands, and "gains" is refused.
    ax : matplotlib axes, optional
        The axes to draw on. By default a pyplot figure is made or, with `to`, a figure that needs
        no screen.
    to : str or path, optional
        A .png, .svg, .pdf or .eps file to write.
    title : str, optional
        A title in place of the usual one; "" for none.
    size_in : float or (float, float), optional
        The width in inches, or the width and the height; not together with `ax`. The default is
        7.6 by 4.8. Below a width of 5, as for a journal's column, the text is smaller and the
        legend goes below the axes.
    links : list of labels, optional
        For "feasibility" and "region": the links to draw. The default is all. A region needs two.
    limit : float, optional
        For "outage": the outage limit to mark, as a probability. The default is the problem's.
    linear : bool, default False
        For "powers" and "sinr" of an `Iteration`: draw watts and plain ratios, not dBm and dB.
    round : int, default 1
        For "convergence": the deflation's power control step to draw, counted from 1.
    measure : str, optional
        For "study": the measure to draw, as for `StudyResult.summary`. The default is the main
        measure of the study, such as the number of admitted links.
    x : str, optional
        For "study": the swept setting on the horizontal axis, or "method". The default is the first
        setting that has several values.

    Returns
    -------
    matplotlib axes
        The axes that were drawn on. Call ``matplotlib.pyplot.show()`` to open the window.

    Raises
    ------
    InputError
        If the item has no such figure, or the figure has no such option.

    See Also
    --------
    report : Put figures, tables and text on one page.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> network = jp.Network([[1, 0.1], [0.2, 1]], sinr_target=2, noise_w=0.01, budget_w=1)
    >>> ax = jp.plot(network, "region", to="region.png")
    >>> ax.get_title()
    'Powers that serve both links'
    >>> ax = jp.plot(jp.solve(network), "powers", to="powers.pdf", size_in=3.5)
    """
    available, kind = _figures_of(item), kind or usual_kind(item)
    if kind not in FIGURES:
        raise InputError(f"Unknown figure '{kind}'. {suggest(kind, FIGURES)}")
    if kind not in available:
        raise InputError(
            f"The figure '{kind}' is of: {listing(FIGURES[kind])}. This has: {listing(available)}."
        )
    draw = FIGURES[kind]["study" if kind == "study" else kind_of(item)]
    for option in options.keys() - list(inspect.signature(draw).parameters)[2:]:
        raise InputError(f"The figure '{kind}' has no option '{option}'.")
    if to is not None and as_path(to).suffix.lower() not in _FORMATS:
        raise InputError(f"A figure's file must end in {listing(_FORMATS)}, not be '{to}'.")

    arguments.one_of(ax=ax, size_in=size_in)
    if ax is None and to is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**_figure_arguments(size_in)).add_subplot()
    ax = offscreen_axes(size_in) if ax is None else ax
    draw(ax, item if kind in _TAKE_THE_OBJECT else with_link_values(item.dataset), **options)
    if title is not None:
        ax.set_title(title)
    if ax.figure.get_figure(root=True).get_figwidth() < NARROW_IN:
        fit_a_column(ax)
    if to is not None:
        save_figure(ax, to)
    return ax


def usual_kind(item: Any) -> str:
    """Return the figure that is drawn when none is named."""
    return next(
        name
        for name in _figures_of(item)
        if name != "map" or "tx_position" in with_link_values(item.dataset)
    )


def _figures_of(item: Any) -> list[str]:
    """Return the names of the figures that an item has, or refuse it if there are none."""
    members = list(item.values()) if isinstance(item, Mapping) else [item]
    item_kinds = {kind_of(member) if isinstance(member, Stored) else None for member in members}
    available = [name for name, kinds in FIGURES.items() if item_kinds and item_kinds <= set(kinds)]
    if not available or (isinstance(item, Mapping) and item_kinds != {"study"}):
        raise InputError(f"There is no figure of a {type(item).__name__}.")
    return available


def _figure_arguments(size_in: Any) -> dict[str, Any]:
    """Return matplotlib's arguments for a figure of this width, or width and height, in inches."""
    size = np.ravel(_SIZE_IN if size_in is None else size_in).tolist()
    if len(size) not in (1, 2) or not all(
        1 <= arguments.real_number("size_in", x) <= 50 for x in size
    ):
        raise InputError("A figure's size is its width, or its width and height: 1 to 50 inches.")
    height = size[0] * (0.95 if size[0] < NARROW_IN else _SIZE_IN[1] / _SIZE_IN[0])
    return {"figsize": [*size, height][:2], "layout": "constrained"}


def offscreen_axes(size_in: Any = None) -> Any:
    """Return axes on a figure that pyplot, and so any window system, does not know of."""
    from matplotlib.figure import Figure

    return Figure(**_figure_arguments(size_in)).add_subplot()


def render(ax: Any, suffix: str = ".png") -> bytes:
    """Return the axes' figure as a file's contents."""
    from matplotlib import rc_context

    contents, dpi = io.BytesIO(), 300 if ax.figure.get_figwidth() < NARROW_IN else 150
    with rc_context(_EMBEDDED_FONTS):  # type: ignore[arg-type]
        ax.figure.savefig(contents, format=suffix[1:].lower(), dpi=dpi)
    return contents.getvalue()


def save_figure(ax: Any, path: FilePath) -> None:
    """Write the axes' figure in the format of the file's suffix."""
    contents = render(ax, as_path(path).suffix)
    with replacing(path) as draft:
        draft.write_bytes(contents)
