"""The outage at given powers under fading laws, found independently of the search's sums."""

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.outage.contour import LANE_SIZE, TERM_ROWS, log_outage
from ..kernels.outage.given_powers import need_of_each, outage_of_each
from ..kernels.outage.need import is_rayleigh
from ..kernels.types import Laws
from ..network.arrays import LinkArrays
from ..network.nodes import Nodes
from ..network.sinr import Reception, by_transmitter, count_failures

LEAST_OUTAGE = 1e-9  # the lowest limit that may be asked for


def fades(laws: Laws) -> bool:
    """Return whether any path varies at all."""
    return any(law.los < 1 for law in laws)


def law_outage(links: LinkArrays, laws: Laws, index: Indices, power: Floats) -> Floats:
    """Return P(SINR < target) of the links at `index`, which are the ones that transmit."""
    heard = Reception(links.path_gain, power, links.noise, (index,))
    return outage_of(heard, links.target[index], laws, links.nodes)


def outage_of(heard: Reception, target: Floats, laws: Laws, nodes: Nodes) -> Floats:
    """Return P(SINR < target) for each row, if the received powers fade about their means."""
    if not fades(laws):
        return count_failures(heard.sinr[:, None], target).astype(float)
    own, others = _fading_sources(heard, nodes)
    signal = heard.signal / target - own  # what is left for the noise and the other transmitters
    audible, outage = signal > 0, np.ones(len(target))
    c, w = heard.noise[audible] / signal[audible], others[audible] / signal[audible, None]
    found = np.empty(len(c))
    outage_of_each(c, np.ascontiguousarray(w), laws, *_scratch(laws, w), found)
    outage[audible] = found
    return outage


def kept_sinr_of(heard: Reception, limit: Floats, laws: Laws, nodes: Nodes) -> Floats:
    """Return the SINR that each row falls below exactly as often as its outage limit allows."""
    own, others = _fading_sources(heard, nodes)
    mean = heard.noise + others.sum(axis=1)
    margin = law_needs(heard.noise / mean, others / mean[:, None], limit, laws)
    return heard.signal / (own + mean * margin)


def _fading_sources(heard: Reception, nodes: Nodes) -> tuple[Floats, Floats]:
    if not nodes.share_transmitters:
        return np.zeros(len(heard.noise)), heard.interference
    return by_transmitter(heard.interference, nodes.transmitter[heard.link], nodes.transmitter)


def law_needs(c: Floats, w: Floats, limit: Floats, laws: Laws) -> Floats:
    """Return for each row the t at which  P(t X_0 < c + sum_j w_j X_j)  equals the row's limit."""
    c, w, limit = (np.array(values, dtype=float, order="C") for values in (c, w, limit))
    needs = first_guess(limit)
    need_of_each(c, w, limit, laws, *_scratch(laws, w), needs)
    return needs


def first_guess(limit: Floats) -> Floats:
    """Approximate the normal quantile of outage limits, as a first guess at a link's need."""
    return np.sqrt(-2 * np.log(limit)) - 0.8


def load_outage_kernels(laws: Laws) -> None:
    """Compile the contour integral, unless the fading is Rayleigh's, which has a closed form."""
    if not is_rayleigh.function(laws):
        log_outage.load()


def _scratch(laws: Laws, w: Floats) -> tuple[Floats, Floats]:
    load_outage_kernels(laws)
    return np.empty((TERM_ROWS, w.shape[1] + 1)), np.empty(LANE_SIZE)
