"""A network's numbers as plain arrays, for the parts that compute with them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..base.arguments import Floats, Indices, Label, PerLink, indices_of
from ..base.errors import InputError, listing, named
from .caps import Caps
from .nodes import Nodes
from .radios import Radios
from .stations import Users


@dataclass(frozen=True)
class LinkArrays:
    """K links, in linear SI units. Inside the package a link is known by its index here."""

    labels: list[Label]
    path_gain: Floats  # (K, K)
    noise: Floats
    target: Floats  # NaN if none was given
    radios: Radios
    caps: Caps
    nodes: Nodes
    users: Users | None = None  # if the links pose the choice of a station; not kept by `taken`

    @classmethod
    def of(cls, data: xr.Dataset) -> "LinkArrays":
        """Return the links in the dataset of a network, a problem or a result."""
        names = ("link", "path_gain", "noise", "sinr_target")
        labels, gain, noise, target = (data.variables[name].values for name in names)
        radios, nodes = Radios.of(data.variables), Nodes.of(data.variables)
        users = Users.of(data.variables, labels.tolist())
        return cls(labels.tolist(), gain, noise, target, radios, Caps.of(data), nodes, users)

    @property
    def budget(self) -> Floats:
        """Each link's greatest usable power, of which q is a share. It may be a power level."""
        return self.radios.max_power

    def __len__(self) -> int:
        return len(self.labels)

    def index(self, links: Iterable[Label] | None) -> Indices:
        """Return the indices of the links with these labels; of all the links, for None."""
        return np.arange(len(self)) if links is None else indices_of(links, self.labels)

    def taken(self, index: Indices) -> "LinkArrays":
        """Return the links with these indices, which may repeat. Each cap keeps its whole limit."""
        return LinkArrays(
            [self.labels[k] for k in index],
            self.path_gain[np.ix_(index, index)],
            self.noise[index],
            self.target[index],
            self.radios.taken(index),
            Caps(self.caps.gain[:, index], self.caps.limit),
            self.nodes.taken(index),
        )

    def require_targets(self, index: Indices | slice = slice(None)) -> None:
        """Refuse a question that needs SINR targets, if one of these links has no target."""
        if (unset := np.isnan(self.target[index])).any():
            lacking = np.arange(len(self))[index][unset]
            raise InputError(
                f"There is no SINR target for {self.called(lacking)}. Set one, as with "
                "network.replace(sinr_target_db=2) in Python, or target=2dB in a scenario file. "
                "Only evaluate, and max_rate for links that are not required, need none."
            )

    def by_link(self, name: str, values: PerLink) -> PerLink:
        """Return an argument's values by link, if they were given by user."""
        return values if self.users is None else self.users.by_link(name, values)

    def index_by_user(self, name: str, wanted: Iterable[Label]) -> Indices:
        """Return the indices of the links that an argument names; for a user, all of its links."""
        return self.index(wanted) if self.users is None else self.users.links_of(name, wanted)

    def names(self, index: Iterable[int]) -> str:
        """Return the labels of these links, such as '1, 4', for a message."""
        return listing(self.labels[k] for k in index)

    def called(self, index: Iterable[int]) -> str:
        """Return 'link 1' or 'links 1, 4', for the links with these indices."""
        return named("link", (self.labels[k] for k in index))

    def watts(self, index: Indices, q: Floats) -> Floats:
        """Return all K powers, if the links at `index` send the shares q of their budgets."""
        shares = np.zeros(len(self))
        shares[index] = q
        return self.radios.watts(shares)
