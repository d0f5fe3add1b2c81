"""`plot`: the figures by name, and saving them."""

import inspect
import io
from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np

from ..base import arguments
from ..base.errors import InputError, listing, suggest
from ..base.files import FilePath, as_path, replacing
from ..storage import Stored, kind_of
from . import deflation, feasibility, fit, iteration, links, outage, rates, schedule, study
from .style import NARROW_IN, fit_a_column

Draw = Callable[..., None]
_PROBLEMS = ("sampled problem", "chance problem")
_POWERS = ("result", "evaluation")
_WITH_NETWORK = ("network", *_POWERS, *_PROBLEMS)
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
    "outage": dict.fromkeys(("validation", *_POWERS), outage.draw_outage),
    "sinr": {"validation": outage.draw_sinr, "iteration": iteration.draw_sinr},
    "feasibility": dict.fromkeys(("network", *_PROBLEMS), feasibility.draw_feasibility),
    "region": dict.fromkeys(("network", *_PROBLEMS), feasibility.draw_region),
    "rates": dict.fromkeys(("network", *_PROBLEMS), rates.draw_rates),
    "steps": {"result": deflation.draw_steps},
    "convergence": {"result": deflation.draw_convergence},
    "study": {"study": study.draw_study},
}
_OF_OBJECTS = ("study", "feasibility", "region", "rates")  # the rest take the object's dataset
_FORMATS = (".png", ".svg", ".pdf", ".eps")
_SIZE_IN = (7.6, 4.8)
_EMBEDDED_FONTS = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers refuse the default, Type 3


def plot(
    item: Any,
    kind: str | None = None,
    *,
    ax: Any = None,
    to: FilePath | None = None,
    title: str | None = None,
    size_in: float | tuple[float, float] | None = None,
    **options: Any,
) -> Any:
    """Draw a figure, and return its matplotlib axes.

    Parameters
    ----------
    item, kind
        "map" or "gains" of a network, a problem, a result or an evaluation; "feasibility",
        "region" or "rates" (of two links) of a network or a problem; "gains" or "fit" of samples;
        "powers" or "outage" of a result or an evaluation; "steps" or "convergence" of a
        deflation's result; "powers" or "sinr" of an iteration; "outage" or "sinr" of a validation;
        "study" of a study's result, or of a dict of them by name; "map" or "slots" of a schedule.
    ax
        Axes to draw on. By default a pyplot figure is made; with `to`, one that needs no screen.
    to
        A .png, .svg, .pdf or .eps file to write.
    title
        In place of the usual one; "" for none.
    size_in
        The width in inches, or (width, height). At a column's width, such as 3.5, the text is
        smaller and the legend goes below.
    **options
        `links=` for "feasibility" and "region"; `limit=` for "outage"; `round=` for
        "convergence"; `measure=` (as for `StudyResult.summary`) and `x=` for
        "study".
    """
    fitting, kind = _kinds_for(item), kind or usual_kind(item)
    if kind not in FIGURES:
        raise InputError(f"Unknown figure '{kind}'. {suggest(kind, FIGURES)}")
    if kind not in fitting:
        raise InputError(
            f"The figure '{kind}' is of: {listing(FIGURES[kind])}. This has: {listing(fitting)}."
        )
    draw = FIGURES[kind]["study" if kind == "study" else kind_of(item)]
    for option in options.keys() - list(inspect.signature(draw).parameters)[2:]:
        raise InputError(f"The figure '{kind}' has no option '{option}'.")
    if to is not None and as_path(to).suffix.lower() not in _FORMATS:
        raise InputError(f"A figure's file must end in {listing(_FORMATS)}, not be '{to}'.")

    arguments.one_of(ax=ax, size_in=size_in)
    if ax is None and to is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**_page(size_in)).add_subplot()
    ax = offscreen_axes(size_in) if ax is None else ax
    draw(ax, item if kind in _OF_OBJECTS else item.dataset, **options)
    if title is not None:
        ax.set_title(title)
    if ax.figure.get_figure(root=True).get_figwidth() < NARROW_IN:
        fit_a_column(ax)
    if to is not None:
        save_figure(ax, to)
    return ax


def usual_kind(item: Any) -> str:
    """Return the figure that is drawn when none is named."""
    return next(name for name in _kinds_for(item) if name != "map" or "tx_position" in item.dataset)


def _kinds_for(item: Any) -> list[str]:
    members = list(item.values()) if isinstance(item, Mapping) else [item]
    of = {kind_of(member) if isinstance(member, Stored) else None for member in members}
    fitting = [name for name, kinds in FIGURES.items() if of and of <= set(kinds)]
    if not fitting or (isinstance(item, Mapping) and of != {"study"}):
        raise InputError(f"There is no figure of a {type(item).__name__}.")
    return fitting


def _page(size_in: Any) -> dict[str, Any]:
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

    return Figure(**_page(size_in)).add_subplot()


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
