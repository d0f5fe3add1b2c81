"""The Rician and the Nakagami family of laws, each indexed by the depth of its fading.

The depth of a unit-mean gain X is -E[log X]: 0 without fading, and 0.577 for Rayleigh fading. It
weighs the deep fades, which decide the outage, and is the sufficient statistic for Nakagami's m.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..base.arguments import Floats
from ..channels.fading import NakagamiChannel, RayleighChannel, RicianChannel
from ..channels.model import ChannelModel
from ..kernels.types import FadingLaw

_MILDEST = 1e6  # the largest kappa or m, which is practically no fading


class Family(ABC):
    """Fading laws with one parameter (kappa or m), whose least value is `deepest`."""

    name: str
    deepest: float

    def parameter(self, depth: float) -> float:
        """Return the parameter of the family's law whose depth is nearest to `depth`."""
        from scipy.optimize import brentq

        if depth >= self.depth(self.deepest):
            return self.deepest
        if depth <= self.depth(_MILDEST):
            return _MILDEST
        return brentq(lambda value: self.depth(value) - depth, self.deepest, _MILDEST)

    def covering(self, depth: float) -> "Family":
        """Return this family if one of its laws fades so deeply; otherwise Nakagami's family."""
        return self if depth <= self.depth(self.deepest) else NAKAGAMI

    def depth_variance(self, parameter: float) -> float:
        """Return the variance of X - 1 - log X, divided by the square of its mean, the depth."""
        depth = self.depth(parameter)
        logs = math.sqrt(2 * depth) * np.linspace(-30, 6, 400)
        weights = np.exp(self.log_density(parameter, np.exp(logs)) + logs)
        return float(np.average((np.expm1(logs) - logs - depth) ** 2, weights=weights) / depth**2)

    @abstractmethod
    def depth(self, parameter: float) -> float:
        """Return -E[log X]."""

    @abstractmethod
    def log_density(self, parameter: float, x: Floats) -> Floats:
        """Return the logarithm of the density of X."""

    @abstractmethod
    def cdf(self, parameter: float, x: Floats, count: int = 1) -> Floats:
        """Return the probability that the mean of `count` independent gains is below x."""

    @abstractmethod
    def quantile(self, parameter: float, probability: Floats, count: int = 1) -> Floats:
        """Return the inverse of `cdf`."""

    @abstractmethod
    def law(self, parameter: float) -> FadingLaw:
        """Return the law as the kernels take it."""

    @abstractmethod
    def model(self, direct: float, cross: float) -> ChannelModel:
        """Return the channel model with these parameters."""


class _Rician(Family):
    """2 (1 + kappa) X is chi-squared with 2 degrees of freedom and the non-centrality 2 kappa."""

    name, deepest = "Rician", 0.0

    def depth(self, parameter: float) -> float:
        from scipy.special import exp1

        return math.log1p(1 / parameter) - exp1(parameter) if parameter else np.euler_gamma

    def log_density(self, parameter: float, x: Floats) -> Floats:
        from scipy.special import i0e

        line_of_sight, amplitude = math.sqrt(parameter), np.sqrt((1 + parameter) * x)
        return (
            math.log1p(parameter)
            - (amplitude - line_of_sight) ** 2
            + np.log(i0e(2 * line_of_sight * amplitude))
        )

    def cdf(self, parameter: float, x: Floats, count: int = 1) -> Floats:
        from scipy.special import chndtr, gammainc

        if shape := self._gamma_shape(parameter, count):
            return gammainc(shape, shape * x)
        return chndtr(2 * count * (1 + parameter) * x, 2 * count, 2 * count * parameter)

    def quantile(self, parameter: float, probability: Floats, count: int = 1) -> Floats:
        from scipy.special import chndtrix, gammaincinv

        if shape := self._gamma_shape(parameter, count):
            return gammaincinv(shape, probability) / shape
        return chndtrix(probability, 2 * count, 2 * count * parameter) / (
            2 * count * (1 + parameter)
        )

    def law(self, parameter: float) -> FadingLaw:
        return FadingLaw(1.0, parameter / (1 + parameter))

    def model(self, direct: float, cross: float) -> ChannelModel:
        return RicianChannel(direct, cross_kappa=cross) if direct or cross else RayleighChannel()

    @staticmethod
    def _gamma_shape(parameter: float, count: int) -> float:
        """Return the shape of a gamma law that is as accurate and quicker; 0 if there is none."""
        shape = count * (1 + parameter) ** 2 / (1 + 2 * parameter)
        return shape if parameter == 0 or shape > 5000 else 0.0


class _Nakagami(Family):
    """m X is gamma distributed with the shape m."""

    name, deepest = "Nakagami", 0.5

    def depth(self, parameter: float) -> float:
        from scipy.special import digamma

        return math.log(parameter) - digamma(parameter)

    def log_density(self, parameter: float, x: Floats) -> Floats:
        m = parameter
        return m * math.log(m) - math.lgamma(m) + (m - 1) * np.log(x) - m * x

    def cdf(self, parameter: float, x: Floats, count: int = 1) -> Floats:
        from scipy.special import gammainc

        return gammainc(count * parameter, count * parameter * x)

    def quantile(self, parameter: float, probability: Floats, count: int = 1) -> Floats:
        from scipy.special import gammaincinv

        return gammaincinv(count * parameter, probability) / (count * parameter)

    def law(self, parameter: float) -> FadingLaw:
        return FadingLaw(parameter, 0.0)

    def model(self, direct: float, cross: float) -> ChannelModel:
        return NakagamiChannel(direct, cross_m=cross)


RICIAN, NAKAGAMI = _Rician(), _Nakagami()
