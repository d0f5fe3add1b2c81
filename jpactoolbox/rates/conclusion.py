"""From powers to an answer of `max_rate`: each link's rate, its check, and what is proved."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import ROUNDING, Floats, Indices
from ..base.errors import JpacError, UnsupportableSetError, as_sentence
from ..evidence.base import Allocation, limit_text, samples_text
from ..kernels.types import Flags
from ..problems.evaluating import evaluation, judged
from ..problems.task import Task
from ..results.claim import Claim
from ..results.evaluation import Evaluation
from .levels import Levels

_SLACK = 3e-8  # a kept SINR is checked this share lower, for the error of an outage's integral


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
    return evaluation(
        task, values, summary | _proved(task, total, found, levels, attrs["tolerance"])
    )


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
    task: Task, total: float, found: Found, levels: Levels | None, tolerance: float
) -> dict[str, Any]:
    """Return the attributes that say what is proved. From samples, no search proves anything."""
    highest = np.inf if levels is None else task.weight.sum() * levels.rate[-1]
    bound = found.bound if task.evidence.provable else highest
    bound = total if bound <= total * (1 + 1e-12) else bound  # its sum had another order
    return {
        "goal": "rate",
        "upper_bound": float(bound),
        "optimal": int(task.evidence.provable and bound <= total + tolerance),
        "levels": None if levels is None else json.dumps(np.column_stack(levels).tolist()),
    }
