"""Self-contained HTML pages, for reports and marks. All text is escaped."""

import base64
import re
from collections.abc import Iterable
from html import escape
from typing import NamedTuple

from ...base.files import FilePath, replacing
from ...base.tables import Table
from ...base.version import __version__

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
pre { background: #f4f5f7; padding: .5rem .8rem; white-space: pre-wrap; font-size: .85rem;
      border-left: 4px solid #0072B2; margin: .8rem 0 .5rem; }
body > div { overflow-x: auto; font-size: .92rem; }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .4rem; }
p { margin: .3rem 0; }
.remark { white-space: pre-wrap; margin-top: 1rem; }
.question { border-top: 1px solid #bbb; margin-top: 2rem; padding-top: .8rem; font-weight: 600; }
.passed, .failed { padding: .25rem .8rem; border-left: 4px solid #009E73; background: #edf8f3; }
.failed { border: 2px solid #b3261e; border-left-width: 10px; background: #fde7e4;
          font-weight: 700; }
table { border-collapse: collapse; margin: .6rem 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .15rem 1.1rem .15rem 0; border-bottom: 1px solid #ddd;
         white-space: nowrap; }
th { border-bottom: 2px solid #888; }
img { max-width: 100%; width: 46rem; }
footer { margin-top: 2rem; color: #555; font-size: .85rem; }
@media print { img, table { break-inside: avoid; } }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Picture(NamedTuple):
    """A PNG image, and what it shows in words."""

    png: bytes
    description: str


class PassOrFail(NamedTuple):
    """The outcome of a check. A failure stands out on the page."""

    passed: bool
    text: str


class StyledText(NamedTuple):
    """Text in one of the page's styles: "heading", "code" or "remark"."""

    style: str
    text: str


Part = Table | Picture | PassOrFail | str


def write_page(path: FilePath, title: str, parts: Iterable[Part | StyledText]) -> None:
    """Write the parts, one under the other."""
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(title)}</title>",
        f"<style>{_STYLE}</style>",
    ]
    body = [f"<h1>{escape(title)}</h1>", *map(_html, parts)]
    body.append(f"<footer>jpactoolbox {__version__}</footer>")
    lines = ["<!DOCTYPE html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *body]
    with replacing(path) as draft:
        draft.write_text("\n".join([*lines, "</body>", "</html>", ""]), "utf-8", "replace")


def _html(part: Part | StyledText) -> str:
    if isinstance(part, Table):
        return part.html()
    if isinstance(part, Picture):
        data = base64.b64encode(part.png).decode()
        return f'<img alt="{escape(part.description)}" src="data:image/png;base64,{data}">'
    if isinstance(part, PassOrFail):
        return f'<p class="{"passed" if part.passed else "failed"}">{escape(part.text)}</p>'
    if isinstance(part, str):
        return f"<p>{escape(part)}</p>"
    if part.style == "remark":
        asks = re.match(r"(question|exercise|task|q) *\d", part.text, re.I)
        return f'<p class="remark{" question" if asks else ""}">{escape(part.text)}</p>'
    tag = "h2" if part.style == "heading" else "pre"
    return f"<{tag}>{escape(part.text)}</{tag}>"
