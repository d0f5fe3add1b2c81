"""`evaluate_many`: what given powers achieve in each network of a stack."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.arguments import ROUNDING, PerLink, precision_of
from ..base.docstrings import shared_docs
from ..base.labelled import completed
from ..base.options import LinkSettings
from ..base.progress import Progress
from ..channels.model import ChannelModel
from ..feasibility.law_outage import kept_sinr_of, outage_of
from ..kernels.types import Laws
from ..network.sinr import SHORTFALL, Reception
from ..problems.evaluating import rates_and_budgets
from .blocks import Block, Networks
from .stack import Stack


@shared_docs
def evaluate_many(
    gains: ArrayLike,
    powers_w: PerLink,
    *,
    channel: ChannelModel | None = None,
    outage: PerLink | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    **settings: Unpack[LinkSettings],
) -> xr.Dataset:
    """Find what the given powers achieve in each network of a stack, as ``evaluate`` would.

    The settings and ``outage`` may differ by network, in the shape (M, K) or (M, 1).

    Parameters
    ----------
    {gains}
    powers_w : float, array of shape (K,), (M, K) or (M, 1), or dict by label
        Transmit powers in watts. A link with 0 is silent, as is one that a dict leaves out.
    channel : RayleighChannel, RicianChannel or NakagamiChannel, optional
        How the gains fade. Give ``outage`` with it. By default nothing fades.
    {outage}
    workers : int, optional
        The number of threads. The default is one for each core, or one for each of Dask's chunks.
    {progress}
    {settings}

    Returns
    -------
    xarray.Dataset
        ``met``, ``sinr`` (a ratio), ``rate`` (in bit/s/Hz) and ``over_budget`` over (network,
        link), and ``outage`` under fading. A silent link is not met, and has a rate of 0 and an
        SINR of NaN. ``met`` does not ask whether a power is within its budget. Without targets,
        there is no ``met`` and no ``outage``. With power levels or a least power, ``unavailable``
        says where a power is not one that the radio has. With exclusive groups, ``in_broken_group``
        says where a link is on together with another of its group.

    Raises
    ------
    InputError
        If a shape does not fit, or a value is bad. The message names the network.

    See Also
    --------
    solve_many : Find the best powers instead.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gains = [[[1, 0.1], [0.2, 1]], [[1, 0.9], [0.9, 2]]]
    >>> jp.evaluate_many(gains, 1, noise_w=0.1, sinr_target=2, budget_w=1).met.values
    array([[ True,  True],
           [False,  True]])
    """
    stack = Stack(gains, settings, channel, outage)
    stack.add("power", "powers_w", completed(powers_w, stack.labels, 0.0, "powers_w"))
    outputs = ["sinr", "rate", "over_budget"] + ["unavailable"] * stack.restricted
    outputs += ["in_broken_group"] * bool(len(stack.nodes.groups))
    if stack.has_targets:
        outputs = ["met", *outputs] + ["outage"] * (stack.laws is not None)
    work = partial(_evaluate_all, stack.laws, precision_of([gains, powers_w, *settings.values()]))
    return stack.applied("evaluate_many", work, outputs, workers, progress)


def _evaluate_all(
    laws: Laws | None,
    precision: float,
    networks: Networks,
    found: dict[str, np.ndarray],
    threads: int,
    bar: Progress,
) -> None:
    networks.in_threads(
        lambda block, _: evaluate_block(laws, precision, block), found, threads, bar
    )


def evaluate_block(laws: Laws | None, precision: float, block: Block) -> dict[str, Any]:
    """Return a block's outputs. The powers may be off by the share `precision`."""
    power, target, sending = block.power, block.sinr_target, np.nonzero(block.power)
    heard, sinr = Reception(block.gain, power, block.noise, sending), np.full(power.shape, np.nan)
    sinr[sending] = (
        kept_sinr_of(heard, block.outage_limit[sending], laws, block.nodes) if laws else heard.sinr
    )
    found = {"sinr": sinr, **rates_and_budgets(sinr, power, block.budget, precision)}
    if block.levels is not None or block.min_power is not None:
        found["unavailable"] = block.radios().lacks(power, precision)
    if len(block.nodes.groups):
        found["in_broken_group"] = block.nodes.in_broken_group(power)
    if target is None:
        return found
    if laws is None:
        met = sinr >= target * (1 - SHORTFALL)
    else:
        found["outage"] = outage = np.full(power.shape, np.nan)
        outage[sending] = outage_of(heard, target[sending], laws, block.nodes)
        met = outage <= block.outage_limit * (1 + ROUNDING)
    if precision > ROUNDING:
        met |= sinr * (1 + precision) >= target
    return found | {"met": met}
