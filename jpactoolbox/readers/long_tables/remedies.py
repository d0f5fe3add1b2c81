"""Remedies for a long table whose rows do not fall into samples. Each is tried on the table."""

import itertools

import numpy as np

from ...base.errors import JpacError, counted
from ..tables.table import Table
from .bands import band_column, band_difference, where_remedy
from .columns import Columns
from .rounds import AmbiguousLogError, Log, previous_with_key
from .samples import by_columns, count_distinct, in_rounds, sample_codes, times_of

_ADD_COLUMN = "Add a column 'sample' that numbers each sender's packets, or the rounds."
_ROUNDS = "If the rows are a log in time order, give layout=rounds: each round is then a sample."
_MOST_COLUMNS = 8


def remedy(table: Table, columns: Columns, log: Log, value_columns: list[int], rounds: bool) -> str:
    """Name the rows to remove, or the option that tells this table's samples apart."""
    band = band_column(columns)
    if band not in (*value_columns, *columns.picking) and (
        difference := band_difference(table, columns, log)
    ):
        return difference
    candidates = [
        column
        for column in (*columns.sample, *columns.others)
        if column not in value_columns and _could_mark_samples(table, log, column)
    ][:_MOST_COLUMNS]
    keys = log.keys(sample_codes(table, columns.sample))
    distinct = count_distinct(keys[log.is_used])
    repeats = int(np.count_nonzero(log.is_used)) - distinct
    slips = not rounds and 0 < repeats < distinct / 2
    subsets = [
        list(subset)
        for size in (1, 2, 3)
        for subset in itertools.combinations(candidates, size)
        if not (slips and set(subset) >= set(columns.sample))  # each slip would become a sample
    ]
    counts = [_count_if_fitting(table, columns, log, subset) for subset in subsets]
    if any(counts):
        return _columns_remedy(
            table, columns, log, subsets[counts.index(min(filter(None, counts)))], rounds
        )
    if slips:
        remove = "Remove one of the two rows."
        if repeats > 1:
            remove = f"Remove the {counted(repeats, 'row')} that repeat an earlier one's path."
        rows = np.flatnonzero(log.is_used)
        for column in candidates:
            codes = table.categories(column).codes
            usual = rows[codes[rows] == np.bincount(codes[rows]).argmax()]
            if len(usual) == count_distinct(keys[usual]) >= 0.8 * distinct:
                return f"{remove} {where_remedy(table, columns, column, usual[0])}"
        return remove
    return _ROUNDS if not rounds and _rounds_fit(table, columns, log) else _ADD_COLUMN


def _could_mark_samples(table: Table, log: Log, column: int) -> bool:
    """Return whether a column varies, and counts up or has few values. A reading does neither."""
    if (table.missing(column) & log.is_used).any():
        return False
    codes = sample_codes(table, [column])[log.is_used]
    distinct = count_distinct(codes)
    return distinct > 1 and (distinct <= 0.6 * len(codes) or _rises(log.select(log.is_used), codes))


def _columns_remedy(
    table: Table, columns: Columns, log: Log, sample: list[int], rounds: bool
) -> str:
    """Advise these sample columns, or `where` for a column that splits each of the samples."""
    chosen = (columns.transmitter, columns.receiver, *sample)
    names = [columns.names[column] for column in chosen]
    listed = names if all(map(str.isidentifier, names)) else [column + 1 for column in chosen]
    verb = "change columns to " if columns.given else "give columns="
    instead = ", and leave out the layout" if rounds else ""
    apart = f"To tell the samples apart, {verb}{','.join(map(str, listed))}{instead}."
    own = table.part(log.is_used)
    for column in sorted(set(sample) - set(columns.sample)):
        few = 2 * len(own.categories(column).labels) <= count_distinct(sample_codes(own, sample))
        kind_of_row = len(sample) > 1 and few and set(sample) >= set(columns.sample)
        if kind_of_row or column == band_column(columns):  # and not a counter
            return f"{where_remedy(table, columns, column, log.is_used.argmax())} {apart}"
    return apart


def _count_if_fitting(table: Table, columns: Columns, log: Log, sample: list[int]) -> int:
    """Return how many samples these columns make; 0 if they fail, or would invent losses."""
    try:
        found = by_columns(table, columns.names, sample, log)
    except (AmbiguousLogError, JpacError):
        return 0
    own, number = log.select(log.is_used), found.of_row[log.is_used]
    # A counter that each sender started at another time would put losses at both ends.
    spans = np.array([_span(number[own.tx.codes == code]) for code in np.unique(own.tx.codes)])
    if (spans - spans[spans[:, 0].argmin()]).min(axis=1).max() > 2:
        return 0
    # A counter rises along each path. Any other column must leave few values missing.
    counter = len(sample) == 1 and _rises(own, number)
    fits = counter or count_distinct(number) < 1.5 * np.bincount(own.paths).max()
    return found.count if fits else 0


def _span(numbers: np.ndarray) -> tuple[int, int]:
    return numbers.min(), numbers.max()


def _rises(log: Log, numbers: np.ndarray) -> bool:
    """Return whether no row has a smaller number than the row before it on its path."""
    before = previous_with_key(log.paths)
    return not np.any((before >= 0) & (numbers < numbers[before]))


def _rounds_fit(table: Table, columns: Columns, log: Log) -> bool:
    """Return whether the rows are in time order, and fall into rounds."""
    times = times_of(table, columns.sample)
    if times is not None and not _rises(log.select(log.is_used), times[log.is_used]):
        return False
    try:
        return bool(log.has_path.all() and in_rounds(table, columns, log))
    except AmbiguousLogError:
        return False
