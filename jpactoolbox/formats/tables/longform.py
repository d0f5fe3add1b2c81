"""A table with one row for each transmitter, receiver and sample."""

import difflib
from typing import Any

import numpy as np

from ...base.arguments import Indices, Label
from ...base.errors import listing
from ...base.limits import check_limit, check_memory
from ...base.units import POWER
from ..labels import named_as_total
from ..levels import known_unit
from ..raw import RawArray, words
from .header import Columns, is_sent, value_columns
from .samples import Coded, Paths, code, find_samples
from .sheet import Row, Sheet, is_missing


def read_long(sheet: Sheet, columns: Columns, rounds: bool, nodes: bool) -> RawArray:
    """Return the values over (sample, receiver, transmitter); NaN where there is no row."""
    names, rows = columns.names, sheet.body(columns.header, columns.names)
    units = sheet.units_row(rows, known_unit) or [""] * len(names)
    rows, notes = _measurements(sheet, columns, rows)
    value = value_columns(sheet, columns, rows)
    parts = sheet.numbers(rows, value)
    numbers = parts[:, 0] if len(value) == 1 else parts[:, 0] + 1j * parts[:, 1]
    rx, tx = (code(sheet, rows, place) for place in (columns.receiver, columns.transmitter))
    paths = Paths(rx, tx, ~np.isnan(numbers))
    sample, used, how = find_samples(sheet, columns, rows, paths, value, rounds)
    _refuse_odd_labels(sheet, rows, sample, rx, tx, nodes)

    shape = (int(sample.max()) + 1, len(rx.labels), len(tx.labels))
    check_limit("samples", shape[0], f"{sheet.name}, with {shape[0]:,} samples,")
    check_memory(40 * np.prod(shape, dtype=float), f"{sheet.name}, as an array of shape {shape},")

    def gridded(column: Any, blank: Any) -> Any:
        grid = np.full(shape, blank, dtype=column.dtype)
        for taken in (~paths.heard, paths.heard):  # a value wins over a blank for the same path
            grid[sample[taken], rx.places[taken], tx.places[taken]] = column[taken]
        return grid

    name = " + i ".join(names[place] for place in value)
    raw = RawArray(name, gridded(numbers, np.nan), ("sample", "receiver", "transmitter"))
    raw.labels = {1: rx.labels, 2: tx.labels}
    raw.lines = gridded(np.array([row.line for row in rows]), 0)
    raw.unit = units[value[0]].strip("-") or None
    for place in set(columns.rest) - {*value, *used}:
        sent = known_unit(units[place] or (words(names[place]) or [""])[-1])
        if words(names[place]) in (["unit"], ["units"]):
            raw.unit, used = _one_unit(sheet, rows, place), [*used, place]
        elif is_sent(names[place]) and sent in POWER:
            watts = POWER[str(sent)](sheet.numbers(rows, [place])[:, 0])
            raw.sent_w, used = gridded(watts, np.nan), [*used, place]
    ends = f"transmitter '{names[columns.transmitter]}', receiver '{names[columns.receiver]}'"
    raw.notes = [sheet.note(), f"long table: {ends}{how}", *notes]
    if unused := [names[place] for place in columns.rest if place not in (*value, *used)]:
        raw.notes.append(f"columns not used: {listing(unused)}")
    return raw


def _measurements(sheet: Sheet, columns: Columns, rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Leave out totals and, in a K7 trace, the rows that are about no one path."""
    places = (columns.transmitter, columns.receiver, *columns.sample)
    totals = {
        cell for p in places for cell in {row.cells[p] for row in rows} if named_as_total(cell)
    }
    kept = (
        [row for row in rows if not any(row.cells[p] in totals for p in places)] if totals else rows
    )
    notes = [f"left out as totals: {listing(sorted(totals))}"] if totals else []
    if sheet.preamble:
        rows, kept = kept, [r for r in kept if not any(is_missing(r.cells[p]) for p in places[:2])]
        if len(kept) < len(rows):
            notes.append(f"left out: {len(rows) - len(kept):,} rows with no source or destination")
    if not kept:
        raise sheet.error(sheet.rows[-1].line, "no row names both a transmitter and a receiver.")
    return kept, notes


def _one_unit(sheet: Sheet, rows: list[Row], place: int) -> str:
    for line, cells in rows:
        if cells[place] != rows[0].cells[place]:
            both = f"'{cells[place]}' here, and '{rows[0].cells[place]}' on line {rows[0].line}"
            raise sheet.error(line, f"the unit is {both}. Give all values in one unit.")
    return rows[0].cells[place]


def _refuse_odd_labels(
    sheet: Sheet, rows: list[Row], sample: Indices, rx: Coded, tx: Coded, nodes: bool
) -> None:
    """Find a label that is another's misspelling: its few rows are just those the other lacks."""
    for side, other in ((tx, rx), (rx, tx)):
        counts = np.bincount(side.places)
        slots = sample * len(other.labels) + other.places
        for place in np.flatnonzero(counts < counts.max())[:200]:
            odd = side.labels[place]
            lone = not nodes and odd not in other.labels
            meant = _like(odd, [n for n in side.labels if n != odd], other.labels if lone else [])
            if meant is None or counts[place] > counts[side.labels.index(meant)]:
                continue
            own, theirs = (side.places == side.labels.index(n) for n in (odd, meant))
            if not np.isin(slots[own], slots[theirs]).any():
                cause = f"'{odd}' looks like a slip for '{meant}', which lacks this very row."
                raise sheet.error(rows[own.argmax()].line, f"{cause} Mend the label.")


def _like(odd: Label, labels: list[Label], links: list[Label]) -> Label | None:
    """Return the label that differs only in case and spacing or, among `links`, in a letter."""

    def plain(label: Label) -> str:
        return "".join(str(label).casefold().split())

    twin = next((label for label in labels if plain(label) == plain(odd)), None)
    texts = {str(label): label for label in labels if label in links and isinstance(odd, str)}
    near = difflib.get_close_matches(str(odd), texts, n=1, cutoff=0.7)
    return twin if twin is not None or not near else texts[near[0]]
