"""The interface of every kind of evidence, and the records that pass through it."""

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
    """A solver's set of links with their powers, and the priorities that it was chosen by."""

    index: Indices  # of the admitted links
    power: Floats  # (K,), in watts
    weight: Floats  # (K,)
    required: Indices
    # True if the powers were chosen first, and the targets are their `kept_sinr`.
    targets_follow: bool = False


@dataclass(frozen=True)
class Verdict:
    """The outcome of verifying an allocation, which may change powers and turn links off."""

    claim: Claim
    power: Floats
    figures: dict[str, Floats]  # variables of the result, over all links
    notes: dict[str, str] = field(default_factory=dict)  # attributes: `advice`, `backtest`


@dataclass(frozen=True)
class Assessment:
    """What given powers achieve, for the links that transmit."""

    met: Any  # whether each link meets its requirement
    sinr: Floats  # the SINR that each link keeps, except during its allowed outage
    figures: dict[str, Floats]  # `outage` or `worst_sinr`
    basis: str  # one sentence on what `met` means


class Evidence(ABC):
    """The exact test that solvers search with, and the verification of their answer."""

    name: ClassVar[str]
    provable: ClassVar[bool] = True  # whether a finished search proves anything of the true problem

    def __init__(self, links: LinkArrays) -> None:
        self.links = links

    @abstractmethod
    def oracle(self) -> Oracle:
        """Return a new exact test."""

    @abstractmethod
    def verify(self, allocation: Allocation) -> Verdict:
        """Verify an allocation on the gains as the user gave them, and return the claim."""

    @abstractmethod
    def assess(self, index: Indices, power: Floats) -> Assessment:
        """Judge powers without changing them. `index` lists the links that transmit."""

    @abstractmethod
    def oracle_for_outage(self, outage: float) -> tuple[Oracle, str]:
        """Return the exact test with this outage limit for all links, and its basis in words."""

    def with_targets(self, target: Floats) -> Self:
        """Return this evidence for other SINR targets, without its cached values."""
        other = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        other.links = replace(self.links, target=target)
        return other

    def kept_sinr(self, index: Indices, power: Floats) -> Floats:
        """Return the highest SINR targets at which these powers would pass verification."""
        q = power[index] / self.links.budget[index]
        return self.links.target[index] * q / self.oracle().needs(index, q)

    def with_risk_share(self, share: float) -> Self:
        """Return this evidence with only a share of its risk, so that a claim covers others too."""
        return self

    def for_slots(self, needs: Indices) -> "Evidence":
        """Return evidence whose claim covers a whole schedule. Link k has `needs[k]` slots."""
        return self

    def for_lone_links(self) -> "Evidence | None":
        """Return evidence for retrying, alone in a slot, links that verification turned off.

        None if this kind of evidence never turns links off.
        """
        return None

    @property
    def steady_gain(self) -> Floats | None:
        """The (K, K) gain matrix if nothing fades; otherwise None."""
        return None

    @property
    def model(self) -> ChannelModel | None:
        """The channel model that the outage is calculated from, if there is one."""
        return None

    def over_all_links(self, index: Indices, figures: Floats) -> Floats:
        """Return the values of the links at `index` as a (K,) array, with NaN for other links."""
        everywhere = np.full(len(self.links), np.nan)
        everywhere[index] = figures
        return everywhere

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the variables and attributes that represent the evidence in a dataset."""

    @abstractmethod
    def describe(self) -> str:
        """Return a line on the evidence, for the problem's printed table."""


def limit_text(limit: Floats) -> str:
    """Return outage limits in words: 'at most 10%', or their range if they differ."""
    low, high = format_share(limit.min()), format_share(limit.max())
    return f"at most {low}" if low == high else f"within its own limit ({low} to {high})"


def samples_text(count: int) -> str:
    """Return 'all 200 samples', or 'the one given channel' for a single sample."""
    return "the one given channel" if count == 1 else f"all {count:,} samples"


def outage_statement(limit: Floats) -> str:
    """Return the statement that every result of a chance problem makes."""
    return f"every admitted link's outage is {limit_text(limit)}"


def within(outage: Floats, limit: Floats) -> Flags:
    """Return whether each outage is within its limit, allowing for floating-point rounding."""
    return outage <= limit * (1 + ROUNDING)


def failures_within(limit: Floats, count: int) -> Indices:
    """Return how many of `count` samples each link may fail within its outage limit."""
    return np.floor(limit * count + ROUNDING).astype(np.int64)


def oracle_for_failure_share(gains: NormalisedGains, outage: float) -> tuple[Oracle, str]:
    """Return the exact test in which links may fail this share of the samples, and a caution."""
    links, count = gains.c.shape
    return (
        Oracle.counting(gains, np.full(links, np.floor(outage * count))),
        f"the share of failures in the {counted(count, 'sample')} that the powers were tuned to, "
        "so it flatters them: validate on others",
    )
