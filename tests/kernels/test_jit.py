import subprocess
import sys

import numba
import pytest
from numba.experimental import jitclass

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
from jpactoolbox.kernels import jit
"""
KERNELS = """
step = jit.kernel()(lambda x: x + 1)
inner = jit.kernel(entry=True, passed=True)(lambda x: 2 * step(x))
outer = jit.kernel(entry=True)(lambda f, x: f(x))
print(inner(1), outer(jit.by_address(inner), 20), jit.by_address(inner) is inner)
"""
SOLVE = """
import jpactoolbox as jp
from tests.reference import paper_problem
problem = paper_problem(12, 10, 40, 0, 70)
print([(r.admitted, list(r.power_w)) for r in (jp.solve(problem, m) for m in ("pabb", "exact"))])
"""


def output(code, hidden):
    command = [sys.executable, "-c", HIDE + code, hidden]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def increment(x):
    return x + 1


def test_this_numba_has_the_private_names():
    assert jit._TUNED


@pytest.mark.parametrize("hidden", ["", "cpu:CPUTargetOptions._nrt"])
def test_kernels_run_without_the_private_names(hidden):
    assert output(KERNELS, hidden) == "4 42 True\n"


@pytest.mark.slow
def test_plain_compiling_gives_the_same_answers():
    assert output(SOLVE, "") == output(SOLVE, "no such name")


def test_a_name_that_is_missing_in_use_costs_only_time(monkeypatch, tmp_path):
    def missing(*_):
        raise AttributeError

    monkeypatch.setattr(jit, "_CACHE", tmp_path)
    for name in ("_Address", "_dumps", "_rebuild"):
        monkeypatch.setattr(jit, name, missing)
    entry = jit.kernel(entry=True, passed=True)(increment)
    assert entry(1) == 2
    assert jit.by_address(entry) is entry


def test_the_users_own_jitclass_compiles():
    @jitclass([("value", numba.int64)])
    class Box:
        def __init__(self, value):
            self.value = value

    assert Box(3).value == 3
