"""Exports for spreadsheets (.csv) and for MATLAB and Octave (.mat)."""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import InputError, warn
from ..base.files import replacing
from ..base.options import ANY_POWER

EXPORTS = (".csv", ".mat")
_MAT_VARIABLE_BYTES = 2**31
_UNIT_SUFFIXES = {"W": "_w", "m": "_m", "s": ""}
_RATIOS = {"gain", "sinr_target", "worst_sinr", "sinr"}
_NODE_COLUMNS = ("user", "station", "transmitter", "receiver")
# The kinds of object that fit in a table, each with a variable that has a value for every row.
_ROW_VARIABLE = {
    "result": "power",
    "evaluation": "power",
    "iteration": "power",
    "schedule": "power",
    "validation": "outage",
    "study": "status",
    "samples": "gain",
}


def export(data: xr.Dataset, path: Path) -> None:
    """Write a dataset in the format that the file's suffix names."""
    if path.suffix.lower() == ".mat" and data.data_vars:
        _write_mat(data, path)
    elif data.attrs["jpac_kind"] in _ROW_VARIABLE:
        if "gain" in data and "exclusive" in data:
            warn(
                f"{path.name} has only the gains, and does not say which links exclude each other. "
                "To keep that, save the samples as .nc."
            )
        with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows(map(spreadsheet_cell, row) for row in _rows(data))
    else:
        raise InputError(
            f"A {data.attrs['jpac_kind']} does not fit in a {path.suffix} file. Save it as .nc."
        )


def tidy(data: xr.Dataset) -> Any:
    """Return the rows of a CSV export as a pandas DataFrame."""
    import pandas

    header, *rows = _rows(data)
    return pandas.DataFrame(rows, columns=header)


def _rows(data: xr.Dataset) -> Iterator[Any]:
    """Yield a header, and a row for each run of a study, each gain of samples, or each link.

    A schedule on several bands has a row for each transmission.
    """
    dims = data[_ROW_VARIABLE[data.attrs["jpac_kind"]]].dims
    columns = {str(name): values for name, values in data.data_vars.items() if values.dims == dims}
    for name in ("budget_from_levels", "user_order", *_NODE_COLUMNS):
        columns.pop(name, None)
    on_bands = data.attrs["jpac_kind"] == "schedule" and "bands" in data.attrs
    if data.attrs["jpac_kind"] == "schedule" and not on_bands:
        columns.pop("band", None)  # one band would only repeat `admitted`
    cells: list[Any] = [values.values.flat for values in columns.values()]
    header = [*map(str, dims), *(_heading(name, values) for name, values in columns.items())]
    if "power_levels" in data.data_vars and dims == ("link",):
        header.append("power_levels_w")
        levels = (row[~np.isnan(row)].tolist() for row in data["power_levels"].values)
        cells.append(" ".join(map(str, row)) or ANY_POWER for row in levels)
    if "blocked_by" in data:
        header.append("blocked_by")
        blockers = data["blocked_by"].values.reshape(-1, data.sizes["link"])
        cells.append(" ".join(map(str, data["link"].values[row])) for row in blockers)
    for name, texts in _node_columns(data).items() if dims[-1] == "link" else ():
        header.append(name)
        cells.append(np.broadcast_to(texts, [data.sizes[dim] for dim in dims]).flat)
    yield header
    axes = [data[d].values if d in data.coords else range(1, data.sizes[d] + 1) for d in dims]
    rows = zip(itertools.product(*axes), *cells, strict=True)
    for coordinates, *values in (
        itertools.compress(rows, data["band"].values.flat) if on_bands else rows
    ):
        yield [*coordinates, *values]


def _node_columns(data: xr.Dataset) -> dict[str, Any]:
    """Return each link's nodes, and the names of its exclusive groups."""
    columns = {name: data[name].values for name in _NODE_COLUMNS if name in data.data_vars}
    if "exclusive" in data.data_vars:
        names = data["group"].values
        columns["exclusive"] = np.array(
            ["; ".join(names[row]) for row in data["exclusive"].values.T]
        )
    return columns


def _heading(name: str, values: xr.DataArray) -> str:
    """Return a column's heading: the variable's name, ending in its unit."""
    return name + (
        "_linear" if name in _RATIOS else _UNIT_SUFFIXES.get(values.attrs.get("units", ""), "")
    )


def spreadsheet_cell(value: Any) -> Any:
    """Return a value as a CSV file should hold it."""
    if isinstance(value, str):
        # A spreadsheet would run a formula, and drop the zeros of 007. An apostrophe keeps it text.
        return f"'{value}" if re.match(r"\s*[-=+@]|[\t\r]|0\d+$", value) else value
    if isinstance(value, np.bool_):
        return int(value)
    return "" if value != value else value


def _write_mat(data: xr.Dataset, path: Path) -> None:
    """Write each variable under its name, with its axes in the order that they have in Python."""
    from scipy.io import savemat

    contents: dict[str, Any] = {"attributes": dict(data.attrs), "dimensions": {}, "units": {}}
    for name, variable in data.variables.items():
        if variable.nbytes >= _MAT_VARIABLE_BYTES:
            raise InputError(f"'{name}' is over the 2 GB that a .mat variable holds. Save as .nc.")
        values = variable.values
        if values.dtype.kind in "OUT":
            values = np.array([str(text) for text in values.flat], dtype=object).reshape(
                values.shape
            )
        elif values.dtype.kind in "iu":
            values = values.astype(float)  # MATLAB's integers do not mix with its doubles
        contents[str(name)] = values
        contents["dimensions"][name] = " ".join(map(str, variable.dims))
        contents["units"][name] = variable.attrs.get("units", "")
    with replacing(path) as draft, draft.open("wb") as stream:
        savemat(stream, contents, do_compression=True, oned_as="column", long_field_names=True)
