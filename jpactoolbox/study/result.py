"""`StudyResult`: every run of a study, and the means with their intervals."""

from __future__ import annotations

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
from ..storage import Tabular
from .axes import coordinate_labels, coordinate_of, setting_at
from .defaults import FURTHER_MEASURES, MEASURES
from .recipe import ProblemRecipe

NOT_RUN, DONE, FAILED = range(3)
UNSUPPORTABLE = "unsupportable_set"


class StudyResult(Tabular):
    """Every run of a study, as `Study.run` returns it. It prints as a table of means.

    ``dataset`` has the measures ``admitted_count``, ``total_power`` (W), ``seconds``, any
    ``slot_count`` or ``total_rate`` (bit/s/Hz), and your metrics. Their dimensions are the swept
    settings, ``method`` and ``run``. They are NaN where a run failed. If a method of yours returns
    links that cannot be supported, its answer serves no link, and ``summary("unsupportable_set")``
    gives the share of such runs.

    Pick a method with ``done.method("mine")``. xarray ignores ``.sel(method="mine")`` in silence,
    since it takes the word for an option of its own.

    See Also
    --------
    plot : Draw the means against a swept setting.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> done = jp.Study({"links": [3, 5]}, methods=["pabb", "exact"], runs=4, rng=1).run()
    >>> done.dataset["total_power"].dims
    ('links', 'method', 'run')
    """

    _kind = "study"
    _needs = (*MEASURES, "optimal", "status", "error")
    _recipe: ProblemRecipe | None = None

    def method(self, name: str) -> xr.Dataset:
        """Pick out the runs of one method.

        Parameters
        ----------
        name : str
            The method's name, or the label that the study gave it.

        Returns
        -------
        xarray.Dataset
            The measures, over the swept settings and ``run``.

        Raises
        ------
        InputError
            If the study has no such method.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> done = jp.Study({"links": [3, 5]}, methods=["pabb", "exact"], runs=4, rng=1).run()
        >>> done.method("exact")["admitted_count"].shape
        (2, 4)
        """
        return self.dataset.isel({"method": self._index_of("method", name)})

    def summary(
        self,
        measure: str = "admitted_count",
        confidence: float = 0.95,
        *,
        method: str | None = None,
    ) -> xr.Dataset:
        """Find a measure's mean over the runs, with Student's t confidence interval.

        Parameters
        ----------
        measure : str, default "admitted_count"
            "admitted_count", "total_power" (W) or "seconds"; "slot_count" or "total_rate"
            (bit/s/Hz) if the study has them; "unsupportable_set"; or one of your metrics' names.
        confidence : float, default 0.95
            The confidence of the interval, between 0 and 1.
        method : str, optional
            The one method to summarise. By default, all.

        Returns
        -------
        xarray.Dataset
            ``mean``, the interval's ends ``low`` and ``high``, and the number of finished ``runs``,
            over the swept settings and ``method``. Failed runs are left out.

        Raises
        ------
        InputError
            If the study has no such measure or method.

        See Also
        --------
        difference : Compare two methods, with a narrower interval.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> done = jp.Study({"links": [3, 5]}, methods=["pabb", "exact"], runs=4, rng=1).run()
        >>> done.summary("total_power", method="exact")["runs"].values.tolist()
        [4, 4]
        """
        data = self._data if method is None else self.method(method)
        return _mean_with_interval(_measure_by_run(data, measure), confidence)

    def difference(
        self, method: str, baseline: str, measure: str = "admitted_count", confidence: float = 0.95
    ) -> xr.Dataset:
        """Find the mean of one method's measure less another's, paired network by network.

        Parameters
        ----------
        method, baseline : str
            The labels of the two methods. The baseline's measure is subtracted.
        measure : str, default "admitted_count"
            "admitted_count", "total_power" (W) or "seconds"; "slot_count" or "total_rate"
            (bit/s/Hz) if the study has them; "unsupportable_set"; or one of your metrics' names.
        confidence : float, default 0.95
            The confidence of the interval, between 0 and 1.

        Returns
        -------
        xarray.Dataset
            ``mean``, the ends ``low`` and ``high`` of Student's t interval, and the number of
            ``runs`` that both methods finished, over the swept settings.

        Raises
        ------
        InputError
            If the study has no such measure or method.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> done = jp.Study({"links": [3, 5]}, methods=["pabb", "exact"], runs=4, rng=1).run()
        >>> bool((done.difference("pabb", "exact")["mean"] <= 0).all())
        True
        """
        values, baseline_values = (
            _measure_by_run(self.method(name), measure) for name in (method, baseline)
        )
        return _mean_with_interval(
            (values - baseline_values).assign_attrs(values.attrs), confidence
        )

    def problem(self, run: int, *, method: str | None = None, **point: Any) -> Problem:
        """Draw the very problem of one run again, to look into that run.

        Parameters
        ----------
        run : int
            The run's number, from 1.
        method : str, optional
            The method whose problem you want. It matters only with an outage, where a deflation was
            given the sampled problem and the other methods the chance problem.
        **point : float, str or list
            A value of each swept setting, such as ``links=5``. A setting that was swept over only
            one value may be left out.

        Returns
        -------
        SampledProblem or ChanceProblem
            The problem, with the same network and samples as in the study.

        Raises
        ------
        InputError
            If the study has no such run or point. Also if the result was loaded from a file of
            version 1.0, or of a study with its own network, caps or models.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> done = jp.Study({"links": [3, 5]}, methods=["pabb", "exact"], runs=4, rng=1).run()
        >>> done.problem(2, links=5).links
        [1, 2, 3, 4, 5]
        """
        recipe, keys = self._recipe or ProblemRecipe.read(self._data), swept_keys(self._data)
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
        at = {key: self._values(key).tolist()[self._index_of(key, v)] for key, v in given.items()}
        return recipe.problem({key: at[key] for key in keys}, at["run"], method)

    @property
    def failures(self) -> list[dict[str, Any]]:
        """A dict for each failed run: its swept values, method, run, error and traceback."""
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

    def _with_recipe(self, recipe: ProblemRecipe) -> StudyResult:
        self._recipe = recipe
        return self

    def _index_of(self, dim: str, value: Any) -> int:
        """Return where a value lies along an axis. Numbers may differ by rounding."""
        known = self._values(dim).tolist()
        value = coordinate_of(value)
        if isinstance(value, str) and value.startswith(("[", "{")) and dim != "method":
            lists = list(map(setting_at, known))  # as lists, [1, 2] is [1.0, 2.0]
            if setting_at(value) in lists:
                return lists.index(setting_at(value))
        for index, point in enumerate(known):
            is_text = isinstance(point, str) or isinstance(value, str)
            if point == value if is_text else np.isclose(point, float(value), rtol=1e-9, atol=0):
                return index
        raise InputError(f"The study has no {dim} {value}. Choose from: {listing(known)}.")

    def _table(self) -> Table:
        data, methods = self._data, self._values("method").tolist()
        runs, links, main = data.sizes["run"], self.summary(), main_measure(data)
        columns = row_labels(data) | {"admitted links": _with_intervals([links], ".2f", runs)}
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


def with_recipe(result: StudyResult, recipe: ProblemRecipe) -> StudyResult:
    """Give a new result its recipe, which may hold objects that its dataset cannot."""
    return result._with_recipe(recipe)


def measures_of(study: xr.Dataset) -> list[str]:
    """Return the names of the built-in measures in a study, and then of the user's metrics."""
    metrics = study.attrs.get("metrics", "").split()
    return [*MEASURES, *(m for m in FURTHER_MEASURES if m in study and m not in metrics), *metrics]


def main_measure(study: xr.Dataset) -> str:
    """Return the name of the measure by which a study's methods are compared."""
    metrics = study.attrs.get("metrics", "").split()  # one of them may be called total_rate
    return "total_rate" if "total_rate" in study.keys() - metrics else "admitted_count"


def _measure_by_run(study: xr.Dataset, name: str) -> xr.DataArray:
    """Return a measure in each run; NaN where the run failed."""
    known = measures_of(study) + ([UNSUPPORTABLE] if UNSUPPORTABLE in study else [])
    if name not in known:
        raise InputError(f"Unknown measure '{name}'. {suggest(name, known)}")
    return study[name].where(study["status"] == DONE).assign_attrs(study[name].attrs)


def _mean_with_interval(values: xr.DataArray, confidence: float) -> xr.Dataset:
    """Return the mean over the finished runs, with Student's t interval."""
    from scipy.special import stdtrit

    quantile = 0.5 + arguments.probability("confidence", confidence) / 2
    runs = values.count("run")
    mean = values.sum("run") / runs.where(runs > 0)
    degrees = (runs - 1).where(runs > 1)
    half = stdtrit(degrees, quantile) * np.sqrt(((values - mean) ** 2).sum("run") / degrees / runs)
    parts = {"mean": mean, "low": mean - half, "high": mean + half}
    parts = {name: part.assign_attrs(values.attrs) for name, part in parts.items()}
    return xr.Dataset(parts | {"runs": runs.drop_attrs(deep=False)})


def _with_intervals(summaries: list[xr.Dataset], style: str, planned: int) -> list[str]:
    """Return table cells, "mean +/- half the interval", for each point and then each summary.

    A cell says how many of the `planned` runs it covers, if some are missing.
    """

    def cell(mean: float, high: float, runs: int) -> str:
        half = f" +/- {high - mean:{style.lstrip('+').replace('4g', '2g')}}" if high >= mean else ""
        fewer = f" ({runs:,} of {planned:,} runs)" if runs < planned else ""
        return f"{mean:{style}}{half}{fewer}" if runs else "-"

    parts = (
        np.stack([s[name] for s in summaries], axis=-1).flat for name in ("mean", "high", "runs")
    )
    return list(map(cell, *parts))


def swept_keys(study: xr.Dataset) -> list[str]:
    """Return the names of the swept axes, which come before `method` and `run`."""
    return [str(dim) for dim in study["status"].dims[:-2]]


def point_label(study: xr.Dataset, dim: str, value: Any) -> str:
    """Return a method's name, or a swept value with its unit."""
    points = study[dim].values.tolist()
    points += [] if value in points else [value]  # a figure may hold several studies
    return coordinate_labels(points, study[dim].attrs["units"])[points.index(value)]


def row_labels(study: xr.Dataset) -> dict[str, list[str]]:
    """Return the columns that name each row of a summary."""
    dims = [*swept_keys(study), "method"]
    texts = [coordinate_labels(study[d].values.tolist(), study[d].attrs["units"]) for d in dims]
    return dict(zip(dims, map(list, zip(*itertools.product(*texts), strict=True)), strict=True))
