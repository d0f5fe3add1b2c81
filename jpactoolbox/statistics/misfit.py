"""Goodness-of-fit tests for a fitted fading model.

A departure counts only if it is both statistically significant and large enough to matter. Samples
that do follow the law are refused less than once in a hundred times.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..base.arguments import Floats, Label
from ..base.units import format_share, from_db
from .dependence import uniform_ranks
from .families import Family
from .fit import Fit, Paths

_PROBABILITIES = np.array([0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
_SIGNIFICANT = 4.5  # standard errors


def misfit(fit: Fit, labels: Sequence[Label]) -> str | None:
    """Return a phrase that says what is clearly wrong with a fit, or None."""
    kinds = zip(("direct", "cross"), (fit.direct, fit.cross), fit.parameters, strict=True)
    kinds_present = [kind for kind in kinds if kind[1].factors.size]
    rounding_shift = math.log(from_db(fit.step_db / 4))  # how far rounding may move a typical log X
    findings = [
        _absent_path(paths, labels) or _unlike_path(paths, labels, rounding_shift)
        for _, paths, _ in kinds_present
    ]
    findings += [_fading_apart(fit, labels), fading_together(fit)]
    findings += [_other_shape(fit.family, *kind, rounding_shift) for kind in kinds_present]
    return next(filter(None, findings), None)


def fading_together(fit: Fit) -> str | None:
    """Return a phrase if paths into one receiver do not fade independently; otherwise None."""
    direct, cross = fit.direct, fit.cross
    ranks = [uniform_ranks(paths.factors) for paths in (direct, cross)]
    has_direct = np.isin(cross.receivers, direct.receivers)
    neighbours = np.flatnonzero(np.diff(cross.receivers) == 0)
    pairs = [
        (
            ranks[0][:, np.searchsorted(direct.receivers, cross.receivers[has_direct])],
            ranks[1][:, has_direct],
        ),
        (ranks[1][:, neighbours], ranks[1][:, neighbours + 1]),
    ]
    for one, other in pairs:
        if one.size:
            correlation = (one * other).mean(axis=0)
            found = _outlier(correlation, 1 / math.sqrt(len(one)), 0.15)
            if found is not None:
                return (
                    "paths into one receiver fade together (with a correlation of up to "
                    f"{correlation[found]:.2f})"
                )
    return None


def _fading_apart(fit: Fit, labels: Sequence[Label]) -> str | None:
    """Describe gains from one transmitter that should fade as one, and do not."""
    if fit.fading_apart is None:
        return None
    into, one, other = (labels[k] for k in fit.fading_apart)
    return (
        f"links {one} and {other} have one transmitter, but their gains into link {into} do not "
        "fade as one"
    )


def _absent_path(paths: Paths, labels: Sequence[Label]) -> str | None:
    """Describe a path whose gain is sometimes zero, which no fading law allows."""
    share = (paths.factors == 0).mean(axis=0)
    if not share.any():
        return None
    path = int(share.argmax())
    return (
        f"{_path_name(paths, path, labels)} is absent in {format_share(share[path])} of the samples"
    )


def _unlike_path(paths: Paths, labels: Sequence[Label], rounding_shift: float) -> str | None:
    """Describe a path that fades more, or less, than the rest, by the ranks of |log X|."""
    logs = np.log(paths.positive)
    deviations = np.abs(logs - np.median(logs, axis=0))
    if deviations.max() < 1e-9:
        return None
    ranks = uniform_ranks(deviations.reshape(-1, 1)).reshape(deviations.shape).mean(axis=0)
    path = _outlier(ranks, 1.1 / math.sqrt(len(logs)), 0.15)
    if path is None or abs(deviations[:, path].mean() - deviations.mean()) < rounding_shift:
        return None
    how = "more" if ranks[path] > 0 else "less"
    return (
        f"the paths fade differently ({_path_name(paths, path, labels)} fades {how} than the rest)"
    )


def _other_shape(
    family: Family, kind: str, paths: Paths, parameter: float, rounding_shift: float
) -> str | None:
    """Describe how the share of the gains below the law's quantiles departs from the law."""
    if np.ptp(paths.factors) < 1e-9:
        return None
    edges = family.quantile(parameter, _PROBABILITIES) * np.exp(
        [[-rounding_shift], [rounding_shift]]
    )
    below = np.searchsorted(np.sort(paths.factors, axis=None), edges)
    observed = np.clip(_PROBABILITIES, *(below / paths.factors.size))
    tail = np.minimum(_PROBABILITIES, 1 - _PROBABILITIES)
    significant = _SIGNIFICANT * np.sqrt(_PROBABILITIES * (1 - _PROBABILITIES) / paths.factors.size)
    # Dividing by a sample mean narrows few samples.
    relevant = tail * (0.1 + 3 / len(paths.factors))
    excess = np.abs(observed - _PROBABILITIES) / np.maximum(
        significant + 1 / paths.factors.size, relevant
    )
    at = int(excess.argmax())
    if excess[at] <= 1:
        return None
    return (
        f"the {kind} paths follow no Rician or Nakagami law, as happens with shadowing "
        f"({observed[at]:.1%} of their gains lie where the best law has its lowest "
        f"{_PROBABILITIES[at]:.0%})"
    )


def _outlier(values: Floats, error: float, relevant: float) -> int | None:
    """Return the index of the largest value, if the values are too far from 0; otherwise None.

    Each value should be 0 within the standard `error`. They are tested singly and together, and a
    departure must also exceed the size that is `relevant`.
    """
    from scipy.special import chdtri, ndtri

    index, squares = int(np.abs(values).argmax()), values @ values
    one = abs(values[index]) > max(-ndtri(1e-5 / len(values)) * error, 2 * relevant)
    together = squares > max(chdtri(len(values), 1e-5) * error**2, relevant**2 * len(values))
    return index if one or together else None


def _path_name(paths: Paths, path: int, labels: Sequence[Label]) -> str:
    into, out_of = labels[paths.receivers[path]], labels[paths.transmitters[path]]
    return (
        f"link {into}'s own path" if into == out_of else f"the path from link {out_of} into {into}"
    )
