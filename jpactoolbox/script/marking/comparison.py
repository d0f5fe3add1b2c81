"""`like=`: whether two objects are about the same problem, and give the same answer.

The method and the links' labels do not matter, but the links' order does. The parts of a problem
are those that `free=` names. Fading is the channel's law, or the samples in their order; it is not
compared if the model came from a file that does not say what it was. Transmitters count only under
fading. Exclusive groups are compared as pairs of links, and caps in any order. Settings that leave
the links the same powers are alike. Several bands are compared band by band, in their order.
"""

import json
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ...base.arguments import Floats
from ...base.errors import in_words
from ...base.units import from_db
from ...channels.model import ChannelModel, facts_of
from ...channels.samples import ChannelSamples
from ...network.caps import Caps
from ...network.nodes import Nodes
from ...network.radios import Radios
from ...results.bands import bands_in
from ...results.evaluation import Evaluation, is_throughput
from ...results.powers import served
from ...storage import wrap
from ..scope import POWERS, Item, with_article
from .rounding import Distance, distance, largest_error

Close = Callable[[Floats, Floats, str], bool]  # (actual, expected, their key in `expect`)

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
    if reference.kind == "evaluation" and not throughput:
        reference = _without_dropped_links(reference, item.value.links)
    found = _distances(*(_problem_parts(one, throughput, free) for one in (item, reference)))
    found = {part: how_far for part, how_far in found.items() if part not in free}
    if differing := [part for part in found if found[part] >= Distance.CLOSE]:
        differing = differing[:1] if differing[0] in ("number of links", "bands") else differing
        near = [part for part in differing if found[part] is Distance.CLOSE]
        return f"another problem, which differs in: {', '.join(differing)}{_rounding_note(near)}"
    rounded = [part for part in found if found[part] is Distance.AS_PRINTED]
    if (
        "validated" in item.metadata and "validated" in reference.metadata
    ):  # fresh samples differ only by chance
        mismatch = difference(
            item.metadata["validated"], reference.metadata["validated"], free, close
        )
        return mismatch and f"a validation of {mismatch}"
    if "answer" in free or _same_answer(item, reference, close):
        return ""
    if rounded and _equally_optimal(item, reference):  # near the pole, rounding moves the powers
        return ""
    if item.kind in ("network", "samples"):
        return "other gains"
    return f"another answer{_rounding_note([part for part in rounded if part != 'fading'])}"


def _distances(actual: dict[str, list[Any]], expected: dict[str, list[Any]]) -> dict[str, Distance]:
    """Compare each part that both problems have.

    A budget may be a multiple of what the gain, target and noise call for, and samples are drawn
    about the gains. So those two parts inherit the rounding of these.
    """
    parts = [part for part in expected if part in actual]
    found = {part: distance(part, actual[part], expected[part]) for part in parts}
    for part, sources in (("budget", ("gains", "target", "noise")), ("fading", ("gains",))):
        rounded = [s for s in sources if found.get(s) in (Distance.AS_PRINTED, Distance.CLOSE)]
        if rounded and found.get(part, Distance.SAME) >= Distance.CLOSE:
            slack = 1.1 * sum(largest_error(actual[s], expected[s]) for s in rounded)
            found[part] = distance(part, actual[part], expected[part], slack)
    rates = found.pop("rates", Distance.SAME)  # to `free=`, the rates are a part of the levels
    return found | ({"levels": max(found["levels"], rates)} if "levels" in found else {})


def _rounding_note(parts: list[str]) -> str:
    """Return the sentence to add to a flaw, if these parts seem to be rounded."""
    advice = "give more digits, or keep the sheet's units"
    return f". The cause may be rounding in the {in_words(parts)}: {advice}" if parts else ""


def _equally_optimal(item: Item, reference: Item) -> bool:
    """Return whether both are results that are proved optimal, and serve as much."""
    proved = all(one.kind == "result" and one.value.optimal for one in (item, reference))
    return proved and _serves_as_much(item, reference)


def _without_dropped_links(reference: Item, links: list[Any]) -> Item:
    """Return an evaluation without the silent links that a student has dropped, as by `select`."""
    data = reference.value.dataset
    if len(links) >= data.sizes["link"]:
        return reference
    kept = data["power"].values > 0
    if kept.sum() < len(links):
        kept |= np.isin(data["link"].values.astype(str), list(map(str, links)))
    index, metadata = np.flatnonzero(kept), dict(reference.metadata)
    if "fading" in metadata:
        by_path = np.ix_(index, index)
        metadata["fading"] = [
            value[by_path] if isinstance(value, np.ndarray) else value
            for value in metadata["fading"]
        ]
    fewer = wrap(Evaluation, data.isel(link=index, from_link=index))
    return Item(reference.kind, fewer, metadata=metadata)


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
        levels_db, rates = np.reshape(json.loads(data.attrs.get("levels", "[]")), (-1, 2)).T
        parts |= {"levels": [from_db(levels_db)], "rates": [rates]}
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
    return distance("", actual, expected) is Distance.SAME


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
