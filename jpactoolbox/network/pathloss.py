"""Path-loss laws: the power gain, without fading, at a distance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arguments import Floats, instance_of, real_number
from ..base.errors import InputError, suggest, warn
from ..base.units import from_db

_LIGHT_M_S = 299_792_458.0


class PathLoss(ABC):
    """A law of path loss, which a layout takes as ``path_loss``. A subclass needs only ``gain``.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> class Cubic(jp.PathLoss):
    ...     def gain(self, distance_m):
    ...         return distance_m**-3.0
    >>> jp.Network.random(3, path_loss=Cubic(), rng=1).links
    [1, 2, 3]
    """

    @abstractmethod
    def gain(self, distance_m: Floats) -> Floats:
        """Find the power gain, without fading, at each distance.

        Parameters
        ----------
        distance_m : array
            Distances in metres, of any shape.

        Returns
        -------
        numpy.ndarray
            The power gain at each distance, as a ratio, in the shape of the distances.
        """

    def _gain_at_heights(self, ground_m: Floats, tx_m: Floats, rx_m: Floats) -> Floats:
        return self.gain(np.hypot(ground_m, tx_m - rx_m))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def gain_at_heights(law: PathLoss, ground_m: Floats, tx_m: Floats, rx_m: Floats) -> Floats:
    """Return the gain between antennas at the heights tx_m and rx_m, `ground_m` apart."""
    return law._gain_at_heights(ground_m, tx_m, rx_m)


@dataclass(frozen=True)
class PowerLawPathLoss(PathLoss):
    """The gain d^-exponent, at a distance of d metres.

    Parameters
    ----------
    exponent : float, default 4
        The path-loss exponent. The paper's is 4.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> jp.PowerLawPathLoss(exponent=2).gain([10.0])
    array([0.01])
    """

    exponent: float = 4.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "exponent", real_number("exponent", self.exponent))

    def gain(self, distance_m: Floats) -> Floats:
        return np.asarray(distance_m, dtype=float) ** -self.exponent


@dataclass(frozen=True)
class FreeSpacePathLoss(PathLoss):
    """Friis's gain (c / (4 pi f d))^2 between isotropic antennas, d metres apart.

    Parameters
    ----------
    frequency_hz : float
        The carrier frequency f, in hertz.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> print(f"{jp.FreeSpacePathLoss(2.4e9).gain(1.0):.3g}")
    9.88e-05
    """

    frequency_hz: float

    def __post_init__(self) -> None:
        real_number("frequency_hz", self.frequency_hz, 1e3)

    def gain(self, distance_m: Floats) -> Floats:
        return (_LIGHT_M_S / (4 * np.pi * self.frequency_hz * np.asarray(distance_m))) ** 2


# The base station's height, and the range of distances in which each law holds.
_SCENARIOS = {"uma": (25.0, 10.0, 5e3), "umi": (10.0, 10.0, 5e3), "indoor": (3.0, 1.0, 150.0)}


@dataclass(frozen=True)
class TR38901PathLoss(PathLoss):
    """The path loss of 3GPP's urban and indoor scenarios, without shadowing.

    Its ``gain`` takes distances along the ground. It warns of distances and heights outside the
    standard's ranges, and extends the formula to them.

    Parameters
    ----------
    scenario : {"uma", "umi", "indoor"}
        Urban macro, urban micro (a street canyon), or an indoor office.
    frequency_hz : float
        The carrier frequency in hertz, from 0.5e9 to 100e9.
    los : bool, default False
        Whether every path has a line of sight. If False, no path has.
    tx_height_m : float, optional
        The transmitters' height in metres. The default is the base station's: 25 for "uma", 10
        for "umi" and 3 for "indoor". Positions with heights replace both heights.
    rx_height_m : float, default 1.5
        The receivers' height in metres. The higher end is the base station, so for an uplink
        exchange the two heights.

    Raises
    ------
    InputError
        If the frequency or a height is one for which the standard has no formula.

    Notes
    -----
    The formulas and test values were checked against ns-3's ``ThreeGppPropagationLossModel``, not
    against the standard's own text. There is no loss from outdoors to indoors.

    References
    ----------
    3GPP TR 38.901, Table 7.4.1-1.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> law = jp.TR38901PathLoss("umi", 3.5e9, los=True)
    >>> print(f"{law.gain(100.0):.2g}")
    2.9e-09
    """

    scenario: str
    frequency_hz: float
    los: bool = False
    tx_height_m: float | None = None
    rx_height_m: float = 1.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenario", str(self.scenario).lower())
        if self.scenario not in _SCENARIOS:
            raise InputError(
                f"Unknown scenario '{self.scenario}'. {suggest(self.scenario, _SCENARIOS)}"
            )
        if not 0.5e9 <= real_number("frequency_hz", self.frequency_hz) <= 100e9:
            raise InputError(f"TR 38.901 covers 0.5 to 100 GHz, not {self.frequency_hz:g} Hz.")
        instance_of("los", self.los, bool)
        if self.tx_height_m is None:
            object.__setattr__(self, "tx_height_m", _SCENARIOS[self.scenario][0])
        real_number("tx_height_m", self.tx_height_m)
        real_number("rx_height_m", self.rx_height_m)
        self._check_heights(min(self.tx_height_m or 0.0, self.rx_height_m))

    def gain(self, distance_m: Floats) -> Floats:
        return self._gain_at_heights(distance_m, self.tx_height_m, self.rx_height_m)

    def _gain_at_heights(self, ground_m: Floats, tx_m: Any, rx_m: Any) -> Floats:
        ground = np.asarray(ground_m, dtype=float)
        low, high = np.minimum(tx_m, rx_m), np.maximum(tx_m, rx_m)
        self._check_heights(low)
        self._warn_of_heights(low, high)
        height_gap = high - low
        slant = np.hypot(ground, height_gap)
        self._warn_outside_range(slant if self.scenario == "indoor" else ground)
        log_d, log_f = np.log10(slant), np.log10(self.frequency_hz / 1e9)
        if self.scenario == "indoor":
            los_db = 32.4 + 17.3 * log_d + 20 * log_f
            nlos_db = 17.3 + 38.3 * log_d + 24.9 * log_f
        else:
            # The standard takes c as 3e8 m/s here, and the environment as 1 m high.
            breakpoint_m = 4 * (high - 1) * (low - 1) * self.frequency_hz / 3e8
            base, slope, correction = (
                (28.0, 22.0, 9.0) if self.scenario == "uma" else (32.4, 21.0, 9.5)
            )
            far = 40 * log_d - correction * np.log10(breakpoint_m**2 + height_gap**2)
            los_db = base + 20 * log_f + np.where(ground <= breakpoint_m, slope * log_d, far)
            extra_height = low - 1.5
            if self.scenario == "uma":
                nlos_db = 13.54 + 39.08 * log_d + 20 * log_f - 0.6 * extra_height
            else:
                nlos_db = 22.4 + 35.3 * log_d + 21.3 * log_f - 0.3 * extra_height
        return from_db(-(los_db if self.los else np.maximum(los_db, nlos_db)))

    def _check_heights(self, low: Any) -> None:
        if self.scenario != "indoor" and np.min(low) <= 1:
            raise InputError(f"TR 38.901 needs heights above 1 m outdoors, not {np.min(low):g} m.")
        if self.scenario == "uma" and np.max(low) > 13:
            raise InputError("UMa is random for terminals above 13 m; one end must be lower.")

    def _warn_of_heights(self, low: Floats, high: Floats) -> None:
        station = _SCENARIOS[self.scenario][0]
        outside = np.any(high != station) or np.any((low < 1.5) | (low > 22.5))
        if outside and self.scenario != "indoor":
            warn(
                f"TR 38.901 {self.scenario} has its base stations at {station:g} m, and terminals "
                "from 1.5 to 22.5 m. Some heights differ, and its formula is extended to them."
            )

    def _warn_outside_range(self, distance_m: Floats) -> None:
        _, near, far = _SCENARIOS[self.scenario]
        if distance_m.min() < near * (1 - 1e-9) or distance_m.max() > far * (1 + 1e-9):
            warn(
                f"TR 38.901 {self.scenario} holds from {near:g} to {far:g} m. Some paths are "
                "outside that range, and its formula is extended to them."
            )
