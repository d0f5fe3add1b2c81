"""A table with one row for each transmitter, receiver and sample."""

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
from ..tables.cells import (
    is_missing,
)
from ..tables.table import Categories, Table
from .columns import Columns, is_sent, value_columns
from .rounds import Log
from .samples import find_samples


def read_long(table: Table, columns: Columns, options: Options) -> RawArray:
    """Return the values over (sample, receiver, transmitter); NaN where there is no row."""
    names, sheet, rounds = columns.names, table.sheet, options.layout == ROUNDS
    value = value_columns(table, columns)
    _leave_out_others(table, columns, rounds)
    parts = table.numbers(value)
    numbers = parts[0] if len(value) == 1 else parts[0] + 1j * parts[1]
    # A row with no value and no path only says that there was such a sample.
    blank = np.isnan(numbers)
    may_lack = blank & (bool(columns.sample) and not rounds and not blank.all())
    rx, tx = (_side(table, place, may_lack) for place in (columns.receiver, columns.transmitter))
    log = Log(
        rx, tx, numbers, np.outer(_listed(rx, options.receivers), _listed(tx, options.transmitters))
    )
    samples = find_samples(table, columns, log, value, rounds)
    sample = samples.places
    _refuse_odd_labels(table, sample, rx, tx, nodes=options.lists_nodes)

    shape = (samples.count, len(rx.labels), len(tx.labels))
    check_limit("samples", shape[0], f"{sheet.name}, with {shape[0]:,} samples,")
    check_memory(40 * np.prod(shape, dtype=float), f"{sheet.name}, as an array of shape {shape},")
    table.enter_rows("in rows that name a sample and no path", ~log.on_path)
    taken = log.on_path
    for rule, rows in samples.left_out.items():
        table.enter_rows(rule, rows)
        taken = taken & ~rows
    picked = slice(None) if taken.all() else taken
    slots = (sample * (shape[1] * shape[2]) + log.paths)[picked]

    def gridded(column: Any, blank: Any) -> Any:
        grid = np.full(shape, blank, dtype=column.dtype)
        grid.ravel()[slots] = column[picked]
        return grid

    name = " + i ".join(names[place] for place in value)
    raw = RawArray(name, gridded(numbers, np.nan), ("sample", "receiver", "transmitter"))
    raw.labels = {1: rx.labels, 2: tx.labels} | ({0: samples.labels} if samples.labels else {})
    raw.lines = gridded(table.lines, 0)
    raw.unit = table.units[value[0]].strip("-") or None
    keys, stated = {columns.transmitter, columns.receiver, *samples.columns}, set()
    for place in sorted(set(columns.rest) - {*value, *keys}):
        sent = known_unit(table.units[place] or (words(names[place]) or [""])[-1])
        if words(names[place]) in (["unit"], ["units"]):
            raw.unit = _one_unit(table, place)
            stated.add(place)
        elif is_sent(names[place]) and sent in POWER:
            raw.sent_w = gridded(POWER[str(sent)](table.numbers([place])[0]), np.nan)
            stated.add(place)

    unused = table.unaccounted - {*value, *keys, *stated}
    blanks = int(np.count_nonzero(blank & taken))
    table.account.enter("missing values", blanks * len(value))
    table.account.enter("labels", len(slots) * len(table.unaccounted & keys))
    table.account.enter("units or transmit powers", len(slots) * len(stated))
    table.account.enter("in columns that are not used", len(slots) * len(unused))
    account = table.account.close("values in", (len(slots) - blanks) * len(value))
    ends = f"transmitter '{names[columns.transmitter]}', receiver '{names[columns.receiver]}'"
    raw.notes = [sheet.note(), f"long table: {ends}{samples.how}", account]
    raw.error_cells = list(sheet.error_cells)
    if samples.skipped:
        raw.notes.append(samples.skipped)
        warn(
            f"{sheet.name}: {samples.skipped}. If nothing was heard then, those are outages, and "
            "they are not counted. To count one, add a row for it that has a path and no value."
        )
    if unused_names := [names[place] for place in sorted(unused) if names[place]]:
        raw.notes.append(f"columns not used: {listing(unused_names)}")
    return raw


def _leave_out_others(table: Table, columns: Columns, rounds: bool) -> None:
    """Leave out the rows that are no measurement. Totals that have a place on an axis stay."""
    last, ends = table.lines[-1], (columns.transmitter, columns.receiver)
    keys = (*ends, *columns.sample)

    def totals(places: Any) -> Any:
        found = (table.matching(p, named_as_total) for p in places if table.kind(p) == "O")
        return np.any([np.zeros(len(table.lines), bool), *found], axis=0)

    if rounds or len(columns.sample) > 1:
        table.leave_out("in rows of totals", totals(columns.sample))
    if any(table.missing(place).any() for place in keys):
        lacking = np.any([table.missing(place) for place in keys], axis=0)
        table.leave_out("in rows of totals", lacking & totals(keys))
        if table.sheet.preamble:
            pathless = table.missing(ends[0]) | table.missing(ends[1])
            table.leave_out("in rows with no source or destination", pathless)
    if not len(table.lines):
        raise table.sheet.error(last, "no row names both a transmitter and a receiver.")


def _side(table: Table, column: int, may_lack: Any) -> Categories:
    """Return a column as labels, with the place -1 for none. Numbers are sorted; names are not."""
    cells, places = table.categories(column)
    named = [cell for cell in cells if not is_missing(cell)]
    label_of = dict(zip(named, axis_labels(named), strict=True))
    for cell in named:
        table.sheet.label(cell)  # warns if its letters were guessed
    labels: list[Any] = list(dict.fromkeys(label_of.values()))
    if all(isinstance(label, int) or named_as_total(label) for label in labels):
        labels.sort(key=lambda label: (isinstance(label, str), label))
    place = {label: index for index, label in enumerate(labels)}
    moved = np.array([place.get(label_of.get(cell), -1) for cell in cells], np.int32)
    places = places if np.array_equal(moved, range(len(cells))) else moved[places]
    if (lacking := (places < 0) & ~may_lack).any():
        raise table.missing_label_error(lacking.argmax(), column)
    return Categories(labels, places)


def _listed(side: Categories, nodes: Any) -> Any:
    """Return which of a side's labels the user listed: all of them, if none."""
    names = {as_label(node) for node in as_labels(() if nodes is None else nodes)}
    found = np.array([as_label(label) in names for label in side.labels])
    return found if found.any() else ~found


def _one_unit(table: Table, place: int) -> str:
    cells, places = table.categories(place)
    unit = cells[places[0]]
    if (other := table.matching(place, unit.__ne__)).any():
        both = f"'{cells[places[other.argmax()]]}' here, and '{unit}' on line {table.lines[0]}"
        raise table.error(other.argmax(), f"the unit is {both}. Give all values in one unit.")
    return unit


def _refuse_odd_labels(
    table: Table, sample: Indices, rx: Categories, tx: Categories, nodes: bool
) -> None:
    """Find a label that is another's misspelling: its few rows are just those the other lacks."""
    for side, other in ((tx, rx), (rx, tx)):
        counts = np.bincount(side.codes + 1)[1:]
        for place in np.flatnonzero(counts < counts.max())[:200]:
            odd = side.labels[place]
            lone = not nodes and odd not in other.labels
            meant = _like(odd, [n for n in side.labels if n != odd], other.labels if lone else [])
            if meant is None or counts[place] > counts[side.labels.index(meant)]:
                continue
            slots = sample * len(other.labels) + other.codes
            own, theirs = (side.codes == side.labels.index(n) for n in (odd, meant))
            if not np.isin(slots[own], slots[theirs]).any():
                cause = f"'{odd}' looks like a slip for '{meant}', which lacks this very row."
                raise table.error(own.argmax(), f"{cause} Mend the label.")


def _like(odd: Label, labels: list[Label], links: list[Label]) -> Label | None:
    """Return the label that differs only in case and spacing or, among `links`, in a letter."""

    def plain(label: Label) -> str:
        return "".join(str(label).casefold().split())

    twin = next((label for label in labels if plain(label) == plain(odd)), None)
    texts = {str(label): label for label in labels if label in links and isinstance(odd, str)}
    near = difflib.get_close_matches(str(odd), texts, n=1, cutoff=0.7)
    return twin if twin is not None or not near else texts[near[0]]
