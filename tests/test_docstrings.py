"""Every public name can be used from its `help` alone, and every example in the package runs."""

import doctest
import functools
import importlib
import inspect
import re
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import jpactoolbox as jp
from jpactoolbox.base import options

PACKAGE = Path(jp.__file__).parent
MODULES = sorted(  # those with examples
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)
STANDS_ALONE = "import jpactoolbox as jp"


def public_items():
    """Return the public functions, classes, methods and properties, each under one name."""
    found = {}
    for name in jp.__all__:
        item = getattr(jp, name)
        if callable(item):
            found[item] = name
        for owner in item.__mro__ if inspect.isclass(item) else ():
            if owner.__module__.startswith("jpactoolbox"):
                for member, value in vars(owner).items():
                    value = getattr(value, "__func__", value)
                    code = inspect.isfunction(value) or is_property(value)
                    if code and not member.startswith("_"):
                        found[value] = f"{owner.__name__}.{member}"
    return {name: item for item, name in found.items()}


def is_property(item):
    return isinstance(item, property | functools.cached_property)


def made_by_users(cls):
    return inspect.isfunction(cls.__init__) and cls is not jp.Relaxation


def faults_of(item):
    """Return what a callable's docstring and signature lack."""
    text = inspect.getdoc(item) or ""
    doc, faults = NumpyDocString(text), []
    if not text or re.search(r"^\s*\{\w+\}$", text, re.M):
        return ["no docstring, or no @shared_docs"]
    if inspect.isclass(item) and issubclass(item, Exception):
        return []
    called = not inspect.isclass(item) or made_by_users(item)
    signature = inspect.signature(item) if called else inspect.Signature()
    entries = {
        name.strip(" *"): entry for entry in doc["Parameters"] for name in entry.name.split(",")
    }
    expected = set()
    for name, parameter in signature.parameters.items():
        if parameter.kind is not parameter.VAR_KEYWORD or name == "point":  # any key that was swept
            expected.add(name)
        elif typed := re.fullmatch(r"Unpack\[(\w+)\]", str(parameter.annotation)):
            module = inspect.getmodule(item)
            expected |= set(vars(module)[typed[1]].__annotations__)
        else:
            faults.append(f"**{name} is not typed with Unpack")
        default = parameter.default not in (parameter.empty, None)
        if default and name in entries and "default" not in entries[name].type:
            faults.append(f"the default of {name} is not given")
    expected -= {"self", "cls"}
    faults += [f"{name} is not explained" for name in sorted(expected - entries.keys())]
    faults += [f"{name} is no argument" for name in sorted(entries.keys() - expected)]
    faults += [f"{n} lacks a type or a text" for n, e in entries.items() if not (e.type and e.desc)]
    if re.search(r"numpy\.|xarray\.|jpactoolbox\.|collections\.", str(signature)):
        faults.append("the signature prints module paths")
    returns = not inspect.isclass(item) and signature.return_annotation not in (None, "None")
    if returns and not doc["Returns"]:
        faults.append("no Returns")
    abstract = getattr(item, "__isabstractmethod__", False)
    if not abstract and STANDS_ALONE not in "".join(doc["Examples"]):
        faults.append("no example that stands alone")
    return faults


ITEMS = public_items()


@pytest.mark.parametrize("name", ITEMS)
def test_a_public_docstring_can_be_used_alone(name):
    item = ITEMS[name]
    if "." in name and not item.__doc__:  # an override, whose help is its base class's
        assert inspect.getdoc(item)
    elif not is_property(item):
        assert faults_of(item) == []


def test_the_check_sees_each_kind_of_gap():
    def function(power_w, steps=4, **more) -> "float":
        """Do something.

        Parameters
        ----------
        steps : int
            How many.
        gone : float
        """

    assert faults_of(function) == [
        "the default of steps is not given",
        "**more is not typed with Unpack",
        "power_w is not explained",
        "gone is no argument",
        "gone lacks a type or a text",
        "no Returns",
        "no example that stands alone",
    ]


def test_the_typed_settings_are_those_of_the_table():
    assert list(options.LinkSettings.__annotations__) == list(options.SETTING_OF)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(importlib.import_module(name)):
        if any(STANDS_ALONE in example.source for example in test.examples):
            test.globs = {}
        runner.run(test)
    assert runner.tries > runner.failures == 0
