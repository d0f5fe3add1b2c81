"""Entries that several public docstrings share, each written once."""

import re
import textwrap
from typing import TypeVar

from .options import NODE_SETTINGS, OPTIONS, SETTINGS

_WIDTH = 84  # of an entry's text, so that `help` fits a terminal of 100 columns
_PLACEHOLDER = re.compile(r"^( *)\{(\w+)\}$", re.M)
Documented = TypeVar("Documented")


def _entry(heading: str, meaning: str) -> str:
    """Return a NumPy-style entry: a heading such as 'name : type', and its indented text."""
    return f"{heading}\n{textwrap.indent(textwrap.fill(meaning, _WIDTH), '    ')}"


_ENTRIES = {
    name: _entry(f"{', '.join(option.arguments)} : {option.python_type}", option.meaning)
    for name, option in OPTIONS.items()
}
_ENTRIES["settings"] = "\n".join(_ENTRIES[setting.name] for setting in (*SETTINGS, *NODE_SETTINGS))
_ENTRIES |= {
    heading.partition(" ")[0]: _entry(heading, meaning)
    for heading, meaning in {
        "caps : list of PowerCap, optional": (
            "Limits that several links share, such as the total power of a base station."
        ),
        "gains : array of shape (M, K, K)": (
            "The power gains of M networks as ratios, over (network, link, from_link): an array, a "
            "tensor or a DataArray. One that is chunked by Dask gives a lazy dataset."
        ),
        "labels : list of int or str, optional": "A name for each link. The default is 1 to K.",
        "path_loss : PathLoss, optional": (
            "The law that turns distances into gains. The default is the paper's d^-4."
        ),
        "progress : bool, optional": (
            "Whether to show a bar while the work is slow. By default it is shown only in a "
            "terminal or a notebook."
        ),
        "rng : int or numpy.random.Generator, optional": (
            "The seed. A seed gives the same draws in every release. By default the draws are new."
        ),
        "shadowing_db : float, default 0": (
            "The standard deviation of log-normal shadowing, in dB. It is drawn once, and is part "
            "of the known path gain."
        ),
    }.items()
}


def shared_docs(item: Documented) -> Documented:
    """Replace each line `{name}` in a docstring by the shared entry for that argument.

    An option goes by its first name in Python, and `{settings}` stands for all the settings.
    """
    if item.__doc__:  # `python -OO` leaves docstrings out
        item.__doc__ = _PLACEHOLDER.sub(
            lambda line: textwrap.indent(_ENTRIES[line[2]], line[1]), item.__doc__
        )
    return item
