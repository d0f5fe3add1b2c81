"""What it takes to draw any run's problem again, as it is kept in a study's result."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..admission.deflation import Deflator
from ..base.errors import InputError
from ..channels.fading import restore_model
from ..channels.model import facts_of
from ..network.pathloss import PowerLawPathLoss
from ..problems.problem import Problem
from .experiment import Plan


@dataclass(frozen=True)
class Recipe:
    """A plan, the setting that each dimension sweeps, and the methods that are deflations."""

    plan: Plan
    swept: Mapping[str, str]
    deflations: list[str]

    @classmethod
    def of(cls, plan: Plan, swept: Mapping[str, str]) -> "Recipe":
        """Return the recipe of a study that is being run."""
        return cls(plan, swept, [n for n, s in plan.solvers.items() if isinstance(s, Deflator)])

    @classmethod
    def read(cls, study: xr.Dataset) -> "Recipe":
        """Return the recipe in a saved study. Nothing in it is evaluated."""
        if "recipe" not in study.attrs:
            raise InputError(
                "This file is of version 1.0, or of a study with its own network, caps or "
                "models, so it cannot draw a run again. Run the same Study "
                "with a copy of it as the checkpoint, and ask that result for the problem."
            )
        kept = json.loads(study.attrs["recipe"])
        channel, seed = restore_model(xr.Dataset(attrs=kept["channel"])), int(study.attrs["seed"])
        plan = Plan(kept["layout"], channel, {}, kept["settings"], kept["from_samples"], seed)
        return cls(plan, kept["swept"], kept["deflations"])

    def text(self) -> str | None:
        """Return it as JSON, if it is all numbers and names."""
        plan, facts = self.plan, facts_of(self.plan.channel)
        settings = {
            n: np.asarray(v).tolist() if isinstance(v, np.ndarray | np.generic) else v
            for n, v in plan.settings.items()
        }
        if settings.get("path_loss") == PowerLawPathLoss():
            del settings["path_loss"]
        kept: dict[str, Any] = {
            "layout": plan.network,
            "settings": settings,
            "from_samples": plan.from_samples,
        }
        kept |= {"channel": facts.attributes, "swept": self.swept, "deflations": self.deflations}
        try:
            restore_model(xr.Dataset(attrs=facts.attributes))
            return json.dumps(kept)
        except (TypeError, InputError):
            return None

    def problem(self, point: Mapping[str, Any], run: int, method: str | None) -> Problem:
        """Return the problem that a method was given."""
        settings = {**self.plan.settings, **{self.swept[dim]: v for dim, v in point.items()}}
        deflation = method in self.deflations
        sampled = deflation or self.plan.from_samples or "outage" not in settings
        return self.plan.poser(settings, run, sampled)(deflation)
