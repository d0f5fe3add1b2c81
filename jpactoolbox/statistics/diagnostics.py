"""How samples fall short of exact, independent draws: rounding, drift and dependence."""

from functools import cached_property

from ..base.arguments import Floats
from ..network.nodes import Nodes
from .dependence import DRIFTING, dependence
from .drift import TraceDrift
from .rounding import rounding_step


class Diagnostics:
    """The findings on (N, K, K) gains. Each finding is computed on first use."""

    def __init__(
        self, gain: Floats, stated_rounding_db: float | None = None, nodes: Nodes | None = None
    ) -> None:
        self._gain, self.stated_rounding_db = gain, stated_rounding_db
        self._nodes = nodes

    @cached_property
    def rounding_db(self) -> float:
        """The step in dB in which the gains were logged, as stated or detected; 0 if none."""
        stated = self.stated_rounding_db
        return rounding_step(self._gain) if stated is None else stated

    @cached_property
    def drift(self) -> TraceDrift:
        """The slow change in the gains that the samples show, or cannot rule out."""
        return TraceDrift.of(self._gain, self._nodes)

    @cached_property
    def dependence(self) -> str | None:
        """A phrase that says how the samples depend on each other; None if no test finds it."""
        return dependence(self._gain) or (DRIFTING if self.drift.is_significant else None)
