"""The library's table of options as a scenario's keys, and a step's values as Python arguments."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...base import units
from ...base.methods import refused_by
from ...base.options import ANY_POWER, MIN_POWER, OPTIONS, Option
from ..language.grammar import Key
from ..language.numeric import Numbers
from ..language.parser import Step
from ..language.values import (
    Either,
    Labels,
    LevelLists,
    LinkGroups,
    PowerLevels,
    Quantity,
    ValueType,
    Words,
)
from . import keys

_TYPE_OF_KIND: dict[str, ValueType] = {
    "number": keys.NUMBER,
    "share": keys.SHARE,
    "ratio": keys.TARGET,
    "decibels": keys.DEVIATION,
    "SINR levels": keys.SINR_LEVEL,
    "power": keys.POWER,
    "power levels": PowerLevels(),
    "least power": keys.MIN_POWER,
    "noise": keys.NOISE,
    "budget": keys.BUDGET,
    "work": replace(keys.NUMBER, least=0, infinite=True),
    "duration": Quantity("TIME", units.DURATION),
    "labels": Labels(),
    "nodes": Either(Labels(), ("none",)),
    "groups": LinkGroups(),
    "evidence": keys.EVIDENCE,
}


def keys_for(options: Iterable[Option], summary: str = "") -> dict[str, Key]:
    """Return a verb's keys for these options. A `summary` replaces the help of each."""
    return {option.key: Key(_value_type(option), summary or option.summary) for option in options}


def swept_type(option: Option) -> ValueType:
    """Return the type of an option's values in a sweep. Power levels take a row for each list."""
    value_type = Words(option.choices) if option.choices else _value_type(option)
    if isinstance(value_type, Quantity):
        return replace(value_type, shape="list")
    return replace(value_type, many=True) if isinstance(value_type, Words) else value_type


def _value_type(option: Option) -> ValueType:
    value_type = Words(option.choices) if option.kind == "word" else _TYPE_OF_KIND[option.kind]
    if isinstance(value_type, Quantity) and (option.per_link or option.is_list):
        return keys.listed(value_type)
    return value_type


def arguments_of(step: Step, options: Iterable[Option]) -> dict[str, Any]:
    """Return the Python arguments for the options that a step gives."""
    arguments = {}
    for option in (option for option in options if option.key in step.values):
        # Tables print a radio's powers in the unit in which they were given.
        as_typed = option.is_list or option is MIN_POWER
        name, value = _argument(option, step.values[option.key], as_typed)
        one_list = isinstance(step.values[option.key], LevelLists) and len(value) == 1
        arguments[name] = value[0] if one_list else value
    return arguments


def swept_argument(option: Option, value: Any) -> tuple[str, list[Any]]:
    """Return a study's name for a swept option, and its points. Values in dB stay in dB."""
    return _argument(option, value, keep_decibels=True)


def _argument(option: Option, value: Any, keep_decibels: bool) -> tuple[str, Any]:
    """Return the argument in the unit that was typed, or else the argument in linear SI units."""
    if isinstance(value, LevelLists):
        typed = next((name for name, unit in option.arguments.items() if unit == value.unit), None)
        return typed or option.name, [
            ANY_POWER if levels is None else levels.as_written if typed else levels.values
            for levels in value.lists
        ]
    if not isinstance(value, Numbers):
        return option.name, value
    for name, unit in option.arguments.items():
        if unit == value.unit and (keep_decibels or option.converter(name) is None):
            return name, value.as_written
    return option.name, value.values


def refused_key(step: Step, method: str) -> str | None:
    """Return the first of a step's keys that the method cannot take, if there is one."""
    given = (name for name, option in OPTIONS.items() if option.key in step.values)
    return next((OPTIONS[name].key for name in refused_by(method, given)), None)
