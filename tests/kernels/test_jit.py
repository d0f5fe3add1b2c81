import tempfile
from pathlib import Path

from jpactoolbox.kernels import jit


def test_cache_falls_back_to_the_temporary_folder_and_then_to_none(monkeypatch, tmp_path):
    blocked = tmp_path / "file"
    blocked.touch()  # no folder can be made under a file, not even by root
    monkeypatch.setattr(jit.numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(jit, "_HERE", blocked)
    monkeypatch.setenv("LOCALAPPDATA", str(blocked))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert Path(jit._cache_folder()).parent == tmp_path
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert jit._cache_folder() is None


def test_a_kernel_runs_without_a_cache(monkeypatch):
    monkeypatch.setattr(jit, "_CACHE", None)
    assert jit.kernel(entry=True)(lambda x: 2 * x)(21) == 42


def test_a_change_in_any_kernel_changes_the_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_HERE", tmp_path)
    monkeypatch.setattr(jit.numba.config, "CACHE_DIR", str(tmp_path))
    before = jit._cache_folder()
    (tmp_path / "other.py").write_text("x = 1")
    assert jit._cache_folder() != before
