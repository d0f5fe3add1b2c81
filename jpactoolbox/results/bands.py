"""Answers on several bands, which keep each band's own dataset inside theirs."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ..base.errors import InputError, counted, named


def with_bands(data: xr.Dataset, bands: Sequence[xr.Dataset]) -> xr.Dataset:
    """Add each band's variables and attributes to a dataset. Band 2's begin with `band2_`."""
    variables, attrs = dict(data.variables), {**data.attrs, "bands": len(bands)}
    for number, band in enumerate(bands, start=1):
        prefix = f"band{number}_"
        attrs |= {prefix + name: value for name, value in band.attrs.items()}
        variables |= _renamed(band.variables, lambda name, prefix=prefix: prefix + name)
    return xr.Dataset(variables, attrs=attrs)


def bands_in(data: xr.Dataset) -> list[xr.Dataset]:
    """Return each band's dataset, as `with_bands` got it. With one band, return `data` itself."""
    if "bands" not in data.attrs:
        return [data]
    bands = []
    for prefix in (f"band{number + 1}_" for number in range(data.attrs["bands"])):
        variables = {k: v for k, v in data.variables.items() if str(k).startswith(prefix)}
        attrs = {k.removeprefix(prefix): v for k, v in data.attrs.items() if k.startswith(prefix)}
        plain = _renamed(variables, lambda name, prefix=prefix: name.removeprefix(prefix))
        bands.append(xr.Dataset(plain, attrs=attrs))
    return bands


def lines_by_band(lines: Sequence[Sequence[str]]) -> list[str]:
    """Return each line of the bands' tables once, with the band numbers if some bands lack it."""
    bands: dict[str, list[int]] = {}
    for number, own in enumerate(lines, start=1):
        for line in dict.fromkeys(own):
            bands.setdefault(line, []).append(number)
    return [
        line if len(own) == len(lines) else f"{named('band', own)}: {line}"
        for line, own in bands.items()
    ]


def one_for_each_band(name: str, given: Any, count: int) -> list[Any]:
    """Return a value for each band, from a list of them or from one for all."""
    if not isinstance(given, list | tuple):
        return [given] * count
    if len(given) != count:
        raise InputError(
            f"Give one {name} for all the bands, or a list with one for each of the {count}. This "
            f"list has {counted(len(given), 'item')}."
        )
    return list(given)


def _renamed(variables: Any, new: Any) -> dict[Any, xr.Variable]:
    return {
        new(name): xr.Variable(tuple(map(new, values.dims)), values.values, values.attrs)
        for name, values in variables.items()
    }
