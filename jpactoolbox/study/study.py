"""`Study`: Monte-Carlo runs of several methods, on the same networks, over a grid of settings."""

import inspect
import json
import math
import numbers
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from ..admission.deflation import Deflator
from ..admission.methods import Method
from ..base import arguments
from ..base.arguments import Rng
from ..base.errors import InputError, JpacError, counted, listing, suggest, warn
from ..base.files import FilePath, as_path
from ..base.options import overridden
from ..base.progress import Progress
from ..base.tables import Table
from ..channels.fading import RicianChannel
from ..channels.model import ChannelModel, facts_of
from ..network.network import Network
from . import defaults
from . import workers as run_on
from .checkpoint import Ledger, code_of, read_checkpoint, runs_to_renew
from .experiment import FADING, GEOMETRY, LAYOUTS, PROBLEM, PROPAGATION, RADIO, WHOLE_OBJECTS, Plan
from .fingerprints import describe, digest
from .methods import RATE_SETTINGS, Metric, checked_metrics, labelled_methods, measures_for
from .recipe import Recipe
from .result import StudyResult, study_result


class Study:
    """A plan of Monte-Carlo runs. `run` carries it out.

    Parameters
    ----------
    sweep
        The settings to vary, each with its values. Every combination is run.
    methods
        What `solve` takes, your own functions included, or "schedule", "max_rate" or "wmmse"; or a
        dict that gives them labels. All see the same networks. With either of the last two, every
        method's `total_rate` is measured.
    metrics
        Your own figures, by name. Each is a function of the answer, or of (problem, answer).
    runs
        The number of networks at each point.
    network
        "random", "hexagonal", "clustered" or "cells"; or a `Network`, and then only fading varies.
    channel
        A `ChannelModel`. Without one, `kappa` gives Rician fading; without that, nothing fades.
    from_samples
        Solve chance problems from the samples alone, not from the model. By default, only
        if there is `evidence`, or the sweep has several values of `samples`.
    rng
        The root seed. If it is None, a checkpoint's seed is used, or else a new one.
    **settings
        What stays fixed. Any of these can be swept instead: the layout's arguments (`links`,
        `side_m`, ...); noise, target and budget as for `Network`; the channel's `kappa`,
        `cross_kappa`, `m` or `sigma_db`; `samples` (200 by default); `outage`, `confidence` and
        `evidence`. With `outage`, the searches solve the chance problem, and the deflations still
        solve the sampled one. `slots` is for a schedule. `caps` can be given, but not swept, and so
        can the `levels_db`, `rates` and `tolerance` of `max_rate`.

    Examples
    --------
    >>> study = Study({"links": [4, 8]}, methods=["pabb", "exact"], runs=5, kappa=100, rng=1)
    >>> study.run().dataset["admitted_count"].sizes
    Frozen({'links': 2, 'method': 2, 'run': 5})
    """

    def __init__(
        self,
        sweep: Mapping[str, Sequence[Any]] | None = None,
        *,
        methods: Sequence[Method] | Mapping[str, Method] = defaults.METHODS,
        metrics: Mapping[str, Metric] | None = None,
        runs: int = defaults.RUNS,
        network: str | Network = "random",
        channel: ChannelModel | None = None,
        from_samples: bool | None = None,
        rng: Rng = None,
        **settings: Any,
    ) -> None:
        arguments.instance_of("sweep", sweep or {}, Mapping)
        settings = {name: value for name, value in settings.items() if value is not None}
        _check_names(network, sweep or {}, settings)
        self._sweep = {name: _values(name, values) for name, values in (sweep or {}).items()}
        self._runs = arguments.whole_number("runs", runs)
        self._solvers = labelled_methods(methods)
        self._measures = measures_for(self._solvers.values())
        in_use = [*self._sweep, *self._measures]
        self._metrics = checked_metrics({} if metrics is None else metrics, in_use)
        defaults.check_run_count(self._runs, self._solvers, self._sweep.values())
        given = {*settings, *self._sweep}
        if channel is None and "kappa" not in given:
            if fading := given & {"outage", *FADING}:
                raise InputError(f"{min(fading)} needs fading. Give a channel, or kappa.")
            channel = RicianChannel(math.inf)
            settings |= {} if "samples" in given else {"samples": 1}
        self._network, self._channel = network, RicianChannel(0) if channel is None else channel
        arguments.instance_of("channel", self._channel, ChannelModel)
        several = len(self._sweep.get("samples", ())) > 1
        several = several or "evidence" in {**settings, **self._sweep}
        self._from_samples = several if from_samples is None else bool(from_samples)
        self._axis_names = {name: name for name in self._sweep}
        self._seed = None if rng is None else _root_seed(rng)
        fixed = overridden(settings, self._sweep)
        self._settings = {name: value for name, value in fixed.items() if name not in self._sweep}
        for point in np.ndindex(*map(len, self._sweep.values())):
            self._plan(0).check(self._settings_at(point))

    def run(
        self,
        *,
        checkpoint: FilePath | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> StudyResult:
        """Carry out the runs. The numbers do not depend on where, or in what order, they happen.

        Parameters
        ----------
        checkpoint
            A NetCDF file that is saved about every second. If it exists, the study resumes from
            it. More runs may be asked for; a change of settings, or of your code, is refused.
        workers
            The number of processes. By default, all cores for a study that is long enough to gain.
        client
            A `distributed.Client`, to run on Dask. It needs the `cluster` extra.
        progress
            Show a bar: by default only in a terminal or a notebook.
        """
        arguments.one_of(workers=workers, client=client)
        if client is not None and not hasattr(client, "nthreads"):
            raise InputError(f"client must be a distributed.Client, not {client!r}.")
        workers = None if workers is None else arguments.whole_number("workers", workers)
        path = None if checkpoint is None else as_path(checkpoint)
        earlier = None if path is None else read_checkpoint(path)
        seed = self._seed
        if seed is None:
            seed = _root_seed(None) if earlier is None else int(earlier.attrs["seed"])
        plan = self._plan(seed)
        axes = {self._axis_names[n]: (values, _unit_of(n)) for n, values in self._sweep.items()}
        axes["method"] = (list(self._solvers), "1")
        recipe = Recipe.of(plan, {axis: name for name, axis in self._axis_names.items()})
        attrs = self._attributes(recipe)
        ledger = Ledger(axes, self._runs, [*self._measures, *self._metrics], attrs, path)
        if path is not None and earlier is not None:
            ledger.resume(earlier, runs_to_renew(earlier, attrs, plan, path))
        points = {p: self._settings_at(p) for p in np.ndindex(*map(len, self._sweep.values()))}
        tasks = [
            ((point, run), settings, run + 1)
            for run in range(self._runs)
            for point, settings in points.items()
            if not ledger.is_done(point, run)
        ]
        if client is not None:
            finished = run_on.on_cluster(plan, tasks, client)
        else:
            finished = run_on.on_cores(plan, tasks, workers)

        total = self._runs * len(points)
        try:
            ledger.save()  # find out now, not after the work, if the file cannot be written
            with Progress("study", progress) as bar, closing(finished):  # type: ignore[type-var]
                for done, (place, outcomes) in enumerate(finished, total - len(tasks) + 1):
                    ledger.enter(place[0], place[1], outcomes)
                    bar.update(done / total, f"{done:,} of {total:,} networks")
        except run_on.ClusterStopped as error:
            kept = (
                f" The finished runs are in {path}; run the study again to resume." if path else ""
            )
            raise JpacError(f"{error}{kept}") from error
        finally:
            attrs["code"] = code_of(plan, attrs["code"])
            ledger.save(last=True)
        result = study_result(ledger.dataset(self._runs), recipe)
        if failures := result.failures:
            first = {key: value for key, value in failures[0].items() if key != "traceback"}
            warn(
                f"{counted(len(failures), 'run')} failed, and the means leave them out. The "
                f"first, whose traceback is in .failures[0]: {first}"
            )
        return result

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        facts = [
            f"{name}: {listing(v if isinstance(v, str) else f'{v:g}' for v in values)}"
            for name, values in self._sweep.items()
        ]
        facts += [f"methods: {listing(self._solvers)}", self._model()]
        return Table(f"Study, not yet run: {counted(self._runs, 'run')} at each point", facts)

    def _plan(self, seed: int) -> Plan:
        return Plan(
            self._network,
            self._channel,
            self._solvers,
            self._settings,
            self._from_samples,
            seed,
            self._metrics,
        )

    def _attributes(self, recipe: Recipe) -> dict[str, Any]:
        plan, first = recipe.plan, self._settings_at((0,) * len(self._sweep))
        used = plan.defaults_used(first).items()
        return {
            "model": self._model(),
            "defaults": ", ".join(f"{name}={value:g}" for name, value in used),
            "seed": str(plan.seed),
            "metrics": " ".join(self._metrics) or None,
            "settings": self._identity(plan.seed),
            "code": code_of(plan),
            "recipe": recipe.text(),
        }

    def _settings_at(self, point: tuple[int, ...]) -> dict[str, Any]:
        return {
            name: values[i] for (name, values), i in zip(self._sweep.items(), point, strict=True)
        }

    def _model(self) -> str:
        changed = {*self._sweep, *self._settings} & set(FADING)
        channel = type(self._channel).__name__ if changed else facts_of(self._channel).text
        layout = f"{self._network} layout" if isinstance(self._network, str) else "one network"
        numeric = [f"{n}={v:g}" for n, v in self._settings.items() if isinstance(v, numbers.Real)]
        text = ", ".join([layout, channel, *numeric])
        deflations = [name for name, s in self._solvers.items() if isinstance(s, Deflator)]
        if "outage" in {*self._sweep, *self._settings}:
            text += "; chance problems from samples alone" if self._from_samples else ""
            text += f" ({self._settings['evidence']})" if "evidence" in self._settings else ""
            text += (
                f"; no outage for {listing(deflations)}: it meets every sample"
                if deflations
                else ""
            )
        return text

    def _identity(self, seed: int) -> str:
        """Return, as JSON, everything but `runs` that the numbers depend on."""
        # A model or a network is known by what it gives, since its code or size cannot be stored.
        probe = self._plan(0).probe(self._settings_at((0,) * len(self._sweep)))
        network, channel = self._network, facts_of(self._channel).text
        described = {
            "seed": seed,
            "from_samples": self._from_samples,
            "methods": {label: describe(solver) for label, solver in self._solvers.items()},
            "network": network if isinstance(network, str) else digest(network.dataset.values()),
            **facts_of(self._channel).attributes,
            "channel": channel if probe is None else f"{channel} {digest([probe])}",
            **{name: describe(value) for name, value in self._settings.items()},
        }
        for name, values in self._sweep.items():
            described[self._axis_names[name]] = f"swept over {describe(values)} ({name})"
        return json.dumps(described)


def name_axes(study: Study, names: Mapping[str, str]) -> None:
    """Give the swept settings other names in the result, as a scenario file does with its keys."""
    study._axis_names = dict(names)


def _check_names(network: Any, sweep: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    known = [*RADIO, *FADING, *PROBLEM]
    fixed_only = ["caps", *RATE_SETTINGS]
    if not isinstance(network, Network):
        if not isinstance(network, str) or network not in LAYOUTS:
            raise InputError(
                f"network must be a Network or a layout's name. {suggest(network, LAYOUTS)}"
            )
        parameters = inspect.signature(LAYOUTS[network]).parameters
        known += [name for name in (*GEOMETRY, *PROPAGATION) if name in parameters]
        fixed_only += [name for name in WHOLE_OBJECTS if name in parameters]
    for name in (*sweep, *(name for name in settings if name not in fixed_only)):
        if name in (*GEOMETRY, *PROPAGATION) and name not in known:
            raise InputError(f"This network has no {name} to set.")
        if name not in known:
            raise InputError(f"A study has no setting '{name}'. {suggest(name, known)}")


def _values(name: str, given: Any) -> list[Any]:
    listed = given if name == "evidence" else arguments.real_array(f"The sweep of {name}", given)
    array = np.atleast_1d(listed)
    values = array.tolist()
    if array.ndim != 1 or not values or len(set(values)) < len(values):
        raise InputError(f"The sweep of {name} must be a list of different numbers.")
    if name in defaults.COUNTS:
        return [arguments.whole_number(name, value) for value in values]
    return values


def _unit_of(name: str) -> str:
    suffix = name.rpartition("_")[2] if "_" in name else ""
    return {"m": "m", "w": "W", "db": "dB", "dbm": "dBm"}.get(suffix, "1")


def _root_seed(rng: Rng) -> int:
    stream, _ = arguments.generator(rng)
    return int(rng) if isinstance(rng, numbers.Integral) else int(stream.integers(2**63))
