"""Gains that are handed to a constructor, whose argument says their unit."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Label
from ..base.errors import InputError
from ..base.labelled import check_stated_unit
from .gains import labelled_array
from .labels import as_label
from .names import RECEIVER, TRANSMITTER
from .tables.frame import is_frame


def given_gains(
    name: str, gain: Any, labels: Iterable[Label] | None
) -> tuple[Floats, Iterable[Label] | None]:
    """Return plain numbers and their labels. Labelled input goes through the reader of files.

    `labels` that are the input's own put it in their order. Any others rename its links.
    """
    if not (hasattr(gain, "dims") or is_frame(gain)):
        return arguments.real_array(name, gain), labels
    try:
        found = labelled_array(gain)
    except InputError as error:
        raise InputError(f"{name}: {error} ChannelSamples.read takes such options.") from None
    values = arguments.real_array(name, found.values)
    unit = "dB" if name.endswith("_db") else "1"
    check_stated_unit(name, unit, gain, values, found.raw.unit, found.raw.name)
    sides = {found.axes.roles.index(side) for side in (RECEIVER, TRANSMITTER)}
    if labels is None:
        return values, _as_given(gain, found.labels)
    labels = arguments.as_labels(labels)
    theirs = [as_label(label) for label in labels]
    if sides & {*found.raw.labels, *found.raw.aliases} and sorted(map(str, theirs)) == sorted(
        map(str, found.labels)
    ):
        order = arguments.positions_of(theirs, found.labels)
        values = values[:, order[:, None], order]
    return values, labels


def _as_given(gain: Any, labels: list[Label]) -> list[Label]:
    """Keep labels such as "01" as they are, where a file's would be read as numbers."""
    own = np.asarray(gain["link"]).tolist() if "link" in getattr(gain, "coords", ()) else []
    same = [str(as_label(label)) for label in own] == list(map(str, labels))
    return own if same else labels
