"""How samples fall short of exact, independent draws."""

from functools import cached_property

from ..base.arguments import Floats
from .dependence import DRIFTING, dependence
from .drift import TraceDrift
from .rounding import rounding_step


class Diagnostics:
    """What is found in (N, K, K) gains. Each is worked out when it is first asked for."""

    def __init__(self, gain: Floats, stated_rounding_db: float | None = None) -> None:
        self._gain, self.stated_rounding_db = gain, stated_rounding_db

    @cached_property
    def rounding_db(self) -> float:
        """The step in which the gains were logged, as the user states it or as it shows; or 0."""
        stated = self.stated_rounding_db
        return rounding_step(self._gain) if stated is None else stated

    @cached_property
    def drift(self) -> TraceDrift:
        """The slow change that the gains show, or cannot rule out."""
        return TraceDrift.of(self._gain)

    @cached_property
    def dependence(self) -> str | None:
        """How the samples depend on each other, if they plainly do."""
        return dependence(self._gain) or (DRIFTING if self.drift.is_plain else None)
