"""The check that `set` leaves each link a power to send at, before any line has run."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..base.errors import counted
from ..base.units import format_power_apart
from .language.parser import Step

_SLACK = 1 + 1e-9  # for the rounding of units


def check_powers(
    settings: Mapping[str, Step | None],
    links: int | None,
    labels: Sequence[Any] | None,
    noun: str = "link",
) -> None:
    """Refuse levels that do not suit the links, or a link with no power within its budget.

    `settings` holds the `set` line of each key, or None if the check cannot know the value.
    With the `noun` "user", the values are by user.
    """
    steps = {key: settings.get(key) for key in ("budget", "min_power", "power_levels")}
    typed = {key: step.values[key] for key, step in steps.items() if step is not None}
    lists = typed["power_levels"].lists if "power_levels" in typed else [None]
    budgets = typed["budget"].values if "budget" in typed and typed["budget"].unit != "x" else []
    lowest = typed["min_power"].values if "min_power" in typed else [0.0]
    unit = typed.get("power_levels", typed.get("min_power"))

    def fault(key: str, cause: str) -> Exception:
        step = steps[key]
        assert step is not None
        return step.error(key, cause)

    def show(watts: float) -> str:
        limits = (budget, least, *(levels.values if levels else ()))
        return format_power_apart(watts, unit.unit if unit else None, *limits)

    count = links or max(len(lists), len(budgets), len(lowest))
    if links and len(lists) not in (1, links):
        raise fault(
            "power_levels",
            f"power_levels has {len(lists)} rows, but there are {counted(links, noun)}. Give one "
            f"row for all the {noun}s, or a row for each. Inside [ ], a new line starts a new row.",
        )
    columns: list[list[Any]] = [lists, budgets or [float("inf")], lowest]
    if any(len(column) not in (1, count) for column in columns):
        return  # the run names the list whose length is wrong
    for k in range(max(map(len, columns))):
        levels, budget, least = (column[k % len(column)] for column in columns)
        link = f"{noun} {labels[k]}" if labels else f"{noun} number {k + 1}"
        if least > budget * _SLACK:
            raise fault(
                "min_power",
                f"The least power of {link} ({show(least)}) is above its budget ({show(budget)}). "
                "Raise the budget, or lower min_power.",
            )
        if levels is None:
            if len(lists) > 1 and "budget" not in settings:
                raise fault("power_levels", f"There is no top level for {link}. Set a budget.")
        elif min(levels.values) > budget * _SLACK:
            raise fault(
                "power_levels",
                f"There is no power level of {link} within its budget ({show(budget)}). Raise the "
                "budget, or give other levels.",
            )
        elif not any(least / _SLACK <= level <= budget * _SLACK for level in levels.values):
            raise fault(
                "min_power",
                f"There is no power level of {link} from its least power ({show(least)}) to its "
                "budget. Lower min_power, or give other levels.",
            )
