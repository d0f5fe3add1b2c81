"""Reading back the datasets that the toolbox saved.

A file of formats 1 to 3 has no nodes. Its paths fade independently, and a gain of 2^40 keeps two
links apart, as when it was saved.
"""

import json
import math
import numbers
import re
from pathlib import Path
from typing import Any

import xarray as xr

from ..base.errors import FileError, listing
from ..base.files import FilePath, InUseError, existing_file, starts_as_netcdf
from ..base.limits import check_gain_size, check_memory
from ..base.variables import FORMAT, VARIABLES
from .netcdf_files import open_netcdf, whole_dataset


def saved_kind(path: Path) -> str | None:
    """Return the kind of object in a file that the toolbox saved; None for any other file."""
    if not starts_as_netcdf(path):
        return None
    try:
        with open_netcdf(path) as file:
            return getattr(file, "jpac_kind", None)
    except InUseError:
        raise
    except FileError:
        return None


def read_dataset(path: FilePath) -> xr.Dataset:
    """Read a file that the toolbox saved, whole, and close it."""
    path = existing_file(path)
    with open_netcdf(path) as file:
        _check_header(file, path)
        data = whole_dataset(file)
    data.attrs = {
        k: v.item() if hasattr(v, "item") and v.size == 1 else v for k, v in data.attrs.items()
    }
    for name, values in data.data_vars.items():
        if (
            name in _standard_variables(data)
            and values.attrs.get("units") != VARIABLES[str(name)].units
        ):
            raise FileError(
                f"{path}: '{name}' has the units '{values.attrs.get('units')}', where a file "
                f"saved by jpactoolbox has '{VARIABLES[str(name)].units}'. If you "
                "edited it, remove the attribute jpac_kind, and it is read as another "
                "program's file."
            )
    return _in_standard_order(_migrated(data), path)


def _standard_variables(data: xr.Dataset) -> set[str]:
    """Return the toolbox's own variables. A study's metrics may have any name, such as `rate`."""
    metrics = data.attrs.get("metrics", "").split()
    return {str(name) for name in data.data_vars if name in VARIABLES and name not in metrics}


def _migrated(data: xr.Dataset) -> xr.Dataset:
    """Add the attributes that later formats state and earlier ones lack. Guarantees are kept."""
    attrs = data.attrs
    if attrs["jpac_format"] == 1:
        if "those samples were dropped" in str(attrs.get("reading")) and "gain" in data:
            attrs["caveat"] = "samples with missing values were dropped, and may have been outages"
        if attrs["jpac_kind"] == "result" and "confidence" in attrs:
            attrs.setdefault("evidence", "certified")  # format 1 had no other evidence
    if attrs["jpac_format"] < 3 and attrs["jpac_kind"] in ("result", "schedule"):
        asked = attrs.get("confidence")
        attrs["claim"] = _claim_from_sentence(str(attrs.get("guarantee")), asked)
        if "slot_facts" in data:
            slots = map(str, data["slot_facts"].values)
            attrs["slot_claims"] = json.dumps(
                [_claim_from_sentence(_slot_guarantee(s), asked) for s in slots]
            )
    return data


def _slot_guarantee(slot_facts: str) -> str:
    """Return a slot's guarantee. Damage is reported later, when the slot itself is read."""
    try:
        return str(json.loads(slot_facts)["guarantee"])
    except (ValueError, KeyError, TypeError):
        return ""


def _claim_from_sentence(guarantee: str, asked: float | None) -> str:
    """Return the JSON record of a claim that formats 1 and 2 kept only as a sentence.

    The sentence tells whether there is a confidence, but not its value: the figure is rounded, and
    a schedule's sentence may give the higher confidence of a single slot.
    """
    confidence = None
    if "; but " not in guarantee:  # these words began a caveat
        if guarantee.endswith(", by calculation."):
            confidence = 1.0
        elif re.match(r"(For [^:]*: w|W)ith (about )?[\d.]+% confidence", guarantee):
            confidence = asked
    return json.dumps({"statement": guarantee.removesuffix("."), "confidence": confidence})


def _check_header(file: Any, path: Path) -> None:
    """Refuse a file that is not ours, has a newer format, or is too large to hold."""
    version = getattr(file, "jpac_format", None)
    if "jpac_kind" not in file.ncattrs():
        raise FileError(f"{path} was not saved by jpactoolbox: it has no attribute jpac_kind.")
    if not isinstance(version, numbers.Integral) or int(version) < 1:
        raise FileError(f"{path} is damaged: its attribute jpac_format is {version!r}.")
    if int(version) > FORMAT:
        raise FileError(
            f"{path} has jpac_format {version}, written by jpactoolbox "
            f"{getattr(file, 'jpac_version', '?')}. This version reads up to format {FORMAT}: "
            "upgrade jpactoolbox."
        )
    sizes = {name: len(dim) for name, dim in file.dimensions.items()}
    check_gain_size(sizes.get("link", 1), sizes.get("sample", 1))
    check_memory(16 * sum(math.prod(var.shape) for var in file.variables.values()), str(path))


def _in_standard_order(data: xr.Dataset, path: Path) -> xr.Dataset:
    """Undo any transposing by another program, and make the arrays read-only."""
    for name in _standard_variables(data):
        dims = VARIABLES[name].dims
        if not set(dims) <= set(data[name].dims):
            raise FileError(
                f"{path} is damaged: '{name}' must have the dimensions {listing(dims)}."
            )
        data[name] = data[name].transpose(..., *dims)
        data.variables[name].values.flags.writeable = False
    if (
        "from_link" in data.dims
        and data["link"].values.tolist() != data["from_link"].values.tolist()
    ):
        raise FileError(f"{path}: the labels of link and from_link do not match.")
    return data
