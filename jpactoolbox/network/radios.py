"""The transmit powers that the links' radios have: power levels, or any power from a least one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import ROUNDING, Floats, Indices


@dataclass(frozen=True)
class Radios:
    """The powers of K links, in watts, beside silence. A stack has an axis of networks in front.

    `levels` holds each link's usable power levels in rising order, and then infinities. A link with
    no levels has every power from `min_power` to `budget`.
    """

    budget: Floats  # (K,), as the user stated it
    min_power: Floats  # (K,): the lowest level, or the least power, or 0
    levels: Floats  # (K, L)

    @classmethod
    def given(cls, budget: Floats, min_power: Any = None, levels: Any = None) -> "Radios":
        """Return the radios for stored settings. The levels may be unusable, or NaN for none."""
        min_power = np.zeros(budget.shape) if min_power is None else np.minimum(min_power, budget)
        if levels is None:
            return cls(budget, min_power, np.empty((*budget.shape, 0)))
        low, high = min_power[..., None] * (1 - ROUNDING), budget[..., None] * (1 + ROUNDING)
        levels = np.sort(np.where((levels >= low) & (levels <= high), levels, np.inf), axis=-1)
        return cls(budget, np.where(levels[..., 0] < np.inf, levels[..., 0], min_power), levels)

    @classmethod
    def of(cls, variables: Mapping[Any, Any]) -> "Radios":
        """Return the radios in the variables of a dataset or a draft."""
        names = ("budget", "min_power", "power_levels")
        return cls.given(*(np.asarray(variables[n]) if n in variables else None for n in names))  # type: ignore[arg-type]

    @cached_property
    def restricted(self) -> bool:
        """Whether some power between 0 and the budget is not available to some link."""
        return bool(np.count_nonzero(self.min_power))

    @cached_property
    def level_count(self) -> Indices:
        """Each link's number of usable levels; 0 if its power is continuous."""
        if self.levels.shape[-1] == 0:
            return np.zeros(self.budget.shape, dtype=np.int64)
        return np.isfinite(self.levels).sum(axis=-1, dtype=np.int64)

    @cached_property
    def max_power(self) -> Floats:
        """Each link's greatest power: its top usable level, or else its budget."""
        if self.levels.shape[-1] == 0:
            return self.budget
        top = np.where(np.isfinite(self.levels), self.levels, 0.0).max(axis=-1)
        return np.where(top > 0, top, self.budget)

    def taken(self, index: Indices) -> "Radios":
        """Return the radios of the links with these indices."""
        return Radios(self.budget[index], self.min_power[index], self.levels[index])

    def within(self, budget: Floats) -> "Radios":
        """Return the radios under lower budgets, which must leave each link its least power."""
        return Radios.given(budget, self.min_power, self.levels if self.levels.size else None)

    def round_up(self, power: Floats, precision: float = ROUNDING) -> Floats:
        """Return the least available powers that reach these, or else the greatest. 0 stays 0.

        A power that is above a level by less than the share `precision` counts as that level.
        """
        reaching = np.where(self.levels * (1 + precision) >= power[..., None], self.levels, np.inf)
        level = reaching.min(axis=-1, initial=np.inf)
        raised = np.where(self.level_count > 0, level, np.maximum(power, self.min_power))
        return np.where(power > 0, np.minimum(raised, self.max_power), 0.0)

    def watts(self, q: Floats) -> Floats:
        """Return the powers for a search's shares q of `max_power`, with exact levels."""
        power = q * self.max_power
        return self.round_up(power) if self.restricted else power

    def nearest(self, power: Floats) -> Floats:
        """Return the available powers, silence included, that are nearest to these in watts."""
        if not self.restricted:
            return power
        lower = np.where(self.levels <= power[..., None], self.levels, 0.0).max(axis=-1, initial=0)
        upper = self.round_up(power)
        return np.where(upper - power <= power - lower, upper, lower)

    def lacks(self, power: Floats, precision: float = ROUNDING) -> Any:
        """Return where a power is between the levels, or below the least power.

        A power above the budget is not counted here: it is over budget.
        """
        off_level = np.abs(self.round_up(power, precision) - power) > precision * power
        return off_level & (power <= self.budget * (1 + precision))
