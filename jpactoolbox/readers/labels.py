"""The labels along an axis, from any source, and which of them are totals."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base.arguments import Label
from ..base.units import from_db, to_db
from .names import role_of, words

_WHOLE = re.compile(r"-?[0-9]{1,18}(?:[.,]0{1,2})?|-?[0-9](?:\.[0-9]*e|e(?=\+))\+?[0-9]+", re.I)
_SIDE = re.compile(r"(tx|rx|from|to|transmitter|receiver)[ _-]*(\d+|(?<=[ _-]).+)", re.I)
_TOTALS = {"total", "totals", "grandtotal", "all", "sum", "mean", "average", "avg", "subtotal"}
_TOTALS |= {"gesamt", "gesamtergebnis", "summe", "mittelwert", "totalgeneral", "totalgénéral"}


def as_text(value: Any) -> str:
    """Return a name as trimmed text."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return unicodedata.normalize("NFC", text.strip())


def as_label(value: Any) -> Label:
    """Return a node's or a link's name: an integer if it is written as one, even as 7E+00."""
    text = as_text(value)
    if _WHOLE.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return int(text) if text.lstrip("-").isdigit() else int(number)
    return text


def axis_labels(cells: Iterable[Any]) -> list[Label]:
    """Return labels as integers if all but the totals are integers, or else as written.

    >>> axis_labels(["01", "2.0", "Total"]), axis_labels(["'+45", "007"])
    ([1, 2, 'Total'], ['+45', '007'])
    """
    texts = [as_text(cell) for cell in cells]
    labels = [as_label(text) for text in texts]
    if all(isinstance(label, int) or named_as_total(label) for label in labels):
        return labels
    # An export puts an apostrophe before text that a spreadsheet would compute.
    return [re.sub(r"^'(?=\s*[-=+@\d])", "", text) for text in texts]


def labels_and_side(cells: Iterable[Any]) -> tuple[list[Label], str | None]:
    """Return labels without a common prefix such as the tx of tx1, and the side that it names."""
    texts = [as_text(cell) for cell in cells]
    sides = {text: _SIDE.fullmatch(text) for text in texts if not named_as_total(text)}
    roles = {side and role_of(side[1]) for side in sides.values()}
    if len(roles) != 1 or None in roles:
        return axis_labels(texts), None
    return axis_labels(side[2] if (side := sides.get(t)) else t for t in texts), roles.pop()


def named_as_total(label: Label) -> bool:
    """Return whether a label is what spreadsheets and pandas call a summary."""
    return isinstance(label, str) and "".join(words(label)) in _TOTALS


def sums_up(total: Any, parts: Any) -> bool:
    """Return whether values are a sum or any average of `parts`, which lie along the first axis."""
    known = np.isfinite(total) & np.isfinite(parts).any(axis=0)
    total, parts = total[known].real, parts[:, known].real
    with np.errstate(all="ignore"):
        sums = np.nansum(parts, axis=0), to_db(np.nansum(from_db(parts), axis=0))
    tolerance = 0.01 * np.abs(total)  # for rounding
    extremes = np.nanmin(parts, axis=0, initial=np.inf), np.nanmax(parts, axis=0, initial=-np.inf)
    return any(np.all(np.abs(total - x) <= tolerance) for x in (*sums, np.clip(total, *extremes)))
