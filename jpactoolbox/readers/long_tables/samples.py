"""Which rows of a long table make up a sample."""

import itertools
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...base.arguments import Indices
from ...base.errors import counted, listing
from ..labels import as_label, named_as_total
from ..names import words
from ..tables.cells import is_missing
from ..tables.table import Table
from .columns import Columns
from .rounds import (
    AmbiguousLogError,
    Log,
    SampleAssignment,
    find_rounds,
    group_until_repeat,
    previous_with_key,
    repeated_reports,
)

_ADD_COLUMN = "Add a column 'sample' that numbers each sender's packets, or the rounds."
_REPEATED_ROWS = (
    "Remove the rows that repeat, if they are slips. If a column such as a site or a CRC tells "
    "which rows to read, give the option where."
)
_THOUSANDS = re.compile(r"[^,]*|[1-9]\d{0,2}(,\d{3})+")


def find_samples(
    table: Table, columns: Columns, log: Log, value_columns: list[int], rounds: bool
) -> SampleAssignment:
    """Assign each row to a sample, or refuse with advice that has been tried on this table."""
    try:
        if rounds:
            return _in_rounds(table, columns, log)
        if _is_k7(table, columns):
            return _in_k7(table, columns.names, log)
        return _by_columns(table, columns, log)
    except AmbiguousLogError as error:
        row, cause = error.row, error.cause
    raise table.error(row, f"{cause}. {_advice(table, columns, log, value_columns, rounds)}")


def _in_rounds(table: Table, columns: Columns, log: Log) -> SampleAssignment:
    """Make a sample of each round of packets, with the help of the times if there are any."""
    times = _as_numbers(table, columns.sample[0]) if len(columns.sample) == 1 else None
    if times is not None:
        since = times - np.fmin.reduce(times)
        times = np.where(np.isnan(since), np.nan, since.astype(float))  # NaT would be a number
    samples = find_rounds(log, times)
    samples.columns = [] if times is None else columns.sample
    samples.description = ", a sample for each round of packets"
    return samples


def mark_k7_runs(table: Table, columns: Columns) -> None:
    """Note where a K7 trace changes its channel, before the other channels' rows are left out.

    Otherwise a path that one sweep did not hear could take its value from the next sweep.
    """
    if _is_k7(table, columns):
        band = _k7_bands(table, columns.names)[1]
        table.runs = np.cumsum(np.diff(band, prepend=band[0]) != 0)


def _is_k7(table: Table, columns: Columns) -> bool:
    """Return whether the samples are those of a K7 trace, and not of the user's columns."""
    preamble = table.sheet.preamble
    k7 = "channels" in preamble or (preamble and words(columns.names[columns.receiver]) == ["dst"])
    return bool(k7) and not columns.sample_given


def _k7_bands(table: Table, names: list[str]) -> tuple[list[int], Any]:
    """Return the columns that name the channel, and a number for each row's channel."""
    import pandas as pd

    named = [i for i, name in enumerate(names) if words(name) in (["channel"], ["channels"])]
    band = np.zeros(len(table.lines))
    if named:  # a row with no channel number takes the number of the rows around it
        known = pd.Series(_rank_values(table, named[0])[0]).mask(table.missing(named[0]))
        band = known.ffill().bfill().fillna(0).to_numpy()
    return named, band


def _in_k7(table: Table, names: list[str], log: Log) -> SampleAssignment:
    """Make a sample of each band of each sweep, since a K7 trace has no sample column."""
    named, band = _k7_bands(table, names)
    heard = ~np.isnan(log.values)
    sample = group_until_repeat(log.paths, band if table.runs is None else table.runs, heard)
    if _are_packet_times(sample, log):  # each node goes through the bands before the next sends
        for in_band in (band == number for number in np.unique(band)):
            sample[in_band] = group_until_repeat(log.paths[in_band], counted_rows=heard[in_band])
        sample = _combine_codes([sample, band], len(sample))
    description = ", a new sample wherever 'channel' changes or a path repeats (K7 trace)"
    blanks = {"in blank rows of a path that has another": repeated_reports(log, sample)}
    return SampleAssignment(sample, named, description, blanks)


def _by_columns(table: Table, columns: Columns, log: Log) -> SampleAssignment:
    """Make a sample of each distinct value of the sample columns; one sample if there are none."""
    for column in columns.sample:
        if (lacking := table.missing(column)).any():
            raise table.missing_label_error(lacking.argmax(), column)
    orders = [_rank_values(table, column) for column in columns.sample]
    sample = _combine_codes([ranks for ranks, _ in orders], len(table.lines))
    listed = listing(f"'{columns.names[column]}'" for column in columns.sample)
    if repeat := _first_repeat(sample, log):
        first, again = repeat
        tx, rx = (side.labels[side.codes[again]] for side in (log.tx, log.rx))
        cause = f"the path from {tx} to {rx} was given already on line {table.lines[first]}"
        raise AmbiguousLogError(again, cause)
    if _are_packet_times(sample, log):
        who = "transmitters" if len(log.tx.labels) > 1 else "receivers"
        raise AmbiguousLogError(
            0, f"no two {who} share a value of {listed}, so it does not mark samples"
        )
    samples = SampleAssignment(sample, columns.sample, f", sample {listed}" if listed else "")
    if len(orders) == 1 and orders[0][1].dtype.kind == "O":
        labels = orders[0][1].tolist()
        if any(map(named_as_total, labels)):
            samples.labels = labels
        else:
            samples.description += ", in the order of the rows"
    elif len(orders) == 1:
        _note_skipped(table, samples, orders[0][1], listed)
    return samples


def _note_skipped(table: Table, samples: SampleAssignment, numbers: Any, name: str) -> None:
    """Report gaps in evenly numbered samples. A gap filled with empty rows is missing samples."""
    steps = np.diff(numbers)
    if numbers.dtype.kind not in "iuf" or not len(steps) or not np.isfinite(numbers).all():
        return
    step = steps.min()
    if step % 1 or np.any(steps % step) or not 0 < np.sum(steps > step) <= len(steps) / 2:
        return
    renumbered = ((numbers - numbers[0]) // step).astype(np.int64)[samples.of_row]
    skipped, empty = np.diff(renumbered) - 1, np.diff(table.lines) - 1
    size = max(2, len(renumbered) // samples.count)  # one empty line only separates samples
    filled = np.all(skipped >= -1) and np.all(empty >= size * skipped)
    gaps = counted(int(np.sum(steps // step - 1)), "number")
    text = f"{name} skips {gaps}, the first after {numbers[np.argmax(steps > step)]:.15g}"
    if filled:
        samples.of_row = renumbered
        samples.description = f"{samples.description}; {text}: its empty rows are missing values"
    else:
        samples.skipped = text


def _as_numbers(table: Table, column: int) -> Any:
    """Return a column of numbers or of ISO dates as numbers, and any other as None."""
    import pandas as pd

    if table.kind(column) in "iufMm":
        return table.columns[column]
    cells, codes = table.categories(column)
    texts = [None if is_missing(cell) else cell for cell in cells]
    if not all(_THOUSANDS.fullmatch(cell) for cell in cells if "," in cell):
        texts = [text and text.replace(",", ".") for text in texts]
    if any(str(text).lower().lstrip("+-") in ("nan", "nat") for text in texts):
        return None
    for kind in (np.int64, float):
        with suppress(ValueError, TypeError, OverflowError):
            return np.array(texts, object).astype(kind)[codes]
    with suppress(ValueError, OverflowError):
        return pd.to_datetime(texts, format="ISO8601", utc=True).tz_localize(None).values[codes]
    return None


def _rank_values(table: Table, column: int) -> tuple[Indices, Any]:
    """Return the index of each row's value among a column's distinct values, and those values.

    Numbers and dates are sorted. Other text keeps the order of first appearance, with totals last.
    """
    import pandas as pd

    numbers = _as_numbers(table, column)
    if numbers is not None and np.all(numbers[1:] >= numbers[:-1]):  # as most files are written
        starts = np.concatenate([[True], numbers[1:] != numbers[:-1]])
        return np.cumsum(starts) - 1, numbers[starts]
    if numbers is not None:
        return pd.factorize(numbers, sort=True)
    cells, codes = table.categories(column)
    label_codes, labels = pd.factorize(np.array(cells, object))
    not_totals = np.array([not named_as_total(label) for label in labels])
    if not not_totals.all():  # the others are sorted as they would be without the totals
        inner = Table(table.sheet, [labels[not_totals]], np.arange(not_totals.sum()), list)
        ranks = np.full(len(labels), len(labels))
        ranks[not_totals] = _rank_values(inner, 0)[0]
        order = np.argsort(ranks, kind="stable")
        label_codes, labels = np.argsort(order)[label_codes], labels[order]
    return label_codes[codes], labels


def _combine_codes(codes: list[Any], count: int) -> Indices:
    """Number the combinations of several columns' codes, in their order."""
    import pandas as pd

    sample = codes[0] if codes else np.zeros(count, dtype=np.int64)
    for code in codes[1:]:
        sample = pd.factorize(sample * (code.max() + 1) + code, sort=True)[0]
    return sample


def _count_distinct(keys: Indices) -> int:
    """Count the different keys: without sorting, unless they are spread too thinly."""
    if keys.max() > 16 * len(keys):
        return len(np.unique(keys))
    seen = np.zeros(keys.max() + 1, bool)
    seen[keys] = True
    return int(np.count_nonzero(seen))


def _first_repeat(sample: Indices, log: Log) -> tuple[int, int] | None:
    """Return the first two rows that give one path in one sample, if any do."""
    flat_indices = (sample * log.used_paths.size + log.paths)[log.has_path]
    if _count_distinct(flat_indices) == len(flat_indices):
        return None
    before, rows = previous_with_key(flat_indices), np.flatnonzero(log.has_path)
    again = np.argmax(before >= 0)
    return rows[before[again]], rows[again]


def _are_packet_times(sample: Indices, log: Log) -> bool:
    """Return whether each supposed sample has about one node, as the times of single packets do."""
    side = log.tx if len(log.tx.labels) > 1 else log.rx
    pairs = _count_distinct((sample * len(side.labels) + side.codes)[log.has_path])
    count = _count_distinct(sample[log.has_path])
    return len(side.labels) > 1 and (pairs < 1.2 * count if side is log.tx else pairs == count)


def _advice(
    table: Table, columns: Columns, log: Log, value_columns: list[int], rounds: bool
) -> str:
    """Name the columns or the layout that would tell the samples apart, having tried them."""
    candidates = [c for c in (*columns.sample, *columns.others) if c not in value_columns][:8]
    codes = {c: _rank_values(table, c)[0] for c in candidates if not table.missing(c).any()}
    fitting = []
    for subset in itertools.chain(*(itertools.combinations(codes, n) for n in (1, 2, 3))):
        sample = _combine_codes([codes[column] for column in subset], len(table.lines))
        if not _are_packet_times(sample, log) and not _first_repeat(sample, log):
            fitting.append((sample.max(), len(subset), subset))
    if fitting:
        chosen = (columns.transmitter, columns.receiver, *min(fitting)[2])
        names = [columns.names[column] for column in chosen]
        plain_names = all(name.isidentifier() for name in names)
        listed = names if plain_names else [column + 1 for column in chosen]
        verb = "change columns to " if columns.given else "give columns="
        instead = ", and leave out the layout" if rounds else ""
        apart = f"To tell the samples apart, {verb}{','.join(map(str, listed))}{instead}."
        others = [c for c in chosen[2:] if c not in columns.sample]
        return f"{_where_advice(table, columns, others[0])} {apart}" if others else apart
    if rounds or not log.has_path.all():
        return _ADD_COLUMN
    path_count = _count_distinct(log.paths)
    if path_count < len(table.lines) < 1.5 * path_count:  # one sample, with a few rows twice
        return "Remove one of the two rows."
    try:
        _in_rounds(table, columns, log)
    except AmbiguousLogError:
        return f"{_REPEATED_ROWS} {_ADD_COLUMN}"
    return "If the rows are a log in time order, give layout=rounds: each round is then a sample."


def _where_advice(table: Table, columns: Columns, column: int) -> str:
    """Show how to read only the rows that have a column's first value."""
    name, value = columns.names[column], as_label(table.categories(column).labels[0])
    return f"To read only the rows of one '{name}', give where={ {name: value} }."
