"""Sphinx's settings for the manual. Build it with: python -m sphinx -W docs build/manual"""

import re
from typing import ClassVar

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, String, Text

import jpactoolbox

project, release = "jpactoolbox", jpactoolbox.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autosummary"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False  # readers copy the quoted values into their programs

# The reference has a page for each name in api.md, made from the docstrings.
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
autosummary_filename_map = {"jpactoolbox.schedule": "schedule"}  # on Windows it is also Schedule
default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types, with shapes and units
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"jpactoolbox {release}"
html_static_path, html_css_files = ["_static"], ["formulas.css"]
html_show_copyright = False
html_math_renderer = "mathml"  # browsers draw MathML themselves, so the site needs no network


class ScenarioLexer(RegexLexer):
    """Colours for the blocks marked `jpac`."""

    tokens: ClassVar = {
        "root": [
            (r"(?<!\S)[%#].*", Comment),
            (r"^\w+|\bas\b", Keyword),
            (r"\w+(?==)", Name.Attribute),
            (r'"[^"\n]*"', String),
            (r"-?\d[\w.%]*", Number),
            (r"\w+|[\s\S]", Text),
        ]
    }


def mathml(node, display):
    """Return a formula as MathML, with a thin space on each side of a name such as exp."""
    formula = convert(node.astext(), display=display)
    return re.sub(r"<mi>([a-z]{2,})</mi>", r'<mo lspace=".17em" rspace=".17em">\1</mo>', formula)


def write_inline_formula(writer, node):
    writer.body.append(mathml(node, "inline"))
    raise nodes.SkipNode


def write_displayed_formula(writer, node):
    writer.body.append(f'<div class="formula">{mathml(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_lexer("jpac", ScenarioLexer)
    app.add_html_math_renderer(
        "mathml", (write_inline_formula, None), (write_displayed_formula, None)
    )
