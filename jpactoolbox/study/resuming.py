"""Which of a checkpoint's runs can be kept."""

import json
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from ..admission.methods import METHODS
from ..base.errors import InputError, counted
from ..base.files import replacing
from ..base.methods import DEFLATIONS
from .experiment import Plan
from .fingerprints import fingerprint, own_code
from .result import DONE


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
