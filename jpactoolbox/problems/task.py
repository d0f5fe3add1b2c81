"""A problem as the solvers see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import Floats, Indices
from ..evidence.base import Evidence
from ..network.arrays import LinkArrays


@dataclass(frozen=True)
class Task:
    """The evidence, which holds the links, and the user's priorities."""

    evidence: Evidence
    weight: Floats
    required: Indices  # the places of the links that must be admitted
    carried: Mapping[Any, xr.Variable]  # what a result keeps of the problem's dataset
    attrs: Mapping[Any, Any]

    @property
    def links(self) -> LinkArrays:
        """The links, with their noise, targets and budgets."""
        return self.evidence.links

    @property
    def optional(self) -> Indices:
        """The places of the links that are not required."""
        return np.delete(np.arange(len(self.links)), self.required)
