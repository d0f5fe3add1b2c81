"""`read_links`: per-link targets, noise, budgets and positions from any kind of table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from ..base.arguments import Label, link_labels
from ..base.errors import FileError, InputError, listing, warn
from ..base.options import ANY_POWER
from ..base.units import LENGTH, POWER, RATIO, Units, find_unit
from .labels import named_as_total, sums_up
from .names import words
from .options import warn_of_unused
from .source import Source
from .tables.cells import Row, StoredNumber, is_error, is_missing, is_number
from .tables.frame import frame_sheet, is_frame
from .tables.records import EMPTY_ROW, REPEATED_HEADER, Records
from .tables.sheet import HEADER_WITHIN, Sheet
from .tables.text import read_text
from .tables.workbook import from_workbook, is_workbook
from .where import conditions, find_column, matching

# The names that a column may have before its unit, and the argument that the column gives.
_QUANTITIES: dict[str, tuple[str, Units]] = {
    **dict.fromkeys(("target", "sinrtarget", "targetsinr"), ("sinr_target", RATIO)),
    **dict.fromkeys(("noise", "noisepower"), ("noise_w", POWER)),
    **dict.fromkeys(("budget", "powerbudget", "maxpower"), ("budget_w", POWER)),
    **dict.fromkeys(("powerlevels", "powersteps"), ("power_levels_w", POWER)),
    **dict.fromkeys(("minpower", "leastpower"), ("min_power_w", POWER)),
    **{name: (name, LENGTH) for name in ("txx", "txy", "txz", "rxx", "rxy", "rxz")},
    **{f"{side}height": (f"{side}z", LENGTH) for side in ("tx", "rx")},
}
_UNITS = {unit.lower() for units in (POWER, RATIO, LENGTH) for unit in units}
_RADIO_KEYS = ("power_levels_w", "min_power_w")  # a cell of these may say "any"
_NODE_COLUMNS = {
    **dict.fromkeys(("transmitter", "txnode"), "transmitters"),
    **dict.fromkeys(("receiver", "rxnode"), "receivers"),
}
_LABEL_NAMES = {"link", "label", "name", "linkid", "linkname", "id"}


def read_links(
    path: Any,
    *,
    where: Mapping[Any, Any] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Read each link's target, noise, budget and position from a table with a row for each link.

    A column's name ends in its unit: ``target_db`` or ``target_linear``; ``noise_dbm`` or
    ``noise_w``; ``budget_dbm``, ``budget_mw`` or ``budget_factor``; ``tx_x_m``, ``tx_y_m``,
    ``rx_x_m`` and ``rx_y_m``, with ``tx_z_m`` and ``rx_z_m`` for heights. ``Noise (dBm)`` means
    ``noise_dbm``, and the units may also stand in a row under the header. With a column ``link``,
    rows are matched to links by label, and otherwise by their order. Columns that are not known
    are left out, with a warning.

    ``min_power_dbm`` gives a least power, and a cell of ``power_levels_dbm`` lists a link's levels
    with spaces between them. Both may be in watts too. Write ``any`` where there is no limit.
    The columns ``transmitter`` and ``receiver`` name each link's nodes. For a network that poses
    the choice of a station, give a row for each user, with the user's label under ``label``.

    Parameters
    ----------
    path : str, path or pandas.DataFrame
        A text table such as a CSV file, gzipped or not; a workbook (.xlsx, .xls or .ods); or a
        table in memory.
    where : dict, optional
        Read only the rows that have a value, or one of a list of values, in a column:
        ``{"site": "lab"}``.
    sheet : str or int, optional
        The workbook's sheet, by name or by number from 1. The default is the only sheet that has
        a known column.
    decimal : {"point", "comma"}, optional
        The decimal mark. By default it is found from the numbers.
    encoding : str, optional
        The encoding of a text file, such as "cp1251". By default it is found from the contents.

    Returns
    -------
    dict
        Keyword arguments for `Network` or a problem: ``sinr_target`` (a ratio), ``noise_w``,
        ``budget_w`` or ``budget_factor``, ``tx_m`` and ``rx_m``, if the table has their columns.
        Each is an array of shape (K,), or (K, 2) or (K, 3) for positions. If the table has labels,
        each is a dict by label instead. ``power_levels_w`` (a list for each link) and
        ``min_power_w`` end in ``_dbm`` instead if their columns do. ``transmitters`` and
        ``receivers`` hold labels.

    Raises
    ------
    FileError
        If the table cannot be read or has no known column, a column has no unit, or a link lacks
        a value. The message names the line.

    See Also
    --------
    ChannelSamples.read : Read the gains between the links.
    Network.from_positions : Make a network from ``tx_m`` and ``rx_m``.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> with open("links.csv", "w") as file:
    ...     print("link,target_db,budget_mw", "1,10,1000", "2,20,500", sep="\\n", file=file)
    >>> settings = jp.read_links("links.csv")
    >>> settings
    {'sinr_target': {1: 10.0, 2: 100.0}, 'budget_w': {1: 1.0, 2: 0.5}}
    >>> network = jp.Network([[1, 0.001], [0.001, 1]], noise_w=0.001, **settings)
    >>> jp.solve(network).admitted
    [1, 2]
    """
    if is_frame(path):
        warn_of_unused("the table is in memory", sheet=sheet, encoding=encoding)
        return _link_settings(frame_sheet(path, decimal), where)
    source = Source(path)
    if not is_workbook(source):
        warn_of_unused("this is a text table", sheet=sheet)
        return _link_settings(read_text(source, encoding, decimal, lists=True), where)
    warn_of_unused("a workbook states its own encoding", encoding=encoding)
    try:
        return _link_settings(from_workbook(source, sheet, decimal, has_link_columns), where)
    except InputError as error:
        raise FileError(f"{source.path}: {error}") from None


def has_link_columns(sheet: Sheet) -> bool:
    """Return whether a sheet has a column of targets, noise, budgets or positions."""
    return any(_known_column_counts(sheet))


def _link_settings(sheet: Sheet, where: Any) -> dict[str, Any]:
    """Return a sheet's columns as keyword arguments, as `read_links` describes."""
    header = _find_header(sheet)
    line, names = sheet.rows[header]
    records = Records(sheet, header, names)
    if records.short:
        raise records.short[min(records.short)]
    label = next((i for i, name in enumerate(names) if "".join(words(name)) in _LABEL_NAMES), None)
    _report_rows_left_out(sheet, records, len(names), labelled=label is not None)
    if units := records.take_units(lambda cell: cell.lower() in _UNITS):
        names = [_with_unit(name, unit) for name, unit in zip(names, units, strict=False)]
    rows, columns = records.rows, [i for i, name in enumerate(names) if _quantity(name)]
    picking = []
    for name, values in conditions(where).items():
        picking.append(column := find_column(name, names))
        kept = matching([row.cells[column] for row in rows], values, f"the column '{name}'")
        rows = list(compress(rows, kept))
    if _ends_in_a_summary(sheet, rows, columns):
        warn(f"{sheet.name}: line {rows.pop().line} is a summary, not a link, and was left out.")
    for row in rows:
        _refuse_errors(sheet, row.line, [row.cells[i] for i in (label, *columns) if i is not None])

    settings = _converted_columns(sheet, Row(line, names), rows, columns)
    _join_coordinates(sheet, line, settings)
    nodes = [i for i, name in enumerate(names) if _node_setting(name)]
    for column in nodes:
        if (key := _node_setting(names[column])) in settings:
            raise sheet.error(line, f"column '{names[column]}' gives {key} for the second time.")
        settings[key] = [_node_label(sheet, row, column, names[column]) for row in rows]
    used = (label, *columns, *nodes, *picking)
    if unused := [name for i, name in enumerate(names) if name and i not in used]:
        warn(f"{sheet.name}: these columns are not known, and were not used: {listing(unused)}.")
    if label is None:
        return settings
    try:
        labels = link_labels([sheet.label(row.cells[label]) for row in rows], len(rows))
    except InputError as error:
        raise FileError(f"{sheet.name}: {error}") from None
    listed = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in settings.items()}
    return {key: dict(zip(labels, values, strict=True)) for key, values in listed.items()}


def _node_setting(name: str) -> str:
    """Return the argument that a column of nodes gives; an empty string for any other column."""
    return _NODE_COLUMNS.get("".join(words(name)), "")


def _node_label(sheet: Sheet, row: Row, column: int, name: str) -> Label:
    _refuse_errors(sheet, row.line, [row.cells[column]])
    if is_missing(row.cells[column]):
        raise sheet.error(row.line, f"'{name}' has no value. Name a node for every link.")
    return sheet.label(row.cells[column])


def _known_column_counts(sheet: Sheet) -> list[int]:
    """Return how many quantities each of the first rows names."""
    return [sum(bool(_quantity(cell)) for cell in row.cells) for row in sheet.rows[:HEADER_WITHIN]]


def _find_header(sheet: Sheet) -> int:
    """Return the index of the row that names the most quantities; of equals, the last."""
    counts = _known_column_counts(sheet)
    if not any(counts):
        raise FileError(
            f"{sheet.name} has no column that is known. Name columns such as link, target_db, "
            "noise_dbm, budget_dbm, tx_x_m, tx_y_m, rx_x_m and rx_y_m."
        )
    return max(range(len(counts)), key=lambda index: (counts[index], index))


def _report_rows_left_out(sheet: Sheet, records: Records, width: int, labelled: bool) -> None:
    """Refuse, or warn of, every row that was left out and yet may have been meant as a link."""
    first, last = records.rows[0].line, records.rows[-1].line
    for (line, cells), reason in records.left_out:
        dashes_for_units = line < first and set(cells) <= {"-", ""}
        if reason == REPEATED_HEADER or dashes_for_units:
            continue
        if reason == EMPTY_ROW:
            _refuse_errors(sheet, line, cells)
            raise sheet.error(line, "every value of this link is missing. Fill it in or delete it.")
        if line == last + 1 and len(cells) >= width:
            where, last = f"{sheet.line_noun} {line}", line
            warn(f"{sheet.name}: {where} ('{max(cells)}') has no values, and was left out.")
    empty = [line for line in sheet.empty_lines if first < line < last]
    if empty and not labelled:  # only their order tells the links apart
        warn(f"{sheet.name}: these rows are empty, and are not counted as links: {listing(empty)}.")


def _refuse_errors(sheet: Sheet, line: int, cells: list[str]) -> None:
    sheet.check_calculated(cells)
    if errors := list(filter(is_error, cells)):
        raise sheet.error(line, f"it holds errors ({listing(errors)}). Mend or delete this link.")


def _ends_in_a_summary(sheet: Sheet, rows: list[Row], columns: list[int]) -> bool:
    """Return whether the last row is named as a total, and is no link of that name."""
    cells = rows[-1].cells
    if len(rows) == 1 or not named_as_total(next(filter(None, cells))):
        return False
    if not all(is_number(cells[column]) for column in columns):
        return True
    return all(sums_up(values[-1:], values[:-1, None]) for values in sheet.numbers(rows, columns).T)


def _converted_columns(
    sheet: Sheet, header: Row, rows: list[Row], columns: list[int]
) -> dict[str, Any]:
    """Return each column's values in linear SI units, by the argument or coordinate it gives."""
    gives = {column: _QUANTITIES[_quantity(header.cells[column]) or ""][0] for column in columns}
    plain = [column for column in columns if gives[column] not in _RADIO_KEYS]
    numbers = dict(zip(plain, sheet.numbers(rows, plain).T, strict=True)) if plain else {}
    settings, seen = {}, set()
    for column in columns:
        name = header.cells[column]
        if column in numbers:
            lines, values = [row.line for row in rows], numbers[column]
        else:
            lines, values = _listed_numbers(sheet, name, rows, column)
        if np.iscomplexobj(values):
            raise sheet.error(header.line, f"'{name}' has complex numbers.")
        if np.isnan(values).any():
            raise sheet.error(lines[np.isnan(values).argmax()], f"'{name}' has no value.")
        try:
            key, converted = _convert(name, values)
        except InputError as error:
            raise sheet.error(header.line, f"column '{name}': {error}") from None
        if key.removesuffix("_dbm").removesuffix("_w") in seen:
            raise sheet.error(header.line, f"column '{name}' gives a quantity for the second time.")
        seen.add(key.removesuffix("_dbm").removesuffix("_w"))
        if column not in numbers:
            lists = [converted[np.equal(lines, row.line)].tolist() for row in rows]
            converted = _radio_setting(sheet, key, rows, lists)
        settings[key] = converted
    return settings


def _listed_numbers(sheet: Sheet, name: str, rows: list[Row], column: int) -> tuple[list[int], Any]:
    """Return the line and the value of every number, in a column whose cells may hold lists."""
    entries = []
    for line, cells in rows:
        cell = cells[column]
        if cell.lower() == ANY_POWER:
            continue
        parts = re.findall(r"[^\s;|]+", re.sub(r",(?=\s|[-+])", " ", cell.strip("[]()")))
        if is_missing(cell) or not parts:
            raise sheet.error(line, f"'{name}' has no value. For no limit, write {ANY_POWER}.")
        if isinstance(cell, StoredNumber):
            parts = [cell]
        elif sheet.decimal != "," and any("," in part for part in parts):
            raise sheet.error(
                line,
                f"the commas in '{cell[:40]}' may be decimal marks. Put spaces between the levels, "
                "or give decimal=comma.",
            )
        entries += [Row(line, [*cells[:column], part]) for part in parts]
    values = sheet.numbers(entries, [column]).ravel() if entries else np.empty(0)
    return [entry.line for entry in entries], values


def _radio_setting(sheet: Sheet, key: str, rows: list[Row], lists: list[list[float]]) -> Any:
    """Return the power levels or the least powers, from the numbers in each link's cell."""
    if key.startswith("power_levels"):
        return [levels or ANY_POWER for levels in lists]
    for row, powers in zip(rows, lists, strict=True):
        if len(powers) > 1:
            raise sheet.error(row.line, "a least power is one number, not a list.")
    silence = -np.inf if key.endswith("_dbm") else 0.0
    return np.array([powers[0] if powers else silence for powers in lists])


def _join_coordinates(sheet: Sheet, header_line: int, settings: dict[str, Any]) -> None:
    """Replace the columns of single coordinates by the positions `tx_m` and `rx_m`."""
    given = {side + axis for side in ("tx", "rx") for axis in "xyz"} & set(settings)
    if not given:
        return
    axes = "xyz" if given & {"txz", "rxz"} else "xy"
    if len(given) < 2 * len(axes):
        needed = listing(f"{side}_{axis}_m" for side in ("tx", "rx") for axis in axes)
        raise sheet.error(header_line, f"positions need all of {needed}.")
    for side in ("tx", "rx"):
        settings[f"{side}_m"] = np.column_stack([settings.pop(side + axis) for axis in axes])


def _quantity(name: str) -> str | None:
    """Return the key of `_QUANTITIES` that a column's name spells, with or without a unit."""
    parts = words(name)
    return next((q for q in ("".join(parts), "".join(parts[:-1])) if q in _QUANTITIES), None)


def _with_unit(name: str, unit: str) -> str:
    """Append the unit from a row of units to a name that has none."""
    return f"{name} {unit}" if "".join(words(name)) in _QUANTITIES and unit.strip("-") else name


def _convert(name: str, values: Any) -> tuple[str, Any]:
    """Return the argument that a column gives, and its values in that argument's unit."""
    quantity = _quantity(name) or ""
    key, units = _QUANTITIES[quantity]
    if "".join(words(name)) == quantity:
        raise InputError(f"it has no unit. End its name in one of: {listing(units)}.")
    unit = words(name)[-1]
    if key == "budget_w" and unit in ("factor", "x"):
        return "budget_factor", values
    if key in _RADIO_KEYS and unit == "dbm":  # the network remembers the unit, and prints it
        return key.removesuffix("_w") + "_dbm", values
    if unit == "mw" and "MW" in name and not name.isupper():
        unit = "MW"
    return key, units[find_unit(unit, units)](values)
