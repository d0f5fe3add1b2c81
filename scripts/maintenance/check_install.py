"""Checks of the install, for maintainers. They need the extra `lint`, which brings uv.

python scripts/maintenance/check_install.py lowest      run the tests at the declared lower bounds
python scripts/maintenance/check_install.py platforms   find wheels of everything, for each platform
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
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


def lowest(*pytest_options: str) -> int:
    """Return the tests' exit status, in a new environment at the lower bounds."""
    with tempfile.TemporaryDirectory() as folder:
        python = str(Path(folder, "Scripts" if os.name == "nt" else "bin", "python"))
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["lowest", "platforms"])
    chosen, more = parser.parse_known_args()
    sys.exit(lowest(*more) if chosen.check == "lowest" else platforms())
