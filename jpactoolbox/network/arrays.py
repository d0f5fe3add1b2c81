"""A network's numbers as plain arrays, for the parts that compute with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..base.arguments import Floats, Indices, Label, PerLink, positions_of
from ..base.errors import listing, named
from .caps import Caps


@dataclass(frozen=True)
class LinkArrays:
    """K links, in linear SI units. Inside the package a link is known by its place here."""

    labels: list[Label]
    path_gain: Floats  # (K, K)
    noise: Floats
    target: Floats
    budget: Floats
    caps: Caps

    @classmethod
    def of(cls, data: xr.Dataset) -> "LinkArrays":
        """Return the links in the dataset of a network, a problem or a result."""
        names = ("link", "path_gain", "noise", "sinr_target", "budget")
        labels, gain, noise, target, budget = (data.variables[name].values for name in names)
        return cls(labels.tolist(), gain, noise, target, budget, Caps.of(data))

    def __len__(self) -> int:
        return len(self.labels)

    def index(self, links: Iterable[Label] | None) -> Indices:
        """Return the places of the links with these labels; of all, for None."""
        return np.arange(len(self)) if links is None else positions_of(links, self.labels)

    def completed(self, values: PerLink, default: float) -> PerLink:
        """Give the links that a dict by label leaves out the default. Other values pass through."""
        if not isinstance(values, Mapping):
            return values
        others = np.delete(self.labels, self.index(list(values))).tolist()
        return {**dict.fromkeys(others, default), **values}

    def names(self, index: Iterable[int]) -> str:
        """Return the labels at these places, for a message."""
        return listing(self.labels[k] for k in index)

    def called(self, index: Iterable[int]) -> str:
        """Return 'link 1' or 'links 1, 4', for these places."""
        return named("link", (self.labels[k] for k in index))

    def watts(self, index: Indices, q: Floats) -> Floats:
        """Return every link's power, when those at `index` send at the shares q of their budget."""
        power = np.zeros(len(self))
        power[index] = q * self.budget[index]
        return power
