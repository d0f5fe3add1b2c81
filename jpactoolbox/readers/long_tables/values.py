"""The values of a long table, put into an array over (sample, receiver, transmitter)."""

import difflib
from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.arguments import Indices, Label, as_labels
from ...base.errors import listing, warn
from ...base.limits import check_limit, check_memory
from ...base.units import POWER
from ..labels import as_label, axis_labels, named_as_total
from ..names import ROUNDS, known_unit, words
from ..options import Options
from ..raw import RawArray
from ..tables.cells import is_missing
from ..tables.table import Categories, Table
from .bands import band_column, band_difference, summary_rows
from .columns import Columns, is_about_transmitter, value_columns
from .remedies import remedy
from .rounds import UNLISTED, AmbiguousLogError, Log, SampleAssignment
from .samples import find_samples
from .unlisted import is_listed, lack_a_time

_DIMS = ("sample", "receiver", "transmitter")


def read_long(table: Table, columns: Columns, options: Options) -> RawArray:
    """Return the values over (sample, receiver, transmitter); NaN where there is no row."""
    names, sheet, rounds = columns.names, table.sheet, options.layout == ROUNDS
    value_parts = value_columns(table, columns, options.variable)
    _leave_out_non_measurements(table, columns, rounds, value_parts)
    log, usable = _as_log(table, columns, value_parts, options)
    samples, taken = _assign_rows(table, columns, log, usable, value_parts, options)
    sample = samples.of_row

    shape = (samples.count, *log.used_paths.shape)
    check_limit("samples", shape[0], f"{sheet.name}, with {shape[0]:,} samples,")
    check_memory(40 * np.prod(shape, dtype=float), f"{sheet.name}, as an array of shape {shape},")
    as_array = _arranger(log, sample, taken, samples.count)
    name = " + i ".join(names[column] for column in value_parts)
    raw = RawArray(name, as_array(log.values, np.nan), _DIMS)
    raw.labels = {1: log.rx.labels, 2: log.tx.labels}
    raw.labels |= {0: samples.labels} if samples.labels else {}
    raw.lines, raw.from_rows = as_array(table.lines, 0), True
    raw.unit = table.units[value_parts[0]].strip("-") or None
    label_columns = {columns.transmitter, columns.receiver, *samples.columns}
    unit_or_power_columns, sent_w = set(), None
    for column in sorted(set(columns.others) - {*value_parts, *label_columns}):
        sent = known_unit(table.units[column] or (words(names[column]) or [""])[-1])
        if words(names[column]) in (["unit"], ["units"]):
            raw.unit = _common_unit(table.part(log.is_used), column)
            log.values = np.where(table.matching(column, raw.unit.__eq__), log.values, np.nan)
            raw.values = as_array(log.values, np.nan)
            unit_or_power_columns.add(column)
        elif is_about_transmitter(names[column]) and sent in POWER:
            sent_w = POWER[str(sent)](table.needed_numbers([column], log.is_used)[0])
            raw.sent_w = as_array(sent_w, np.nan)
            unit_or_power_columns.add(column)
    raw.unplaced = _unplaced(log, ~taken, sent_w)
    raw.doubt = _why_mostly_missing(raw, log)

    unused = table.unaccounted - {*value_parts, *label_columns, *unit_or_power_columns}
    rows, blanks = np.count_nonzero(taken), np.count_nonzero(np.isnan(log.values) & taken)
    table.account.enter("missing values", blanks * len(value_parts))
    table.account.enter("labels", rows * len(table.unaccounted & label_columns))
    table.account.enter("units or transmit powers", rows * len(unit_or_power_columns))
    table.account.enter("in columns that are not used", rows * len(unused))
    account = table.account.close("values in", int(rows - blanks) * len(value_parts))
    sides = f"transmitter '{names[columns.transmitter]}', receiver '{names[columns.receiver]}'"
    raw.notes = [sheet.note(), f"long table: {sides}{samples.description}", account]
    raw.error_cells = list(sheet.error_cells)
    if samples.skipped:
        raw.notes.append(samples.skipped)
        warn(
            f"{sheet.name}: {samples.skipped}. If nothing was heard then, those are outages, and "
            "they are not counted. To count one, add a row for it with a link's path and no value."
        )
    if unused_names := [names[column] for column in sorted(unused) if names[column]]:
        raw.notes.append(f"columns not used: {listing(unused_names)}")
    if band_column(columns) not in value_parts:
        _report_pooled_bands(raw, table, columns, log)
    return raw


def _as_log(
    table: Table, columns: Columns, value_parts: list[int], options: Options
) -> tuple[Log, Any]:
    """Return each row's path and value, and a mask of the rows that can go into samples.

    A listed node's row with a fault is refused. Any other row with a fault is left out.
    """
    rx, tx = _node_labels(table, columns.receiver), _node_labels(table, columns.transmitter)
    listed_rx = is_listed(rx.labels, options.receivers)
    listed_tx = is_listed(tx.labels, options.transmitters)
    # A cell that names no node has the code -1, and may stand for a listed node.
    listed = np.append(listed_rx, True)[rx.codes] & np.append(listed_tx, True)[tx.codes]
    has_path = (rx.codes >= 0) & (tx.codes >= 0)
    if not has_path.any():
        raise table.error(-1, "no row names both a transmitter and a receiver.")
    if not (listed & has_path).any():  # pairing will say that every value is missing
        listed_rx[:], listed_tx[:], listed[:] = True, True, True
    parts = table.needed_numbers(value_parts, listed & (has_path | (not options.lists_nodes)))
    numbers = parts[0] if len(value_parts) == 1 else parts[0] + 1j * parts[1]
    blank = np.isnan(numbers)
    unnamed = listed & ~has_path & ~table.missing(value_parts[0]) & options.lists_nodes
    # A row with no value and no path only says that there was such a sample.
    marks_sample = blank & (bool(columns.sample) and options.layout != ROUNDS and not blank.all())
    if (lacking := listed & ~has_path & ~unnamed & ~marks_sample).any():
        row = lacking.argmax()
        column = columns.receiver if rx.codes[row] < 0 else columns.transmitter
        raise table.missing_label_error(row, column, "Name the node, or delete the row.")
    idle = (~listed & (blank | ~has_path)) | lack_a_time(table, columns.sample, listed & ~unnamed)
    table.enter_rows("in rows with no source or destination", unnamed)
    table.enter_rows(f"{UNLISTED}, which lack a value, a node or a time", idle & ~unnamed)
    direct = _direct_paths(rx.labels, tx.labels, options)
    return Log(rx, tx, numbers, np.outer(listed_rx, listed_tx), direct), ~idle & ~unnamed


def _direct_paths(rx: list[Label], tx: list[Label], options: Options) -> Any:
    """Return a mask over (receiver, transmitter) of the links' own paths."""
    rx_index, tx_index = ({as_label(n): i for i, n in enumerate(side)} for side in (rx, tx))
    direct = np.zeros((len(rx), len(tx)), bool)
    ends = (tx if side is None else side for side in (options.receivers, options.transmitters))
    for receiver, transmitter in zip(*(map(as_label, as_labels(e)) for e in ends), strict=False):
        if receiver in rx_index and transmitter in tx_index:
            direct[rx_index[receiver], tx_index[transmitter]] = True
    return direct


def _assign_rows(
    table: Table, columns: Columns, log: Log, usable: Any, value_parts: list[int], options: Options
) -> tuple[SampleAssignment, Any]:
    """Return each row's sample and a mask of the rows to take, or refuse with a remedy."""
    part, rounds = table.part(usable), options.layout == ROUNDS
    log = log if part is table else log.select(usable)
    try:
        samples = find_samples(part, columns, log, rounds)
    except AmbiguousLogError as error:
        advice = remedy(part, columns, log, value_parts, rounds)
        raise part.error(error.row, f"{error.cause}. {advice}") from None
    _refuse_misspelt_labels(part, samples.of_row, log, nodes=options.lists_nodes)
    part.enter_rows("in rows that name a sample and no path", ~log.has_path)
    kept = log.has_path
    for rule, rows in samples.left_out.items():
        part.enter_rows(rule, rows)
        kept = kept & ~rows
    if part is table:
        return samples, kept
    sample, taken = np.zeros(len(usable), np.int64), usable.copy()
    sample[usable], taken[usable] = samples.of_row, kept
    samples.of_row = sample
    return samples, taken


def _arranger(log: Log, page: Indices, rows: Any, pages: int) -> Callable[[Any, Any], Any]:
    """Return a function that puts a column's masked rows over (page, receiver, transmitter)."""
    picked = slice(None) if rows.all() else rows
    flat_indices = log.keys(page)[picked]

    def as_array(by_row: Any, fill: Any) -> Any:
        grid = np.full((pages, *log.used_paths.shape), fill, dtype=by_row.dtype)
        grid.ravel()[flat_indices] = by_row[picked]
        return grid

    return as_array


def _unplaced(log: Log, left_out: Any, sent_w: Any) -> RawArray | None:
    """Return the unlisted nodes' values that are in no sample. They still show what is audible."""
    import pandas as pd

    rows = left_out & log.has_path & ~log.is_used & ~np.isnan(log.values)
    if not rows.any():
        return None
    page = pd.Series(log.paths).groupby(np.where(rows, log.paths, -1)).cumcount().to_numpy()
    as_array = _arranger(log, page, rows, page[rows].max() + 1)
    sent_w = None if sent_w is None else as_array(sent_w, np.nan)
    return RawArray("unplaced", as_array(log.values, np.nan), _DIMS, sent_w=sent_w)


def _why_mostly_missing(raw: RawArray, log: Log) -> str:
    """Name a direct path that most samples have no row for, and the likely cause."""
    paths, count = np.flatnonzero(log.direct_paths), len(raw.values)
    rows = np.count_nonzero(raw.lines.reshape(count, -1)[:, paths], axis=0)
    if not len(paths) or 2 * rows.min() >= count:
        return ""
    path, found = paths[rows.argmin()], int(rows.min())
    k, j = divmod(path, len(log.tx.labels))
    receiver, transmitter = log.rx.labels[k], log.tx.labels[j]
    opposite = 0
    if transmitter in log.rx.labels and receiver in log.tx.labels:
        reverse = raw.lines[:, log.rx.labels.index(transmitter), log.tx.labels.index(receiver)]
        opposite = int(np.count_nonzero(reverse))
    if not found and 2 * opposite > count:
        cause = "Only the opposite direction was logged: are the link's two ends swapped?"
    elif not found:
        cause = "Its nodes are out of range, or are not meant as a link."
    elif 2 * np.count_nonzero(raw.lines[:, :, j], axis=0).max() > count:
        cause = f"Another receiver mostly heard {transmitter}, so this path is probably too weak."
    else:
        cause = (
            f"No receiver heard {transmitter} in most samples. If it did not send in them, or each "
            "node has its own times, the gaps are no outages."
        )
    return (
        f"The direct path {log.describe(path)} has a row in {found:,} of {count:,} samples. {cause}"
    )


def _report_pooled_bands(raw: RawArray, table: Table, columns: Columns, log: Log) -> None:
    """Say if the samples mix bands that are far apart. Warn, unless the user asked for the mix."""
    column = band_column(columns)
    if column is None or not (difference := band_difference(table, columns, log)):
        return
    raw.notes.append(f"bands are pooled. {difference}")
    if column not in (*columns.picking, *columns.sample):
        warn(f"{table.sheet.name}: the samples pool several bands. {difference}")


def _leave_out_non_measurements(
    table: Table, columns: Columns, rounds: bool, value_parts: list[int]
) -> None:
    """Leave out the rows that are no measurement.

    Totals with a label on every axis stay: `drop_totals` checks later whether they add up.
    """
    last, node_columns = table.lines[-1], (columns.transmitter, columns.receiver)
    label_columns = (*node_columns, *columns.sample)

    def totals(in_columns: Any) -> Any:
        mask = np.zeros(len(table.lines), bool)
        for column in in_columns:
            if table.kind(column) == "O":
                mask |= table.matching(column, named_as_total)
        return mask

    band = band_column(columns)
    if band is not None and band not in value_parts and table.kind(band) == "O":
        table.leave_out("in rows that sum up several bands", summary_rows(table, band))
    if rounds or len(columns.sample) > 1:
        table.leave_out("in rows of totals", totals(columns.sample))
    if any(table.missing(column).any() for column in label_columns):
        lacking = np.any([table.missing(column) for column in label_columns], axis=0)
        table.leave_out("in rows of totals", lacking & totals(label_columns))
        if table.sheet.preamble:
            pathless = table.missing(node_columns[0]) | table.missing(node_columns[1])
            table.leave_out("in rows with no source or destination", pathless)
    if not len(table.lines):
        raise table.sheet.error(last, "no row names both a transmitter and a receiver.")


def _node_labels(table: Table, column: int) -> Categories:
    """Return a column of nodes as labels. Numbers are sorted; names keep their order.

    A row without a node gets the code -1.
    """
    cells, codes = table.categories(column)
    named = [cell for cell in cells if not is_missing(cell)]
    label_of = dict(zip(named, axis_labels(named), strict=True))
    for cell in named:
        table.sheet.label(cell)  # warns if its letters were guessed
    labels: list[Any] = list(dict.fromkeys(label_of.values()))
    if all(isinstance(label, int) or named_as_total(label) for label in labels):
        labels.sort(key=lambda label: (isinstance(label, str), label))
    index_of = {label: index for index, label in enumerate(labels)}
    new_codes = np.array([index_of.get(label_of.get(cell), -1) for cell in cells], np.int32)
    codes = codes if np.array_equal(new_codes, range(len(cells))) else new_codes[codes]
    return Categories(labels, codes)


def _common_unit(table: Table, column: int) -> str:
    """Return the unit that a column of units gives, which must be one for all rows."""
    cells, codes = table.categories(column)
    unit = cells[codes[0]]
    if (other := table.matching(column, unit.__ne__)).any():
        both = f"'{cells[codes[other.argmax()]]}' here, and '{unit}' on line {table.lines[0]}"
        raise table.error(other.argmax(), f"the unit is {both}. Give all values in one unit.")
    return unit


def _refuse_misspelt_labels(table: Table, sample: Indices, log: Log, nodes: bool) -> None:
    """Refuse a rare label that resembles another, and has only rows that the other label lacks."""
    for side, other, axis in ((log.tx, log.rx, 0), (log.rx, log.tx, 1)):
        listed = log.used_paths.any(axis=axis)
        counts = np.bincount(side.codes + 1, minlength=len(side.labels) + 1)[1:]
        for code in np.flatnonzero((counts > 0) & (counts < counts.max()))[:200]:
            suspect = side.labels[code]
            unmatched = not nodes and suspect not in other.labels
            meant = _likely_spelling(
                suspect, [n for n in side.labels if n != suspect], other.labels if unmatched else []
            )
            if meant is None or counts[code] > counts[side.labels.index(meant)]:
                continue
            if not listed[[code, side.labels.index(meant)]].any():
                continue
            flat_indices = sample * len(other.labels) + other.codes
            suspect_rows, meant_rows = (
                side.codes == side.labels.index(n) for n in (suspect, meant)
            )
            if not np.isin(flat_indices[suspect_rows], flat_indices[meant_rows]).any():
                cause = f"'{suspect}' looks like a slip for '{meant}', which lacks this very row."
                raise table.error(suspect_rows.argmax(), f"{cause} Mend the label.")


def _likely_spelling(suspect: Label, labels: list[Label], links: list[Label]) -> Label | None:
    """Return a label that differs only in case and spacing or, among `links`, in a letter."""

    def folded(label: Label) -> str:
        return "".join(str(label).casefold().split())

    twin = next((label for label in labels if folded(label) == folded(suspect)), None)
    texts = {str(label): label for label in labels if label in links and isinstance(suspect, str)}
    near = difflib.get_close_matches(str(suspect), texts, n=1, cutoff=0.7)
    return twin if twin is not None or not near else texts[near[0]]
