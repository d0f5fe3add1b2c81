"""`StudyResult`: every run of a study, and the means with their intervals."""

import itertools
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.errors import InputError, counted, listing, suggest
from ..base.tables import Table
from ..base.units import format_power, format_share
from ..problems.problem import Problem
from ..storage import Tabular, wrap
from .defaults import FURTHER_MEASURES, MEASURES
from .recipe import Recipe

NOT_RUN, DONE, FAILED = range(3)
UNSUPPORTABLE = "unsupportable_set"


class StudyResult(Tabular):
    """Every run of a study.

    The dataset has `admitted_count`, `total_power`, `seconds`, any `slot_count` or `total_rate` and
    your metrics, over the swept keys, `method` and `run`. They are NaN where a run failed. A set
    that cannot be supported is an answer that serves no link; `summary("unsupportable_set")` is
    their share.

    Pick a method with `done.method("mine")`. xarray ignores `.sel(method="mine")` in silence,
    since it takes the word for an option of its own.
    """

    _kind = "study"
    _needs = (*MEASURES, "optimal", "status", "error")
    _recipe: Recipe | None = None

    def method(self, name: str) -> xr.Dataset:
        """Return the runs of one method."""
        return self.dataset.isel({"method": self._place("method", name)})

    def summary(
        self,
        measure: str = "admitted_count",
        confidence: float = 0.95,
        *,
        method: str | None = None,
    ) -> xr.Dataset:
        """Return a measure's `mean`, its t interval `low` to `high`, and the `runs` in it."""
        data = self._data if method is None else self.method(method)
        return _mean_with_interval(_measured(data, measure), confidence)

    def difference(
        self, method: str, baseline: str, measure: str = "admitted_count", confidence: float = 0.95
    ) -> xr.Dataset:
        """Return the same for one method less another, paired over the runs that both finished."""
        ours, theirs = (_measured(self.method(name), measure) for name in (method, baseline))
        return _mean_with_interval((ours - theirs).assign_attrs(ours.attrs), confidence)

    def problem(self, run: int, *, method: str | None = None, **point: Any) -> Problem:
        """Return the very problem of a run, counted from 1, at a value of each swept key.

        With an outage, name the `method` to get the sampled problem that a deflation was given.
        """
        recipe, keys = self._recipe or Recipe.read(self._data), swept_keys(self._data)
        for key in point.keys() - set(keys):
            raise InputError(f"The study does not sweep '{key}'. {suggest(key, keys)}")
        point = {key: self._values(key)[0] for key in keys if self._data.sizes[key] == 1} | point
        if absent := [key for key in keys if key not in point]:
            raise InputError(
                f"Say which {' and which '.join(absent)}, as in "
                f"{absent[0]}={self._values(absent[0])[0]}."
            )
        if method is None and len(recipe.deflations) == self._data.sizes["method"]:
            method = recipe.deflations[0]
        given = {"run": run, **point} | ({} if method is None else {"method": method})
        at = {key: self._values(key).tolist()[self._place(key, v)] for key, v in given.items()}
        return recipe.problem({key: at[key] for key in keys}, at["run"], method)

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The place, the `error` and the `traceback` of each run that failed."""
        dims = self._data["status"].dims
        return [
            {str(d): self._values(str(d)).tolist()[i] for d, i in zip(dims, at, strict=True)}
            | {
                n: str(self._values(n)[tuple(at)])
                for n in ("error", "traceback")
                if n in self._data
            }
            for at in np.argwhere(self._values("status") == FAILED)
        ]

    def _place(self, dim: str, value: Any) -> int:
        known = self._values(dim).tolist()
        for place, point in enumerate(known):
            words = isinstance(point, str) or isinstance(value, str)
            if point == value if words else np.isclose(point, float(value), rtol=1e-9, atol=0):
                return place
        raise InputError(f"The study has no {dim} {value}. Choose from: {listing(known)}.")

    def _table(self) -> Table:
        data, methods = self._data, self._values("method").tolist()
        runs, links, main = data.sizes["run"], self.summary(), main_measure(data)
        columns = places(data) | {"admitted links": _with_intervals([links], ".2f", runs)}
        if main == "total_rate":
            columns["bit/s/Hz"] = _with_intervals([self.summary(main)], ".2f", runs)
        notes = ["Means over the runs, with 95% confidence intervals."] if runs > 1 else []
        if len(methods) > 1:
            gaps = [self.difference(method, methods[0], main) for method in methods]
            cells = enumerate(_with_intervals(gaps, "+.2f", runs))
            columns[f"less {methods[0]}'s"] = [
                cell if at % len(methods) else "" for at, cell in cells
            ]
            notes += ["Differences are paired, network by network."] if runs > 1 else []
        for name in (name for name in measures_of(data) if name not in (*MEASURES, main)):
            columns[name.replace("slot_count", "slots")] = _with_intervals(
                [self.summary(name)], ".4g", runs
            )
        means = {name: self.summary(name)["mean"].values.flat for name in MEASURES}
        columns |= {
            "total power": [format_power(w) if w >= 0 else "-" for w in means["total_power"]],
            "seconds": [f"{s:.3g}" if s >= 0 else "-" for s in means["seconds"]],
            "proved optimal": [str(n) for n in self._values("optimal").sum(axis=-1).flat],
        }
        if UNSUPPORTABLE in data and self._values(UNSUPPORTABLE).any():
            shares = self.summary(UNSUPPORTABLE)["mean"].values.flat
            columns["unsupportable"] = [format_share(x) if x >= 0 else "-" for x in shares]
            notes.append("A set that cannot be supported counts as no link served, at no power.")
        if (self._values("status") != DONE).any():
            notes.append("Means over different runs cannot be compared with each other.")
            columns["runs done"] = [str(count) for count in links["runs"].values.flat]
        for error, count in Counter(f["error"] for f in self.failures).most_common(5):
            notes.append(f"Failed in {counted(count, 'run')}, which the means leave out: {error}")
        facts = [f"{data.attrs['model']}; seed {data.attrs['seed']}"]
        facts += [f"by default: {data.attrs['defaults']}"] if data.attrs.get("defaults") else []
        return Table.of(f"Study: {counted(runs, 'run')} at each point", columns, facts, notes)


def study_result(data: xr.Dataset, recipe: Recipe) -> StudyResult:
    """Return the result of a study that has just been run."""
    made = wrap(StudyResult, data)
    made._recipe = recipe
    return made


def measures_of(study: xr.Dataset) -> list[str]:
    """Return the usual measures, and then the others."""
    metrics = study.attrs.get("metrics", "").split()
    return [*MEASURES, *(m for m in FURTHER_MEASURES if m in study and m not in metrics), *metrics]


def main_measure(study: xr.Dataset) -> str:
    """Return what a study's methods are compared by."""
    metrics = study.attrs.get("metrics", "").split()  # one of them may be called total_rate
    return "total_rate" if "total_rate" in study.keys() - metrics else "admitted_count"


def _measured(study: xr.Dataset, name: str) -> xr.DataArray:
    """Return a measure in each run; NaN where the run failed."""
    known = measures_of(study) + ([UNSUPPORTABLE] if UNSUPPORTABLE in study else [])
    if name not in known:
        raise InputError(f"Unknown measure '{name}'. {suggest(name, known)}")
    return study[name].where(study["status"] == DONE).assign_attrs(study[name].attrs)


def _mean_with_interval(values: xr.DataArray, confidence: float) -> xr.Dataset:
    from scipy.special import stdtrit

    level = 0.5 + arguments.probability("confidence", confidence) / 2
    runs = values.count("run")
    mean = values.sum("run") / runs.where(runs > 0)
    freedom = (runs - 1).where(runs > 1)
    half = stdtrit(freedom, level) * np.sqrt(((values - mean) ** 2).sum("run") / freedom / runs)
    parts = {"mean": mean, "low": mean - half, "high": mean + half}
    parts = {name: part.assign_attrs(values.attrs) for name, part in parts.items()}
    return xr.Dataset(parts | {"runs": runs.drop_attrs(deep=False)})


def _with_intervals(summaries: list[xr.Dataset], style: str, planned: int) -> list[str]:
    """Return a cell for each point and, within it, each summary. It says if runs are missing."""

    def cell(mean: float, high: float, runs: int) -> str:
        half = f" +/- {high - mean:{style.lstrip('+').replace('4g', '2g')}}" if high >= mean else ""
        fewer = f" ({runs:,} of {planned:,} runs)" if runs < planned else ""
        return f"{mean:{style}}{half}{fewer}" if runs else "-"

    parts = (
        np.stack([s[name] for s in summaries], axis=-1).flat for name in ("mean", "high", "runs")
    )
    return list(map(cell, *parts))


def swept_keys(study: xr.Dataset) -> list[str]:
    """Return the dimensions that come before `method` and `run`."""
    return [str(dim) for dim in study["status"].dims[:-2]]


def point_label(study: xr.Dataset, dim: str, value: Any) -> str:
    """Return a method's name, or a swept value with its unit."""
    units = study[dim].attrs["units"]
    return (
        str(value)
        if isinstance(value, str)
        else f"{value:g}" + ("" if units == "1" else f" {units}")
    )


def places(study: xr.Dataset) -> dict[str, list[str]]:
    """Return the columns that name each row of a summary."""
    dims = [*swept_keys(study), "method"]
    texts = [[point_label(study, dim, value) for value in study[dim].values] for dim in dims]
    return dict(zip(dims, map(list, zip(*itertools.product(*texts), strict=True)), strict=True))
