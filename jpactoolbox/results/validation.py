"""Validation: each link's outage on fresh samples, with a binomial interval."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Floats, Indices, Label, Rng
from ..base.errors import InputError, counted, named
from ..base.limits import check_limit
from ..base.progress import Progress
from ..base.tables import Table
from ..base.units import digits_apart, format_share
from ..base.variables import make_dataset
from ..channels.fading import ResampledChannel
from ..channels.model import ChannelModel, facts_of, fresh_gains
from ..channels.samples import ChannelSamples, SampleArrays, blocks
from ..network.arrays import LinkArrays
from ..network.sinr import count_failures, sinr
from ..statistics.dependence import burst_time, correlation_time, dependence
from ..storage import Linked, Tabular, kind_of, wrap

_DEFAULT_COUNT = 100_000
_KEPT_SINRS = 1_000_000  # the quantiles of the SINR come from at most this many values in all
_BY_CHANCE = 0.001  # the risk of saying that any link is above its limit, when none is
_LOW = 0.1  # the lowest tenth of the SINRs show how long outages last, even if few of them fail
_QUANTILE_SHARES = np.concatenate(
    [np.geomspace(1e-4, 0.5, 75), np.linspace(0.52, 0.98, 24), [0.999]]
)


class Validation(Linked, Tabular):
    """Each link's outage on fresh samples, as ``validate`` measured it.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net, channel = jp.Network.random(3, budget_factor=40, rng=1), jp.RayleighChannel()
    >>> checked = jp.solve(jp.ChanceProblem(net, channel, outage=0.1)).validate(channel, 500, rng=2)
    >>> low, high = checked.interval
    >>> bool(low.max() < checked.outage.max() < high.max())
    True
    """

    _kind = "validation"
    _needs = ("admitted", "failures", "outage", "outage_low", "outage_high", "sinr_target")

    @property
    def outage(self) -> xr.DataArray:
        """The (K,) shares of the samples in which links missed their targets; NaN if silent."""
        return self.dataset["outage"]

    @property
    def interval(self) -> tuple[xr.DataArray, xr.DataArray]:
        """The lower and the upper ends, each (K,), of the outages' Clopper-Pearson intervals.

        They are widened if the samples depend on each other.
        """
        return self.dataset["outage_low"], self.dataset["outage_high"]

    def _table(self) -> Table:
        attrs, on = self._data.attrs, self._values("admitted")
        low, high = self._values("outage_low")[on], self._values("outage_high")[on]
        outage = self._values("outage")[on]
        columns: dict[str, Any] = {
            "link": map(str, self._values("link")[on]),
            "failures": (f"{failures:,}" for failures in self._values("failures")[on]),
            "outage": list(map(format_share, outage)),
            interval_heading(self._data): (
                f"{format_share(a)} to {format_share(b)}" for a, b in zip(low, high, strict=True)
            ),
        }
        notes = [] if on.any() else ["No link is admitted, so there is nothing to measure."]
        if "outage_limit" in self._data and on.any():
            limit = self._values("outage_limit")[on]
            columns["limit"] = ["-" if np.isnan(own) else format_share(own) for own in limit]
            # Links at their least power sit on the limit, so some intervals miss it by chance.
            risk = _BY_CHANCE / attrs.get("tests", len(limit))
            floor, _ = _interval(self._data, risk)
            over = self._values("link")[on][floor[on] > limit]
            for k in np.flatnonzero(floor[on] > limit):
                extra_digits = digits_apart(format_share, outage[k], limit[k])
                columns["outage"][k] = format_share(outage[k], extra_digits)
                columns["limit"][k] = format_share(limit[k], extra_digits)
            notes = [
                f"Above the limit by more than chance explains: {named('link', over)}."
                if len(over)
                else "No link is above its limit by more than chance explains."
            ]
        if "dependence" in attrs:
            notes.append(
                f"The samples are not independent: {attrs['dependence']}. The intervals and the "
                "test allow for that by an estimate, which misses changes slower than the trace."
            )
        elif "assumes" in attrs:
            notes.append(f"The intervals assume that {attrs['assumes']}.")
        if attrs.get("tests", 0) > on.sum():
            notes.append("A link with several slots is shown in its worst.")
        notes += [f"Caution: {line}." for line in attrs.get("caveat", "").splitlines()]
        title = f"Validation on {counted(attrs['count'], 'sample')}"
        title += " or more" if "sample_count" in self._data else ""
        return Table.of(title, columns, [f"from {attrs['source']}"], notes)


def interval_heading(validation: xr.Dataset) -> str:
    """Return the heading of a validation's intervals, such as '95% interval'."""
    about = "about " if "dependence" in validation.attrs else ""
    return f"{about}{format_share(validation.attrs['confidence'])} interval"


def validate_bands(
    labels: list[Label],
    bands: list[list[xr.Dataset]],
    channels: list[ChannelModel | ChannelSamples],
    count: int | None,
    confidence: float,
    rng: Rng,
) -> Validation:
    """Measure each link's outage in its worst slot, where each band has slots and a channel.

    The worst of several measurements is biased upwards. So the risk that the interval's lower end
    is too high is divided among the link's slots.
    """
    confidence, parts, independent = arguments.probability("confidence", confidence), [], True
    for slots, channel in zip(bands, channels, strict=True):
        arguments.instance_of("channel", channel, ChannelModel, ChannelSamples)
        dependent = None
        if isinstance(channel, ChannelSamples):
            dependent = dependence(SampleArrays.of(channel.dataset).gain)
        elif rng is None:  # one seed for all the slots, so the seed on record repeats the figures
            rng = np.random.SeedSequence().entropy
        if isinstance(channel, ChannelSamples | ResampledChannel):
            _refuse_broken_groups(slots, channel.dataset)
        independent &= isinstance(channel, ChannelSamples) and not dependent
        parts += [_validate_slot(slot, channel, count, dependent, rng) for slot in slots]
    if len(bands) > 1:
        parts = _over_all_links(parts, labels)
    on = np.array([part["admitted"].values for part in parts])
    worst = np.where(on, [part["outage"].values for part in parts], -1).argmax(axis=0)
    values: dict[str, Any] = {
        str(name): np.array([parts[at][name].values[k] for k, at in enumerate(worst)])
        for name in parts[0].data_vars
    }
    tail, slot_count = (1 - confidence) / 2, np.maximum(on.sum(axis=0), 1)
    lows = [_interval(part, tail / slot_count)[0] for part in parts]
    highs = [_interval(part, tail)[1] for part in parts]
    for name, ends in (("outage_low", lows), ("outage_high", highs)):
        values[name] = np.fmax.reduce(np.where(on, ends, np.nan))
    first = ("admitted", "sinr_target", "outage_limit", "outage", "outage_low", "outage_high")
    values = (
        dict.fromkeys(first) | values | {"level": _QUANTILE_SHARES}
    )  # the order of an export's columns
    attrs = {**parts[0].attrs, "confidence": confidence, "tests": int(on.sum())}
    if independent:
        attrs["assumes"] = "the samples are independent"
    return wrap(Validation, make_dataset(kind_of(Validation), labels, values, attrs))


def _over_all_links(parts: list[xr.Dataset], labels: list[Label]) -> list[xr.Dataset]:
    """Give the figures of different bands the same links, variables and attributes."""
    counts = [part.attrs["count"] for part in parts]
    attrs: dict[str, Any] = {"count": min(counts)}
    for name, between in (("source", "; "), ("caveat", "\n"), ("dependence", "; ")):
        if texts := dict.fromkeys(part.attrs[name] for part in parts if name in part.attrs):
            attrs[name] = between.join(texts)
    alike = []
    for part, count in zip(parts, counts, strict=True):
        whole = part.reindex(link=labels, fill_value={"admitted": False, "failures": 0})
        absent = {
            "outage_limit": np.nan if any("outage_limit" in other for other in parts) else None,
            "effective_count": float(count) if "dependence" in attrs else None,
            "sample_count": count if len(set(counts)) > 1 else None,
        }
        values = {k: np.full(len(labels), v) for k, v in absent.items() if v is not None}
        values |= {str(name): own.values for name, own in whole.variables.items() if name != "link"}
        alike.append(make_dataset(kind_of(Validation), labels, values, attrs))
    return alike


def _refuse_broken_groups(slots: list[xr.Dataset], samples: xr.Dataset) -> None:
    """Refuse links that the samples keep apart: no gain between them was measured."""
    for slot in slots if "exclusive" in samples else ():
        labels = [data["link"].values.tolist() for data in (slot, samples)]
        arguments.same_labels(labels[0], labels[1], ("the result", "the samples"))
        on = (samples["exclusive"].values & (slot["power"].values > 0)).sum(axis=1)
        for group in samples["group"].values[on > 1]:
            raise InputError(
                f"In these samples {group} cannot have two links on at once, but the result has. "
                "Solve a problem that is posed on these samples, or on a network with their nodes."
            )


def _validate_slot(
    result: xr.Dataset,
    channel: ChannelModel | ChannelSamples,
    count: int | None,
    dependent: str | None,
    rng: Rng,
) -> xr.Dataset:
    """Return one slot's figures. `dependent` says how any samples depend on each other."""
    links, admitted = LinkArrays.of(result), result["power"].values > 0
    index = np.flatnonzero(admitted)
    links.require_targets(index)
    if isinstance(channel, ChannelSamples):
        arguments.same_labels(links.labels, channel.links, ("the result", "the samples"))
        if count is not None:
            raise InputError("count is for a model. Given samples are all used.")
        samples = SampleArrays.of(channel.dataset)
        count, source, gains = len(samples), samples.origin, _in_blocks(samples.gain, index)
        caveat = samples.provenance.get("caveat")
    else:
        count = arguments.whole_number("count", _DEFAULT_COUNT if count is None else count)
        check_limit("samples", count, f"A validation on {count:,} samples")
        stream, seed = arguments.generator(rng)
        if isinstance(rng, numbers.Integral):
            stream = stream.spawn(1)[0]  # fresh, even if the solver's samples had this seed
        source = f"{facts_of(channel).text} with seed {seed}"
        caveat = facts_of(channel).caveat
        gains = fresh_gains(channel, links, index, count, stream)

    failures = np.zeros(len(admitted), dtype=np.int64)
    quantiles = np.full((len(admitted), len(_QUANTILE_SHARES)), np.nan)
    effective = np.full(len(admitted), float(count))
    if len(index):
        failures[index], kept = _count_failures(result, index, gains, count)
        quantiles[index] = np.quantile(kept, _QUANTILE_SHARES, axis=1, method="inverted_cdf").T
        if dependent:
            effective[index] /= list(map(_outage_correlation_time, kept, failures[index] / count))
    values: dict[str, Any] = {
        "admitted": admitted,
        **{name: result.variables.get(name) for name in ("sinr_target", "outage_limit")},
        "outage": np.where(admitted, failures / count, np.nan),
        "failures": failures,
        "effective_count": effective if dependent else None,
        "sinr_quantile": quantiles,
        "level": _QUANTILE_SHARES,
    }
    attrs = {"count": count, "source": source, "caveat": caveat, "dependence": dependent}
    return make_dataset(kind_of(Validation), links.labels, values, attrs)


def _in_blocks(gain: Floats, index: Indices) -> Iterator[Floats]:
    for block in blocks(len(gain), len(index)):
        yield gain[block, index[:, None], index]


def _count_failures(
    result: xr.Dataset, index: Indices, gains: Iterator[Floats], count: int
) -> tuple[Indices, Floats]:
    """Return each link's number of failures, and its SINRs in the first samples."""
    power, noise, target = (
        result[name].values[index] for name in ("power", "noise", "sinr_target")
    )
    failures, kept, done = np.zeros(len(index), dtype=np.int64), [], 0
    with Progress("validating") as bar:
        for gain in gains:
            ratios = sinr(gain, power, noise, np.arange(len(index)))
            failures += count_failures(ratios, target)
            if done * len(index) < _KEPT_SINRS:
                kept.append(ratios)
            done += len(gain)
            bar.update(done / count)
    return failures, np.hstack(kept)


def _outage_correlation_time(ratios: Floats, share: float) -> float:
    """Return how many successive SINRs count as one independent SINR, if this share fails.

    It is the longest of three correlation times: of the failures, of the low SINRs, and of any
    blackouts. The low SINRs alone would hide rare bursts among fades that do not last.
    """
    edges = np.quantile(ratios, [share, np.clip(share, _LOW, 1 - _LOW)])
    times = [correlation_time((ratios <= edge)[:, None].astype(float)) for edge in edges]
    return max(*times, burst_time(ratios))


def _interval(data: xr.Dataset, tail: float | Floats) -> tuple[Floats, Floats]:
    """Return the ends of the Clopper-Pearson interval, each with the risk `tail`."""
    from scipy.special import betaincinv

    count = data["sample_count"].values if "sample_count" in data else data.attrs["count"]
    effective = data["effective_count"].values if "effective_count" in data else count
    failures = data["failures"].values * (effective / count)
    passes = (count - data["failures"].values) * (effective / count)
    low = np.where(failures > 0, betaincinv(failures, passes + 1, tail), 0.0)
    high = np.where(passes > 0, betaincinv(failures + 1, passes, 1 - tail), 1.0)
    return low, high
