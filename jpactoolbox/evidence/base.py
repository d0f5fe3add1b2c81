"""What every kind of evidence offers."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..base.arguments import ROUNDING, Floats, Indices
from ..base.errors import counted
from ..base.units import format_share
from ..channels.model import ChannelModel
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..results.claim import Claim


@dataclass(frozen=True)
class Allocation:
    """A solver's set of links at its least power, and the priorities that it was chosen by."""

    index: Indices
    power: Floats  # (K,), in watts
    weight: Floats
    required: Indices
    targets_follow: bool = False  # the powers came first, and the targets are their `kept_sinr`


@dataclass(frozen=True)
class Verdict:
    """What the evidence says of a plan. It may ask for other powers, and turn links off."""

    claim: Claim
    power: Floats
    figures: dict[str, Floats]  # variables of the result, over all links
    notes: dict[str, str] = field(default_factory=dict)  # attributes: `advice`, `backtest`


@dataclass(frozen=True)
class Assessment:
    """What given powers achieve, for the links that transmit."""

    met: Any  # whether each meets its requirement
    sinr: Floats  # what each keeps, but for its allowed outage
    figures: dict[str, Floats]  # `outage` or `worst_sinr`
    basis: str  # one sentence on what `met` means


class Evidence(ABC):
    """The test that solvers plan with, and the check that their plan must pass."""

    name: ClassVar[str]
    provable: ClassVar[bool] = True  # whether a finished search proves anything of the true problem

    def __init__(self, links: LinkArrays) -> None:
        self.links = links

    @abstractmethod
    def oracle(self) -> Oracle:
        """Return a new exact test."""

    @abstractmethod
    def verify(self, plan: Allocation) -> Verdict:
        """Check a plan, from the gains as the user gave them."""

    @abstractmethod
    def assess(self, index: Indices, power: Floats) -> Assessment:
        """Judge powers as they are. The links at `index` are those that transmit."""

    @abstractmethod
    def oracle_for_outage(self, level: float) -> tuple[Oracle, str]:
        """Return the test in which every link may have this outage, and what that rests on."""

    def with_targets(self, target: Floats) -> Self:
        """Return the same evidence for other SINR targets. What it had worked out is dropped."""
        other = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        other.links = replace(self.links, target=target)
        return other

    def kept_sinr(self, index: Indices, power: Floats) -> Floats:
        """Return the highest targets at which a plan with these powers passes the check."""
        q = power[index] / self.links.budget[index]
        return self.links.target[index] * q / self.oracle().needs(index, q)

    def for_slots(self, needs: Indices) -> "Evidence":
        """Return evidence that covers a whole schedule, where links have so many slots each."""
        return self

    def for_lone_links(self) -> "Evidence | None":
        """Return a second chance for links that the check of their slot turned off."""
        return None

    @property
    def steady_gain(self) -> Floats | None:
        """The one gain matrix, if nothing fades."""
        return None

    @property
    def model(self) -> ChannelModel | None:
        """The channel model that the outage is calculated from, if there is one."""
        return None

    def over_all_links(self, index: Indices, figures: Floats) -> Floats:
        """Return figures of the links at `index` as an array over all links, NaN elsewhere."""
        everywhere = np.full(len(self.links), np.nan)
        everywhere[index] = figures
        return everywhere

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the variables and the attributes that a problem's dataset keeps of it."""

    @abstractmethod
    def describe(self) -> str:
        """Return a line for the problem's table, on what its figures rest on."""


def limit_text(limit: Floats) -> str:
    """Return 'at most 10%', or the like for limits that differ."""
    low, high = format_share(limit.min()), format_share(limit.max())
    return f"at most {low}" if low == high else f"within its own limit ({low} to {high})"


def samples_text(count: int) -> str:
    """Return 'all 200 samples', or the like for a single one."""
    return "the one given channel" if count == 1 else f"all {count:,} samples"


def outage_statement(limit: Floats) -> str:
    """Return what every result of a chance problem states."""
    return f"every admitted link's outage is {limit_text(limit)}"


def within(outage: Floats, limit: Floats) -> Flags:
    """Return whether each outage is within its limit, but for rounding."""
    return outage <= limit * (1 + ROUNDING)


def failures_within(limit: Floats, count: int) -> Indices:
    """Return the most of so many samples that each link may fail, and still be within its limit."""
    return np.floor(limit * count + ROUNDING).astype(np.int64)


def oracle_for_share(gains: NormalisedGains, level: float) -> tuple[Oracle, str]:
    """Return the test in which every link may fail in a share of the samples, and its worth."""
    links, count = gains.c.shape
    return (
        Oracle.counting(gains, np.full(links, np.floor(level * count))),
        f"the share of failures in the {counted(count, 'sample')} that the powers were tuned to, "
        "so it flatters them: validate on others",
    )
