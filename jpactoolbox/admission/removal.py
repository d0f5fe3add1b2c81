"""Removal rules: which link deflation gives up next."""

from abc import ABC, abstractmethod

from ..base.arguments import Floats
from ..problems.relaxation import Relaxation


class RemovalRule(ABC):
    """A way to rank links for removal. A subclass needs one method, `scores`."""

    @abstractmethod
    def scores(self, relaxation: Relaxation, q: Floats) -> Floats:
        """Return a score for each link at the powers q. The link with the greatest is removed."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class FootprintRemoval(RemovalRule):
    """The paper's rule: interference taken, interference caused and noise, in the worst samples."""

    def scores(self, relaxation: Relaxation, q: Floats) -> Floats:
        # A linear program ends where samples tie for the worst. Rounding must not pick among them,
        # so the tie goes to the one with the most interference.
        return _footprint(*relaxation.worst_samples(q * (1 + 1e-6)), q)


class SmartRemoval(RemovalRule):
    """The SMART rule: the same footprint on the mean channel. Preprocessing uses it at q = 1."""

    def scores(self, relaxation: Relaxation, q: Floats) -> Floats:
        return _footprint(*relaxation.mean_samples(), q)


def _footprint(b: Floats, c: Floats, q: Floats) -> Floats:
    """Return each link's interference taken, plus its interference caused, plus its noise."""
    return b @ q + b.sum(axis=0) * q + c
