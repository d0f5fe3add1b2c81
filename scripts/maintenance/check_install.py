"""Checks of the install, for maintainers. The last two need the extra `lint`, which brings uv.

python scripts/maintenance/check_install.py contents    build the wheel, and check what it holds
python scripts/maintenance/check_install.py wheel       the same, then install it and test it
python scripts/maintenance/check_install.py lowest      run the tests at the declared lower bounds
python scripts/maintenance/check_install.py platforms   find wheels of everything, for each platform

`wheel` and `lowest` pass further arguments on to pytest.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
UV = [sys.executable, "-m", "uv"]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = {  # uv's name for each, and the version of macOS
    "Linux": ("x86_64-manylinux_2_28", ""),
    "Linux on ARM": ("aarch64-manylinux_2_28", ""),
    "Windows": ("x86_64-pc-windows-msvc", ""),
    "Windows on ARM": ("aarch64-pc-windows-msvc", ""),
    **{f"macOS {v}, Intel": ("x86_64-apple-darwin", f"{v}.0") for v in (13, 14, 15)},
    **{f"macOS {v}, Apple silicon": ("aarch64-apple-darwin", f"{v}.0") for v in (13, 14, 15)},
}
BUNDLED = ("scripts/*.jpac", "scripts/keys/*.jpac", "data/*.*")


def contents() -> int:
    """Build the wheel, and stop if it holds the wrong files."""
    with tempfile.TemporaryDirectory() as folder:
        print(f"{_built_wheel(Path(folder)).name} holds the right files.")
    return 0


def wheel(*pytest_options: str) -> int:
    """Return the tests' exit status, in a new environment that has the built wheel.

    pytest and `python -m` put the current folder first on the path. So the tests run in a copy of
    the checkout that lacks the package, where the wheel is all that they can import.
    """
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        built, venv, copy = _built_wheel(Path(folder)), Path(folder, "venv"), Path(folder, "copy")
        left_out = shutil.ignore_patterns("jpactoolbox", ".git", ".venv", "__pycache__", ".*_cache")
        shutil.copytree(ROOT, copy, ignore=left_out)
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)

        def python(*words: str, check: bool = True) -> int:
            command = [_python_in(venv), *words]
            return subprocess.run(command, cwd=copy, env=environment, check=check).returncode

        python("-m", "pip", "install", "-q", "--only-binary=:all:", f"{built}[test]")
        python("-c", "import jpactoolbox; print('Testing', jpactoolbox.__file__)")
        # With --pyargs, "jpactoolbox" in `testpaths` means the installed package's doctests.
        return python("-m", "pytest", "--pyargs", *pytest_options, check=False)


def wheel_faults(names: Iterable[str]) -> list[str]:
    """Return how a wheel's files differ from the package's own and `BUNDLED`."""
    code = (path for path in ROOT.glob("jpactoolbox/**/*") if "__pycache__" not in path.parts)
    examples = (path for pattern in BUNDLED for path in ROOT.glob(pattern))
    wanted = {path.relative_to(ROOT).as_posix() for path in code if path.is_file()}
    wanted |= {f"jpactoolbox/bundled/{path.relative_to(ROOT).as_posix()}" for path in examples}
    held = {name for name in names if ".dist-info/" not in name}
    lacking = [f"The wheel lacks {name}" for name in sorted(wanted - held)]
    return lacking + [f"The wheel should not hold {name}" for name in sorted(held - wanted)]


def _built_wheel(folder: Path) -> Path:
    build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", str(folder), str(ROOT)]
    subprocess.run(build, check=True)
    (built,) = folder.glob("*.whl")
    with zipfile.ZipFile(built) as archive:
        if faults := wheel_faults(archive.namelist()):
            sys.exit("\n".join(faults))
    return built


def _python_in(venv: Path) -> str:
    return str(venv / ("Scripts" if os.name == "nt" else "bin") / "python")


def lowest(*pytest_options: str) -> int:
    """Return the tests' exit status, in a new environment at the lower bounds."""
    with tempfile.TemporaryDirectory() as folder:
        python = _python_in(Path(folder))
        subprocess.run([*UV, "venv", "-q", "-p", sys.executable, folder], check=True)
        install = ["pip", "install", "-p", python, "--resolution", "lowest-direct"]
        declared = ["-r", "pyproject.toml", "--extra", "test", "--only-binary", ":all:"]
        subprocess.run([*UV, *install, *declared], cwd=ROOT, check=True)
        return subprocess.run([python, "-m", "pytest", *pytest_options], cwd=ROOT).returncode


def platforms() -> int:
    """Print, for each platform, the Pythons that need no compiler, and what the others lack."""
    for name, (platform, macos) in PLATFORMS.items():
        lacks = {python: _lacking(platform, macos, python) for python in PYTHONS}
        found = (f"{p}: {f'no wheel of {lack}' if lack else 'yes'}" for p, lack in lacks.items())
        print(f"{name:<26}{'; '.join(found)}", flush=True)
    return 0


def _lacking(platform: str, macos: str, python: str) -> str | None:
    target = ["--python-platform", platform, "--python-version", python, "-p", sys.executable]
    command = [*UV, "pip", "compile", "-q", "pyproject.toml", "--only-binary", ":all:", *target]
    environment = os.environ | ({"MACOSX_DEPLOYMENT_TARGET": macos} if macos else {})
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if done.returncode == 0:
        return None
    names = re.findall(r"depends\s+on\s+([\w-]+)", done.stderr)
    return names[-1] if names else done.stderr.strip()


if __name__ == "__main__":
    checks: dict[str, Callable[..., int]] = {
        check.__name__: check for check in (contents, wheel, lowest, platforms)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("check", choices=checks)
    chosen, more = parser.parse_known_args()
    sys.exit(checks[chosen.check](*more))
