"""`like=`: whether two objects are about the same problem, and give the same answer."""

import json
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ...base.arguments import Floats
from ...channels.model import ChannelModel, facts_of
from ...channels.samples import ChannelSamples
from ...network.caps import Caps
from ...network.nodes import Nodes
from ...network.radios import Radios
from ...results.bands import bands_in
from ...results.evaluation import is_throughput
from ...results.powers import served
from ..scope import POWERS, Item, with_article

Close = Callable[[Floats, Floats, str], bool]  # (actual, expected, their key in `expect`)

_RELATIVE_TOLERANCE = 1e-6  # a problem's parts may differ by the rounding of units and files
_AS_STORED = {  # the parts of a problem that are compared as a dataset keeps them
    "gains": ("path_gain",),
    "target": ("sinr_target",),
    "noise": ("noise",),
    "outage": ("outage_limit",),
    "weights": ("weight",),
    "required": ("required",),
    "evidence": ("evidence", "confidence", "rounding_db"),
    "slots": ("slots_given", "needs"),
}
_OF_ALL_BANDS = ("weights", "required", "slots")
STUDY_MEASURES = {  # by their keys in `expect`
    "count": "admitted_count",
    "slots": "slot_count",
    "total_power": "total_power",
    "total_rate": "total_rate",
}


def difference(item: Item, reference: Item, free: Collection[str], close: Close) -> str:
    """Say how an item differs from the reference, giving no value away; "" if it does not.

    The `free` parts may differ.
    """
    if item.kind != reference.kind and not {item.kind, reference.kind} <= set(POWERS):
        return f"{with_article(item.kind)} in place of {with_article(reference.kind)}"
    throughput = is_throughput(reference.value.dataset)
    if is_throughput(item.value.dataset) and not throughput:  # max_rate picks its SINRs
        return f"an answer of max_rate in place of {with_article(reference.kind)}"
    actual, expected = (_problem_parts(one, throughput, free) for one in (item, reference))
    parts = [part for part in expected if part in actual and part not in free]
    if differing := [part for part in parts if not _equal(actual[part], expected[part])]:
        differing = differing[:1] if differing[0] in ("number of links", "bands") else differing
        return f"another problem, which differs in: {', '.join(differing)}"
    if (
        "validated" in item.metadata and "validated" in reference.metadata
    ):  # fresh samples differ only by chance
        mismatch = difference(
            item.metadata["validated"], reference.metadata["validated"], free, close
        )
        return mismatch and f"a validation of {mismatch}"
    if "answer" in free or _same_answer(item, reference, close):
        return ""
    return "other gains" if item.kind in ("network", "samples") else "another answer"


def fading_signature(
    fading: ChannelModel | ChannelSamples | None, path_gain: Floats | None = None
) -> list[Any]:
    """Return a few values that tell a channel, or samples and their order, from any others.

    One sample that is the `path_gain`, as a saved problem without fading has, is no fading.
    """
    if fading is None:
        return []
    if isinstance(fading, ChannelModel) and "gain" not in fading.dataset:
        facts = facts_of(fading)
        return [facts.laws or facts.text]  # Rayleigh's law goes by several names
    gain = fading.dataset["gain"].values
    if path_gain is not None and np.array_equal(gain, path_gain[None]):
        return []
    ramp = np.linspace(1, 2, len(gain))
    sums = gain.sum(axis=0, dtype=float), np.einsum("n,nkj->kj", ramp, gain)
    return [type(fading).__name__, len(gain), *sums]


def _problem_parts(item: Item, throughput: bool, free: Collection[str]) -> dict[str, list[Any]]:
    """Return the known parts of an item's problem, by their names in `free=`.

    In a problem of `throughput`, only the targets of the required links count.
    """
    data = item.value.dataset
    if item.kind == "study":
        settings = json.loads(data.attrs.get("settings", "{}"))
        settings.pop("methods", None)
        swept = [data[axis].values for axis in data.dims if axis not in ("method", "run")]
        return {"settings": [settings, *swept], "number of runs": [data.sizes["run"]]}
    parts = {"number of links": [data.sizes["link"]]}
    if item.kind in ("network", "samples"):
        return parts
    if item.kind == "validation":
        parts["number of samples"] = [data.attrs["count"]]
    else:
        bands = bands_in(data)
        parts["bands"] = [np.isin(data["link"].values, band["link"].values) for band in bands]
        each = [_band_parts(band, free) for band in bands]
        parts |= {part: over_bands([own[part] for own in each]) for part in each[0]}
        parts |= {part: _stored(data, part) for part in _OF_ALL_BANDS}
        parts["levels"] = json.loads(data.attrs.get("levels", "[]"))
    if throughput:
        del parts["target"]
        if "required_targets" in item.metadata:
            parts["target"] = list(item.metadata["required_targets"])
    if "fading" in item.metadata:
        parts["fading"] = item.metadata["fading"]
        if not parts["fading"]:
            parts.pop("transmitters", None)  # they matter only to fading
    return parts


def over_bands(each: list[list[Any]]) -> list[Any]:
    """Join the bands' values of one part of a problem. If all agree, they are as one band's."""
    if all(_equal(own, each[0]) for own in each[1:]):
        return each[0]
    return [value for own in each for value in (len(own), *own)]


def _stored(data: Any, part: str) -> list[Any]:
    return [data[n].values if n in data else data.attrs.get(n) for n in _AS_STORED[part]]


def _band_parts(band: Any, free: Collection[str]) -> dict[str, list[Any]]:
    """Return the parts of one band's problem."""
    parts, caps = {part: _stored(band, part) for part in _AS_STORED}, Caps.of(band)
    parts |= _power_parts(band, free) | _node_parts(band)
    return parts | {"caps": sorted(np.column_stack([caps.gain, caps.limit]).tolist())}


def _node_parts(data: Any) -> dict[str, list[Any]]:
    """Return which links share a transmitter, and which exclude each other, whatever the names.

    Receivers matter only through the links that they exclude.
    """
    nodes = Nodes.of(data.variables)
    return {"transmitters": [nodes.transmitter], "exclusive": [nodes.exclusive_pairs()]}


def _power_parts(data: Any, free: Collection[str]) -> dict[str, list[Any]]:
    """Return the parts that say which powers the links have.

    Settings that leave the same powers are equal, such as two budgets above the top level. But the
    three parts limit each other, so if one is `free`, the other two are compared as they were set.
    """
    radios = Radios.of(data.variables)
    # A range that is a single power is no different from a single level.
    single = (radios.level_count == 0) & np.isclose(radios.min_power, radios.budget, 1e-9, 0)
    budget = radios.max_power
    levels = np.column_stack([radios.levels, np.where(single, budget, np.inf)])
    least = np.where(single | (radios.level_count > 0), 0.0, radios.min_power)
    if not {"budget", "power_levels", "min_power"}.isdisjoint(free):
        budget = radios.budget
        levels = data["power_levels"].values if "power_levels" in data else radios.levels
        least = data["min_power"].values if "min_power" in data else np.zeros(len(budget))
    rows = [row[np.isfinite(row)] for row in levels]
    return {"budget": [budget], "power_levels": rows, "min_power": [least]}


def _equal(actual: list[Any], expected: list[Any]) -> bool:
    def same(a: Any, b: Any) -> bool:
        if a.shape == b.shape and a.dtype.kind in "fi" and b.dtype.kind in "fi":
            return np.allclose(a, b, rtol=_RELATIVE_TOLERANCE, atol=0, equal_nan=True)
        return np.array_equal(a, b)

    return len(actual) == len(expected) and all(
        map(same, map(np.asarray, actual), map(np.asarray, expected))
    )


def _same_answer(item: Item, reference: Item, close: Close) -> bool:
    """Return whether an item's answer agrees with the reference's, or is just as good."""
    actual, expected = item.value.dataset, reference.value.dataset

    def agree(a: Any, b: Any, key: str) -> bool:
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        return a.shape == b.shape and close(a.ravel(), b.ravel(), key)

    if reference.kind in ("network", "samples"):
        name = "gain" if reference.kind == "samples" else "path_gain"
        return agree(actual[name], expected[name], "gain")
    if reference.kind == "validation":
        return agree(actual["outage"], expected["outage"], "outage")
    if reference.kind == "study":
        if set(actual["method"].values) == set(expected["method"].values):
            actual = actual.sel(method=expected["method"])
        return all(
            name in actual and agree(actual[name].mean("run"), expected[name].mean("run"), key)
            for key, name in STUDY_MEASURES.items()
            if name in expected
        )
    if reference.kind == "schedule":
        return len(item.value.slots) == len(reference.value.slots) and _serves_as_much(
            item, reference
        )
    same_bands = np.array_equal(actual.get("band", 1), expected.get("band", 1))
    if same_bands and agree(actual["power"], expected["power"], "power"):
        return True
    if is_throughput(expected):  # other powers that are just as good
        return (
            item.kind == "evaluation"
            and item.value.within_limits
            and bool(actual["met"].values[actual["required"].values].all())
            and agree(item.value.total_rate, reference.value.total_rate, "total_rate")
        )
    return (  # another set of links that is just as good
        reference.kind == "result"
        and getattr(item.value, "within_limits", True)
        and _serves_as_much(item, reference)
        and agree(actual["power"].sum(), expected["power"].sum(), "total_power")
    )


def _serves_as_much(item: Item, reference: Item) -> bool:
    """Return whether both serve the same total weight, and as many of the required links."""

    def weights(item: Item) -> list[Any]:
        data = item.value.dataset
        chosen = served(data).values
        return [data["weight"].values[chosen].sum(), data["required"].values[chosen].sum()]

    return _equal(weights(item), weights(reference))
