import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache

import pytest

from tests.reference import ROOT


def double(x):
    return 2 * x


def compiles(function=double):
    """Return whether a new process would have to compile the kernel."""
    kernel = jit.kernel(entry=True)(function)
    assert kernel(21) == 42
    return not kernel.stats.cache_hits


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_CACHE", tmp_path)
    return tmp_path


def test_cache_falls_back_to_the_temporary_folder_and_then_to_none(monkeypatch, tmp_path):
    blocked = tmp_path / "file"
    blocked.touch()  # no folder can be made under a file, not even by root
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(cache, "_HERE", blocked)
    monkeypatch.setenv("LOCALAPPDATA", str(blocked))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert cache.cache_folder().parent == tmp_path
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert cache.cache_folder() is None


def test_a_kernel_runs_without_a_cache(monkeypatch):
    monkeypatch.setattr(jit, "_CACHE", None)
    assert compiles()


def test_the_cache_follows_the_source_and_not_its_place(monkeypatch, tmp_path):
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", str(tmp_path))
    before = cache.cache_folder()
    installed = shutil.copytree(cache._HERE, tmp_path / "installed", copy_function=shutil.copyfile)
    monkeypatch.setattr(cache, "_HERE", installed)
    assert cache.cache_folder() == before
    (tmp_path / "installed" / "other.py").write_text("x = 1")
    assert cache.cache_folder() != before


@pytest.mark.parametrize("kept", [0, 20, -50])
def test_a_damaged_file_is_compiled_again_and_mended(folder, kept):
    assert (compiles(), compiles()) == (True, False)
    (path,) = folder.iterdir()
    path.write_bytes(path.read_bytes()[:kept])
    assert (compiles(), compiles()) == (True, False)


def test_a_failed_write_costs_only_time(folder, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert (compiles(), compiles()) == (True, True)
    assert list(folder.iterdir()) == []


def test_another_processor_has_its_own_file(folder, monkeypatch):
    assert compiles()
    codegen = type(jit.kernel()(double).targetctx.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda self: ("x86_64", "another", ""))
    assert compiles()
    assert len(list(folder.iterdir())) == 2


def test_paths_add_little_to_the_users_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    longest = cache._path(cache.cache_folder(), "branch_and_bound", "")
    assert len(str(longest.relative_to(tmp_path))) < 80


def solve_in_a_new_process(**environment):
    command = [sys.executable, "-m", "jpactoolbox", "scripts/quickstart.jpac"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, **pipes)


def test_a_disabled_compiler_is_named():
    output, _ = solve_in_a_new_process(NUMBA_DISABLE_JIT="1").communicate()
    assert "Unset the environment variable NUMBA_DISABLE_JIT" in output


@pytest.mark.slow
def test_two_first_runs_at_once_leave_a_cache_that_the_third_uses(tmp_path):
    runs = [solve_in_a_new_process(NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    for run in runs:
        assert "Comparison" in run.communicate()[0]
    output, _ = solve_in_a_new_process(NUMBA_CACHE_DIR=str(tmp_path)).communicate()
    assert "Comparison" in output
    assert "compiling" not in output
