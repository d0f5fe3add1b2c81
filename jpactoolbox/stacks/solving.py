"""`solve_many`: the search of `solve` or `max_rate`, in a compiled loop over the networks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..admission.methods import solve
from ..base.arguments import ROUNDING, Floats, Label, PerLink, real_number
from ..base.docstrings import shared_docs
from ..base.errors import InputError, JpacError, suggest
from ..base.options import ANY_POWER, TOLERANCE, LinkSettings
from ..base.progress import Progress
from ..channels.model import ChannelModel
from ..feasibility.law_outage import first_guess, outage_of
from ..feasibility.minorants import NO_MINORANTS
from ..feasibility.normalised import NormalisedGains, normalised_noise
from ..feasibility.oracle import Oracle
from ..kernels.stack import NetworkStack
from ..kernels.types import LIMIT, Flags, Laws
from ..network.arrays import LinkArrays
from ..network.caps import Caps
from ..network.network import Network
from ..network.radios import Radios
from ..network.sinr import SHORTFALL, Reception
from ..problems.chance import ChanceProblem
from ..problems.problem import Problem
from ..problems.sampled import SampledProblem
from ..problems.task import zero_weight
from ..rates.powers import PowerSpace
from ..rates.throughput import checked_method, max_rate
from ..search import tuning
from ..search.conflicts import EMPTY_SET
from ..search.weights import summable_rows
from ..search.workspace import Workspace
from .blocks import Block, Networks
from .evaluating import evaluate_block
from .stack import Stack

_GOALS = {"links": ["admitted", "power", "optimal"], "rate": ["power", "rate", "optimal"]}
_FAILED = "A network of the stack failed the final check. This is a bug."


@shared_docs
def solve_many(
    gains: ArrayLike,
    *,
    channel: ChannelModel | None = None,
    outage: PerLink | None = None,
    weights: PerLink | None = None,
    goal: str = "links",
    method: str = "auto",
    tolerance: float | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    **settings: Unpack[LinkSettings],
) -> xr.Dataset:
    """Choose the links to admit, and their powers, in each network of a stack, as ``solve`` would.

    The settings, ``weights`` and ``outage`` may differ by network, in the shape (M, K) or (M, 1).
    Only the power levels are the same in every network.

    Parameters
    ----------
    {gains}
    channel : RayleighChannel, RicianChannel or NakagamiChannel, optional
        How the gains fade. Give ``outage`` with it. By default nothing fades.
    {outage}
    {weights}
    goal : {"links", "rate"}, default "links"
        "links" seeks the most links. "rate" seeks the most throughput, as ``max_rate`` would.
    method : {"auto", "wmmse"}, default "auto"
        "auto" searches, and seeks a proof. "wmmse", the weighted minimum mean square error method,
        is the usual baseline for ``goal="rate"``. It takes no fading, and proves nothing.
        Its powers are rounded to the nearest that the radios have.
    tolerance : float, optional
        With ``goal="rate"``, how close to the best a throughput must be proved, in bit/s/Hz. The
        default is 0.01.
    workers : int, optional
        The number of threads. The default is one for each core, or one for each of Dask's chunks.
    {progress}
    {settings}

    Returns
    -------
    xarray.Dataset
        ``admitted`` and ``power`` (in watts) over (network, link), and ``optimal`` over the
        networks. With ``goal="rate"``, ``rate`` (in bit/s/Hz) stands in place of ``admitted``.

    Raises
    ------
    InputError
        If a shape does not fit, or a value is bad. The message names the network.

    See Also
    --------
    draw_many : Draw a stack of networks.
    evaluate_many : Score powers of your own on a stack.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gains = [[[1, 0.1], [0.2, 1]], [[1, 0.9], [0.9, 2]]]
    >>> jp.solve_many(gains, noise_w=0.1, sinr_target=2, budget_w=1).admitted.values
    array([[ True,  True],
           [False,  True]])
    """
    if not isinstance(goal, str) or goal not in _GOALS:
        raise InputError(f"Unknown goal '{goal}'. {suggest(goal, _GOALS)}")
    stack = Stack(gains, settings, channel, outage)
    stack.add("weight", "weights", 1.0 if weights is None else weights)
    method = checked_method(method, {"fading": stack.laws})
    if goal == "links" and method != "auto":
        raise InputError(f'{method} seeks throughput, not links. Give goal="rate" with it.')
    if tolerance is not None and (goal, method) != ("rate", "auto"):
        raise InputError('tolerance goes with goal="rate", and a method that seeks a proof.')
    job: Callable[..., dict[str, Any]]
    one: Callable[[Problem], dict[str, Any]] | None
    if method == "wmmse":
        job, one = _wmmse, None
    elif goal == "rate":
        tolerance = real_number("tolerance", TOLERANCE if tolerance is None else tolerance)
        job, one = partial(_most_rate, tolerance), partial(_one_rate, tolerance)
    elif stack.has_targets:
        job, one = _most_links, _one_set
    else:
        raise InputError('Give sinr_target or sinr_target_db. Only goal="rate" needs no target.')
    work = partial(_solve_all, partial(job, stack.laws), one, channel)
    return stack.applied("solve_many", work, _GOALS[goal], workers, progress)


def _solve_all(
    job: Callable[[Block, Flags], dict[str, Any]],
    one: Callable[[Problem], dict[str, Any]] | None,
    channel: ChannelModel | None,
    networks: Networks,
    found: dict[str, np.ndarray],
    threads: int,
    bar: Progress,
) -> None:
    """Run the job on every network, and then `one`, the full search, on any that is unproved."""
    networks.in_threads(job, found, threads, bar)
    if one is None:
        return
    hard = np.flatnonzero(~found["optimal"]).tolist()
    for done, n in enumerate(hard):
        bar.update(done / len(hard), f"{len(hard):,} hard networks, one by one")
        for name, values in one(_problem(networks.block(slice(n, n + 1)), channel)).items():
            found[name][n] = values


def _one_set(problem: Problem) -> dict[str, Any]:
    result = solve(problem, progress=False)
    power = result.power_w.values
    return {"admitted": power > 0, "power": power, "optimal": result.optimal}


def _one_rate(tolerance: float, problem: Problem) -> dict[str, Any]:
    best = max_rate(problem, tolerance=tolerance, progress=False)
    power, rate = best.power_w.values, best.dataset["rate"].values
    return {"power": power, "rate": rate, "optimal": best.optimal}


def _problem(block: Block, channel: ChannelModel | None) -> Problem:
    """Return the problem of a block's first network."""
    levels = None
    if block.levels is not None:
        levels = [row[~np.isnan(row)].tolist() or ANY_POWER for row in block.levels]
    network = Network(
        block.gain[0],
        noise_w=block.noise[0],
        sinr_target=None if block.sinr_target is None else block.sinr_target[0],
        budget_w=block.budget[0],
        min_power_w=None if block.min_power is None else block.min_power[0],
        power_levels_w=levels,
    )
    if channel is None:
        return SampledProblem(network, weights=block.weight[0])
    return ChanceProblem(network, channel, block.outage_limit[0], weights=block.weight[0])


def _most_links(laws: Laws | None, block: Block, stop: Flags) -> dict[str, Any]:
    """Return the verified powers that branch and bound finds, and which of them it proves."""
    if not block.weight.all():
        raise zero_weight("a link")
    links, radios = block.noise.shape[1], block.radios()
    block = block._replace(weight=summable_rows(block.weight))
    oracle, stack = _for_kernels(block, radios, laws, stop)
    Workspace(oracle, np.ones(links), EMPTY_SET, block.nodes.exclusive_pairs()).branch_each(stack)
    power = radios.watts(stack.q)
    _verify(block, power, laws)
    return {"admitted": power > 0, "power": power, "optimal": stack.proved}


def _most_rate(tolerance: float, laws: Laws | None, block: Block, stop: Flags) -> dict[str, Any]:
    """Return the best powers, their rates, and which networks' powers are proved the best."""
    space, stack = _power_space(block, laws, stop)
    bound = space.solve_each(stack, tolerance)
    found = _with_rates(block, block.radios().watts(stack.q), laws)
    return found | {"optimal": bound <= (block.weight * found["rate"]).sum(axis=1) + tolerance}


def _wmmse(laws: Laws | None, block: Block, stop: Flags) -> dict[str, Any]:
    """Return WMMSE's powers, at the nearest that the radios have, and their rates."""
    space, stack = _power_space(block, laws, stop)
    space.wmmse_each(stack)
    return _with_rates(block, block.radios().nearest(stack.q * stack.budget), laws)


def _power_space(block: Block, laws: Laws | None, stop: Flags) -> tuple[PowerSpace, NetworkStack]:
    block, zeros = block._replace(sinr_target=np.ones_like(block.noise)), 0 * block.noise[0]
    oracle, stack = _for_kernels(block, block.radios(), laws, stop)
    return PowerSpace(oracle, zeros + 1, zeros, zeros), stack


def _with_rates(block: Block, power: Floats, laws: Laws | None) -> dict[str, Any]:
    """Return the powers, having checked them, and the rates that `evaluate_many` gives them."""
    judged = evaluate_block(laws, ROUNDING, block._replace(sinr_target=None, power=power))
    if judged["over_budget"].any() or block.nodes.broken(power).any():
        raise JpacError(_FAILED)
    return {"power": power, "rate": judged["rate"]}


def _for_kernels(
    block: Block, radios: Radios, laws: Laws | None, stop: Flags
) -> tuple[Oracle, NetworkStack]:
    """Return an exact test, and the networks in the form in which kernels copy them into it."""
    direct, budget = np.einsum("nkk->nk", block.gain), radios.max_power
    return _oracle(block, radios, laws), NetworkStack(
        gain=block.gain,
        c=normalised_noise(block.noise, block.sinr_target, budget, direct),
        noise=block.noise,
        budget=budget,
        min_q=radios.min_power / budget,
        levels=radios.levels / budget[:, :, None],
        level_count=radios.level_count,
        allowed=block.outage_limit if laws else np.zeros(direct.shape),
        guess=first_guess(block.outage_limit) if laws else np.zeros(direct.shape),
        weight=block.weight,
        q=np.zeros(direct.shape),
        proved=np.zeros(len(direct), dtype=bool),
        stop=stop,
    )


def _oracle(block: Block, radios: Radios, laws: Laws | None) -> Oracle:
    """Return an exact test with arrays of its own, into which each network is copied."""
    gain, ones = block.gain[:1].copy(), np.ones(block.noise.shape[1])
    labels: list[Label] = list(range(len(ones)))
    blank = Radios(ones, ones * radios.restricted, np.ones(radios.levels.shape[1:]))
    links = LinkArrays(labels, gain[0], ones, ones, blank, Caps.given(None, labels), block.nodes)
    oracle = Oracle(NormalisedGains(gain, links), block.outage_limit[0] if laws else None, laws)
    if laws and np.any(block.outage_limit != block.outage_limit[0]):
        oracle.demands = oracle.demands._replace(minorants=NO_MINORANTS)  # made for the first's
    oracle.demands.meter[LIMIT] = tuning.SHORT_TREE_WORK
    return oracle


def _verify(block: Block, power: Floats, laws: Laws | None) -> None:
    """Check the powers straight from the gains, as `solve` does."""
    sending = np.nonzero(power)
    heard, target = Reception(block.gain, power, block.noise, sending), block.sinr_target[sending]
    if laws is None:
        met = heard.sinr >= target * (1 - SHORTFALL)
    else:
        met = outage_of(heard, target, laws, block.nodes) <= block.outage_limit[sending]
    within = np.all((power >= 0) & (power <= block.budget * (1 + ROUNDING)))
    if not (met.all() and within) or block.nodes.broken(power).any():
        raise JpacError(_FAILED)
