"""Which rows of a long table make up a sample."""

import itertools
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.arguments import Indices, Label
from ...base.errors import counted, listing
from ..labels import named_as_total
from ..names import words
from ..tables.cells import (
    is_missing,
)
from ..tables.table import Table
from .columns import Columns
from .rounds import Log, UnclearError, find_rounds, repeated_reports, until_repeat

_ADD_COLUMN = "Add a column 'sample' that numbers each sender's packets, or the rounds."
_THOUSANDS = re.compile(r"[^,]*|[1-9]\d{0,2}(,\d{3})+")


@dataclass
class Samples:
    """Each row's sample, the columns that say so, a note, and the rows left out by each rule."""

    places: Indices
    columns: list[int]
    how: str
    left_out: dict[str, Any] = field(default_factory=dict)
    skipped: str = ""  # says which samples have no row, if some seem to
    labels: list[Label] = field(default_factory=list)  # only if one is named as a total
    at_least: int = 0  # how many there are, if the last may have no row

    @property
    def count(self) -> int:
        """How many samples there are."""
        return max(int(self.places.max()) + 1, self.at_least)


def find_samples(
    table: Table, columns: Columns, log: Log, value: list[int], rounds: bool
) -> Samples:
    """Return the samples, or refuse with the advice that the table supports."""
    names, preamble = columns.names, table.sheet.preamble
    k7 = "channels" in preamble or (preamble and words(names[columns.receiver]) == ["dst"])
    try:
        if rounds:
            return _in_rounds(table, columns, log)
        if k7 and not columns.sample_given:
            return _in_k7(table, names, log)
        return _by_columns(table, columns, log)
    except UnclearError as doubt:
        row, cause = doubt.row, doubt.cause
    raise table.error(row, f"{cause}. {_advice(table, columns, log, value, rounds)}")


def _in_rounds(table: Table, columns: Columns, log: Log) -> Samples:
    times = _numbers(table, columns.sample[0]) if len(columns.sample) == 1 else None
    if times is not None:
        since = times - np.fmin.reduce(times)
        times = np.where(np.isnan(since), np.nan, since.astype(float))  # NaT would be a number
    rounds, left_out = find_rounds(log, times)
    used, how = [] if times is None else columns.sample, ", a sample for each round of packets"
    found = Samples(rounds.places, used, how, left_out, at_least=rounds.total)
    if rounds.skipped:
        found.skipped = f"the times skip {counted(rounds.skipped, 'round')}"
    return found


def _in_k7(table: Table, names: list[str], log: Log) -> Samples:
    """A K7 trace has no sample column: a sample is one channel of one sweep."""
    import pandas as pd

    named = [i for i, name in enumerate(names) if words(name) in (["channel"], ["channels"])]
    channel, heard = np.zeros(len(table.lines)), ~np.isnan(log.values)
    if named:  # a row with no channel is on that of the rows around it
        known = pd.Series(_order(table, named[0])[0]).mask(table.missing(named[0]))
        channel = known.ffill().bfill().fillna(0).to_numpy()
    sample = until_repeat(log.paths, channel, heard)
    if _mere_moments(sample, log):  # each node goes through the channels before the next sends
        for own in (channel == number for number in np.unique(channel)):
            sample[own] = until_repeat(log.paths[own], counts=heard[own])
        sample = _combined([sample, channel], len(sample))
    how = ", a new sample wherever 'channel' changes or a path repeats (K7 trace)"
    blanks = {"in blank rows of a path that has another": repeated_reports(log, sample)}
    return Samples(sample, named, how, blanks)


def _by_columns(table: Table, columns: Columns, log: Log) -> Samples:
    for place in columns.sample:
        if (lacking := table.missing(place)).any():
            raise table.missing_label_error(lacking.argmax(), place)
    orders = [_order(table, place) for place in columns.sample]
    sample = _combined([places for places, _ in orders], len(table.lines))
    listed = listing(f"'{columns.names[place]}'" for place in columns.sample)
    if repeat := _first_repeat(sample, log):
        first, again = repeat
        tx, rx = (side.labels[side.codes[again]] for side in (log.tx, log.rx))
        cause = f"the path from {tx} to {rx} was given already on line {table.lines[first]}"
        raise UnclearError(again, cause)
    if _mere_moments(sample, log):
        who = "transmitters" if len(log.tx.labels) > 1 else "receivers"
        raise UnclearError(
            0, f"no two {who} share a value of {listed}, so it does not mark samples"
        )
    found = Samples(sample, columns.sample, f", sample {listed}" if listed else "")
    if len(orders) == 1 and orders[0][1].dtype.kind == "O":
        labels = orders[0][1].tolist()
        if any(map(named_as_total, labels)):
            found.labels = labels
        else:
            found.how += ", in the order of the rows"
    elif len(orders) == 1:
        _note_skipped(table, found, orders[0][1], listed)
    return found


def _note_skipped(table: Table, found: Samples, numbers: Any, column: str) -> None:
    """Tell of gaps in evenly numbered samples. Empty rows in their place make them missing ones."""
    steps = np.diff(numbers)
    if numbers.dtype.kind not in "iuf" or not len(steps) or not np.isfinite(numbers).all():
        return
    step = steps.min()
    if step % 1 or np.any(steps % step) or not 0 < np.sum(steps > step) <= len(steps) / 2:
        return
    places = ((numbers - numbers[0]) // step).astype(np.int64)[found.places]
    skipped, empty = np.diff(places) - 1, np.diff(table.lines) - 1
    size = max(2, len(places) // found.count)  # one empty line only parts the samples
    filled = np.all(skipped >= -1) and np.all(empty >= size * skipped)
    gaps = counted(int(np.sum(steps // step - 1)), "number")
    text = f"{column} skips {gaps}, the first after {numbers[np.argmax(steps > step)]:.15g}"
    if filled:
        found.places, found.how = places, f"{found.how}; {text}: its empty rows are missing values"
    else:
        found.skipped = text


def _numbers(table: Table, place: int) -> Any:
    """Return a column of numbers or of ISO dates as numbers, and any other as None."""
    import pandas as pd

    if table.kind(place) in "iufMm":
        return table.columns[place]
    cells, places = table.categories(place)
    texts = [None if is_missing(cell) else cell for cell in cells]
    if not all(_THOUSANDS.fullmatch(cell) for cell in cells if "," in cell):
        texts = [text and text.replace(",", ".") for text in texts]
    if any(str(text).lower().lstrip("+-") in ("nan", "nat") for text in texts):
        return None
    for kind in (np.int64, float):
        with suppress(ValueError, TypeError, OverflowError):
            return np.array(texts, object).astype(kind)[places]
    with suppress(ValueError, OverflowError):
        return pd.to_datetime(texts, format="ISO8601", utc=True).tz_localize(None).values[places]
    return None


def _order(table: Table, place: int) -> tuple[Indices, Any]:
    """Return each row's place among a column's values, and those. Numbers and dates are sorted."""
    import pandas as pd

    numbers = _numbers(table, place)
    if numbers is not None and np.all(numbers[1:] >= numbers[:-1]):  # as most files are written
        starts = np.concatenate([[True], numbers[1:] != numbers[:-1]])
        return np.cumsum(starts) - 1, numbers[starts]
    if numbers is not None:
        return pd.factorize(numbers, sort=True)
    cells, places = table.categories(place)
    same, labels = pd.factorize(np.array(cells, object))
    parts = np.array([not named_as_total(label) for label in labels])
    if not parts.all():  # the others are sorted as they would be without the totals
        inner = Table(table.sheet, [labels[parts]], np.arange(parts.sum()), list)
        ranks = np.full(len(labels), len(labels))
        ranks[parts] = _order(inner, 0)[0]
        order = np.argsort(ranks, kind="stable")
        same, labels = np.argsort(order)[same], labels[order]
    return same[places], labels


def _combined(codes: list[Any], count: int) -> Indices:
    """Number the combinations of several columns' codes, in their order."""
    import pandas as pd

    sample = codes[0] if codes else np.zeros(count, dtype=np.int64)
    for code in codes[1:]:
        sample = pd.factorize(sample * (code.max() + 1) + code, sort=True)[0]
    return sample


def _distinct(keys: Indices) -> int:
    """Count the different keys: without sorting, unless they are spread too thinly."""
    if keys.max() > 16 * len(keys):
        return len(np.unique(keys))
    seen = np.zeros(keys.max() + 1, bool)
    seen[keys] = True
    return int(np.count_nonzero(seen))


def _first_repeat(sample: Indices, log: Log) -> tuple[int, int] | None:
    """Return the first two rows that give one path in one sample, if any do."""
    slots = (sample * log.wanted.size + log.paths)[log.on_path]
    if _distinct(slots) == len(slots):
        return None
    _, first, which = np.unique(slots, return_index=True, return_inverse=True)
    again, rows = np.argmax(first[which] != np.arange(len(slots))), np.flatnonzero(log.on_path)
    return rows[first[which[again]]], rows[again]


def _mere_moments(sample: Indices, log: Log) -> bool:
    """Return whether the samples are moments of a log, in which the nodes take turns."""
    side = log.tx if len(log.tx.labels) > 1 else log.rx
    pairs = _distinct((sample * len(side.labels) + side.codes)[log.on_path])
    count = _distinct(sample[log.on_path])
    return len(side.labels) > 1 and (pairs < 1.2 * count if side is log.tx else pairs == count)


def _advice(table: Table, columns: Columns, log: Log, value: list[int], rounds: bool) -> str:
    """Name the columns or the layout that would tell the samples apart, having tried them."""
    spare = [place for place in (*columns.sample, *columns.rest) if place not in value][:8]
    codes = {place: _order(table, place)[0] for place in spare if not table.missing(place).any()}
    fitting = []
    for places in itertools.chain(*(itertools.combinations(codes, n) for n in (1, 2, 3))):
        sample = _combined([codes[place] for place in places], len(table.lines))
        if not _mere_moments(sample, log) and not _first_repeat(sample, log):
            fitting.append((sample.max(), len(places), places))
    if fitting:
        chosen = (columns.transmitter, columns.receiver, *min(fitting)[2])
        names = [columns.names[place] for place in chosen]
        listed = names if all(name.isidentifier() for name in names) else [p + 1 for p in chosen]
        verb = "change columns to " if columns.given else "give columns="
        instead = ", and leave out the layout" if rounds else ""
        return f"To tell the samples apart, {verb}{','.join(map(str, listed))}{instead}."
    if rounds or not log.on_path.all():
        return _ADD_COLUMN
    if _distinct(log.paths) < len(table.lines) < 1.5 * _distinct(log.paths):  # it is one sample
        return "Remove one of the two rows."
    try:
        _in_rounds(table, columns, log)
    except UnclearError:
        return "Remove the rows that repeat, if they are slips. " + _ADD_COLUMN
    return "If the rows are a log in time order, give layout=rounds: each round is then a sample."
