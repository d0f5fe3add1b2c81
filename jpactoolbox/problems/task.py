"""A problem as the solvers see it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..evidence.base import Evidence
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..results.reasons import failing


@dataclass(frozen=True)
class Task:
    """The evidence, which holds the links, and the user's priorities."""

    evidence: Evidence
    weight: Floats
    required: Indices  # the indices of the links that must be admitted
    carried: Mapping[Any, Any]  # the problem's variables that a result copies
    attrs: Mapping[Any, Any]

    @property
    def links(self) -> LinkArrays:
        """The links, with their noise, targets and budgets."""
        return self.evidence.links

    @property
    def optional(self) -> Indices:
        """The indices of the links that are not required."""
        everyone = np.arange(len(self.links))
        return np.delete(everyone, self.required) if len(self.required) else everyone

    @property
    def from_samples(self) -> str | None:
        """The name of the evidence, if its test proves nothing of the true channel."""
        return None if self.evidence.provable else self.evidence.name

    def with_targets(self, target: Floats | float) -> "Task":
        """Return the task for other SINR targets. Results still record the original targets."""
        return replace(self, evidence=self.evidence.with_targets(np.full(len(self.links), target)))

    def refusal(self, oracle: Oracle, be: str = "be") -> str:
        """Return words such as 'cannot be supported', for links that the test has just refused."""
        return failing(self.from_samples, not oracle.in_doubt, be)

    @property
    def remedy(self) -> str:
        """Advice to add to a refusal that rests on samples; empty for other refusals."""
        helps = "; more samples, larger budgets or lower targets may help"
        return helps if self.from_samples else ""
