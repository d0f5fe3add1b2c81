"""A problem as the solvers see it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import InputError, as_sentence
from ..evidence.base import Evidence
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..results.reasons import exclusions, failing


def zero_weight(whose: str) -> InputError:
    """Return the error for a weight of 0 where links are to be chosen."""
    return InputError(
        f"The weight is 0 for {whose}. Only throughput takes a weight of 0. To choose links, give "
        "a small positive weight, or leave the link out with select."
    )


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
    def requires_users(self) -> bool:
        """Whether `required` holds all the options of users, who each need only one of them."""
        return self.links.nodes.user is not None and len(self.required) > 0

    def with_stations(self, chosen: Indices) -> "Task":
        """Return the task in which one link is required for each required user.

        It is the user's link among the `chosen` links, or else the user's strongest.
        """
        user, required = self.links.nodes.user, self.required
        if user is None:
            return self
        strength = self.links.path_gain.diagonal()[required]
        ranked = required[np.lexsort((-strength, ~np.isin(required, chosen)))]
        return replace(
            self, required=np.sort(ranked[np.unique(user[ranked], return_index=True)[1]])
        )

    @property
    def from_samples(self) -> str | None:
        """The name of the evidence, if its test proves nothing of the true channel."""
        return None if self.evidence.provable else self.evidence.name

    def with_targets(self, target: Floats | float) -> "Task":
        """Return the task for other SINR targets. Results still record the original targets."""
        return replace(self, evidence=self.evidence.with_targets(np.full(len(self.links), target)))

    def require_weights(self) -> None:
        """Refuse a weight of 0, for a question that chooses links."""
        if not self.weight.all():
            raise zero_weight(self.links.called(np.flatnonzero(self.weight == 0)))

    def refusal(self, oracle: Oracle, be: str = "be") -> str:
        """Return words such as 'cannot be supported', for links that the test has just refused."""
        return failing(self.from_samples, not oracle.in_doubt, be)

    def exclusion(self, index: Indices) -> str | None:
        """Return a clause on links at `index` that exclude each other; None if there are none."""
        return next(iter(exclusions(self.carried, self.links.labels, index)), None)

    def require_no_exclusion(self, index: Indices, advice: str) -> None:
        """Refuse links that are to be on together, if some of them exclude each other."""
        if exclusion := self.exclusion(index):
            raise InputError(f"{as_sentence(exclusion)} {advice}")

    @property
    def remedy(self) -> str:
        """Advice to add to a refusal that rests on samples; empty for other refusals."""
        helps = "; more samples, larger budgets or lower targets may help"
        return helps if self.from_samples else ""
