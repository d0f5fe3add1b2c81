"""Whether an object's values are as an `expect` line says."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...base.arguments import Floats, positions_of
from ...base.errors import InputError, counted
from ...base.units import POWER, format_db, format_power, format_share, to_db
from ...results.evaluation import is_throughput, rate_headline
from ...results.iteration import reached
from ...results.powers import served
from ..language.numeric import Numbers
from ..language.parser import Step
from ..scope import COMPARABLE, POWERS, Item, Scope, one
from ..session import Session
from ..verbs.posing import problem_of
from .comparison import STUDY_MEASURES, difference

_USUAL_SHARE = 0.01
_FORMATS: dict[str, Callable[[float], str]] = {  # of the values that are not counts
    "total_power": format_power,
    "power": format_power,
    "sinr": format_db,
    "margin": format_db,
    "outage": format_share,
    "rate": "{:.4g}".format,
    "total_rate": "{:.4g}".format,
    "spectral_radius": "{:.6g}".format,
}
_RATIOS = ("sinr", "margin", "gain")
_PER_LINK = ("power", "sinr", "rate", "outage")
_OWNERS = {  # the kinds that have each key; a result has the rest
    "met": ("evaluation", "iteration"),
    "unserved": ("schedule",),
    "slots": ("schedule", "study"),
    "optimal": ("result", "schedule"),
    "count": (*POWERS, "iteration", "schedule", "study"),
    "total_power": (*POWERS, "iteration", "study"),
    "power": (*POWERS, "iteration"),
    "sinr": (*POWERS, "iteration"),
    "outage": (*POWERS, "validation", "schedule"),
    "rate": ("evaluation",),
    "total_rate": ("evaluation", "study"),
    "margin": ("evaluation",),
    "within_limits": ("evaluation",),
    "spectral_radius": ("network", "samples", "problem"),
    "links": ("samples", "network", *POWERS, "schedule"),
    "samples": ("samples",),
    "like": COMPARABLE,
}
_OF_MAX_RATE = ("optimal", "upper_bound", "admitted")  # no other evaluation has these


class Finding(NamedTuple):
    """Whether a claim holds, what was found, and what is wrong in words that hold no value."""

    passed: bool
    shown: str
    flaw: str


def judge(session: Session, step: Step, key: str) -> Finding:
    """Judge one claim of a step. With `like`, the claim is the whole line."""
    item = subject_of(session.scope, step, key)
    if key != "like":
        return Finding(*_compare(session, item, step, key), f"{key} is not as expected")

    def close(actual: Floats, goal: Floats, measure: str) -> bool:
        return _holds(actual, "=", goal, measure, step.values.get("tolerance"), exact=False)

    model = session.scope.find(step.pairs[key].value, COMPARABLE)
    if unlike := difference(item, model, step.values.get("free", ()), close):
        return Finding(False, unlike, f"this is {unlike}")
    for other in step.pairs:
        if other not in ("like", *step.command.qualifiers):
            _require_owner(item, other)
            passed, shown = _compare(session, item, step, other)
            if not passed:
                return Finding(False, f"{other}={shown}", f"{other} is not as expected")
    return Finding(True, "the same", "")


def _compare(session: Session, item: Item, step: Step, key: str) -> tuple[bool, str]:
    """Return whether a value is as a step says, and the value as text."""
    wanted, pair = step.values[key], step.pairs[key]
    if key in ("admitted", "met", "unserved"):
        positions_of(wanted, item.value.links)
        got = [
            str(label)
            for label in (item.value.unserved if key == "unserved" else _labels(item, step))
        ]
        return set(got) == set(map(str, wanted)), f"[{' '.join(got)}]"
    if key in ("optimal", "within_limits"):
        flag = getattr(item.value, key)
        return flag == wanted, "yes" if flag else "no"
    if isinstance(wanted, str):
        alike = [kind for kind in _OWNERS[key] if (kind == "study") == (item.kind == "study")]
        goal = _measure(session, session.scope.find(pair.value, alike), step, key)
    else:
        goal = np.array(wanted.values)
    actual = _measure(session, item, step, key)
    is_rate = (key, item.kind) == ("upper_bound", "evaluation")
    exact = key not in _FORMATS and item.kind != "study" and not is_rate
    passed = _holds(actual, pair.operator, goal, key, step.values.get("tolerance"), exact)
    texts = [_FORMATS.get(key, "{:.6g}".format)(v) if v == v else "not admitted" for v in actual]
    return passed, texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"


def subject_of(scope: Scope, step: Step, key: str) -> Item:
    """Return the named object, or else the latest that has this key."""
    if named := scope.named(step):
        _require_owner(named[0], key)
        return named[0]
    kinds = _owners(key, scope.latest("evaluation"))
    if key == "like":
        kind = scope.find(step.pairs[key].value, kinds).kind
        kinds = POWERS if kind in POWERS else (kind,)
    return scope.latest(*(kind for kind in kinds if kind != "problem")) or scope.need(*kinds)


def _owners(key: str, item: Item | None) -> tuple[str, ...]:
    """Return the kinds that have a key: this item's too, if it is an answer of `max_rate`."""
    kinds = _OWNERS.get(key, ("result",))
    if key in _OF_MAX_RATE and item is not None and is_throughput(item.value.dataset):
        return (*kinds, "evaluation")
    return kinds


def _require_owner(item: Item, key: str) -> None:
    kinds = _owners(key, item)
    if item.kind not in kinds:
        owners = [*map(one, kinds), *(["an answer of max_rate"] if key in _OF_MAX_RATE else [])]
        raise InputError(
            f"{key} is a value of {' or '.join(owners)}, and this is {one(item.kind)}."
        )


def _measure(session: Session, item: Item, step: Step, key: str) -> Floats:
    value = item.value
    if item.kind == "study":
        return value.summary(STUDY_MEASURES[key])["mean"].values.ravel()
    if key not in _PER_LINK:
        totals = {
            "count": lambda: len(_labels(item, step)),
            "total_power": lambda: _state(item, step)["power"].values.sum(),
            "spectral_radius": lambda: problem_of(session, item).spectral_radius(),
            "slots": lambda: len(value.slots),
            "links": lambda: len(value.links),
            "samples": lambda: len(value),
        }
        return np.array([totals[key]() if key in totals else getattr(value, key)], dtype=float)
    data = _state(item.about.get("validation", item) if key == "outage" else item, step)
    name = "worst_sinr" if key == "sinr" and key not in data else key
    if name not in data or "slot" in data.dims:
        raise InputError(
            "Validate the result first."
            if key == "outage"
            else "Only a result of the sampled problem has a worst SINR."
        )
    figures = data[name].values
    if "link" in step.values:
        return figures[positions_of(step.values["link"], value.links)]
    sending = data["admitted" if "admitted" in data else "power"].values > 0
    of_all = key == "power" or (key == "rate" and rate_headline(data))  # a rate of 0 is a choice
    return figures if of_all else figures[sending]


def _state(item: Item, step: Step) -> xr.Dataset:
    """Return an object's values by link; an iteration's at one of its steps."""
    data, at = item.value.dataset, step.values.get("step")
    if item.kind != "iteration":
        if at is not None:
            raise InputError(f"step goes with an iteration, and this is {one(item.kind)}.")
        return data
    if at is not None and at >= data.sizes["step"]:
        raise InputError(f"The iteration ends at step {data.sizes['step'] - 1}.")
    state = data.isel(step=-1 if at is None else at)
    return state.assign(met=reached(state["sinr"], state["sinr_target"]))


def _labels(item: Item, step: Step) -> list[Any]:
    data = _state(item, step)
    return data["link"].values[served(data).values].tolist()


def _holds(
    actual: Floats, operator: str, goal: Floats, key: str, tolerance: Numbers | None, exact: bool
) -> bool:
    """Return whether every value is as expected. Nothing at all, or a NaN, never is."""
    if len(goal) not in (1, len(actual)):
        if key in ("sinr", "rate", "outage"):  # another number of links was admitted
            return False
        raise InputError(
            f"{key} has {counted(len(actual), 'value')}, but {len(goal)} are expected."
        )
    if tolerance is not None and len(tolerance.flat) > 1:
        raise InputError("tolerance takes one value.")
    unit = "%" if tolerance is None else tolerance.unit
    amount = _USUAL_SHARE * (operator == "=") if tolerance is None else tolerance.values[0]
    powers = key in ("power", "total_power")
    if exact and unit != "":
        slack = np.zeros(1)
    elif unit == "%":
        slack = amount * np.abs(goal)
    elif unit == "dB" and (powers or key in _RATIOS):
        actual, goal = (np.maximum(to_db(values), -1e4) for values in (actual, goal))
        slack = np.full(1, amount)
    elif (unit in POWER and powers) or (unit == "" and not powers and key not in _RATIOS):
        slack = np.full(1, amount)
    else:
        units = "% or dB" if key in _RATIOS else "% or a plain difference"
        raise InputError(
            f"The tolerance of {key} must be in {'%, dB or a power' if powers else units}."
        )
    rounding = 1e-9 * np.abs(goal)
    low, high = goal - slack, goal + slack
    within = {
        ">": actual > low + rounding,
        "<": actual < high - rounding,
        ">=": actual >= low - rounding,
        "<=": actual <= high + rounding,
        "=": (actual >= low - rounding) & (actual <= high + rounding),
    }[operator]
    return bool(len(actual) and within.all())
