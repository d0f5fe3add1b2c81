"""Judging `expect` lines: whether an object's values are as expected."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...base.arguments import Floats, indices_of
from ...base.errors import InputError, counted
from ...base.units import (
    POWER,
    digits_apart,
    format_db,
    format_power,
    format_ratio,
    format_share,
    to_db,
)
from ...results.evaluation import is_throughput, rate_headline
from ...results.iteration import reached
from ...results.powers import served
from ..language.numeric import Numbers
from ..language.parser import Step
from ..scope import COMPARABLE, POWERS, Item, Scope, with_article
from ..session import Session
from ..verbs.posing import problem_of
from .comparison import STUDY_MEASURES, difference


def _format_number(value: float, extra_digits: int = 0) -> str:
    return format_ratio(value, 2 + extra_digits)


_DEFAULT_TOLERANCE = 0.01
_FORMATS: dict[str, Callable[..., str]] = {  # of the values that are not counts
    "total_power": format_power,
    "power": format_power,
    "sinr": format_db,
    "margin": format_db,
    "outage": format_share,
    "rate": format_ratio,
    "total_rate": format_ratio,
    "spectral_radius": _format_number,
}
_RATIOS = ("sinr", "margin", "gain")
_PER_LINK = ("power", "sinr", "rate", "outage")
_KINDS_WITH_KEY = {  # only a result has the keys that are not listed
    "met": ("evaluation", "iteration"),
    "made_by": POWERS,
    "leaves": ("iteration",),
    "unserved": ("schedule",),
    "slots": ("schedule", "study"),
    "band": ("schedule", "evaluation"),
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
_MAX_RATE_KEYS = ("optimal", "upper_bound", "admitted")  # no other evaluation has these


class Judgement(NamedTuple):
    """The outcome of one expectation."""

    passed: bool
    shown: str  # the value that was found
    flaw: str  # what is wrong, in words that give no value away


def judge(session: Session, step: Step, key: str) -> Judgement:
    """Judge a step's expectation for one key. The key `like` stands for the whole line."""
    item = subject_of(session.scope, step, key)
    if key != "like":
        return Judgement(*_compare(session, item, step, key), _flaw(step, key))

    def close(actual: Floats, expected: Floats, measure: str) -> bool:
        return _holds(actual, "=", expected, measure, step.values.get("tolerance"), exact=False)

    reference = session.scope.find(step.pairs[key].value, COMPARABLE)
    if mismatch := difference(item, reference, step.values.get("free", ()), close):
        return Judgement(False, mismatch, f"this is {mismatch}")
    for other in step.pairs:
        if other not in ("like", *step.command.qualifiers):
            _require_key(item, other)
            passed, shown = _compare(session, item, step, other)
            if not passed:
                return Judgement(False, f"{other}={shown}", _flaw(step, other))
    return Judgement(True, "the same", "")


def _flaw(step: Step, key: str) -> str:
    """Say what is wrong with a key's value, without giving the expected value away."""
    if key != "made_by":
        return f"{key} is not as expected"
    if step.values[key] == "evaluate":
        return "the question asks you to work out the powers, and to give them to evaluate"
    return "this was not made by the command that the question asks for"


def _compare(session: Session, item: Item, step: Step, key: str) -> tuple[bool, str]:
    """Return whether a value is as a step says, and the value as text."""
    wanted, pair = step.values[key], step.pairs[key]
    if key in ("admitted", "met", "unserved"):
        indices_of(wanted, item.value.links)
        got = [
            str(label)
            for label in (item.value.unserved if key == "unserved" else _served_labels(item, step))
        ]
        return set(got) == set(map(str, wanted)), f"[{' '.join(got)}]"
    if key == "made_by":
        return item.metadata.get(key) == wanted, item.metadata.get(key, "none")
    if key == "leaves":
        indices_of(list(wanted), item.value.links)
        left = _steps_of_leaving(item.value.dataset)
        return left == wanted, f"[{'; '.join(f'{link} {at}' for link, at in left.items())}]"
    if key in ("optimal", "within_limits"):
        flag = getattr(item.value, key)
        return flag == wanted, "yes" if flag else "no"
    if isinstance(wanted, str):
        comparable = [
            kind for kind in _KINDS_WITH_KEY[key] if (kind == "study") == (item.kind == "study")
        ]
        expected = _measure(session, session.scope.find(pair.value, comparable), step, key)
    else:
        expected = np.array(wanted.values)
    actual = _measure(session, item, step, key)
    is_rate = (key, item.kind) == ("upper_bound", "evaluation")
    exact = key not in _FORMATS and item.kind != "study" and not is_rate
    passed = _holds(actual, pair.operator, expected, key, step.values.get("tolerance"), exact)
    show = _FORMATS.get(key, _format_number)
    texts = [
        show(v, 0 if passed else digits_apart(show, v, limit)) if v == v else "not admitted"
        for v, limit in zip(actual, np.resize(expected, len(actual)), strict=True)
    ]
    return passed, texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"


def subject_of(scope: Scope, step: Step, key: str) -> Item:
    """Return the named object, or else the latest that has this key."""
    if named := scope.named(step):
        _require_key(named[0], key)
        return named[0]
    kinds = _kinds_with(key, scope.latest("evaluation"))
    if key == "like":
        kind = scope.find(step.pairs[key].value, kinds).kind
        kinds = POWERS if kind in POWERS else (kind,)
    return scope.latest(*(kind for kind in kinds if kind != "problem")) or scope.require(*kinds)


def _kinds_with(key: str, item: Item | None) -> tuple[str, ...]:
    """Return the kinds that have a key; "evaluation" too if `item` is an answer of max_rate."""
    kinds = _KINDS_WITH_KEY.get(key, ("result",))
    if key in _MAX_RATE_KEYS and item is not None and is_throughput(item.value.dataset):
        return (*kinds, "evaluation")
    return kinds


def _require_key(item: Item, key: str) -> None:
    """Refuse a key that this kind of item does not have."""
    kinds = _kinds_with(key, item)
    if item.kind not in kinds:
        owners = [
            *map(with_article, kinds),
            *(["an answer of max_rate"] if key in _MAX_RATE_KEYS else []),
        ]
        raise InputError(
            f"{key} is a value of {' or '.join(owners)}, and this is {with_article(item.kind)}."
        )


def _measure(session: Session, item: Item, step: Step, key: str) -> Floats:
    """Return the numbers that a key stands for: a total, a study's means, or the links'."""
    value = item.value
    if item.kind == "study":
        return value.summary(STUDY_MEASURES[key])["mean"].values.ravel()
    if key == "band":
        return _bands_of_links(item, step)
    if key not in _PER_LINK:
        totals = {
            "count": lambda: len(_served_labels(item, step)),
            "total_power": lambda: _link_values(item, step)["power"].values.sum(),
            "spectral_radius": lambda: problem_of(session, item).spectral_radius(),
            "slots": lambda: len(value.slots),
            "links": lambda: len(value.links),
            "samples": lambda: len(value),
        }
        return np.array([totals[key]() if key in totals else getattr(value, key)], dtype=float)
    data = _link_values(item.metadata.get("validation", item) if key == "outage" else item, step)
    name = "worst_sinr" if key == "sinr" and key not in data else key
    if name not in data or "slot" in data.dims:
        raise InputError(
            "Validate the result first."
            if key == "outage"
            else "Only a result of the sampled problem has a worst SINR."
        )
    by_link = data[name].values
    if "link" in step.values:
        return by_link[indices_of(step.values["link"], value.links)]
    sending = data["admitted" if "admitted" in data else "power"].values > 0
    all_links = key == "power" or (key == "rate" and rate_headline(data))  # a rate of 0 is a choice
    return by_link if all_links else by_link[sending]


def _bands_of_links(item: Item, step: Step) -> Floats:
    """Return, link by link, the band of each of its transmissions; 0 for a silent link."""
    data, links = _link_values(item, step), item.value.links
    band = np.atleast_2d(data["band"].values if "band" in data else data["power"].values > 0)
    chosen = band.T[indices_of(step.values.get("link", links), links)]
    return np.concatenate([own[own > 0] if own.any() else [0] for own in chosen]).astype(float)


def _link_values(item: Item, step: Step) -> xr.Dataset:
    """Return an object's values by link; for an iteration, those at the step asked for."""
    data, at = item.value.dataset, step.values.get("step")
    if item.kind != "iteration":
        if at is not None:
            raise InputError(f"step goes with an iteration, and this is {with_article(item.kind)}.")
        return data
    if at is not None and at >= data.sizes["step"]:
        raise InputError(f"The iteration ends at step {data.sizes['step'] - 1}.")
    state = data.isel(step=-1 if at is None else at)
    return state.assign(met=reached(state["sinr"], state["sinr_target"]))


def _steps_of_leaving(iteration: xr.Dataset) -> dict[str, int]:
    """Return the step from which each link that leaves is silent."""
    on, labels = iteration["power"].values > 0, iteration["link"].values
    return {str(labels[k]): int(at) + 1 for at, k in np.argwhere(on[:-1] & ~on[1:])}


def _served_labels(item: Item, step: Step) -> list[Any]:
    data = _link_values(item, step)
    return data["link"].values[served(data).values].tolist()


def _holds(
    actual: Floats,
    operator: str,
    expected: Floats,
    key: str,
    tolerance: Numbers | None,
    exact: bool,
) -> bool:
    """Return whether every value is as expected. A NaN, or no value at all, fails.

    `exact` values, such as counts, get no relative tolerance.
    """
    if len(expected) not in (1, len(actual)):
        if key in ("sinr", "rate", "outage"):  # another number of links was admitted
            return False
        raise InputError(
            f"{key} has {counted(len(actual), 'value')}, but {len(expected)} are expected."
        )
    if tolerance is not None and len(tolerance.flat) > 1:
        raise InputError("tolerance takes one value.")
    unit = "%" if tolerance is None else tolerance.unit
    amount = _DEFAULT_TOLERANCE * (operator == "=") if tolerance is None else tolerance.values[0]
    powers = key in ("power", "total_power")
    if exact and unit != "":
        slack = np.zeros(1)
    elif unit == "%":
        slack = amount * np.abs(expected)
    elif unit == "dB" and (powers or key in _RATIOS):
        actual, expected = (np.maximum(to_db(values), -1e4) for values in (actual, expected))
        slack = np.full(1, amount)
    elif (unit in POWER and powers) or (unit == "" and not powers and key not in _RATIOS):
        slack = np.full(1, amount)
    else:
        units = "% or dB" if key in _RATIOS else "% or a plain difference"
        raise InputError(
            f"The tolerance of {key} must be in {'%, dB or a power' if powers else units}."
        )
    rounding = 1e-9 * np.abs(expected)
    low, high = expected - slack, expected + slack
    within = {
        ">": actual > low + rounding,
        "<": actual < high - rounding,
        ">=": actual >= low - rounding,
        "<=": actual <= high + rounding,
        "=": (actual >= low - rounding) & (actual <= high + rounding),
    }[operator]
    return bool(len(actual) and within.all())
