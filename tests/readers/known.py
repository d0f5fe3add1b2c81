"""One asymmetric set of gains, for the tests of many layouts."""

import re

import numpy as np

import jpactoolbox as jp

DB = np.array([[-58.0, -86, -83], [-72, -51, -80], [-79, -93, -63]])
GAIN = 10 ** (DB / 10)
PAGES = GAIN * np.array([1, 0.4, 3, 0.2])[:, None, None]
NAMES = ["a", "b", "c"]
AXES = ("sample", "link", "from_link")
read = jp.ChannelSamples.read


def assert_reads(source, expected=GAIN, links=None, rtol=1e-6, **options):
    samples = read(source, **options)
    expected = np.asarray(expected)
    np.testing.assert_allclose(samples.gain, expected.reshape(-1, *expected.shape[-2:]), rtol=rtol)
    assert links is None or samples.links == links
    return samples


def folded(pages, layout):
    """Return matrices as the one table that a layout stands for."""
    if layout in ("stacked", "side_by_side"):
        return np.vstack(pages) if layout == "stacked" else np.hstack(pages)
    pages = pages.transpose(0, 2, 1) if layout.endswith("matlab") else pages
    rows = pages.reshape(len(pages), -1)
    return rows if layout.startswith("rows") else rows.T


def text_file(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def lines(table, joint=","):
    return "".join(joint.join(map(str, row)) + "\n" for row in table)


def suggestions(error):
    """Return each run of key=value in a message, as options."""
    runs = re.findall(r"\w+=[\w,.-]*\w(?: \w+=[\w,.-]*\w)*", str(error).partition(": ")[2])
    return [dict(pair.split("=") for pair in run.split()) for run in runs]
