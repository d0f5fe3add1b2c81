"""The base classes of every object that can be saved.

A member of a public class is public for ever, unless its name has an underscore. What other parts
of the package need of an object, beyond its public members, they get from the functions here.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from .base.arguments import Label
from .base.errors import InputError, listing, warn
from .base.files import FilePath, as_path
from .base.tables import Table
from .base.variables import Draft, make_dataset
from .formats.export import EXPORTS, export, tidy
from .formats.netcdf_files import write_dataset

_OTHER_FORMATS = {".npy", ".npz", ".pkl", ".pickle", ".parquet", ".json", ".xls", ".xlsx", ".ods"}
_OTHER_FORMATS |= {".tsv", ".txt", ".dat", ".tex", ".md", ".html", ".pdf", ".png", ".gz", ".zip"}


class Stored:
    """An object whose whole state is one dataset, which does not change.

    A subclass sets `_kind` and `_needs`, and writes `_table` and perhaps `_restore`.
    """

    _kind: ClassVar[str]
    _needs: ClassVar[tuple[str, ...]] = ()  # the variables without which a file is damaged
    _draft: Draft | None = None  # if there is one, `_data` is built from it when first needed

    @cached_property
    def _data(self) -> xr.Dataset:
        assert self._draft is not None
        return self._draft.dataset()

    @property
    def _attrs(self) -> Mapping[Any, Any]:
        """The attributes, without building the dataset, and so without any deferred ones."""
        return self._data.attrs if self._draft is None else self._draft.attrs

    @property
    def dataset(self) -> xr.Dataset:
        """The whole state as a read-only xarray Dataset, in linear SI units."""
        return self._data.copy(deep=False)

    def save(self, path: FilePath) -> None:
        """Write the object to a file.

        If the save fails or is interrupted, an older file of that name is left intact.

        Parameters
        ----------
        path : str or pathlib.Path
            A name that ends in .nc gives a NetCDF file, which ``load`` reads back whole. A name
            that ends in .csv or .mat gives an export for other programs.

        Raises
        ------
        FileError
            If the folder does not exist, or the file cannot be written.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network.random(3, rng=1)
        >>> net.save("network.nc")
        >>> jp.load("network.nc") == net
        True
        """
        path = as_path(path)
        if path.suffix.lower() in _OTHER_FORMATS:
            warn(
                f"{path.name} is written as NetCDF, whatever its name. End it in .nc, or in .csv "
                "or .mat for an export."
            )
        write = export if path.suffix.lower() in EXPORTS else write_dataset
        write(self._data, path)

    @classmethod
    def _restore(cls, data: xr.Dataset) -> Stored:
        """Return an object from a file's dataset. Subclasses check the values here."""
        return wrap(cls, data)

    def _values(self, name: str) -> np.ndarray:
        """Return one of this object's own variables, as a plain array."""
        if self._draft is not None:
            if name == "link":
                return np.array(self._draft.labels)
            if isinstance(values := self._draft.values.get(name), np.ndarray):
                return values
        return self._data.variables[name].values

    def _labelled(self, name: str) -> xr.DataArray:
        """Return one variable with its labels, without building the rest."""
        if self._draft is None or "_data" in vars(self):
            return self.dataset[name]
        return make_dataset("", self._draft.labels, {name: self._draft.values[name]})[name]

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().shortened().text()

    def _repr_html_(self) -> str:
        return self._table().shortened().html()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stored):
            return NotImplemented
        mine, theirs = self.dataset, other.dataset
        mine.attrs |= {key: theirs.attrs[key] for key in ("jpac_version", "jpac_format")}
        return mine.identical(theirs)

    __hash__ = None  # type: ignore[assignment]


class Linked(Stored):
    """A stored object with a `link` dimension."""

    @property
    def links(self) -> list[Label]:
        """The labels of all K links, as a list."""
        return self._values("link").tolist()


class Tabular(Stored):
    """A stored object whose values fit in one table."""

    def to_dataframe(self) -> pd.DataFrame:
        """Put the values in one tidy table.

        Returns
        -------
        pandas.DataFrame
            The rows and columns of the CSV export.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> len(jp.solve(jp.Network.random(3, rng=1)).to_dataframe())
        3
        """
        return tidy(self._data)


Kind = TypeVar("Kind", bound=Stored)


def wrap(cls: type[Kind], data: xr.Dataset | Draft) -> Kind:
    """Return an object around a dataset that is known to be valid, without checking it."""
    made = object.__new__(cls)
    setattr(made, "_draft" if isinstance(data, Draft) else "_data", data)
    return made


def restore(cls: type[Kind], data: xr.Dataset) -> Kind:
    """Return an object from a dataset that may have been edited, having checked it."""
    if absent := [name for name in cls._needs if name not in data.variables]:
        raise InputError(f"it is damaged: a {cls._kind} needs the variable {listing(absent)}.")
    made = cls._restore(data)
    assert isinstance(made, cls)
    return made


def draft_of(item: Stored) -> Draft:
    """Return the plain arrays of a network, of samples or of a problem."""
    return cast(Draft, item._draft)


def kind_of(item: Stored | type[Stored]) -> str:
    """Return the word that files and scenarios use for an object or a class."""
    return item._kind


def table_of(item: Stored) -> Table:
    """Return an object's whole table, which its repr may shorten."""
    return item._table()
