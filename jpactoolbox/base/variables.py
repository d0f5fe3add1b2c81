"""The one table of stored variables: their dimensions, units and meaning.

Power levels, least powers, nodes and groups are stored only if some link has them. A link with no
target has NaN. A row of `power_levels` rises and is padded with NaN, and a row of NaN stands for
any power. Levels above the budget are stored, but not used. With several bands, each band's own
variables have a prefix, as in `band2_noise`.

Of the attributes, `claim` is an answer's claim as JSON, `power_unit` says whether levels print in
dBm or in W, and `exclusive_rule` keeps the word that was given as `exclusive`. An answer of
`max_rate` has `goal`, `upper_bound`, `optimal`, `tolerance`, and `levels` as JSON pairs of dB and
rate. A study that sweeps power levels has each list as JSON text in its coordinate.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .arguments import Label
from .options import EXCLUSIVE, RECEIVERS, SETTINGS, TRANSMITTERS
from .version import __version__

FORMAT = 4


class Variable(NamedTuple):
    """A stored variable. The dimensions of a study's variables follow its swept keys."""

    dims: tuple[str, ...]
    units: str
    long_name: str


_LINK = ("link",)
_PAIR = ("link", "from_link")
_RUN = ("method", "run")

VARIABLES = {
    "link": Variable(_LINK, "1", "link label (the receiver's side of a gain)"),
    "from_link": Variable(("from_link",), "1", "link label (the transmitter's side of a gain)"),
    "gain": Variable(("sample", *_PAIR), "1", "sampled power gain from from_link into link"),
    "path_gain": Variable(_PAIR, "1", "power gain without fading from from_link into link"),
    "tx_position": Variable(("link", "xy"), "m", "transmitter position"),
    "rx_position": Variable(("link", "xy"), "m", "receiver position"),
    "tx_height": Variable(_LINK, "m", "transmitter height"),
    "rx_height": Variable(_LINK, "m", "receiver height"),
    **{
        setting.variable: Variable(
            ("link", "power_level") if setting.is_list else _LINK,
            setting.arguments[setting.name],
            setting.long_name,
        )
        for setting in (*SETTINGS, TRANSMITTERS, RECEIVERS)
    },
    "exclusive": Variable(("group", "link"), "1", EXCLUSIVE.long_name),
    "group": Variable(("group",), "1", "name of the exclusive group"),
    "group_kind": Variable(("group",), "1", "user, half duplex, node, or links that were listed"),
    "user": Variable(_LINK, "1", "label of the user, who takes at most one station"),
    "station": Variable(_LINK, "1", "label of the station"),
    "user_order": Variable(_LINK, "1", "the user's place among the users as they were given"),
    "budget_from_levels": Variable(_LINK, "1", "no budget was given: it is the top power level"),
    "weight": Variable(_LINK, "1", "priority"),
    "required": Variable(_LINK, "1", "the link must be admitted"),
    "outage_limit": Variable(_LINK, "1", "greatest allowed outage probability"),
    "cap_limit": Variable(("cap",), "W", "shared limit on the sum of cap_gain times power"),
    "cap_gain": Variable(("cap", "link"), "1", "the share of a link's power that counts for a cap"),
    "cap_load": Variable(("cap",), "W", "the sum of cap_gain times power"),
    "blocking_cap": Variable(_LINK, "1", "the cap that keeps the link out, from 1; 0 for none"),
    "met": Variable(_LINK, "1", "the link transmits, and meets its requirement"),
    "over_budget": Variable(_LINK, "1", "the link's power is above its budget"),
    "unavailable": Variable(_LINK, "1", "the link's radio does not have this power"),
    "in_broken_group": Variable(_LINK, "1", "the link is on with another of an exclusive group"),
    "sinr": Variable(_LINK, "1", "the SINR that the link keeps, but for its allowed outage"),
    "rate": Variable(_LINK, "bit/s/Hz", "log2(1 + sinr), or the rate that max_rate chose"),
    "step": Variable(("step",), "1", "step of the iteration; 0 is the start"),
    "admitted": Variable(_LINK, "1", "the link is admitted"),
    "power": Variable(_LINK, "W", "transmit power"),
    "interference": Variable(_LINK, "W", "power heard from the other links"),
    "worst_sinr": Variable(_LINK, "1", "least SINR over the samples"),
    "outage": Variable(_LINK, "1", "outage probability"),
    "backtest_outage": Variable(_LINK, "1", "outage on later samples, planned on earlier ones"),
    "outage_low": Variable(_LINK, "1", "lower end of the outage's confidence interval"),
    "outage_high": Variable(_LINK, "1", "upper end of the outage's confidence interval"),
    "failures": Variable(_LINK, "1", "samples in which the SINR is below its target"),
    "sample_count": Variable(_LINK, "1", "number of samples of the band in the link's worst slot"),
    "effective_count": Variable(_LINK, "1", "independent samples that dependent ones are worth"),
    "sinr_quantile": Variable(("link", "level"), "1", "quantile of the SINR"),
    "level": Variable(("level",), "1", "share of the samples below the quantile"),
    "reason": Variable(_LINK, "1", "why the link is not admitted"),
    "blocked_by": Variable(_PAIR, "1", "from_link is in a minimal set that keeps link out"),
    "fits_at_any_power": Variable(_LINK, "1", "only power levels or least powers keep link out"),
    "step_link": Variable(("step",), "1", "the link that a deflation step moved"),
    "step_action": Variable(("step",), "1", "preprocess, remove or readmit"),
    "step_score": Variable(("step",), "1", "removal score, or total watts after re-admission"),
    "round_iterations": Variable(("round",), "1", "iterations of each power control step"),
    "trace_round": Variable(("iteration",), "1", "the power control step of an iterate"),
    "trace_objective": Variable(("iteration",), "1", "the controller's objective"),
    "trace_power": Variable(("iteration", "link"), "W", "the controller's iterate"),
    "slot": Variable(("slot",), "1", "time slot or channel"),
    "band": Variable(_LINK, "1", "the band that the link uses, from 1; 0 if it is silent"),
    "needs": Variable(_LINK, "1", "number of slots that the link asks for"),
    "served": Variable(_LINK, "1", "the link has all the slots that it asks for"),
    "unserved_reason": Variable(_LINK, "1", "why the link is not served"),
    "slot_facts": Variable(("slot",), "1", "the attributes of the slot's result, as JSON"),
    "admitted_count": Variable(_RUN, "1", "number of admitted links"),
    "total_power": Variable(_RUN, "W", "total transmit power"),
    "seconds": Variable(_RUN, "s", "time to build and solve the problem"),
    "optimal": Variable(_RUN, "1", "the result is proved optimal"),
    "unsupportable_set": Variable(_RUN, "1", "the method's set could not be admitted"),
    "slot_count": Variable(_RUN, "1", "number of slots that a schedule uses"),
    "total_rate": Variable(_RUN, "bit/s/Hz", "weighted sum of the links' rates"),
    "metric": Variable(_RUN, "1", "a figure of the user's own, under their name for it"),
    "traceback": Variable(_RUN, "1", "where the run failed"),
    "status": Variable(_RUN, "1", "0 not run, 1 done, 2 failed"),
    "error": Variable(_RUN, "1", "why the run failed"),
}


def variable(name: str, values: Any, dims: Sequence[str] | None = None) -> xr.Variable:
    """Return read-only values with the dimensions and attributes that the table gives."""
    spec = VARIABLES[name]
    array = _read_only(values)
    attrs = {"units": spec.units, "long_name": spec.long_name}
    # The fast path skips a test for Dask arrays, which imports Dask and takes half a second.
    return xr.Variable(spec.dims if dims is None else dims, array, attrs, fastpath=True)


class Draft:
    """What a dataset will hold. Values and attributes that are None are left out.

    Building a dataset takes longer than a small solve, so it is put off until the dataset is used.
    `later` is then called for further values and attributes, which nothing needs before.
    """

    def __init__(
        self,
        kind: str,
        labels: Sequence[Label] | None,
        values: Mapping[str, Any],
        attrs: Mapping[str, Any] | None = None,
        later: Callable[[], tuple[Mapping[str, Any], Mapping[str, Any]]] | None = None,
    ) -> None:
        self.labels, self._later = [] if labels is None else list(labels), later
        self.values = {
            name: value if isinstance(value, xr.Variable) else _read_only(value)
            for name, value in values.items()
            if value is not None
        }
        stamp = {"jpac_kind": kind, "jpac_format": FORMAT, "jpac_version": __version__}
        rest = {k: v for k, v in (attrs or {}).items() if v is not None and k not in stamp}
        self.attrs = stamp | rest

    def dataset(self) -> xr.Dataset:
        """Return the stamped dataset."""
        values, attrs = self._later() if self._later else ({}, {})
        data = {
            name: value if isinstance(value, xr.Variable) else variable(name, value)
            for name, value in {**self.values, **values}.items()
        }
        used = {dim for value in data.values() for dim in value.dims}
        coords = _coordinates(tuple(dim for dim in _PAIR if dim in used), tuple(self.labels))
        return xr.Dataset(data, coords, {**self.attrs, **attrs})


def make_dataset(
    kind: str,
    labels: Sequence[Label] | None,
    values: Mapping[str, Any],
    attrs: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Return a stamped dataset at once."""
    return Draft(kind, labels, values, attrs).dataset()


def _read_only(values: Any) -> np.ndarray:
    array = np.asarray(values)
    if array.flags.writeable:
        array = array.view()
        array.setflags(write=False)
    return array


@lru_cache(maxsize=16)
def _coordinates(dims: tuple[str, ...], labels: tuple[Label, ...]) -> xr.Coordinates:
    """Cached, since indexes take as long to build as a small search, and results share them."""
    return xr.Coordinates({dim: variable(dim, labels) for dim in dims})
