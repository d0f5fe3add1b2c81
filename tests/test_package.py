import ast
import graphlib
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import jpactoolbox as jp
from tests.reference import ROOT

PACKAGE = Path(jp.__file__).parent  # in the checkout, or installed
ROWS = [
    "script",
    "plots loading",
    "study stacks",
    "scheduling rates",
    "admission",
    "search power",
    "problems",
    "evidence",
    "feasibility",
    "results",
    "statistics",
    "channels",
    "network",
    "storage readers",
    "formats",
    "kernels",
    "base",
]
HEIGHT = {name: len(ROWS) - row for row, names in enumerate(ROWS) for name in names.split()}

# Released names keep working: add to this list, and never take from it.
PUBLIC = """
ChanceProblem ChannelModel ChannelSamples CustomChannel Deflator ExactSearch FileError
FootprintRemoval FoschiniMiljanicController FreeSpacePathLoss InputError JpacError JpacWarning
LPController LimitError LocalSearch LogNormalChannel NakagamiChannel Network PABBController PathLoss
PowerControl PowerController PowerLawPathLoss RayleighChannel Relaxation RemovalRule
ResampledChannel Result RicianChannel SOCPController SampledProblem SmartRemoval Solver Study
StudyResult TR38901PathLoss Validation load plot read_links sample_size solve __version__
Evaluation Iteration PowerCap report Schedule schedule BigMController LqController WorstCase
draw_many evaluate_many solve_many max_rate
"""


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_a_row_imports_only_from_rows_below_it():
    parts = [path.parent for path in PACKAGE.glob("*/__init__.py")] + [*PACKAGE.glob("[a-z]*.py")]
    assert {part.stem for part in parts} == set(HEIGHT)
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imports(path):
            top, other, *_ = [*name.split("."), ""]
            if top == "jpactoolbox" and other in HEIGHT and other != part:
                assert HEIGHT[other] < HEIGHT[part], f"{path} imports {name}"
            assert (part, top) != ("kernels", "xarray")


def test_the_public_names_are_deliberate_typed_and_documented():
    assert sorted(jp.__all__) == sorted(PUBLIC.split())
    typed = {name.rpartition(".")[2] for name in imports(PACKAGE / "__init__.pyi")}
    for name in jp.__all__:
        assert name in typed
        assert getattr(jp, name).__doc__


def test_checking_a_scenario_imports_nothing_heavy():
    code = (
        "import sys, atexit; from jpactoolbox.script.cli import main;"
        "atexit.register(lambda: print({'numpy', 'xarray', 'numba', 'rich'} & set(sys.modules)));"
        "main(['check', 'scripts/lab6_saved_samples.jpac'])"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "set()"
    assert done.returncode == 0


def modules():
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def test_no_files_import_each_other_in_a_circle():
    def dotted(path):
        return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        )

    known = {dotted(path): path for path in modules()}
    graph = {
        module: {name if name in known else name.rpartition(".")[0] for name in imports(path)}
        for module, path in known.items()
    }
    assert "jpactoolbox.problems.conclusion" in graph["jpactoolbox.problems.problem"]
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError


def private_uses(tree):
    """Return the places where code uses a private member of another object, or of another file."""
    accessors = {  # `return item._name`, as a function's whole body
        node
        for function in tree.body
        if isinstance(function, ast.FunctionDef) and len(function.body) == 2  # with its docstring
        for node in ast.walk(function.body[1])
        if isinstance(function.body[1], ast.Return)
    }
    nodes = list(ast.walk(tree))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name)}
    uses = [
        (node.name, node.name) for node in nodes if isinstance(node, ast.alias) and not node.asname
    ]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    foreign = [n for n in attributes if ast.unparse(n.value) not in ("self", "cls", "super()")]
    own |= {node.attr for node in attributes if node not in foreign}
    uses += [(n.attr, ast.unparse(n)) for n in foreign if not (n in accessors and n.attr in own)]
    pythons = {"_replace", "_asdict", "_fields", "_getframe", "_exit"}
    return [text for name, text in uses if re.match(r"_[a-zA-Z]", name) and name not in pythons]


def test_only_an_object_uses_its_private_members():
    for path, tree in modules().items():
        if path.name != "shortcuts.py":  # the one place for what reaches into the compiler
            assert private_uses(tree) == [], path


def test_the_check_of_private_members_allows_only_an_accessor():
    code = """
from other import _helper
class Box:
    def copy(self, other):
        other._value = self._value
def value_of(box):
    "Return the value."
    return box._value
def size_of(box):
    "Return what this file's class does not have."
    return box._size
"""
    assert sorted(private_uses(ast.parse(code))) == ["_helper", "box._size", "other._value"]
