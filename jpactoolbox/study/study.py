"""`Study`: Monte-Carlo runs of several methods, on the same networks, over a grid of settings."""

from __future__ import annotations

import inspect
import json
import math
import numbers
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ..admission.methods import Method
from ..base import arguments
from ..base.arguments import Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError, JpacError, counted, listing, suggest, warn
from ..base.files import FilePath, as_path
from ..base.limits import present_limits
from ..base.options import (
    ANY_POWER,
    BUDGET,
    LEVEL_NAMES,
    LEVELS_ARE_SINRS,
    POWER_LEVELS,
    SETTING_OF,
    LinkSettings,
    gives,
    overridden,
)
from ..base.progress import Progress
from ..base.tables import Table
from ..channels.fading import RicianChannel
from ..channels.model import ChannelModel, facts_of
from ..network.network import Network
from ..storage import wrap
from . import defaults
from .axes import coordinate_labels, coordinate_of, plain_value, swept_values, unit_of
from .checkpoint import RunTable, code_hashes, read_checkpoint, runs_to_repeat
from .defaults import FADING, FIXED_LAYOUT_ARGUMENTS, GEOMETRY, PROBLEM_SETTINGS, PROPAGATION
from .experiment import LAYOUTS, Experiment
from .fingerprints import array_hash, describe, network_hash
from .methods import THROUGHPUT_SETTINGS, Metric, checked_metrics, labelled_methods, measures_for
from .recipe import ProblemRecipe
from .result import StudyResult, with_recipe
from .workers import ClusterStopped, Run, on_cluster, on_cores

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..base.arguments import PerLink
    from ..network.caps import PowerCap
    from ..network.pathloss import PathLoss


class StudySettings(LinkSettings, total=False):
    """The keyword arguments of `Study`, written out so that editors and mypy know them."""

    links: int | None
    clusters: int | None
    cells: int | None
    users: int | None
    samples: int | None
    slots: int | None
    bands: int | None
    side_m: float | None
    radius_m: float | None
    min_distance_m: float | None
    spread_m: float | None
    shadowing_db: float | None
    processing_gain: float | None
    kappa: float | None
    cross_kappa: float | None
    m: float | None
    sigma_db: float | None
    confidence: float | None
    tolerance: float | None
    uplink: bool | None
    choose: bool | None
    candidates: int | None
    path_loss: PathLoss | None
    outage: PerLink | None
    evidence: str | None
    caps: Sequence[PowerCap] | None
    levels_db: ArrayLike | None
    rates: ArrayLike | None


@shared_docs
class Study:
    """A Monte-Carlo comparison of methods, on the same random networks, over a grid of settings.

    Making a study checks its settings; `run` carries it out. Any setting from ``noise_w`` on is
    either fixed, by its keyword, or swept, by its name in ``sweep``, unless it says otherwise.
    Drawn networks have the paper's noise (-90 dBW), target (2 dB) and budget (a factor of 4) by
    default. With power levels, the default budget is the top level.

    Parameters
    ----------
    sweep : dict, optional
        The settings to vary, each with a list of its values, such as ``{"links": [4, 8]}``. Every
        combination of the values is a *point*. By default there is one point. A value of the power
        levels is a list, or "any": ``{"power_levels_dbm": ["any", [0, 10, 20], [20]]}``. A value of
        ``exclusive`` is a word or a list of groups: ``{"exclusive": ["none", "nodes"]}``.
    methods : list or dict, default ("auto",)
        The methods to compare: whatever `solve` takes, your own functions included, or "schedule",
        "max_rate" or "wmmse". A dict gives them labels. All see the same networks. With "max_rate"
        or "wmmse", every method's ``total_rate`` is measured.
    metrics : dict of functions, optional
        Your own measures, by name. Each is a function of the answer, or of (problem, answer), that
        returns one number.
    runs : int, default 100
        The number of networks at each point.
    network : str or Network, default "random"
        The layout to draw: "random", "hexagonal", "clustered" or "cells", as by the constructors
        of `Network`. With a `Network`, only the fading varies from run to run.
    channel : ChannelModel, optional
        The fading law. By default ``kappa`` gives Rician fading, and without ``kappa`` nothing
        fades.
    from_samples : bool, optional
        Whether chance problems are solved from the samples alone, and not from the fading law. By
        default they are only if ``evidence`` is given, or several values of ``samples`` are swept.
    rng : int or numpy.random.Generator, optional
        The root seed. By default a checkpoint's seed is used, or else a new one.
    {settings}
    links, clusters, cells, users : int, optional
        The layout's numbers of links, clusters, cells, and users in each cell. "cells" needs
        ``cells`` and ``users``, and the other layouts need ``links``.
    side_m, radius_m, min_distance_m, spread_m : float, optional
        The layout's lengths in metres, with the defaults of its constructor.
    {shadowing_db}
    processing_gain : float, default 1
        For "cells": a factor on each direct gain, as in CDMA.
    uplink : bool, default True
        For "cells": whether the base stations receive. It cannot be swept.
    choose : bool, default False
        For "cells": whether each user may take any station. Sweeping it keeps the positions.
    candidates : int, optional
        With ``choose``, the number of each user's strongest stations that are kept.
    path_loss : PathLoss, optional
        The law that turns distances into gains; by default d^-4. It cannot be swept.
    kappa, cross_kappa, m, sigma_db : float, optional
        Parameters that replace the channel's own: the Rician factors of the direct and the cross
        paths as ratios, the Nakagami shape, and the deviation of shadowing in dB.
    samples : int, default 200
        The number of fading samples in each run; 1 if nothing fades.
    outage : float, optional
        The share of the time in which a link may miss its target: 0.1 is 10%. With it, the searches
        solve the chance problem, and the deflations still solve the sampled problem.
    {evidence}
    {confidence}
    slots : int, optional
        The number of slots for the method "schedule". By default, as few as serve every link.
    bands : int, default 1
        The number of equal bands. Every method must then be "schedule" or "max_rate".
    caps : list of PowerCap, optional
        Limits that several links share. They cannot be swept.
    levels_db, rates, tolerance : optional
        The SINR levels in dB, their rates in bit/s/Hz, and the tolerance in bit/s/Hz, as for
        `max_rate`. They cannot be swept.

    Raises
    ------
    InputError
        If a setting is unknown, or would make every run at some point fail.
    LimitError
        If the study has more runs, or larger gains, than the limits allow.

    See Also
    --------
    StudyResult : Every run, and the means with their intervals.
    solve_many : Solve a stack of networks that you already have.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> study = jp.Study({"links": [3, 5]}, methods=["pabb", "exact"], runs=4, kappa=100, rng=1)
    >>> dict(study.run().dataset["admitted_count"].sizes)
    {'links': 2, 'method': 2, 'run': 4}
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
        **settings: Unpack[StudySettings],
    ) -> None:
        arguments.instance_of("sweep", sweep or {}, Mapping)
        fixed: dict[str, Any] = {n: value for n, value in settings.items() if value is not None}
        _check_names(network, sweep or {}, fixed)
        self._sweep = {name: swept_values(name, values) for name, values in (sweep or {}).items()}
        self._runs = arguments.whole_number("runs", runs)
        solvers = labelled_methods(methods)
        self._measures = measures_for(solvers.values())
        in_use = [*self._sweep, *self._measures]
        metrics = checked_metrics({} if metrics is None else metrics, in_use)
        defaults.check_run_count(self._runs, solvers, self._sweep.values())
        given = {*fixed, *self._sweep}
        if channel is None and "kappa" not in given:
            if fading := given & {"outage", *FADING}:
                raise InputError(f"{min(fading)} needs fading. Give a channel, or kappa.")
            channel = RicianChannel(math.inf)
            fixed |= {} if "samples" in given else {"samples": 1}
        channel = RicianChannel(0) if channel is None else channel
        arguments.instance_of("channel", channel, ChannelModel)
        if from_samples is None:
            from_samples = len(self._sweep.get("samples", ())) > 1 or "evidence" in given
        self._axis_names = {name: name for name in self._sweep}
        self._seed = None if rng is None else _root_seed(rng)
        fixed = overridden(fixed, self._sweep)
        fixed = {name: value for name, value in fixed.items() if name not in self._sweep}
        if isinstance(network, str) and not gives(fixed | self._sweep, BUDGET):
            _refuse_unequal_defaults(self._sweep)
        # `run` puts in the seed, which may be a checkpoint's.
        self._experiment = Experiment(
            network, channel, solvers, fixed, bool(from_samples), 0, metrics
        )
        self._points = {  # the swept settings, by their index along each axis
            point: {name: self._sweep[name][i] for name, i in zip(self._sweep, point, strict=True)}
            for point in np.ndindex(*map(len, self._sweep.values()))
        }
        for swept in self._points.values():
            self._experiment.check(swept)

    @shared_docs
    def run(
        self,
        *,
        checkpoint: FilePath | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> StudyResult:
        """Carry out the runs. The numbers do not depend on where, or in what order, they happen.

        A run that raises an error is recorded in ``failures``, with a warning, and the rest go on.

        Parameters
        ----------
        checkpoint : str or path, optional
            A NetCDF file that is saved about every second. If it exists, the study resumes from it.
            You may ask for more runs than before. If another version of the toolbox wrote the file,
            the runs whose answers could differ are repeated, and the old file is kept beside it.
        workers : int, optional
            The number of processes. By default all cores, if the study is long enough to gain.
        client : distributed.Client, optional
            A Dask cluster to run on, in place of ``workers``. It needs the ``cluster`` extra.
        {progress}

        Returns
        -------
        StudyResult
            Every method's measures in every run.

        Raises
        ------
        InputError
            If the checkpoint was made with other settings, or your own code has changed since.
        FileError
            If the checkpoint cannot be written, or is not a study's.
        JpacError
            If the cluster stops. The finished runs are then in the checkpoint.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> done = jp.Study(links=3, runs=4, rng=1).run(checkpoint="study.nc", workers=1)
        >>> jp.load("study.nc") == done
        True
        """
        arguments.one_of(workers=workers, client=client)
        if client is not None and not hasattr(client, "nthreads"):
            raise InputError(f"client must be a distributed.Client, not {client!r}.")
        workers = None if workers is None else arguments.whole_number("workers", workers)
        path = None if checkpoint is None else as_path(checkpoint)
        saved = None if path is None else read_checkpoint(path)
        seed = self._seed
        if seed is None:
            seed = _root_seed(None) if saved is None else int(saved.attrs["seed"])
        experiment = replace(self._experiment, seed=seed, limits=present_limits())
        axes = {
            self._axis_names[name]: (list(map(coordinate_of, values)), unit_of(name))
            for name, values in self._sweep.items()
        }
        axes["method"] = (list(experiment.solvers), "1")
        swept = {axis: name for name, axis in self._axis_names.items()}
        recipe = ProblemRecipe(experiment, swept, experiment.deflations)
        attrs = self._dataset_attributes(recipe)
        table = RunTable(axes, self._runs, [*self._measures, *experiment.metrics], attrs, path)
        if path is not None and saved is not None:
            table.resume(saved, runs_to_repeat(saved, attrs, experiment, path))
        pending = [
            Run(point, settings, run + 1)
            for run in range(self._runs)
            for point, settings in self._points.items()
            if not table.is_done(point, run)
        ]
        if client is not None:
            finished = on_cluster(experiment, pending, client)
        else:
            finished = on_cores(experiment, pending, workers)

        total = self._runs * len(self._points)
        try:
            table.save()  # find out now, not after the work, if the file cannot be written
            with Progress("study", progress) as bar, closing(finished):
                for done, (run, outcomes) in enumerate(finished, total - len(pending) + 1):
                    table.record(run.point, run.number - 1, outcomes)
                    bar.update(done / total, f"{done:,} of {total:,} networks")
        except ClusterStopped as error:
            kept = (
                f" The finished runs are in {path}; run the study again to resume." if path else ""
            )
            raise JpacError(f"{error}{kept}") from error
        finally:
            attrs["code"] = code_hashes(experiment, attrs["code"])
            table.save(last=True)
        result = with_recipe(wrap(StudyResult, table.dataset(self._runs)), recipe)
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
        facts = []
        for name, values in self._sweep.items():
            unit = unit_of(name) if name in POWER_LEVELS.arguments else "1"
            texts = coordinate_labels(list(map(coordinate_of, values)), unit)
            facts.append(f"{name}: {listing(texts)}")
        facts += [f"methods: {listing(self._experiment.solvers)}", self._description()]
        return Table(f"Study, not yet run: {counted(self._runs, 'run')} at each point", facts)

    def _name_axes(self, names: Mapping[str, str]) -> None:
        self._axis_names = dict(names)

    def _dataset_attributes(self, recipe: ProblemRecipe) -> dict[str, Any]:
        experiment, first = recipe.experiment, next(iter(self._points.values()))
        used = experiment.defaults_used(first).items()
        return {
            "model": self._description(),
            "defaults": ", ".join(f"{name}={value:g}" for name, value in used),
            "seed": str(experiment.seed),
            "metrics": " ".join(experiment.metrics) or None,
            "settings": self._settings_json(experiment.seed, first),
            "code": code_hashes(experiment),
            "recipe": recipe.text(),
        }

    def _description(self) -> str:
        """Return the line about the networks and the channel that heads the study's tables."""
        experiment = self._experiment
        network, channel, fixed = experiment.network, experiment.channel, experiment.settings
        given = {*self._sweep, *fixed}
        fading = type(channel).__name__ if given & set(FADING) else facts_of(channel).text
        layout = f"{network} layout" if isinstance(network, str) else "one network"
        numeric = [f"{n}={v:g}" for n, v in fixed.items() if isinstance(v, numbers.Real)]
        for name in POWER_LEVELS.arguments:
            if isinstance(levels := plain_value(fixed.get(name)), list | dict):
                [label] = coordinate_labels([coordinate_of(levels)], unit_of(name))
                numeric.append(f"power levels {label}")
        if (groups := fixed.get("exclusive")) is not None:
            numeric.append(f"exclusive={coordinate_of(groups)}")
        text = ", ".join([layout, fading, *numeric])
        if "outage" in given:
            text += "; chance problems from samples alone" if experiment.from_samples else ""
            text += f" ({fixed['evidence']})" if "evidence" in fixed else ""
            if experiment.deflations:
                text += f"; no outage for {listing(experiment.deflations)}: it meets every sample"
        return text

    def _settings_json(self, seed: int, first_point: Mapping[str, Any]) -> str:
        """Return, as JSON, everything but `runs` that the numbers depend on."""
        experiment = self._experiment
        # A model or a network is known by a hash of its gains, since it cannot be stored.
        gains = experiment.identifying_gains(first_point)
        network, facts = experiment.network, facts_of(experiment.channel)
        if not isinstance(network, str):
            network = network_hash(network.dataset)
        described = {
            "seed": seed,
            "from_samples": experiment.from_samples,
            "methods": {label: describe(solver) for label, solver in experiment.solvers.items()},
            "network": network,
            **facts.attributes,
            "channel": facts.text if gains is None else f"{facts.text} {array_hash([gains])}",
            **{name: describe(value) for name, value in experiment.settings.items()},
        }
        for name, values in self._sweep.items():
            described[self._axis_names[name]] = f"swept over {describe(values)} ({name})"
        return json.dumps(described)


def name_axes(study: Study, names: Mapping[str, str]) -> None:
    """Give the swept settings other names in the result, as a scenario file does with its keys."""
    return study._name_axes(names)


def _check_names(network: Any, sweep: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    """Refuse an unknown layout or setting, and a sweep of a setting that cannot be swept."""
    fixed_only = ["caps", "transmitters", "receivers", *THROUGHPUT_SETTINGS]
    known = [name for name in (*SETTING_OF, *FADING, *PROBLEM_SETTINGS) if name not in fixed_only]
    if not isinstance(network, Network):
        if not isinstance(network, str) or network not in LAYOUTS:
            raise InputError(
                f"network must be a Network or a layout's name. {suggest(network, LAYOUTS)}"
            )
        parameters = inspect.signature(LAYOUTS[network]).parameters
        known += [name for name in (*GEOMETRY, *PROPAGATION) if name in parameters]
        fixed_only += [name for name in FIXED_LAYOUT_ARGUMENTS if name in parameters]
    for name in (*sweep, *(name for name in settings if name not in fixed_only)):
        if name in (*GEOMETRY, *PROPAGATION) and name not in known:
            raise InputError(f"This network has no {name} to set.")
        if name not in known and name in LEVEL_NAMES:
            fault = "cannot sweep" if name in fixed_only else "has no setting"
            raise InputError(f"A study {fault} '{name}'. {LEVELS_ARE_SINRS}")
        if name in fixed_only:
            raise InputError(f"A study has no setting '{name}' to sweep. Give it one value.")
        if name not in known:
            raise InputError(f"A study has no setting '{name}'. {suggest(name, known)}")


def _refuse_unequal_defaults(sweep: Mapping[str, list[Any]]) -> None:
    """Refuse to compare any power with power levels, when each would have its own budget."""
    for name in POWER_LEVELS.arguments:
        if ANY_POWER in sweep.get(name, ()) and len(sweep[name]) > 1:
            raise InputError(
                f"To compare '{ANY_POWER}' with power levels, give a budget, such as the top "
                "level. Otherwise the points would have different budgets."
            )


def _root_seed(rng: Rng) -> int:
    stream, _ = arguments.generator(rng)
    return int(rng) if isinstance(rng, numbers.Integral) else int(stream.integers(2**63))
