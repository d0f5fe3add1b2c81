"""The options `shape` and `layout`, which give a block of numbers its axes.

Each named layout is a short form of a shape.
"""

import math
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Label
from ..base.errors import InputError, suggest
from .account import Account
from .names import LAYOUTS, SAMPLE
from .raw import RawArray


def reshape(raw: RawArray, given: Any) -> None:
    """Reshape the numbers in reading order, as NumPy would. A table keeps labels that still fit."""
    old, shape = raw.values.shape, _resolved_shape(given, raw.values.size)
    dims, labels = [""] * len(shape), {}
    if len(old) == 2 and len(shape) > 1:
        # Each row may be cut into parts, or whole rows may be grouped into samples.
        new_axes = (0, -1) if shape[0] == old[0] else (-2, -1) if shape[-1] == old[1] else ()
        for axis, new in enumerate(new_axis % len(shape) for new_axis in new_axes):
            if names := _repeated_labels(raw.labels.get(axis, []), shape[new]):
                labels[new] = names
            if names or axis not in raw.labels:
                dims[new] = raw.dims[axis] if raw.dims else ""
    raw.change(lambda array: array.reshape(shape))
    raw.dims, raw.labels, raw.aliases = tuple(dims), labels, {}
    raw.notes.append(f"shape: {' x '.join(map(str, old))} as {' x '.join(map(str, shape))}")


def unfold(raw: RawArray, layout: str, account: Account) -> None:
    """Give a table the axes (sample, row, column), as a named layout says."""
    if layout not in LAYOUTS:
        raise InputError(f"unknown layout '{layout}'. {suggest(layout, LAYOUTS)}")
    if raw.values.ndim > 2:
        raise InputError(f"layout is for a table, and '{raw.name}' has {raw.values.ndim} axes.")
    original_shape, flattened = raw.values.shape, layout.startswith(("rows", "columns"))
    if layout.startswith("columns"):
        raw.transpose()
    raw.change(np.atleast_2d)
    height, width = raw.values.shape
    links = math.isqrt(width) if flattened else (width if layout == "stacked" else height)
    first_entries = raw.values[~np.isnan(raw.values).all(axis=1), 0].real
    if flattened and width == links**2 + 1 and np.all(np.diff(first_entries) > 0):
        account.enter("number the samples", raw.filled[:, 0].sum())
        raw.change(lambda array: array[:, 1:])
    fits = raw.values.shape[1] == links**2 if flattened else raw.values.size % links**2 == 0
    if not fits:
        raise InputError(f"a table of the shape {original_shape} cannot hold {LAYOUTS[layout]}.")
    if flattened:  # the columns are paths, so their names say nothing of the links
        raw.dims, raw.labels = None, {}
    reshape(raw, (links, -1, links) if layout == "side_by_side" else (-1, links, links))
    if layout == "side_by_side":
        raw.transpose((1, 0, 2))
    elif layout.endswith("matlab"):
        raw.transpose((0, 2, 1))
    raw.dims = (SAMPLE, *(raw.dims or ())[1:])
    raw.notes[-1] = f"layout: {LAYOUTS[layout]}"


def _resolved_shape(given: Any, size: int) -> tuple[int, ...]:
    """Return the user's shape with its -1 worked out."""
    listed = given.replace(",", " ").split() if isinstance(given, str) else np.ravel(given).tolist()
    listed = [int(n) if isinstance(n, str) and n.lstrip("-").isdecimal() else n for n in listed]
    sizes = [-1 if n == -1 else arguments.whole_number("A size in shape", n) for n in listed]
    known = abs(math.prod(sizes))
    if sizes.count(-1) > 1 or len(sizes) < 2:
        raise InputError(f"shape takes two sizes or more, of which one may be -1; not {sizes}.")
    if size % known or (size != known and -1 not in sizes):
        times = "a multiple of " if -1 in sizes else ""
        raise InputError(
            f"it holds {size:,} numbers, and the shape {sizes} needs {times}{known:,}."
        )
    return tuple(size // known if n == -1 else n for n in sizes)


def _repeated_labels(names: list[Label], size: int) -> list[Label] | None:
    """Return the first `size` labels, if the others only repeat them."""
    first = names[:size]
    if names == first * (len(names) // size) and len(set(first)) == size:
        return first
    if names and set(names) == set(first) and len(set(first)) == size:
        raise InputError("its samples list their links in different orders. Sort them.")
    return None
