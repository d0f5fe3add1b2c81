"""`like=`: whether two objects are about the same problem, and give the same answer."""

import json
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ...base.arguments import Floats
from ...base.options import SETTING_BY_KEY
from ...channels.model import ChannelModel, facts_of
from ...channels.samples import ChannelSamples
from ...network.caps import Caps
from ...results.evaluation import is_throughput
from ...results.powers import served
from ..scope import POWERS, Item, one

Close = Callable[[Floats, Floats, str], bool]  # values, the model's, and the key for their unit

_SAME = 1e-6  # the parts of a problem may differ by the rounding of units and files
_AS_STORED = {  # the parts of a problem that are compared as a dataset keeps them
    "gains": ("path_gain",),
    **{key: (setting.variable,) for key, setting in SETTING_BY_KEY.items()},
    "outage": ("outage_limit",),
    "weights": ("weight",),
    "required": ("required",),
    "evidence": ("evidence", "confidence", "rounding_db"),
    "slots": ("slots_given", "needs"),
}
STUDY_MEASURES = {  # by their keys in `expect`
    "count": "admitted_count",
    "slots": "slot_count",
    "total_power": "total_power",
    "total_rate": "total_rate",
}


def difference(mine: Item, model: Item, free: Collection[str], close: Close) -> str:
    """Say how an object is unlike the model, without giving any value away; "" if it is alike."""
    if mine.kind != model.kind and not {mine.kind, model.kind} <= set(POWERS):
        return f"{one(mine.kind)} in place of {one(model.kind)}"
    throughput = is_throughput(model.value.dataset)
    if is_throughput(mine.value.dataset) and not throughput:  # it meets targets of its own choice
        return f"an answer of max_rate in place of {one(model.kind)}"
    ours, theirs = _problem(mine, throughput), _problem(model, throughput)
    parts = [part for part in theirs if part in ours and part not in free]
    if other := [part for part in parts if not _equal(ours[part], theirs[part])]:
        other = other[:1] if other[0] == "number of links" else other
        return f"another problem, which differs in: {', '.join(other)}"
    if "plan" in mine.about and "plan" in model.about:  # fresh samples differ only by chance
        unlike = difference(mine.about["plan"], model.about["plan"], free, close)
        return unlike and f"a validation of {unlike}"
    if "answer" in free or _same_answer(mine, model, close):
        return ""
    return "other gains" if mine.kind in ("network", "samples") else "another answer"


def sketch(basis: ChannelModel | ChannelSamples | None) -> list[Any]:
    """Return a little that tells a channel, or samples and their order, from any others."""
    if basis is None:
        return []
    if isinstance(basis, ChannelModel) and "gain" not in basis.dataset:
        facts = facts_of(basis)
        return [facts.laws or facts.text]  # Rayleigh's law goes by several names
    gain = basis.dataset["gain"].values
    ramp = np.linspace(1, 2, len(gain))
    sums = gain.sum(axis=0, dtype=float), np.einsum("n,nkj->kj", ramp, gain)
    return [type(basis).__name__, len(gain), *sums]


def _problem(item: Item, throughput: bool) -> dict[str, list[Any]]:
    """Return the parts of an object's problem, as far as they are known, by their words in free=.

    For the most `throughput`, only a required link's target is a part.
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
        for part, names in _AS_STORED.items():
            parts[part] = [data[n].values if n in data else data.attrs.get(n) for n in names]
        caps = Caps.of(data)
        parts["caps"] = sorted(np.column_stack([caps.gain, caps.limit]).tolist())
        parts["levels"] = json.loads(data.attrs.get("levels", "[]"))
    if throughput:
        del parts["target"]
        if "required_targets" in item.about:
            parts["target"] = [item.about["required_targets"]]
    if "fading" in item.about:
        parts["fading"] = item.about["fading"]
    return parts


def _equal(ours: list[Any], theirs: list[Any]) -> bool:
    def same(a: Any, b: Any) -> bool:
        if a.shape == b.shape and a.dtype.kind in "fi" and b.dtype.kind in "fi":
            return np.allclose(a, b, rtol=_SAME, atol=0, equal_nan=True)
        return np.array_equal(a, b)

    return len(ours) == len(theirs) and all(
        map(same, map(np.asarray, ours), map(np.asarray, theirs))
    )


def _same_answer(mine: Item, model: Item, close: Close) -> bool:
    ours, theirs = mine.value.dataset, model.value.dataset

    def agree(a: Any, b: Any, key: str) -> bool:
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        return a.shape == b.shape and close(a.ravel(), b.ravel(), key)

    if model.kind in ("network", "samples"):
        name = "gain" if model.kind == "samples" else "path_gain"
        return agree(ours[name], theirs[name], "gain")
    if model.kind == "validation":
        return agree(ours["outage"], theirs["outage"], "outage")
    if model.kind == "study":
        if set(ours["method"].values) == set(theirs["method"].values):
            ours = ours.sel(method=theirs["method"])
        return all(
            name in ours and agree(ours[name].mean("run"), theirs[name].mean("run"), key)
            for key, name in STUDY_MEASURES.items()
            if name in theirs
        )
    if model.kind == "schedule":
        return len(mine.value.slots) == len(model.value.slots) and _serves_as_much(mine, model)
    if agree(ours["power"], theirs["power"], "power"):
        return True
    if is_throughput(theirs):  # other powers that are just as good
        return (
            mine.kind == "evaluation"
            and mine.value.within_limits
            and bool(ours["met"].values[ours["required"].values].all())
            and agree(mine.value.total_rate, model.value.total_rate, "total_rate")
        )
    return (  # another set of links that is just as good
        model.kind == "result"
        and getattr(mine.value, "within_limits", True)
        and _serves_as_much(mine, model)
        and agree(ours["power"].sum(), theirs["power"].sum(), "total_power")
    )


def _serves_as_much(mine: Item, model: Item) -> bool:
    """Return whether the links that are served weigh the same, in all and among the required."""

    def worth(item: Item) -> list[Any]:
        data = item.value.dataset
        chosen = served(data).values
        return [data["weight"].values[chosen].sum(), data["required"].values[chosen].sum()]

    return _equal(worth(mine), worth(model))
