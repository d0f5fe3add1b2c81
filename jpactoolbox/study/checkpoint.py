"""The outcomes of a study as they come in, and its checkpoint."""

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
from .experiment import Outcome, Plan
from .fingerprints import fingerprint, own_code
from .result import DONE, FAILED, NOT_RUN, UNSUPPORTABLE, StudyResult

_SAVE_EVERY_S = 1.0
_WHEN_IN_USE_S = 10.0  # each try waits a second for the other program


def read_checkpoint(path: Path) -> xr.Dataset | None:
    """Return the study in a checkpoint, or None if there is no such file yet."""
    if not path.exists():
        return None
    if saved_kind(existing_file(path)) != kind_of(StudyResult):
        raise FileError(f"{path} is damaged or is not a study's checkpoint. It was left as it is.")
    return read_dataset(path)


class Ledger:
    """Arrays over the swept keys, method and run. `axes` gives the values and unit of each."""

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
        self._entered, self._warned = 0, False
        self._due, self._quickest = 0.0, math.inf

    def resume(self, earlier: xr.Dataset, renewed: Any) -> None:
        """Take over a checkpoint's runs, but for those at which `renewed` is true."""
        runs, renewed = earlier.sizes["run"], renewed.transpose(*self._axes, "run").values
        self._arrays = self._blank_arrays(max(runs, self._arrays["status"].shape[-1]))  # lose none
        for name in self._arrays.keys() & earlier.keys():
            old = earlier[name].transpose(*self._axes, "run").values
            self._arrays[name][..., :runs] = np.where(renewed, self._blank[name], old)

    def _blank_arrays(self, runs: int) -> dict[str, Any]:
        shape = (*(len(points) for points, _ in self._axes.values()), runs)
        return {n: np.full(shape, v, object if v == "" else None) for n, v in self._blank.items()}

    def is_done(self, point: tuple[int, ...], run: int) -> bool:
        """Return whether every method has finished a run. Failed runs are tried again."""
        return bool(np.all(self._arrays["status"][point][:, run] == DONE))

    def enter(self, point: tuple[int, ...], run: int, outcomes: Sequence[Outcome]) -> None:
        """Record a run, and save the checkpoint if that is due."""
        for method, outcome in enumerate(outcomes):
            at = (*point, method, run)
            if self._arrays["status"][at] != DONE:
                notes = outcome._asdict()
                for name, value in {**notes.pop("figures"), **notes}.items():
                    self._arrays[name][at] = value
                self._arrays["status"][at] = FAILED if outcome.error else DONE
        self._entered += 1
        if self._entered == 1 or time.monotonic() >= self._due:
            self.save()

    def save(self, last: bool = False) -> None:
        """Write the checkpoint. Saves are spaced so that they take under 3% of the time."""
        started = time.monotonic()
        try:
            if self._path is not None:
                write_dataset(self.dataset(), self._path)
        except InUseError:
            self._put_off(last)
        else:
            self._quickest = min(self._quickest, time.monotonic() - started)
            self._due = started + max(_SAVE_EVERY_S, 30 * self._quickest)

    def _put_off(self, last: bool) -> None:
        """Go on while another program holds the checkpoint; at the end, write beside it."""
        assert self._path is not None
        if last:
            spare = self._path.with_stem(f"{self._path.stem}-latest")
            write_dataset(self.dataset(), spare)
            warn(f"{self._path} is still in use, so the study was saved as {spare.name} beside it.")
        elif not self._warned:
            warn(f"{self._path} is in use by another program. The study goes on, and saves later.")
        self._warned, self._due = True, time.monotonic() + _WHEN_IN_USE_S

    def dataset(self, runs: int | None = None) -> xr.Dataset:
        """Return the first runs, or all."""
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


def code_of(plan: Plan, before: str = "{}") -> str:
    """Return, as JSON, the hashes of each piece of code that the numbers depend on.

    A function may change what it refers to as it runs, as by counting its calls. So it is hashed
    after the runs too, and the hashes from `before` stay valid.
    """
    theirs: dict[str, Any] = {f"the method {label}": s for label, s in plan.solvers.items()}
    theirs |= {f"the metric {name}": metric for name, metric in plan.metrics.items()}
    theirs["the path loss"] = plan.settings.get("path_loss")
    old = json.loads(before)
    hashes = {n: sorted({*old.get(n, ()), fingerprint(code)}) for n, code in theirs.items()}
    return json.dumps({"jpactoolbox": own_code(), **hashes})


def runs_to_renew(earlier: xr.Dataset, attrs: Mapping[str, str], plan: Plan, path: Path) -> Any:
    """Refuse the checkpoint of another study, and say that this one resumes.

    Returns a mask of the finished runs whose answers may differ in this version of the toolbox.
    """
    _refuse_changes(earlier, attrs, path)
    old = json.loads(earlier.attrs.get("code", "{}"))
    done = earlier["status"] == DONE
    same = done if old.get("jpactoolbox") == own_code() else _same_in_any_version(earlier, plan)
    renewed = (done & ~same).transpose(*earlier["status"].dims)
    notice = f"Resuming from {path}, which has {counted(int(done.sum()), 'finished run')}."
    if renewed.any():
        copy = path.with_stem(f"{path.stem}-{old.get('jpactoolbox', 'format1')}")
        with replacing(copy) as draft:
            shutil.copyfile(path, draft)
        notice += (
            f" Another version of jpactoolbox made them, so the {int(renewed.sum()):,} that could "
            f"now differ are run again. The old file is kept as {copy.name}."
        )
    if sys.stderr is not None:
        print(notice, file=sys.stderr, flush=True)
    return renewed


def _same_in_any_version(earlier: xr.Dataset, plan: Plan) -> xr.DataArray:
    """Proved answers never change. Nor have the deflations' since format 1, which has no hashes."""
    format1 = "code" not in earlier.attrs
    deflations = [repr(METHODS[name]()) for name in DEFLATIONS]
    solvers = plan.solvers.values()
    unchanged = xr.DataArray(
        [format1 and repr(solver) in deflations for solver in solvers], dims="method"
    )
    ours = [not format1 or type(s).__module__.startswith("jpactoolbox.") for s in solvers]
    return (earlier["optimal"].astype(bool) & xr.DataArray(ours, dims="method")) | unchanged


def _edited(earlier: xr.Dataset, attrs: Mapping[str, str]) -> list[str]:
    """Return the user's code that has changed since it gave the checkpoint an answer."""
    old, new = (json.loads(given.get("code", "{}")) for given in (earlier.attrs, attrs))
    done = earlier["status"] == DONE
    answered = done.any([dim for dim in done.dims if dim != "method"])
    unused = {f"the method {label}" for label in answered["method"].values[~answered.values]}
    if not old or not answered.any():
        return []
    names = sorted({*old, *new} - {"jpactoolbox"} - unused)
    return [name for name in names if set(old.get(name, ())).isdisjoint(new.get(name, ()))]


def _refuse_changes(earlier: xr.Dataset, attrs: Mapping[str, str], path: Path) -> None:
    old, new = (json.loads(given.get("settings", "{}")) for given in (earlier.attrs, attrs))
    changes = [
        f"{name} was {old.get(name, 'not set')} and is now {new.get(name, 'not set')}"
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
    changes = changes or [
        f"{name} has changed, in its code or in a value that it uses"
        for name in _edited(earlier, attrs)
    ]
    if changes:
        raise InputError(
            f"The checkpoint {path} is of another study: {'; '.join(changes)}. Undo that, "
            "or choose "
            "another checkpoint file, or delete this one."
        )
