"""Runs the manual's examples, and redraws its images.

    python scripts/maintenance/manual.py [IMAGE ...]

Every image is drawn by an example on the page that shows it, or by a scenario in `scripts/`.
The paper's figures 1 to 3 take about 20 minutes, and figure 3 needs a quiet machine.
"""

import contextlib
import doctest
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from jpactoolbox.script.cli import main as jpac_script

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(pycon|python|jpac|matlab)\n(.*?)^```", re.M | re.S)


def run_examples(page: Path) -> None:
    """Run a page's examples in order, in the current folder. One that fails raises an error."""
    names: dict[str, Any] = {}
    matlab = ""
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(verbose=False).run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "python":
            exec(code, names)
        elif language == "jpac":
            Path("example.jpac").write_text(code, encoding="utf-8")
            run_scenario(Path("example.jpac"))
        elif shutil.which("octave-cli"):
            matlab += code
            subprocess.run(["octave-cli", "--no-init-file", "--eval", matlab], check=True)
        else:  # without Octave, make the file that its lines would
            io.savemat("theirs.mat", {"H": np.dstack([[[1, 0.1], [0.2, 1]]] * 50)})


def run_scenario(path: Path) -> None:
    """Run a scenario file as `jpac-script` does, and raise an error unless it succeeds."""
    try:
        jpac_script([str(path)])
    except SystemExit as end:
        if end.code:
            raise AssertionError(f"{path.name} ended with the status {end.code}.") from None


def source_of(image: str) -> Path:
    """Return the page or the scenario that draws an image of the manual."""
    pages = [page for page in PAGES if f"images/{image}" in page.read_text(encoding="utf-8")]
    for source in (*pages, *sorted((ROOT / "scripts").glob("*.jpac"))):
        if re.search(rf'\bto="?{image}', source.read_text(encoding="utf-8")):
            return source
    raise LookupError(f"No example and no scenario draws {image}.")


def redraw(images: list[str]) -> None:
    """Run each image's source in an empty folder, and copy the image into the manual."""
    sources = {image: source_of(image) for image in images}
    for source in dict.fromkeys(sources.values()):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            (run_examples if source.suffix == ".md" else run_scenario)(source)
            for image in images:
                if sources[image] == source:
                    shutil.copyfile(image, IMAGES / image)


if __name__ == "__main__":
    redraw(sys.argv[1:] or sorted(path.name for path in IMAGES.iterdir()))
