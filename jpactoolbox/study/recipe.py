"""How a study's result draws the problem of any run again, even after saving and loading."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from ..base.errors import InputError
from ..channels.fading import restore_model
from ..channels.model import facts_of
from ..network.pathloss import PowerLawPathLoss
from ..problems.problem import Problem
from .axes import plain_value, setting_at
from .experiment import Experiment


@dataclass(frozen=True)
class ProblemRecipe:
    """An experiment, the setting that each axis sweeps, and the labels of the deflations."""

    experiment: Experiment
    swept: Mapping[str, str]
    deflations: list[str]

    @classmethod
    def read(cls, study: xr.Dataset) -> "ProblemRecipe":
        """Return the recipe in a saved study. No text in the file is run as code."""
        if "recipe" not in study.attrs:
            raise InputError(
                "This file is of version 1.0, or of a study with its own network, caps or "
                "models, so it cannot draw a run again. Run the same Study "
                "with a copy of it as the checkpoint, and ask that result for the problem."
            )
        stored = json.loads(study.attrs["recipe"])
        channel, seed = restore_model(xr.Dataset(attrs=stored["channel"])), int(study.attrs["seed"])
        experiment = Experiment(
            stored["layout"], channel, {}, stored["settings"], stored["from_samples"], seed
        )
        return cls(experiment, stored["swept"], stored["deflations"])

    def text(self) -> str | None:
        """Return the recipe as JSON; None if it holds more than numbers and names."""
        experiment, facts = self.experiment, facts_of(self.experiment.channel)
        settings = plain_value(experiment.settings)
        if settings.get("path_loss") == PowerLawPathLoss():
            del settings["path_loss"]
        stored: dict[str, Any] = {
            "layout": experiment.network,
            "settings": settings,
            "from_samples": experiment.from_samples,
            "channel": facts.attributes,
            "swept": self.swept,
            "deflations": self.deflations,
        }
        try:
            restore_model(xr.Dataset(attrs=facts.attributes))
            return json.dumps(stored)
        except (TypeError, InputError):
            return None

    def problem(self, point: Mapping[str, Any], run: int, method: str | None) -> Problem:
        """Return the problem that a method was given. `point` has a coordinate for each axis."""
        swept = {self.swept[axis]: setting_at(value) for axis, value in point.items()}
        settings = {**self.experiment.settings, **swept}
        deflation = method in self.deflations
        return self.experiment.problem_builder(settings, run, sampled=deflation)(deflation)
