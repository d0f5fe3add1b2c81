"""The choice of a station. Each user has several links, its options, and at most one is on.

docs/methods/stations.md explains the search over users, on an uplink and on a downlink's dual.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import WORST
from ..network.arrays import LinkArrays
from ..network.caps import Caps
from ..network.nodes import Nodes
from ..network.radios import Radios
from .conflicts import Solution
from .state import SearchState, initial_state

Searcher = Callable[[SearchState], None]

_BETTER = 1 - 1e-9  # a user changes its station only for a need below this share of its present one


def has_choices(state: SearchState) -> bool:
    """Return whether the links are users' options, and some of them could be served."""
    return state.oracle.gains.links.nodes.user is not None and len(state.candidates) > 0


def search_users(state: SearchState, search: Searcher) -> None:
    """Without fading, search over users alone, where each user's need is its best option's.

    On an uplink that is the problem itself. On a downlink it is the dual uplink, which has the same
    total power but knows no budgets, so its answer is a bound until the true test accepts it.
    """
    oracle, options = state.oracle, _options(state)
    links, first = oracle.gains.links, options[:, 0]
    state.bound = min(state.bound, len(options))
    if oracle.demands.kind != WORST or oracle.gains.c.shape[1] > 1:
        return
    heard = oracle.gains.gain[:, :, 0] / links.noise[:, None]
    exact = _is_uplink(state, options)
    if exact:
        radios, caps = links.radios.taken(first), Caps(links.caps.gain[:, first], links.caps.limit)
    elif _alike_by_user(heard.T, options) and _plain_choice(state, options):
        heard, caps = heard.T, Caps(np.empty((0, len(first))), np.empty(0))
        radios = Radios.given(np.full(len(first), links.budget[options].max(axis=1).sum()))
    else:
        return
    # Each option becomes a sample, and all but one of a user's samples may fail.
    gain, own = heard[options.T[:, :, None], first], np.arange(len(first))
    gain[:, own, own] = 1 / (oracle.gains.c[:, 0] * links.budget)[options.T]
    ones = np.ones(len(first))
    users = LinkArrays(list(own), gain[0], ones, ones, radios, caps, Nodes.separate(len(first)))
    dual = Oracle.counting(NormalisedGains(gain, users), (options.shape[1] - 1) * ones)
    dual.share_meter(oracle)
    found = _searched(state, dual, first, search)

    served, power = found.incumbent.links, np.zeros(len(first))
    power[served] = found.incumbent.q * users.budget[served]
    direct = gain[:, own, own]
    best = np.argmin((1 + gain @ power - direct * power) / direct, axis=0)
    chosen = options[own, best][served]
    state.bound = min(state.bound, found.bound)
    if (q := oracle.least_q(chosen)) is None:
        _offer(state, Solution(*oracle.fill(chosen[np.argsort(-state.weight[chosen])])))
    elif found.proved and not oracle.in_doubt and (exact or not oracle.restricted):
        state.incumbent, state.proved = Solution(chosen, q), True
    else:
        _offer(state, Solution(chosen, q))


def search_strongest(state: SearchState, search: Searcher) -> None:
    """Search with each user at its strongest station, so as never to trail that rule."""
    oracle, strongest = state.oracle, np.sort(_options(state)[:, 0])
    links = oracle.gains.links.taken(strongest)
    part = oracle.part(replace(links, nodes=replace(links.nodes, user=None)), strongest)
    part.share_meter(oracle)
    found = _searched(state, part, strongest, search).incumbent
    _offer(state, Solution(strongest[found.links], found.q))


def reassign(state: SearchState) -> None:
    """Move users to the stations where they need the least power, and add users, while that gains.

    If every user of an uplink is then served, the powers are the fixed point of each user's least
    need over its stations. That point is unique and below all other feasible powers, so it is
    optimal. Power levels allow several fixed points, and so give no such proof.
    """
    oracle, options = state.oracle, _options(state)
    user_of = np.zeros(len(state.weight), dtype=np.int64)
    user_of[options] = np.arange(len(options))[:, None]
    changed, settled = True, False
    while changed and oracle.spend(0):
        changed, settled = False, True
        for user in np.argsort(-state.weight[options[:, 0]], kind="stable"):
            links, q = state.incumbent
            others, own = user_of[links] != user, np.unique(options[user])
            need = _needs(oracle, Solution(links[others], q[others]), own)
            power = np.where(need <= 1, need * oracle.gains.budget[own], np.inf)
            present = power[np.isin(own, links)].min(initial=np.inf)
            if power.min() < _BETTER * present:
                trial, settled = np.append(links[others], own[power.argmin()]), False
                if (least := oracle.least_q(trial)) is not None:
                    changed |= _offer(state, Solution(trial, least))
    sure = settled and not (oracle.in_doubt or oracle.restricted)
    state.proved = sure and state.size == len(options) and _is_uplink(state, options)


def _options(state: SearchState) -> Indices:
    """Return a row for each user: its usable options, the strongest first, repeated to fill it."""
    links = state.oracle.gains.links
    assert links.nodes.user is not None
    strength = links.path_gain.diagonal()[state.candidates]
    usable = state.candidates[np.argsort(-strength, kind="stable")]
    user = links.nodes.user[usable]
    rows = [usable[user == each] for each in np.unique(user)]
    return np.array([np.resize(row, max(map(len, rows))) for row in rows])


def _plain_choice(state: SearchState, options: Indices) -> bool:
    """Return whether a user's options weigh the same, and exclude only each other."""
    nodes = state.oracle.gains.links.nodes
    assert nodes.user is not None
    return (
        len(state.fixed.links) == 0
        and bool(np.all(state.weight[options] == state.weight[options[:, :1]]))
        and all(len(np.unique(nodes.user[group])) <= 1 for group in nodes.groups)
    )


def _is_uplink(state: SearchState, options: Indices) -> bool:
    """Return whether a user has one radio, and disturbs the others alike, at all its stations."""
    gains, first = state.oracle.gains, options[:, :1]
    radios, transmitter = gains.links.radios, gains.links.nodes.transmitter
    shared = len(np.unique(transmitter[first])) < len(options)
    by_link = (radios.max_power, radios.min_power, radios.levels, gains.caps.T)
    return (
        not shared
        and all(np.all(values[options] == values[first]) for values in by_link)
        and _alike_by_user(gains.gain, options)
        and _plain_choice(state, options)
    )


def _alike_by_user(gain: Floats, options: Indices) -> bool:
    """Return whether the columns of each user's options agree, in the rows of the other users."""
    for user, own in enumerate(options):
        columns = gain[np.delete(options, user, axis=0).reshape(-1, 1), own]
        if np.any(columns != columns[:, :1]):
            return False
    return True


def _needs(oracle: Oracle, others: Solution, options: Indices) -> Floats:
    """Return the q that each of a user's options needs against the other users' links."""
    index, q = np.append(others.links, options), np.append(others.q, np.zeros(len(options)))
    rows, wanted = np.empty((len(index), len(index) + 1)), np.arange(len(others.q), len(index))
    oracle.tangents(index, q, rows, precise=True, wanted=wanted)
    return rows[wanted] @ np.append(q, 1.0)


def _searched(state: SearchState, oracle: Oracle, links: Indices, search: Searcher) -> SearchState:
    """Run a search on a smaller problem whose links weigh what these `links` do."""
    every = np.arange(len(links))
    smaller = initial_state(oracle, state.weight[links], every[:0], every, state.work)
    assert smaller is not None
    smaller.provable = state.provable
    with state.work.within(state.work.allowed):
        search(smaller)
    return smaller


def _offer(state: SearchState, solution: Solution) -> bool:
    """Keep a set that has more weight than the incumbent, or as much at less power."""

    def merit(found: Solution) -> tuple[float, float]:
        return state.weight_of(found), -float(found.q @ state.oracle.gains.budget[found.links])

    if better := merit(solution) > merit(state.incumbent):
        state.incumbent = solution
    return better
