"""Which rows of a long table make up a sample."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...base.arguments import Indices
from ...base.errors import counted, listing
from ..labels import named_as_total
from ..names import words
from ..tables.cells import is_missing
from ..tables.table import Table
from .bands import band_column, summary_rows
from .columns import Columns
from .rounds import (
    UNLISTED,
    AmbiguousLogError,
    Log,
    SampleAssignment,
    adjoining,
    find_rounds,
    group_until_repeat,
    number_turns,
    previous_with_key,
    repeated_reports,
    repeats_in_turn,
)

_SELDOM = 0.2  # of the other nodes' reports: how many may share a time by chance
_TOO_CLOSE = 0.4  # of a path's shortest wait: times as close as this belong to one round
_THOUSANDS = re.compile(r"[^,]*|[1-9]\d{0,2}(,\d{3})+")


def find_samples(table: Table, columns: Columns, log: Log, rounds: bool) -> SampleAssignment:
    """Assign each row to a sample, or raise `AmbiguousLogError`."""
    if rounds:
        return in_rounds(table, columns, log)
    if is_k7(table, columns):
        return _in_k7(table, columns, log)
    return by_columns(table, columns.names, columns.sample, log)


def times_of(table: Table, sample_columns: list[int]) -> Any:
    """Return each row's time after the earliest, if one column of numbers or dates gives it."""
    times = as_numbers(table, sample_columns[0]) if len(sample_columns) == 1 else None
    if times is None:
        return None
    with np.errstate(invalid="ignore"):
        since = times - np.fmin.reduce(times)
    return np.where(np.isfinite(since), since.astype(float), np.nan)  # NaT would be a number


def in_rounds(table: Table, columns: Columns, log: Log) -> SampleAssignment:
    """Make a sample of each round of packets, with the help of the times if there are any."""
    times = times_of(table, columns.sample)
    samples = find_rounds(log, times)
    samples.columns = [] if times is None else columns.sample
    samples.description = ", a sample for each round of packets"
    return samples


def mark_k7_runs(table: Table, columns: Columns) -> None:
    """Note where a K7 trace changes its channel, before the other channels' rows are left out.

    Otherwise a path that one sweep did not hear could take its value from the next sweep.
    """
    if is_k7(table, columns):
        table.runs = number_turns(_k7_bands(table, columns))


def is_k7(table: Table, columns: Columns) -> bool:
    """Return whether the samples follow a K7 trace's rule, and not the user's columns."""
    preamble = table.sheet.preamble
    k7 = "channels" in preamble or (preamble and words(columns.names[columns.receiver]) == ["dst"])
    return bool(k7) and not columns.sample_given


def _k7_bands(table: Table, columns: Columns) -> Any:
    """Return a number for each row's channel. A row with none takes its neighbours' channel."""
    import pandas as pd

    if (column := band_column(columns)) is None:
        return np.zeros(len(table.lines))
    lacking = table.missing(column) | summary_rows(table, column)
    known = pd.Series(_rank_values(table, column)[0]).mask(lacking)
    return known.ffill().bfill().fillna(0).to_numpy()


def _in_k7(table: Table, columns: Columns, log: Log) -> SampleAssignment:
    """Make a sample of each band of each sweep, since a K7 trace has no sample column."""
    band = _k7_bands(table, columns)
    runs = number_turns(band) if table.runs is None else table.runs
    heard = ~np.isnan(log.values) & (log.is_used | ~_k7_copies(table, columns, log, band, runs))
    sample = group_until_repeat(log.paths, runs, heard)
    if runs[0] == runs[-1] and _times_mark_sweeps(table, columns, log):
        with suppress(AmbiguousLogError):
            return by_columns(table, columns.names, columns.sample, log)
    if _are_packet_times(sample, log):  # each node goes through the bands before the next sends
        for in_band in (band == number for number in np.unique(band)):
            sample[in_band] = group_until_repeat(log.paths[in_band], counted_rows=heard[in_band])
        sample = _combine_codes([sample, band], len(sample))
    description = ", a new sample wherever 'channel' changes or a path repeats (K7 trace)"
    blanks = np.zeros(len(sample), bool)
    blanks[log.is_used] = repeated_reports(log.select(log.is_used), sample[log.is_used])
    left_out = {"in blank rows of a path that has another": blanks, UNLISTED: ~log.is_used & ~heard}
    named = [column for column in [band_column(columns)] if column is not None]
    return SampleAssignment(sample, named, description, left_out)


def _times_mark_sweeps(table: Table, columns: Columns, log: Log) -> bool:
    """Return whether losses hide where the sweeps end, and a sweep's rows share one time.

    If a sweep spanned several times, a path would seldom recur at the very next time.
    """
    times, before = times_of(table, columns.sample), previous_with_key(log.paths)
    if times is None or np.isnan(times).any():
        return False
    rows_back = (np.arange(len(before)) - before)[before >= 0]
    complete = np.all(rows_back == np.sum(before < 0)) and not np.isnan(log.values).any()
    distinct, moment = np.unique(times, return_inverse=True)
    waits = (moment - moment[before])[before >= 0]
    often = np.count_nonzero(waits == 1) > _SELDOM * len(waits)
    return bool(often) and not complete and not _are_packet_times(moment, log, distinct)


def _k7_copies(table: Table, columns: Columns, log: Log, band: Any, runs: Indices) -> Any:
    """Return a mask of the rows that repeat a path at the same time, or within a sender's turn."""
    turn, before = number_turns(log.tx.codes) + runs, previous_with_key(log.paths)
    copies = repeats_in_turn(turn, before) & (turn[-1] > turn[0])
    copies &= np.bincount(turn, ~copies)[turn] > 1  # a lone path may be of two sweeps
    moment = _combine_codes([sample_codes(table, columns.sample), band.astype(int)], len(band))
    if count_distinct(moment) > len(np.unique(band)):  # the times are not all the same
        copies |= previous_with_key(log.keys(moment)) >= 0
    return copies


def sample_codes(table: Table, sample_columns: list[int]) -> Indices:
    """Number the distinct values of the sample columns; all rows get 0 if there are none."""
    ranks = [_rank_values(table, column)[0] for column in sample_columns]
    return _combine_codes([np.maximum(rank, 0) for rank in ranks], len(table.lines))


def by_columns(
    table: Table, names: list[str], sample_columns: list[int], log: Log
) -> SampleAssignment:
    """Make a sample of each distinct value of the sample columns; one sample if there are none."""
    for column in sample_columns:
        if (lacking := table.missing(column)).any():
            raise table.missing_label_error(lacking.argmax(), column)
    orders = [_rank_values(table, column) for column in sample_columns]
    sample = _combine_codes([ranks for ranks, _ in orders], len(table.lines))
    listed = listing(f"'{names[column]}'" for column in sample_columns)
    before = _earlier_copies(sample, log)
    if (repeats := (before >= 0) & log.is_used).any():
        again = repeats.argmax()
        path, line = log.describe(log.paths[again]), table.lines[before[again]]
        raise AmbiguousLogError(again, f"the path {path} was given already on line {line}")
    times = _times_of_samples(orders[0][1]) if len(orders) == 1 else None
    real, doubtful = _real_samples(sample, log, times)
    if _have_own_clocks(sample, log, times, real):
        cause = f"the paths of one round do not share a value of {listed}"
        raise AmbiguousLogError(0, f"{cause}, so it does not mark samples")
    left_out = {f"{UNLISTED}, which repeat a path": before >= 0}
    if not real.all():
        left_out[f"{UNLISTED}, whose {listed} is not in step"] = ~real[sample] & (before < 0)
        sample = np.maximum(np.cumsum(real) - 1, 0)[sample]
        orders = [(sample, orders[0][1][real])] if len(orders) == 1 else orders
    description = f", sample {listed}" if listed else ""
    samples = SampleAssignment(sample, sample_columns, description, left_out)
    if doubtful:
        samples.skipped = (
            f"only unlisted nodes have rows at {counted(doubtful, 'value')} of {listed}"
        )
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


def as_numbers(table: Table, column: int) -> Any:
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

    numbers = as_numbers(table, column)
    if numbers is not None and np.all(numbers[1:] >= numbers[:-1]):  # as most files are written
        starts = np.concatenate([[True], numbers[1:] != numbers[:-1]])
        return np.cumsum(starts) - 1, numbers[starts]
    if numbers is not None:
        return pd.factorize(numbers, sort=True)
    cells, codes = table.categories(column)
    label_codes, labels = pd.factorize(np.array(cells, object))
    not_totals = np.array([not named_as_total(label) for label in labels])
    if 0 < not_totals.sum() < len(labels):  # the others are sorted as if there were no totals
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


def count_distinct(keys: Indices) -> int:
    """Count the different keys: without sorting, unless they are spread too thinly."""
    if keys.max() > 16 * len(keys):
        return len(np.unique(keys))
    seen = np.zeros(keys.max() + 1, bool)
    seen[keys] = True
    return int(np.count_nonzero(seen))


def _earlier_copies(sample: Indices, log: Log) -> Any:
    """Return for each row the last earlier row with the same path and sample, or -1."""
    keys, before = log.keys(sample)[log.has_path], np.full(len(sample), -1, np.int32)
    if count_distinct(keys) < len(keys):
        earlier = previous_with_key(keys)
        before[log.has_path] = np.where(earlier < 0, -1, np.flatnonzero(log.has_path)[earlier])
    return before


def _times_of_samples(values: Any) -> Any:
    """Return a sample column's sorted values as times after the first; None if they are text."""
    if values.dtype.kind not in "iufMm" or not np.isfinite(values).all():
        return None
    return (values - values[0]).astype(float)


def _real_samples(sample: Indices, log: Log, times: Any) -> tuple[Any, int]:
    """Return a mask of the samples that took place, and how many of the rest might have too.

    A sample that has only unlisted nodes' rows is a loss on every link, if those rows are in step
    with the listed ones: on their evenly spaced times or, failing that, on a path that
    often shares their samples.
    """
    listed = np.zeros(sample.max() + 1, bool)
    listed[sample[log.is_used | ~log.has_path]] = True
    if listed.all() or listed.sum() < 2:
        return np.ones_like(listed), 0
    paths, at = log.paths[log.has_path], sample[log.has_path]
    rows, shared = np.bincount(paths), np.bincount(paths, listed[at])
    chances = np.minimum(rows, listed.sum())
    if times is None:  # only several rows can show that text is out of step
        in_step = (shared >= _SELDOM * chances) | (chances < 4)
    else:  # a node with its own clock logs just before or after the listed ones
        own = times[listed]
        nearest = own[np.searchsorted((own[1:] + own[:-1]) / 2, times)]
        close = ~listed & (np.abs(times - nearest) < _TOO_CLOSE * np.diff(own).min())
        own_clock = 2 * np.bincount(paths, close[at]) > rows - shared
        in_step = shared >= np.where(own_clock, 0.5, _SELDOM) * chances
    real = listed.copy()
    real[at[in_step[paths]]] = True
    if times is None:
        return real, 0
    usual_step = np.quantile(np.diff(times[real]), 0.5, method="higher")
    ticks = (times - own[0]) / min(usual_step, np.diff(own).min())
    ticks = np.where(np.abs(ticks - np.rint(ticks)) < 1e-3, np.rint(ticks), np.nan)
    if np.isnan(ticks[listed]).any():
        return real, int(np.count_nonzero(~real & ~close))
    on_a_tick = (np.abs(times - own.mean()) < 2 * np.ptp(own)) & ~np.isnan(ticks)
    kept = adjoining(ticks, ticks[listed]) | (real & on_a_tick)
    if len(own) < 3:  # any two times are evenly spaced, so the ticks rule nothing out
        kept |= real
    return kept, int(np.count_nonzero(~kept & on_a_tick))


def _have_own_clocks(sample: Indices, log: Log, times: Any, real: Any) -> bool:
    """Return whether the sample columns give the times of packets, so that losses are unknown.

    Unlisted nodes can only show that the listed ones, which were seldom heard, do share samples.
    A single listed path shows nothing itself, so the other receivers of its sender are asked.
    """
    own = log.is_used
    if np.ptp(log.paths[own]) == 0:
        stray = np.unique(sample[log.is_overheard & ~real[sample]])
        return len(stray) > max(1, real.sum() / 2) and real.sum() == own.sum()
    if not own.all() and not _are_packet_times(sample[own], log.select(own), times):
        return False
    return _are_packet_times(sample, log, times)


def _are_packet_times(sample: Indices, log: Log, times: Any = None) -> bool:
    """Return whether nodes seldom share a sample, or samples come faster than any path recurs."""
    if not log.has_path.all():
        sample, log = sample[log.has_path], log.select(log.has_path)
    count = count_distinct(sample)
    for side in (log.tx, log.rx):
        pairs = sample * len(side.labels) + side.codes
        in_busiest = count_distinct(sample[side.codes == np.bincount(side.codes).argmax()])
        if (total := count_distinct(pairs)) - count < _SELDOM * (total - in_busiest):
            return True
    if times is None or np.bincount(log.paths).max() >= count:
        return False
    order = np.lexsort((sample, log.paths))
    waits = np.diff(times[sample[order]])[np.diff(log.paths[order]) == 0]
    if not len(waits := waits[waits > 0]):
        return False
    too_close = np.count_nonzero(np.diff(times[np.unique(sample)]) < _TOO_CLOSE * waits.min())
    periodic = len(waits) > 5 and waits.min() > 0.8 * np.median(waits)
    return bool(too_close >= (1 if periodic else 3))
