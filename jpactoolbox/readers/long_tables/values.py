"""The values of a long table, put into an array over (sample, receiver, transmitter)."""

import difflib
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
from .columns import Columns, is_about_transmitter, value_columns
from .rounds import Log
from .samples import find_samples


def read_long(table: Table, columns: Columns, options: Options) -> RawArray:
    """Return the values over (sample, receiver, transmitter); NaN where there is no row."""
    names, sheet, rounds = columns.names, table.sheet, options.layout == ROUNDS
    value_parts = value_columns(table, columns, options.variable)
    _leave_out_non_measurements(table, columns, rounds)
    parts = table.numbers(value_parts)
    numbers = parts[0] if len(value_parts) == 1 else parts[0] + 1j * parts[1]
    # A row with no value and no path only says that there was such a sample.
    blank = np.isnan(numbers)
    may_lack_path = blank & (bool(columns.sample) and not rounds and not blank.all())
    rx = _node_labels(table, columns.receiver, may_lack_path)
    tx = _node_labels(table, columns.transmitter, may_lack_path)
    listed_rx = _listed_mask(rx, options.receivers)
    listed_tx = _listed_mask(tx, options.transmitters)
    log = Log(rx, tx, numbers, used_paths=np.outer(listed_rx, listed_tx))
    samples = find_samples(table, columns, log, value_parts, rounds)
    sample = samples.of_row
    _refuse_misspelt_labels(table, sample, rx, tx, nodes=options.lists_nodes)

    shape = (samples.count, len(rx.labels), len(tx.labels))
    check_limit("samples", shape[0], f"{sheet.name}, with {shape[0]:,} samples,")
    check_memory(40 * np.prod(shape, dtype=float), f"{sheet.name}, as an array of shape {shape},")
    table.enter_rows("in rows that name a sample and no path", ~log.has_path)
    taken = log.has_path
    for rule, rows in samples.left_out.items():
        table.enter_rows(rule, rows)
        taken = taken & ~rows
    picked = slice(None) if taken.all() else taken
    flat_indices = (sample * (shape[1] * shape[2]) + log.paths)[picked]

    def as_array(by_row: Any, fill: Any) -> Any:
        grid = np.full(shape, fill, dtype=by_row.dtype)
        grid.ravel()[flat_indices] = by_row[picked]
        return grid

    name = " + i ".join(names[column] for column in value_parts)
    raw = RawArray(name, as_array(numbers, np.nan), ("sample", "receiver", "transmitter"))
    raw.labels = {1: rx.labels, 2: tx.labels} | ({0: samples.labels} if samples.labels else {})
    raw.lines, raw.from_rows = as_array(table.lines, 0), True
    raw.unit = table.units[value_parts[0]].strip("-") or None
    label_columns = {columns.transmitter, columns.receiver, *samples.columns}
    unit_or_power_columns = set()
    for column in sorted(set(columns.others) - {*value_parts, *label_columns}):
        sent = known_unit(table.units[column] or (words(names[column]) or [""])[-1])
        if words(names[column]) in (["unit"], ["units"]):
            raw.unit = _common_unit(table, column)
            unit_or_power_columns.add(column)
        elif is_about_transmitter(names[column]) and sent in POWER:
            raw.sent_w = as_array(POWER[str(sent)](table.numbers([column])[0]), np.nan)
            unit_or_power_columns.add(column)

    unused = table.unaccounted - {*value_parts, *label_columns, *unit_or_power_columns}
    blanks = int(np.count_nonzero(blank & taken))
    table.account.enter("missing values", blanks * len(value_parts))
    table.account.enter("labels", len(flat_indices) * len(table.unaccounted & label_columns))
    table.account.enter("units or transmit powers", len(flat_indices) * len(unit_or_power_columns))
    table.account.enter("in columns that are not used", len(flat_indices) * len(unused))
    account = table.account.close("values in", (len(flat_indices) - blanks) * len(value_parts))
    sides = f"transmitter '{names[columns.transmitter]}', receiver '{names[columns.receiver]}'"
    raw.notes = [sheet.note(), f"long table: {sides}{samples.description}", account]
    raw.error_cells = list(sheet.error_cells)
    if samples.skipped:
        raw.notes.append(samples.skipped)
        warn(
            f"{sheet.name}: {samples.skipped}. If nothing was heard then, those are outages, and "
            "they are not counted. To count one, add a row for it that has a path and no value."
        )
    if unused_names := [names[column] for column in sorted(unused) if names[column]]:
        raw.notes.append(f"columns not used: {listing(unused_names)}")
    return raw


def _leave_out_non_measurements(table: Table, columns: Columns, rounds: bool) -> None:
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


def _node_labels(table: Table, column: int, may_lack_path: Any) -> Categories:
    """Return a column of nodes as labels. Numbers are sorted; names keep their order.

    A row without a node gets the code -1, and is refused unless `may_lack_path` marks it.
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
    if (lacking := (codes < 0) & ~may_lack_path).any():
        raise table.missing_label_error(lacking.argmax(), column)
    return Categories(labels, codes)


def _listed_mask(side: Categories, nodes: Any) -> Any:
    """Return a mask of the labels that the user listed as `nodes`; all true if none is listed."""
    names = {as_label(node) for node in as_labels(() if nodes is None else nodes)}
    found = np.array([as_label(label) in names for label in side.labels])
    return found if found.any() else ~found


def _common_unit(table: Table, column: int) -> str:
    """Return the unit that a column of units gives, which must be one for all rows."""
    cells, codes = table.categories(column)
    unit = cells[codes[0]]
    if (other := table.matching(column, unit.__ne__)).any():
        both = f"'{cells[codes[other.argmax()]]}' here, and '{unit}' on line {table.lines[0]}"
        raise table.error(other.argmax(), f"the unit is {both}. Give all values in one unit.")
    return unit


def _refuse_misspelt_labels(
    table: Table, sample: Indices, rx: Categories, tx: Categories, nodes: bool
) -> None:
    """Refuse a rare label that resembles another, and has only rows that the other label lacks."""
    for side, other in ((tx, rx), (rx, tx)):
        counts = np.bincount(side.codes + 1)[1:]
        for code in np.flatnonzero(counts < counts.max())[:200]:
            suspect = side.labels[code]
            unmatched = not nodes and suspect not in other.labels
            meant = _likely_spelling(
                suspect, [n for n in side.labels if n != suspect], other.labels if unmatched else []
            )
            if meant is None or counts[code] > counts[side.labels.index(meant)]:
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
