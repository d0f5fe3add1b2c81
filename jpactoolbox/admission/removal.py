"""Removal rules: which link deflation gives up next."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..base.arguments import Floats
from ..problems.relaxation import Relaxation


class RemovalRule(ABC):
    """The base class of the rules by which a `Deflator` chooses the link to remove.

    A subclass needs one method, `scores`.

    See Also
    --------
    FootprintRemoval, SmartRemoval : The built-in rules.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> class WeakestFirst(jp.RemovalRule):
    ...     def scores(self, relaxation, q):
    ...         return relaxation.c.max(axis=1)  # the power needed against noise alone
    >>> jp.Deflator(removal=WeakestFirst()).solve(problem).admitted
    [2, 3]
    """

    @abstractmethod
    def scores(self, relaxation: Relaxation, q: Floats) -> Floats:
        """Score the remaining links. The link with the greatest score is removed.

        Parameters
        ----------
        relaxation : Relaxation
            The normalised gains and noise of the K links that remain.
        q : array of shape (K,)
            Each link's power as a share of its budget, from the power controller.

        Returns
        -------
        array of shape (K,)
            A finite score for each link, in the order of ``relaxation.links``.
        """

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class FootprintRemoval(RemovalRule):
    """The removal rule of the paper: remove the greatest footprint in the worst samples.

    Link k's footprint is the interference that it takes, the interference that it causes, and its
    noise:  sum_j b_kj q_j + sum_j b_jk q_k + c_k.  Here q is the power as a share of the budget,
    and b and c are the normalised cross gains and noise in each receiver's worst sample.

    See Also
    --------
    SmartRemoval : The footprint in the mean of the samples.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(removal=jp.FootprintRemoval()).solve(problem).admitted
    [2, 3]
    """

    def scores(self, relaxation: Relaxation, q: Floats) -> Floats:
        # A linear program ends where samples tie for the worst. Rounding must not pick among them,
        # so the tie goes to the one with the most interference.
        return _footprint(*relaxation.worst_samples(q * (1 + 1e-6)), q)


class SmartRemoval(RemovalRule):
    """The SMART rule: remove the link with the greatest footprint in the mean of the samples.

    A link's footprint is the interference that it takes, the interference that it causes, and its
    noise, all normalised. The preprocessing of every `Deflator` uses this rule at full power.

    See Also
    --------
    FootprintRemoval : The footprint in the worst samples, with its formula.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> smart = jp.Deflator(jp.FoschiniMiljanicController(), jp.SmartRemoval())
    >>> smart.name, smart.solve(problem).admitted
    ('smart', [2, 3])
    """

    def scores(self, relaxation: Relaxation, q: Floats) -> Floats:
        return _footprint(*relaxation.mean_samples(), q)


def _footprint(b: Floats, c: Floats, q: Floats) -> Floats:
    """Return each link's interference taken, plus its interference caused, plus its noise."""
    return b @ q + b.sum(axis=0) * q + c
