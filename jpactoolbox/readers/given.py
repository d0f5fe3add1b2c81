"""Gains that are passed to a constructor, where the argument's name says their unit."""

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

    If `labels` are the input's own labels, the links are put in that order. Any other labels rename
    the links.
    """
    if not (hasattr(gain, "dims") or is_frame(gain)):
        return arguments.real_array(name, gain), labels
    try:
        paired = labelled_array(gain)
    except InputError as error:
        raise InputError(f"{name}: {error} ChannelSamples.read takes such options.") from None
    values = arguments.real_array(name, paired.values)
    unit = "dB" if name.endswith("_db") else "1"
    check_stated_unit(name, unit, gain, values, paired.raw.unit, paired.raw.name)
    sides = {paired.axes.roles.index(side) for side in (RECEIVER, TRANSMITTER)}
    if labels is None:
        return values, _original_labels(gain, paired.labels)
    labels = arguments.as_labels(labels)
    wanted = [as_label(label) for label in labels]
    has_labels = sides & {*paired.raw.labels, *paired.raw.aliases}
    if has_labels and sorted(map(str, wanted)) == sorted(map(str, paired.labels)):
        order = arguments.indices_of(wanted, paired.labels)
        values = values[:, order[:, None], order]
    return values, labels


def _original_labels(gain: Any, labels: list[Label]) -> list[Label]:
    """Keep labels such as "01" as they are, where a file's would be read as numbers."""
    original = np.asarray(gain["link"]).tolist() if "link" in getattr(gain, "coords", ()) else []
    same = [str(as_label(label)) for label in original] == list(map(str, labels))
    return original if same else labels
