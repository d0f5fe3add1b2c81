"""The state of a running scenario."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.options import SETTING_OF, Setting, overridden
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
    """A step's output: `parts` for the terminal and the report, and `data` for `--json`."""

    step: Step
    parts: list[Part] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # lines with paths, kept out of reports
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
    """The state that the steps of a running scenario share."""

    folders: Folders
    title: str
    workers: int | None = None
    scheduler: str | None = None
    scope: Scope = field(default_factory=Scope)
    settings: dict[str, Any] = field(default_factory=dict)  # as arguments of Network
    loaded_options: dict[str, Any] = field(default_factory=dict)  # a loaded problem's arguments
    caps: list["PowerCap"] = field(default_factory=list)
    seed: int = 0
    draws: Counter[str] = field(default_factory=Counter)  # seeds handed out, by purpose
    sample_count: int | None = None
    origins: dict[Path, dict[str, Any]] = field(default_factory=dict)  # metadata of saved objects
    outputs: list[Output] = field(default_factory=list)
    checks: list[bool] = field(default_factory=list)  # whether each expectation held

    @property
    def checks_summary(self) -> str:
        """How many of the `expect` lines held, in words that a student does not take for marks."""
        passed = f"{sum(self.checks)} of {len(self.checks)} checks passed"
        return f"{passed}. They are this file's own expect lines."

    def next_seed(self, purpose: str) -> list[int]:
        """Return a new seed. Each purpose has its own sequence, which other lines do not shift."""
        self.draws[purpose] += 1
        return self.seed_of(purpose, self.draws[purpose])

    def seed_of(self, purpose: str, number: int) -> list[int]:
        """Return the seed with this number in a purpose's sequence."""
        stream = int.from_bytes(hashlib.sha256(purpose.encode()).digest()[:2])
        return [self.seed, stream, number]

    def add(self, step: Step, kind: str, value: Any, **metadata: Any) -> Item:
        """Record the object that a step made, under the step's name if it has one."""
        metadata = {"made_by": step.verb} | metadata
        return self.scope.add(Item(kind, value, step.name, metadata=metadata))

    def update_settings(self, new: dict[str, Any]) -> None:
        """Change some settings. A setting in one unit replaces its value in any other."""
        self.settings = overridden(self.settings, new)

    def drop_settings(self, *dropped: Setting) -> None:
        """Forget these settings, in whatever unit they were given."""
        self.settings = {n: v for n, v in self.settings.items() if SETTING_OF[n] not in dropped}

    def full_settings(self, swept: Iterable[str] = (), *, target: bool = True) -> dict[str, Any]:
        """Return the settings. Refuse if a needed one is neither set nor among the `swept` keys."""
        given = [*swept, *(SETTING_OF[name].key for name in self.settings)]
        require_settings(given, target or "budget_factor" in self.settings)
        return self.settings

    def with_settings(self, network: "Network", *, target: bool = True) -> "Network":
        """Return a network with the present settings."""
        from ..network.network import equipped

        return equipped(network, self.full_settings(target=target))

    def with_only(self, network: "Network", *settings: Setting) -> "Network":
        """Return a network with the present values of these settings, and its own otherwise."""
        given = {n: v for n, v in self.settings.items() if SETTING_OF[n] in settings}
        return network.replace(**given) if given else network

    def value_of(self, item: Item) -> Any:
        """Return an item's object; a network takes the present settings."""
        return (
            self.with_settings(item.value, target=False) if item.kind == "network" else item.value
        )
