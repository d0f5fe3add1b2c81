"""The state of a running scenario."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.options import SETTING_OF, overridden
from ..base.tables import Table
from .folders import Folders
from .language.parser import Step
from .outline import require_settings
from .reporting.page import Part
from .scope import Item, Scope

if TYPE_CHECKING:
    from ..network.caps import PowerCap
    from ..network.network import Network
    from ..storage import Stored


@dataclass
class Output:
    """What a step gave: parts for people, and the same as data for `--json`."""

    step: Step
    parts: list[Part] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # for the terminal only: they hold paths
    data: dict[str, Any] = field(default_factory=dict)

    def present(self, made: "Stored", table: Table | None = None) -> None:
        """Show an object's table, under the step's name if it has one."""
        from ..storage import table_of
        from .json_output import summarise

        table, name = table or table_of(made), self.step.name
        self.parts.append(replace(table, title=f"[{name}] {table.title}") if name else table)
        self.data = summarise(made)

    def wrote(self, what: str, path: Path) -> None:
        """Say that a file was written."""
        self.notices.append(f"Wrote {what} to {path}")
        self.data = {"file": str(path)}


@dataclass
class Session:
    """What the commands share."""

    folders: Folders
    title: str
    workers: int | None = None
    scheduler: str | None = None
    scope: Scope = field(default_factory=Scope)
    settings: dict[str, Any] = field(default_factory=dict)  # as arguments of Network
    posed: dict[str, Any] = field(default_factory=dict)  # limits and priorities of a loaded problem
    caps: list["PowerCap"] = field(default_factory=list)
    seed: int = 0
    draws: Counter[str] = field(default_factory=Counter)
    sample_count: int | None = None
    origins: dict[Path, dict[str, Any]] = field(default_factory=dict)  # of the saved objects
    outputs: list[Output] = field(default_factory=list)
    checks: list[bool] = field(default_factory=list)

    def next_seed(self, purpose: str) -> list[int]:
        """Return a seed from the purpose's own stream, so that other lines do not shift it."""
        self.draws[purpose] += 1
        stream = int.from_bytes(hashlib.sha256(purpose.encode()).digest()[:2])
        return [self.seed, stream, self.draws[purpose]]

    def add(self, step: Step, kind: str, value: Any, **about: Any) -> Item:
        """Keep what a step made, under the step's name if it has one."""
        return self.scope.add(Item(kind, value, step.name, about=about))

    def update_settings(self, new: dict[str, Any]) -> None:
        """Take new values of the target, the noise or the budget."""
        self.settings = overridden(self.settings, new)

    def full_settings(self, besides: Iterable[str] = (), *, target: bool = True) -> dict[str, Any]:
        """Return the settings, having checked that those needed are given, here or `besides`."""
        given = [*besides, *(SETTING_OF[name].key for name in self.settings)]
        require_settings(given, target or "budget_factor" in self.settings)
        return self.settings

    def equipped(self, network: "Network", *, target: bool = True) -> "Network":
        """Return a network with the present settings."""
        from ..network.network import equipped

        return equipped(network, self.full_settings(target=target))

    def value_of(self, item: Item) -> Any:
        """Return an item's object; a network takes the present settings."""
        return self.equipped(item.value, target=False) if item.kind == "network" else item.value
