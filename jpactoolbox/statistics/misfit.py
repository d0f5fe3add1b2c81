"""Is a fit plainly bad? A fault counts only if it is both beyond chance and large enough to matter.

Samples that do follow the law are refused less than once in a hundred times.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..base.arguments import Floats, Label
from ..base.units import format_share, from_db
from .dependence import uniform_ranks
from .families import Family
from .fit import Fit, Paths

_SHARES = np.array([0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
_BEYOND_CHANCE = 4.5  # standard errors


def misfit(fit: Fit, labels: Sequence[Label]) -> str | None:
    """Return what is plainly wrong with a fit, in words, or None."""
    kinds = zip(("direct", "cross"), (fit.direct, fit.cross), fit.parameters, strict=True)
    kinds_present = [kind for kind in kinds if kind[1].factors.size]
    blur = math.log(from_db(fit.step_db / 4))  # by which rounding may shift a typical log X
    faults = [
        _absent(paths, labels) or _unlike(paths, labels, blur) for _, paths, _ in kinds_present
    ]
    faults.append(fading_together(fit))
    faults += [_other_shape(fit.family, *kind, blur) for kind in kinds_present]
    return next(filter(None, faults), None)


def fading_together(fit: Fit) -> str | None:
    """Find paths into one receiver that do not fade independently."""
    direct, cross = fit.direct, fit.cross
    ranks = [uniform_ranks(paths.factors) for paths in (direct, cross)]
    own = np.isin(cross.receivers, direct.receivers)
    neighbours = np.flatnonzero(np.diff(cross.receivers) == 0)
    pairs = [
        (ranks[0][:, np.searchsorted(direct.receivers, cross.receivers[own])], ranks[1][:, own]),
        (ranks[1][:, neighbours], ranks[1][:, neighbours + 1]),
    ]
    for one, other in pairs:
        if one.size:
            correlation = (one * other).mean(axis=0)
            found = _standing_out(correlation, 1 / math.sqrt(len(one)), 0.15)
            if found is not None:
                return (
                    "paths into one receiver fade together (with a correlation of up to "
                    f"{correlation[found]:.2f})"
                )
    return None


def _absent(paths: Paths, labels: Sequence[Label]) -> str | None:
    """Find a path that is sometimes zero, which a fading law never is."""
    share = (paths.factors == 0).mean(axis=0)
    if not share.any():
        return None
    path = int(share.argmax())
    return f"{_name(paths, path, labels)} is absent in {format_share(share[path])} of the samples"


def _unlike(paths: Paths, labels: Sequence[Label], blur: float) -> str | None:
    """Find paths that swing more, or less, than the rest, by the ranks of |log X|."""
    logs = np.log(paths.positive)
    swings = np.abs(logs - np.median(logs, axis=0))
    if swings.max() < 1e-9:
        return None
    ranks = uniform_ranks(swings.reshape(-1, 1)).reshape(swings.shape).mean(axis=0)
    path = _standing_out(ranks, 1.1 / math.sqrt(len(logs)), 0.15)
    if path is None or abs(swings[:, path].mean() - swings.mean()) < blur:
        return None
    how = "more" if ranks[path] > 0 else "less"
    return f"the paths fade differently ({_name(paths, path, labels)} fades {how} than the rest)"


def _other_shape(
    family: Family, kind: str, paths: Paths, parameter: float, blur: float
) -> str | None:
    """Compare the share of the samples below some of the law's quantiles with what it should be."""
    if np.ptp(paths.factors) < 1e-9:
        return None
    edges = family.quantile(parameter, _SHARES) * np.exp([[-blur], [blur]])
    below = np.searchsorted(np.sort(paths.factors, axis=None), edges)
    seen = np.clip(_SHARES, *(below / paths.factors.size))
    tail = np.minimum(_SHARES, 1 - _SHARES)
    chance = _BEYOND_CHANCE * np.sqrt(_SHARES * (1 - _SHARES) / paths.factors.size)
    matters = tail * (0.1 + 3 / len(paths.factors))  # own means narrow short samples
    excess = np.abs(seen - _SHARES) / np.maximum(chance + 1 / paths.factors.size, matters)
    at = int(excess.argmax())
    if excess[at] <= 1:
        return None
    return (
        f"the {kind} paths follow no Rician or Nakagami law, as happens with shadowing "
        f"({seen[at]:.1%} of their gains lie where the best law has its lowest {_SHARES[at]:.0%})"
    )


def _standing_out(values: Floats, error: float, matters: float) -> int | None:
    """Return the place of the greatest of values that should be 0, if one or all are too great."""
    from scipy.special import chdtri, ndtri

    place, squares = int(np.abs(values).argmax()), values @ values
    one = abs(values[place]) > max(-ndtri(1e-5 / len(values)) * error, 2 * matters)
    together = squares > max(chdtri(len(values), 1e-5) * error**2, matters**2 * len(values))
    return place if one or together else None


def _name(paths: Paths, path: int, labels: Sequence[Label]) -> str:
    into, out_of = labels[paths.receivers[path]], labels[paths.transmitters[path]]
    return (
        f"link {into}'s own path" if into == out_of else f"the path from link {out_of} into {into}"
    )
