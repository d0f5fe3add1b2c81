"""Running one file in a process of its own, within limits on processor time and memory."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from ...base.errors import JpacError
from . import student_run
from .student_run import KEY_FAULT, STARTED, Job, Verdicts, read_verdicts

_START_S = 120.0  # of processor time, for starting Python and for the key's own lines
_SLOWDOWN = 20  # elapsed time stops a run only if it has had under 1/20 of a core
_POLL_S = 0.02
_ENVIRONMENT = {"PYTHONIOENCODING": "utf-8", "OPENBLAS_NUM_THREADS": "1"}
# The process imports from where the marker does, in the same order, and ends when the marker ends.
_PROGRAM = f"""
import json, runpy, sys
sys.path[:] = json.loads(sys.argv.pop())
from jpactoolbox.study.workers import end_with
end_with(int(sys.argv.pop()))
runpy.run_module("{student_run.__name__}", run_name="__main__")
"""


class NotMarked(JpacError):
    """A run gave no mark, through no fault of the student's."""


class ResourceLimits(NamedTuple):
    """The processor time and the memory that a student's file may use."""

    time_s: float
    memory_mb: float


def run(job: Job, limits: ResourceLimits, stop: threading.Event) -> Verdicts:
    """Run a student's file in a new process, and return its verdicts.

    What the process printed is copied to the student's folder only if the run gave a mark.
    """
    notes = Path(job.notes)
    command_words = json.dumps(job), str(os.getpid()), json.dumps(_import_path())
    with (log := notes / "output.txt").open("wb") as output:
        process = psutil.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *command_words],
            env=os.environ | _ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
        try:
            overrun = _watch(process, notes / STARTED, limits, stop)
        finally:
            for member in _process_tree(process):
                with suppress(psutil.Error):
                    member.kill()
            status = process.wait()
    verdicts = read_verdicts(notes)
    if overrun:
        verdicts = Verdicts(verdicts.checks if verdicts else [], overrun)
    elif status or verdicts is None:
        cause = "The key failed." if status == KEY_FAULT else f"The run failed (status {status})."
        last_lines = log.read_text("utf-8", "replace").strip().splitlines()[-12:]
        raise NotMarked("\n".join([cause, *last_lines]))
    shutil.copyfile(log, Path(job.out, log.name))
    return verdicts


def _watch(
    process: psutil.Popen, started: Path, limits: ResourceLimits, stop: threading.Event
) -> str:
    """Return "" when the process ends, or say which limit the student's file has passed."""
    deadline = time.monotonic() + _SLOWDOWN * (_START_S + limits.time_s)
    allowed_s, running = _START_S, False
    while process.poll() is None:
        if stop.wait(_POLL_S):
            raise NotMarked("The marking was stopped.")
        if time.monotonic() > deadline:
            raise NotMarked("The run stalled, or the computer is too busy.")
        with suppress(psutil.Error):
            processes = _process_tree(process)
            used_s = sum(sum(member.cpu_times()[:2]) for member in processes)
            if not running and started.exists():
                allowed_s, running = used_s + limits.time_s, True
            if sum(member.memory_info().rss for member in processes) > 1e6 * limits.memory_mb:
                limit = f"the memory limit of {limits.memory_mb:g} MB"
            elif used_s > allowed_s:
                limit = f"the time limit of {limits.time_s if running else _START_S:g} s"
            else:
                continue
            if not running:
                raise NotMarked(f"The run passed {limit} before the student's first line.")
            return f"Stopped at {limit}."
    return ""


def _process_tree(process: psutil.Popen) -> list[psutil.Process]:
    """Return a run's processes. On Windows, an environment's python.exe starts the real one."""
    with suppress(psutil.Error):
        return [*(process.children() if os.name == "nt" else ()), process]
    return []


def _import_path() -> list[str]:
    """Return a `sys.path` that finds this copy of the package, and not the current folder."""
    package = str(Path(__file__).parents[3])
    path = list(map(str, sys.path if sys.flags.safe_path else sys.path[1:]))
    return path if package in path else [package, *path]
