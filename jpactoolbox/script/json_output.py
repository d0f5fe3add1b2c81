"""Objects as plain data, for `--json`."""

import json
import math
import re
from typing import Any

import numpy as np

from ..results.evaluation import Evaluation
from ..results.result import Result
from ..results.schedule import Schedule
from ..storage import Stored
from ..study.result import StudyResult, measures_of, swept_keys

_FLAGS = ("optimal", "required_met")


def summarise(item: Stored) -> dict[str, Any]:
    """Return an object's attributes and per-link values; for a study, its means."""
    data = item.dataset
    summary = {
        str(key).removeprefix("jpac_"): plain_data(value)
        for key, value in data.attrs.items()
        if not re.match(r"band\d+_", key)
    }
    summary |= {key: bool(summary[key]) for key in _FLAGS if key in summary}
    summary |= {key: json.loads(summary[key]) for key in ("claim", "levels") if key in summary}
    if isinstance(item, Result | Schedule | Evaluation) and "claim" in summary:
        summary["confidence"] = item.confidence  # achieved; the attribute is the one asked for
        summary.pop("slot_claims", None)
    if isinstance(item, Evaluation):
        summary["total_rate"] = item.total_rate
    if isinstance(item, StudyResult):
        summary["axes"] = {
            dim: plain_data(data[dim].values) for dim in (*swept_keys(data), "method")
        }
        for measure in measures_of(data):
            summary[measure] = {
                str(n): plain_data(v.values) for n, v in item.summary(measure).items()
            }
        return summary | {"runs": data.sizes["run"], "failures": plain_data(item.failures)}
    for name, variable in data.variables.items():
        if variable.dims in (("link",), ("step",)):
            suffix = "_w" if variable.attrs.get("units") == "W" else ""
            summary["links" if name == "link" else f"{name}{suffix}"] = plain_data(variable.values)
    if "power_levels" in data:  # a list for each link, which is empty for any power
        summary["power_levels_w"] = [r[~np.isnan(r)].tolist() for r in data["power_levels"].values]
    if "sample" in data.dims:
        summary["samples"] = data.sizes["sample"]
    for flag in data.keys() & {"admitted", "met", "served"}:
        labels, chosen = data["link"].values, data[flag].values
        rows = [labels[row].tolist() for row in np.atleast_2d(chosen)]
        summary[str(flag)] = (
            rows if chosen.ndim == 2 else rows[0]
        )  # a schedule: a row for each slot
    if "power" in data:
        summary["power_w"] = plain_data(data["power"].values)
        summary["total_power_w"] = plain_data(data["power"].values.sum(axis=-1))
    if "bands" in data.attrs:
        summary["band"] = plain_data(data["band"].values)
    if "sinr" in data:
        summary["sinr"] = plain_data(data["sinr"].values)
    return summary


def plain_data(value: Any) -> Any:
    """Return a value as strict JSON can hold it: null for NaN, and text for an infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [plain_data(entry) for entry in value]
    if isinstance(value, dict):
        return {key: plain_data(entry) for key, entry in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
