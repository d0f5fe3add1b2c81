"""`evaluate_many`: what given powers achieve in each network of a stack."""

from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ..base.arguments import ROUNDING, precision_of
from ..base.options import LinkSettings
from ..base.progress import Progress
from ..channels.model import ChannelModel
from ..kernels.types import Flags, Laws
from ..results.sinr import SHORTFALL
from .blocks import Block, Networks
from .reception import Reception, steady_sinr
from .stack import Stack


def evaluate_many(
    gains: Any,
    powers_w: Any,
    *,
    channel: ChannelModel | None = None,
    outage: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
    **settings: Unpack[LinkSettings],
) -> xr.Dataset:
    """Return what these powers achieve in each network of a stack, as `evaluate` would.

    The arguments are those of `solve_many`, and `powers_w` is given as a setting is. The dataset
    has `met`, `sinr`, `rate` and `over_budget` over (network, link), and `outage` under fading.
    A silent link is not met, and has a rate of 0 and a SINR of NaN. `met` does not ask whether the
    powers are within their budgets. Without targets, there is no `met` and no `outage`.

    Examples
    --------
    >>> gains = [[[1, 0.1], [0.2, 1]], [[1, 0.9], [0.9, 1]]]
    >>> evaluate_many(gains, 1, noise_w=0.1, sinr_target=2, budget_w=1).met.values
    array([[ True,  True],
           [False, False]])
    """
    stack = Stack(gains, settings, channel, outage)
    stack.add("power", "powers_w", powers_w)
    outputs = ["sinr", "rate", "over_budget"]
    if stack.has_targets:
        outputs = ["met", *outputs] + ["outage"] * (stack.laws is not None)
    work = partial(_evaluate_all, stack.laws, precision_of(powers_w))
    return stack.applied("evaluate_many", work, outputs, workers, progress)


def _evaluate_all(
    laws: Laws | None,
    precision: float,
    networks: Networks,
    found: dict[str, np.ndarray],
    threads: int,
    bar: Progress,
) -> None:
    networks.in_threads(partial(evaluate_block, laws, precision), found, threads, bar)


def evaluate_block(laws: Laws | None, precision: float, block: Block, _: Flags) -> dict[str, Any]:
    """Judge powers that may be off by the share `precision`."""
    power, target = block.power, block.sinr_target
    if laws is None:
        sinr = np.where(power > 0, steady_sinr(block, power), np.nan)
    else:
        heard, sinr = Reception(block, power, laws), np.full(power.shape, np.nan)
        sinr[heard.sending] = heard.kept_sinr(block.outage_limit)
    found = {"sinr": sinr, "rate": np.nan_to_num(np.log2(1 + sinr))}
    found["over_budget"] = power > block.budget * (1 + precision)
    if target is None:
        return found
    if laws is None:
        met = sinr >= target * (1 - SHORTFALL)
    else:
        found["outage"] = outage = np.full(power.shape, np.nan)
        outage[heard.sending] = heard.outage(target)
        met = outage <= block.outage_limit * (1 + ROUNDING)
    if precision > ROUNDING:
        met |= sinr * (1 + precision) >= target
    return found | {"met": met}
