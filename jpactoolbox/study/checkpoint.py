"""The outcomes of a study as they come in, its checkpoint, and the runs kept on resuming."""

import json
import math
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..admission.methods import METHODS
from ..base.errors import FileError, InputError, counted, warn
from ..base.files import InUseError, existing_file, replacing
from ..base.methods import DEFLATIONS
from ..base.variables import VARIABLES, make_dataset, variable
from ..formats.netcdf_files import write_dataset
from ..formats.saved import read_dataset, saved_kind
from ..storage import kind_of
from .experiment import Experiment, Outcome
from .fingerprints import fingerprint, own_code
from .result import DONE, FAILED, NOT_RUN, UNSUPPORTABLE, StudyResult

_SAVE_EVERY_S = 1.0
_RETRY_AFTER_S = 10.0  # each try waits a second for the other program


def read_checkpoint(path: Path) -> xr.Dataset | None:
    """Return the study in a checkpoint, or None if there is no such file yet."""
    if not path.exists():
        return None
    if saved_kind(existing_file(path)) != kind_of(StudyResult):
        raise FileError(f"{path} is damaged or is not a study's checkpoint. It was left as it is.")
    return read_dataset(path)


class RunTable:
    """Every run's outcomes, as arrays over the swept axes, method and run.

    `axes` gives each axis its coordinates and their unit. `path` is the checkpoint, if there is
    one.
    """

    def __init__(
        self,
        axes: Mapping[str, tuple[Sequence[Any], str]],
        runs: int,
        measures: Sequence[str],
        attrs: Mapping[str, str],
        path: Path | None,
    ) -> None:
        self._axes, self._attrs, self._path = axes, attrs, path
        self._blank: dict[str, Any] = dict.fromkeys(measures, np.nan) | {
            "optimal": False,
            UNSUPPORTABLE: False,
            "error": "",
            "traceback": "",
            "status": np.int8(NOT_RUN),
        }
        self._arrays = self._blank_arrays(runs)
        self._recorded, self._warned = 0, False
        self._next_save, self._quickest_save_s = 0.0, math.inf

    def resume(self, saved: xr.Dataset, repeated: Any) -> None:
        """Take over a checkpoint's runs, except where the mask `repeated` is true."""
        runs, repeated = saved.sizes["run"], repeated.transpose(*self._axes, "run").values
        self._arrays = self._blank_arrays(max(runs, self._arrays["status"].shape[-1]))  # keep all
        for name in self._arrays.keys() & saved.keys():
            old = saved[name].transpose(*self._axes, "run").values
            self._arrays[name][..., :runs] = np.where(repeated, self._blank[name], old)

    def _blank_arrays(self, runs: int) -> dict[str, Any]:
        shape = (*(len(points) for points, _ in self._axes.values()), runs)
        return {n: np.full(shape, v, object if v == "" else None) for n, v in self._blank.items()}

    def is_done(self, point: tuple[int, ...], run: int) -> bool:
        """Return whether every method has finished a run. Failed runs are tried again."""
        return bool(np.all(self._arrays["status"][point][:, run] == DONE))

    def record(self, point: tuple[int, ...], run: int, outcomes: Sequence[Outcome]) -> None:
        """Record a run, and save the checkpoint if that is due."""
        for method, outcome in enumerate(outcomes):
            index = (*point, method, run)
            if self._arrays["status"][index] != DONE:
                fields = outcome._asdict()
                for name, value in {**fields.pop("measures"), **fields}.items():
                    self._arrays[name][index] = value
                self._arrays["status"][index] = FAILED if outcome.error else DONE
        self._recorded += 1
        if self._recorded == 1 or time.monotonic() >= self._next_save:
            self.save()

    def save(self, last: bool = False) -> None:
        """Write the checkpoint. Saves are spaced so that they take under 3% of the time."""
        started = time.monotonic()
        try:
            if self._path is not None:
                write_dataset(self.dataset(), self._path)
        except InUseError:
            self._postpone_save(last)
        else:
            self._quickest_save_s = min(self._quickest_save_s, time.monotonic() - started)
            self._next_save = started + max(_SAVE_EVERY_S, 30 * self._quickest_save_s)

    def _postpone_save(self, last: bool) -> None:
        """Go on while another program holds the checkpoint; save the `last` state beside it."""
        assert self._path is not None
        if last:
            spare = self._path.with_stem(f"{self._path.stem}-latest")
            write_dataset(self.dataset(), spare)
            warn(f"{self._path} is still in use, so the study was saved as {spare.name} beside it.")
        elif not self._warned:
            warn(f"{self._path} is in use by another program. The study goes on, and saves later.")
        self._warned, self._next_save = True, time.monotonic() + _RETRY_AFTER_S

    def dataset(self, runs: int | None = None) -> xr.Dataset:
        """Return the first `runs` runs as a study's dataset; by default, all the runs."""
        dims = [*self._axes, "run"]
        arrays = {name: array[..., :runs] for name, array in self._arrays.items()}
        values = {
            name: variable(name, array, dims)
            if name in VARIABLES and "run" in VARIABLES[name].dims
            else variable("metric", array, dims)
            for name, array in arrays.items()
        }
        numbers = range(1, arrays["status"].shape[-1] + 1)
        for name, (points, units) in {**self._axes, "run": (numbers, "1")}.items():
            values[name] = xr.Variable(name, np.array(points), {"units": units, "long_name": name})
        return make_dataset(kind_of(StudyResult), None, values, self._attrs)


def code_hashes(experiment: Experiment, before: str = "{}") -> str:
    """Return, as JSON, the hashes of each piece of code that the numbers depend on.

    A function may change what it refers to as it runs, as by counting its calls. So it is hashed
    after the runs too, and the hashes from `before` stay valid.
    """
    user_code: dict[str, Any] = {
        f"the method {label}": s for label, s in experiment.solvers.items()
    }
    user_code |= {f"the metric {name}": metric for name, metric in experiment.metrics.items()}
    user_code["the path loss"] = experiment.settings.get("path_loss")
    old = json.loads(before)
    hashes = {n: sorted({*old.get(n, ()), fingerprint(code)}) for n, code in user_code.items()}
    return json.dumps({"jpactoolbox": own_code(), **hashes})


def runs_to_repeat(
    saved: xr.Dataset, attrs: Mapping[str, str], experiment: Experiment, path: Path
) -> Any:
    """Refuse the checkpoint of another study, and say that this one resumes.

    Returns a mask of the finished runs whose answers may differ in this version of the toolbox.
    """
    _refuse_changes(saved, attrs, path)
    old = json.loads(saved.attrs.get("code", "{}"))
    done = saved["status"] == DONE
    still_valid = (
        done if old.get("jpactoolbox") == own_code() else _same_in_any_version(saved, experiment)
    )
    repeated = (done & ~still_valid).transpose(*saved["status"].dims)
    notice = f"Resuming from {path}, which has {counted(int(done.sum()), 'finished run')}."
    if repeated.any():
        copy = path.with_stem(f"{path.stem}-{old.get('jpactoolbox', 'format1')}")
        with replacing(copy) as draft:
            shutil.copyfile(path, draft)
        notice += (
            f" Another version of jpactoolbox made them, so the {int(repeated.sum()):,} that could "
            f"now differ are run again. The old file is kept as {copy.name}."
        )
    if sys.stderr is not None:
        print(notice, file=sys.stderr, flush=True)
    return repeated


def _same_in_any_version(saved: xr.Dataset, experiment: Experiment) -> xr.DataArray:
    """Return a mask of the runs whose answers do not depend on the toolbox's version.

    Proved answers never change. A checkpoint of format 1 has no hashes of the user's code, so only
    its built-in methods count; its deflations' answers have not changed either.
    """
    format1 = "code" not in saved.attrs
    deflations = [repr(METHODS[name]()) for name in DEFLATIONS]
    solvers = experiment.solvers.values()
    unchanged = xr.DataArray(
        [format1 and repr(solver) in deflations for solver in solvers], dims="method"
    )
    built_in = [not format1 or type(s).__module__.startswith("jpactoolbox.") for s in solvers]
    return (saved["optimal"].astype(bool) & xr.DataArray(built_in, dims="method")) | unchanged


def _edited_code(saved: xr.Dataset, attrs: Mapping[str, str]) -> list[str]:
    """Return the user's code that has changed since it gave the checkpoint an answer."""
    old, new = (json.loads(given.get("code", "{}")) for given in (saved.attrs, attrs))
    done = saved["status"] == DONE
    answered = done.any([dim for dim in done.dims if dim != "method"])
    unused = {f"the method {label}" for label in answered["method"].values[~answered.values]}
    if not old or not answered.any():
        return []
    names = sorted({*old, *new} - {"jpactoolbox"} - unused)
    return [name for name in names if set(old.get(name, ())).isdisjoint(new.get(name, ()))]


def _refuse_changes(saved: xr.Dataset, attrs: Mapping[str, str], path: Path) -> None:
    """Refuse a checkpoint that was made with other settings, or with other code of the user's."""
    old, new = (json.loads(given.get("settings", "{}")) for given in (saved.attrs, attrs))
    changes = [
        f"{name} was {old.get(name, 'not set')} and is now {new.get(name, 'not set')}"
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
    changes = changes or [
        f"{name} has changed, in its code or in a value that it uses"
        for name in _edited_code(saved, attrs)
    ]
    if changes:
        raise InputError(
            f"The checkpoint {path} is of another study: {'; '.join(changes)}. Undo that, "
            "or choose "
            "another checkpoint file, or delete this one."
        )
