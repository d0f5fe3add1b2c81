import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from jpactoolbox.kernels.compiler import ahead, cache, kernel, pauses
from tests.kernels import examples
from tests.reference import ROOT


def compiles():
    """Return whether a new process would have to compile the kernel."""
    double = kernel(entry=True)(examples.double)
    assert double(21) == 42
    return bool(double.load().stats.cache_misses)


@pytest.fixture(autouse=True)
def forget_folders(monkeypatch, tmp_path):
    """Work the folders out anew at each use, and keep the shared one away from the package."""
    for name in ("writable_folder", "_source_digest"):
        monkeypatch.setattr(cache, name, getattr(cache, name).__wrapped__)
    monkeypatch.setattr(cache, "shared_folder", lambda: tmp_path / "package" / "shared")
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", "")


@pytest.fixture
def folder(monkeypatch, tmp_path, forget_folders):
    monkeypatch.setattr(cache, "writable_folder", lambda: tmp_path)
    return tmp_path


def test_cache_falls_back_to_the_temporary_folder_and_then_to_none(monkeypatch, tmp_path):
    blocked = tmp_path / "file"
    blocked.touch()  # no folder can be made under a file, not even by root
    monkeypatch.setattr(cache, "_KERNELS", blocked)
    monkeypatch.setenv("LOCALAPPDATA", str(blocked))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert cache.writable_folder().parent == tmp_path
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert cache.writable_folder() is None


def test_a_kernel_runs_without_a_cache_and_the_notice_says_so(monkeypatch, capsys):
    monkeypatch.setattr(cache, "writable_folder", lambda: None)
    monkeypatch.setattr(pauses, "_quiet_until", 0.0)
    assert compiles()
    assert "cannot be kept" in capsys.readouterr().err


def test_each_pause_has_a_notice_and_a_cached_kernel_has_none(folder, monkeypatch, capsys):
    for notices in (1, 0):
        monkeypatch.setattr(pauses, "_quiet_until", 0.0)  # as if the last pause were long ago
        compiles()
        assert capsys.readouterr().err.count("They are kept") == notices


def test_the_cache_follows_the_source_and_not_its_place(monkeypatch, tmp_path):
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", str(tmp_path))
    before, installed = cache.writable_folder(), tmp_path / "installed"
    shutil.copytree(cache._KERNELS, installed, copy_function=shutil.copyfile)
    monkeypatch.setattr(cache, "_KERNELS", installed)
    assert cache.writable_folder() == before
    (installed / "search" / "other.py").write_text("x = 1")
    assert cache.writable_folder() != before


def test_one_command_compiles_for_all_users(folder, monkeypatch, cli):
    monkeypatch.setattr(ahead, "all_entries", lambda: [kernel(entry=True)(examples.double)])
    assert "every user of this installation" in cli("compile").stdout
    monkeypatch.setattr(cache, "writable_folder", lambda: None)  # a student, with no home folder
    assert not compiles()
    assert all(path.stat().st_mode & 0o004 for path in cache.shared_folder().iterdir())
    assert "No folder is writable" in cli("compile").stderr


def test_the_command_says_when_it_serves_one_user_only(folder, monkeypatch, cli):
    monkeypatch.setattr(ahead, "all_entries", list)
    (folder / "package").touch()
    assert "Compiled for you" in cli("compile").stdout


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
    codegen = type(cache.numba.njit(examples.double).targetctx.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda self: ("x86_64", "another", ""))
    assert compiles()
    assert len(list(folder.iterdir())) == 2


def test_paths_add_little_to_the_users_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    longest = cache._path(cache.writable_folder(), "write_sorted_samples", "")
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


@pytest.mark.slow
def test_after_compiling_ahead_no_lab_pauses(tmp_path):
    def run(*words):
        command, env = (
            [sys.executable, "-m", "jpactoolbox", *words],
            {"NUMBA_CACHE_DIR": str(tmp_path)},
        )
        return subprocess.run(
            command, cwd=ROOT, env=os.environ | env, capture_output=True, text=True, check=True
        )

    assert "Compiled for you" in run("compile").stdout
    for lab in ("quickstart", "lab9_channels", "lab10_throughput"):
        assert "compiling" not in run(f"scripts/{lab}.jpac", "--out", str(tmp_path)).stderr
