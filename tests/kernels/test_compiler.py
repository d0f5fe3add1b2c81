import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.experimental import jitclass

from jpactoolbox.kernels.compiler import clock, kernel, shortcuts
from tests.kernels import examples
from tests.reference import ROOT

# numba needs the names itself, so they are hidden only from the package.
HIDE = """
import pkgutil, sys
resolve = pkgutil.resolve_name
def without(name):
    if name.removeprefix("numba.core.").startswith(sys.argv[1]):
        raise AttributeError(name)
    return resolve(name)
pkgutil.resolve_name = without
"""
KERNELS = """
from jpactoolbox.kernels.compiler import shortcuts
from tests.kernels import examples
print(shortcuts.AVAILABLE, examples.sums_of_rows())
"""
SOLVE = """
import jpactoolbox as jp
from tests.reference import paper_problem
problem = paper_problem(12, 10, 40, 0, 70)
from jpactoolbox.kernels.compiler.ahead import all_entries
network = jp.Network.random(20, budget_factor=40, rng=1)
fading = jp.ChanceProblem(network, jp.RicianChannel(10), 0.1)
answers = [jp.solve(problem, "pabb"), jp.solve(problem), jp.solve(fading)]
answers += jp.schedule(fading).slots
answers += [jp.max_rate(one, work_limit=1e7) for one in (network, fading)]
print([answer.power_w.values.tolist() for answer in answers])
print(len([entry.load() for entry in all_entries()]))
"""


def output(code, hidden):
    command = [sys.executable, "-c", HIDE + code, hidden]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_this_numba_has_the_private_names():
    assert shortcuts.AVAILABLE


def test_loops_views_records_and_calls_give_what_python_gives():
    assert examples.sums_of_rows() == examples.IN_NUMPY


@pytest.mark.parametrize("hidden", ["", "cpu:CPUTargetOptions.forceinline"])
def test_kernels_run_without_the_private_names(hidden):
    assert output(KERNELS, hidden) == f"False {examples.IN_NUMPY}\n"


@pytest.mark.slow
def test_plain_compiling_gives_the_same_answers():
    assert output(SOLVE, "") == output(SOLVE, "no such name")


def test_a_name_that_is_missing_in_use_costs_only_time(monkeypatch):
    def missing(*_):
        raise AttributeError

    for name in ("_dumps", "_rebuild"):
        monkeypatch.setattr(shortcuts, name, missing)
    assert kernel(entry=True)(examples.double)(21) == 42


def test_an_array_of_another_layout_or_type_is_refused_and_never_misread():
    table = examples.Table(np.ones((3, 4)), 1.0)
    for wrong in (np.ones((4, 3)).T, np.ones((3, 4), np.float32), np.ones(3)):
        with pytest.raises((TypeError, ValueError)):
            examples.row_sum(table._replace(values=wrong), 0, 1)
    assert examples.row_sum(table, 0, 1) == 4


def test_an_entry_on_demand_is_compiled_only_when_it_is_loaded():
    assert examples.maybe_halve(8.0, False) == 8
    with pytest.raises(RuntimeError, match="halve is not loaded"):
        examples.maybe_halve(8.0, True)
    examples.halve.load()
    assert examples.maybe_halve(8.0, True) == 4


def test_the_clock_stands_still_while_a_kernel_is_loaded(monkeypatch):
    seen = []
    monkeypatch.setattr(shortcuts, "read_cached", lambda *_: seen.append(clock()))
    monkeypatch.setattr(shortcuts, "write_cached", lambda *_: seen.append(clock()))
    before = clock()
    kernel(entry=True)(examples.double).load()
    assert before <= seen[0] == seen[1] <= clock()


LOADED = """
import jpactoolbox as jp
from jpactoolbox.kernels.compiler import ahead
network = jp.Network.random(3, rng=1)
def loaded(answer):
    print(answer.optimal, *(e.__name__ for e in ahead.all_entries() if e._dispatcher))
loaded(jp.solve(network))
loaded(jp.solve(jp.ChanceProblem(network, jp.RayleighChannel(), 0.1)))
"""


def test_a_question_loads_only_the_kernels_that_it_uses():
    steady, rayleigh = (set(line.split()) for line in output(LOADED, "nothing").splitlines())
    assert {"True", "branch_and_bound"} <= steady
    assert not steady & {"local_search", "iterate_to_least_q", "sampled_demand", "law_demand"}
    assert "law_demand" in rayleigh
    assert not rayleigh & {"log_outage", "sampled_demand", "ascend", "smoothed"}


def test_the_users_own_jitclass_compiles():
    @jitclass([("value", numba.int64)])
    class Box:
        def __init__(self, value):
            self.value = value

    assert Box(3).value == 3
