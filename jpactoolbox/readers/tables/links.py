"""Per-link targets, noise, budgets and positions from a table."""

from typing import Any

import numpy as np

from ...base.arguments import link_labels
from ...base.errors import FileError, InputError, listing, warn
from ...base.units import LENGTH, POWER, RATIO, Units, find_unit
from ..labels import named_as_total, sums_up
from ..names import words
from .sheet import HEADER_WITHIN, Row, Sheet, is_error, is_missing, is_number

# The names that a column may have before its unit, and the argument that it gives.
_QUANTITIES: dict[str, tuple[str, Units]] = {
    **dict.fromkeys(("target", "sinrtarget", "targetsinr"), ("sinr_target", RATIO)),
    **dict.fromkeys(("noise", "noisepower"), ("noise_w", POWER)),
    **dict.fromkeys(("budget", "powerbudget", "maxpower"), ("budget_w", POWER)),
    **{name: (name, LENGTH) for name in ("txx", "txy", "txz", "rxx", "rxy", "rxz")},
    **{f"{side}height": (f"{side}z", LENGTH) for side in ("tx", "rx")},
}
_UNITS = {unit.lower() for units in (POWER, RATIO, LENGTH) for unit in units}
_LABEL_NAMES = {"link", "label", "name", "linkid", "linkname", "id"}


def has_link_columns(sheet: Sheet) -> bool:
    """Return whether a sheet has a column of targets, noise, budgets or positions."""
    return any(_known_columns(sheet))


def link_columns(sheet: Sheet) -> dict[str, Any]:
    """Return a sheet's columns as keyword arguments; see `read_links`."""
    counts = _known_columns(sheet)
    if not any(counts):
        raise FileError(
            f"{sheet.name} has no column that is known. Name columns such as link, target_db, "
            "noise_dbm, budget_dbm, tx_x_m, tx_y_m, rx_x_m and rx_y_m."
        )
    header = max(range(len(counts)), key=lambda place: (counts[place], place))
    line, names = sheet.rows[header]
    rows = sheet.body(header, names)
    label = next((i for i, name in enumerate(names) if "".join(words(name)) in _LABEL_NAMES), None)
    _account_for_rows(sheet, header, rows, label)
    if units := sheet.units_row(rows, lambda cell: cell.lower() in _UNITS):
        names = [_with_unit(name, unit) for name, unit in zip(names, units, strict=False)]
    places = [place for place, name in enumerate(names) if _quantity(name)]
    if _ends_in_a_summary(sheet, rows, places):
        warn(f"{sheet.name}: line {rows.pop().line} is a summary, not a link, and was left out.")
    for row in rows:
        _refuse_errors(sheet, row.line, [row.cells[i] for i in (label, *places) if i is not None])
    columns: dict[str, Any] = {}
    for place, values in zip(places, sheet.numbers(rows, places).T, strict=True):
        if np.iscomplexobj(values):
            raise sheet.error(line, f"'{names[place]}' has complex numbers.")
        for at in np.flatnonzero(np.isnan(values)):
            raise sheet.error(rows[at].line, f"'{names[place]}' has no value.")
        try:
            key, converted = _convert(names[place], values)
        except InputError as error:
            raise sheet.error(line, f"column '{names[place]}': {error}") from None
        if key in columns:
            raise sheet.error(
                line, f"column '{names[place]}' gives a quantity for the second time."
            )
        columns[key] = converted
    if given := {side + axis for side in ("tx", "rx") for axis in "xyz"} & set(columns):
        axes = "xyz" if given & {"txz", "rxz"} else "xy"
        if len(given) < 2 * len(axes):
            needed = listing(f"{side}_{axis}_m" for side in ("tx", "rx") for axis in axes)
            raise sheet.error(line, f"positions need all of {needed}.")
        for side in ("tx", "rx"):
            columns[f"{side}_m"] = np.column_stack([columns.pop(side + axis) for axis in axes])

    if unused := [n for i, n in enumerate(names) if n and i not in places and i != label]:
        warn(f"{sheet.name}: these columns are not known, and were not used: {listing(unused)}.")
    if label is None:
        return columns
    try:
        labels = link_labels([sheet.label(row.cells[label]) for row in rows], len(rows))
    except InputError as error:
        raise FileError(f"{sheet.name}: {error}") from None
    return {key: dict(zip(labels, values.tolist(), strict=True)) for key, values in columns.items()}


def _known_columns(sheet: Sheet) -> list[int]:
    """Return how many quantities each of the first rows names."""
    return [sum(bool(_quantity(cell)) for cell in row.cells) for row in sheet.rows[:HEADER_WITHIN]]


def _account_for_rows(sheet: Sheet, header: int, rows: list[Row], label: int | None) -> None:
    """Refuse or name every row under the header that may be a link, and is not among `rows`."""
    names, kept = sheet.rows[header].cells, {row.line for row in rows}
    last = rows[-1].line
    for line, cells in sheet.rows[header + 1 :]:
        no_units = line < rows[0].line and set(cells) <= {"-", ""}
        if line in kept or cells == names or no_units:
            continue
        if all(map(is_missing, cells)):
            _refuse_errors(sheet, line, cells)
            raise sheet.error(line, "every value of this link is missing. Fill it in or delete it.")
        if line == last + 1 and len(cells) >= len(names):
            where, last = f"{sheet.line_noun} {line}", line
            warn(f"{sheet.name}: {where} ('{max(cells)}') has no values, and was left out.")
    empty = [line for line in sheet.empty if rows[0].line < line < last]
    if empty and label is None:  # the links are told apart by their places alone
        warn(f"{sheet.name}: these rows are empty, and are not counted as links: {listing(empty)}.")


def _refuse_errors(sheet: Sheet, line: int, cells: list[str]) -> None:
    sheet.check_calculated(cells)
    if errors := list(filter(is_error, cells)):
        raise sheet.error(line, f"it holds errors ({listing(errors)}). Mend or delete this link.")


def _ends_in_a_summary(sheet: Sheet, rows: list[Row], places: list[int]) -> bool:
    """Return whether the last row is named as a total, and is no link of that name."""
    cells = rows[-1].cells
    if len(rows) == 1 or not named_as_total(next(filter(None, cells))):
        return False
    if not all(is_number(cells[place]) for place in places):
        return True
    return all(sums_up(column[-1:], column[:-1, None]) for column in sheet.numbers(rows, places).T)


def _quantity(name: str) -> str | None:
    parts = words(name)
    return next((q for q in ("".join(parts), "".join(parts[:-1])) if q in _QUANTITIES), None)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} {unit}" if "".join(words(name)) in _QUANTITIES and unit.strip("-") else name


def _convert(name: str, values: Any) -> tuple[str, Any]:
    quantity = _quantity(name) or ""
    key, units = _QUANTITIES[quantity]
    if "".join(words(name)) == quantity:
        raise InputError(f"it has no unit. End its name in one of: {listing(units)}.")
    unit = words(name)[-1]
    if key == "budget_w" and unit in ("factor", "x"):
        return "budget_factor", values
    if unit == "mw" and "MW" in name and not name.isupper():
        unit = "MW"
    return key, units[find_unit(unit, units)](values)
