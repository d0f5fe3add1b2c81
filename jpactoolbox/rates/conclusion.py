"""From powers to an answer of `max_rate`: each link's rate, its check, and what is proved."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import ROUNDING, Floats, Indices
from ..base.errors import JpacError, UnsupportableSetError, as_sentence
from ..base.variables import make_dataset
from ..evidence.base import Allocation, limit_text, samples_text
from ..kernels.types import Flags
from ..problems.bands import Bands
from ..problems.evaluating import evaluation, judged
from ..problems.task import Task
from ..results.bands import with_bands
from ..results.claim import Claim, across_bands
from ..results.evaluation import Evaluation
from ..storage import kind_of, wrap
from .levels import Levels

_SLACK = 3e-8  # a kept SINR is checked this share lower, for the error of an outage's integral
_OVER_ALL_BANDS = ["noise", "sinr_target", "budget", "weight", "outage_limit", "power", "met"]
_OVER_ALL_BANDS += ["outage", "sinr", "rate", "over_budget"]


class Found(NamedTuple):
    """What a search hands in."""

    q: Floats
    bound: float
    level: Indices | None = None  # each link's place in the table, or -1 if it is off


def planned(task: Task, target: Floats | float) -> Task:
    """Return the task for these targets, with one plan in which each link is tested once."""
    evidence = task.with_targets(target).evidence
    return replace(task, evidence=evidence.for_slots(np.ones(len(task.links), dtype=np.int64)))


def floors(task: Task) -> Floats:
    """Return the SINR that each link must reach: a required link's target, and else 0."""
    task.links.require_targets(task.required)
    floor = np.zeros(len(task.links))
    floor[task.required] = task.links.target[task.required]
    return floor


def refusal(task: Task, fail: str) -> UnsupportableSetError:
    """Return the error for required links that do not fit."""
    required = f"the required {task.links.called(task.required)} {fail}{task.remedy}"
    return UnsupportableSetError(f"{as_sentence(required)} Require fewer, or lower their targets.")


def conclude(
    task: Task, found: Found, levels: Levels | None, attrs: Mapping[str, Any]
) -> Evaluation:
    """Return the verified answer. A link's target in it is the SINR that its rate needs."""
    links, floor = task.links, floors(task)
    power, kept = links.radios.watts(found.q), np.zeros(len(links))
    index = np.flatnonzero(power)
    kept[index] = planned(task, 1.0).evidence.kept_sinr(index, power)
    if np.any(kept * (1 + _SLACK) < floor):
        raise refusal(task, "could not be certified")
    target, rate, lowered = _rates(kept, floor, levels, found.level)
    if np.any(rate[task.required] == 0):
        raise refusal(task, "could not be certified at any level")
    power, sending = power * (rate > 0), planned(task, np.where(rate > 0, target, 1.0))
    index = np.flatnonzero(power)
    plan = Allocation(index, power, task.weight, task.required, targets_follow=True)
    verdict = sending.evidence.verify(plan)
    values, summary = judged(sending, power, ROUNDING)
    broken = np.any(values["over_budget"] | links.radios.lacks(power))
    broken |= links.caps.broken(power).any()
    if broken or np.any(verdict.power != power) or not values["met"][index].all():
        raise JpacError(f"Links {links.names(index)} failed the final check. This is a bug.")

    values |= {"rate": rate, "sinr_target": np.where(rate > 0, target, np.nan)}
    if task.from_samples and len(index):  # what the evidence supports, and not what was observed
        values["sinr"] = np.where(rate > 0, kept, np.nan)
        summary["margin"] = float((kept[index] / target[index]).min())
    summary |= {**attrs, **verdict.notes, **_claim(task, verdict.claim, len(index)).stored()}
    if lowered.any():
        summary["lowered"] = as_sentence(
            f"the held-out samples did not certify the level that was planned for "
            f"{links.called(np.flatnonzero(lowered))}, so it is lower or off"
        )
    total = float(task.weight @ rate)
    return evaluation(task, values, summary | _proved(task, total, found.bound, levels, attrs))


def conclude_bands(
    posed: Bands, each: list[Found], bound: float, levels: Levels | None, attrs: Mapping[str, Any]
) -> Evaluation:
    """Return the verified answer on several bands. Each band is verified like a single one."""
    answers = []
    for task, part, found in zip(posed.tasks, posed.parts, each, strict=True):
        required = np.flatnonzero(posed.required[posed.link[part]] & (found.q > 0))
        own = replace(task, required=required), found._replace(bound=np.inf)
        answers.append(conclude(*own, levels, attrs))
    bands = [answer.dataset for answer in answers]
    on = np.concatenate([band["power"].values for band in bands]) > 0
    uses = np.bincount(posed.link[on], minlength=len(posed.labels))
    if uses.max() > 1 or np.any(posed.groups @ uses > 1) or not uses[posed.required].all():
        raise JpacError("The links' bands failed the final check. This is a bug.")
    shown = np.unique(posed.link, return_index=True)[1]  # a silent link shows its first band
    shown[posed.link[on]] = np.flatnonzero(on)
    values: dict[str, Any] = {"band": ((posed.band + 1) * on)[shown], "required": posed.required}
    for name in _OVER_ALL_BANDS:
        if any(name in band for band in bands):
            filled = [b[name].values if name in b else np.nan * b["power"].values for b in bands]
            values[name] = np.concatenate(filled)[shown]
    if "outage" in values:
        values["outage"] = np.concatenate([answer.outage.values for answer in answers])[shown]
    used = [band for band in bands if band["power"].values.any()] or bands[:1]
    numbered = enumerate(bands, start=1)
    claims = [(n, Claim.of(band.attrs)) for n, band in numbered if any(band is own for own in used)]
    summary = {
        **attrs,
        "problem": " and ".join(dict.fromkeys(band.attrs["problem"] for band in bands)),
        "evidence": next(filter(None, (task.from_samples for task in posed.tasks)), None),
        "power_unit": bands[0].attrs.get("power_unit"),
        "margin": min(band.attrs["margin"] for band in used),
        **across_bands(claims).stored("all bands at once"),
        **_proved(posed, float(posed.weight @ values["rate"]), bound, levels, attrs),
    }
    data = make_dataset(kind_of(Evaluation), posed.labels, values, summary)
    return wrap(Evaluation, with_bands(data, bands))


def _rates(
    kept: Floats, floor: Floats, levels: Levels | None, level: Indices | None
) -> tuple[Floats, Floats, Flags]:
    """Return the SINR that each link is checked at, its rate, and whether that was lowered."""
    if levels is None or level is None:
        return kept * (1 - _SLACK), np.log2(1 + kept), np.zeros(len(kept), dtype=bool)
    reached = np.minimum(level, levels.below(kept * (1 + ROUNDING)))
    rate = np.where(reached >= 0, levels.rate[reached], 0.0)
    return np.maximum(levels.sinr[reached], floor), rate, reached < level


def _claim(task: Task, checked: Claim, count: int) -> Claim:
    """Return the evidence's claim, as one on rates."""
    if count == 0:
        return Claim("no link transmits: none was found to reach a rate within its budget")
    within = "" if "outage_limit" in task.carried else ", within its budget"
    statement = f"every link keeps its rate {kept_when(task)}{within}"
    return replace(checked, statement=statement).doubted(task.attrs.get("caveat", "").splitlines())


def kept_when(task: Task) -> str:
    """Return when a link keeps its rate, such as 'in all 200 samples'."""
    if (limit := task.carried.get("outage_limit")) is None:
        return f"in {samples_text(len(task.evidence.stored()[0]['gain']))}"
    text = limit_text(limit)
    return f"with an outage of {text}" if text.startswith("at most") else f"with an outage {text}"


def _proved(
    posed: Task | Bands, total: float, bound: float, levels: Levels | None, attrs: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the attributes that say what is proved. From samples, no search proves anything."""
    provable = posed.provable if isinstance(posed, Bands) else posed.evidence.provable
    highest = np.inf if levels is None else posed.weight.sum() * levels.rate[-1]
    bound = bound if provable else highest
    bound = total if bound <= total * (1 + 1e-12) else bound  # its sum had another order
    return {
        "goal": "rate",
        "upper_bound": float(bound),
        "optimal": int(provable and bound <= total + attrs["tolerance"]),
        "levels": None if levels is None else json.dumps(np.column_stack(levels).tolist()),
    }
