"""Writes the API reference from the docstrings.

python scripts/maintenance/api_reference.py > docs/api.md
"""

import inspect
from typing import Any

from numpydoc.docscrape import NumpyDocString

import jpactoolbox as jp
from jpactoolbox.base.options import PAPER

PARTS = {  # by the part of the package that defines each name
    "network": "Networks",
    "channels": "Channels",
    "problems evidence": "Problems",
    "admission": "Solving",
    "scheduling": "Schedules",
    "rates": "Throughput",
    "results": "Results",
    "study": "Studies",
    "stacks": "Stacks of networks",
    "power": "Power controllers, for deflation",
    "plots script loading readers": "Figures, reports and files",
    "base": "Errors",
}
_PUBLIC = vars(jp)["__all__"]
_EVERYWHERE = ("dataset", "save", "links", "to_dataframe")


def reference() -> str:
    """Return the page."""
    lines = [
        "# API reference",
        "",
        "Made from the docstrings; `help(jp.solve)` shows one in full.",
        "Networks, channels, problems and results have `dataset` and `save(path)`, and `links` "
        "where that",
        "applies. Results of every kind have `to_dataframe()`.",
    ]
    public = {name: getattr(jp, name) for name in _PUBLIC if not name.startswith("_")}
    for parts, title in PARTS.items():
        lines += ["", f"## {title}"]
        for name, item in sorted(public.items()):
            if item.__module__.split(".")[1] in parts.split():
                lines += ["", f"### {name}", "", *_entry(name, item)]
    return "\n".join(lines)


def _entry(name: str, item: Any) -> list[str]:
    made_by_users = not inspect.isclass(item) or inspect.isfunction(item.__init__)
    lines = [f"`{name}{_signature(item)}`", ""] if made_by_users else []
    doc = NumpyDocString(inspect.cleandoc(item.__doc__))
    prose = [*doc["Summary"], "", *doc["Extended Summary"]]
    lines.append("\n".join(prose).strip())
    bullets = [f"- `{one.name}`: {' '.join(one.desc)}" for one in doc["Parameters"]]
    bullets += [f"- Returns `{one.type}`: {' '.join(one.desc)}" for one in doc["Returns"]]
    for member, value in _members(item).items():
        call = "" if isinstance(value, property) else _signature(getattr(item, member))
        summary = inspect.cleandoc(value.__doc__).partition("\n\n")[0]
        words = [*summary.split(), *_unseen_defaults(value)]
        bullets.append(f"- **`.{member}{call}`** {' '.join(words)}")
    return [*lines, "", *bullets] if bullets else lines


def _unseen_defaults(member: Any) -> list[str]:
    """Return a sentence, if one is needed, on what `path_loss=None` and `**settings` stand for."""
    function = getattr(member, "__func__", member)
    if not inspect.isfunction(function):
        return []
    defaults = PAPER if "PAPER" in function.__code__.co_names else {}
    shown = [f"`{name}={value:g}`" for name, value in defaults.items()]
    if "path_loss" in inspect.signature(function).parameters:
        shown.append(f"`path_loss={jp.Network.random(1, rng=0).dataset.attrs['path_loss']}`")
    return [f"By default {', '.join(shown)}."] if shown else []


def _members(item: Any) -> dict[str, Any]:
    """Return a class's documented members, but for those that a public base class lists."""
    members: dict[str, Any] = {}
    for owner in item.__mro__ if inspect.isclass(item) else ():
        if owner is not item and (owner.__name__ in _PUBLIC or "jpac" not in owner.__module__):
            break
        for name, value in vars(owner).items():
            code = isinstance(value, property | classmethod) or inspect.isfunction(value)
            if code and value.__doc__ and name[0] != "_" and name not in _EVERYWHERE:
                members.setdefault(name, value)
    return members


def _signature(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare)).replace("<factory>", "...")


if __name__ == "__main__":
    print(reference())
