"""How a checkpoint recognises its study: settings as readable text, and hashes of code.

Released checkpoints hold what `describe`, `array_hash` and `fingerprint` return, so a change in
their output makes those checkpoints look like another study's. `describe` reads an object's public
attributes only, for messages; `fingerprint` follows all its state and code.
"""

import dis
import functools
import hashlib
import inspect
import numbers
import secrets
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..base.arguments import plain_array
from ..network.node_settings import NODE_VARIABLES
from ..network.nodes import Nodes
from ..storage import Stored

_PACKAGE = Path(__file__).parents[1]
_LIBRARY_PATHS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_SCALARS = (str, bytes, int, float, complex, type(None), range, Path)


@functools.cache
def own_code(package: Path = _PACKAGE) -> str:
    """Return a hash of every source file of the toolbox, so that no part can be left out."""
    files = sorted(package.rglob("*.py"), key=Path.as_posix)
    return _text_hash("".join(path.read_text(encoding="utf-8") for path in files))


def fingerprint(given: Any) -> str:
    """Return a hash of a user's function or object, with all the code and values that it uses.

    Comments and line numbers do not count. A library counts by its version. What the code reads
    from files or from the network is not seen.
    """
    try:
        return _text_hash("\n".join(_tokens(given, {})))
    except Exception:  # what cannot be followed may have changed, so it gets a hash of its own
        return secrets.token_hex(6)


def _text_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def _tokens(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    """Yield text for a value and all that it refers to. `seen` holds the objects visited."""
    if isinstance(value, _SCALARS):
        yield repr(value)
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, Set):
        yield from sorted(map(fingerprint, value))
    elif id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__name__
        for member in _members(value):
            yield from _tokens(member, seen)


def _members(value: Any) -> list[Any]:
    """Return the objects that a value is made of, or refers to."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, *value.co_consts]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, Stored) and hasattr(value, "_data"):
        return [variable.values for variable in value.dataset.variables.values()]
    if isinstance(value, ModuleType | FunctionType | type):
        return _members_of_code(value)
    if hasattr(value, "__array__"):
        array = plain_array("An array", value)
        return [array.tolist() if array.dtype == object else array]
    inner = [getattr(value, "__wrapped__", None), getattr(value, "py_func", None)]  # cache, numba
    state = getattr(value, "__dict__", {})
    is_standard = type(value).__module__.partition(".")[0] in sys.stdlib_module_names - {"types"}
    # The state of the standard library's objects, such as loggers and files, changes in any run.
    return [type(value), *inner, None if is_standard else state]


def _members_of_code(value: Any) -> list[Any]:
    """Return what identifies a module, class or function: for a library's, name and version."""
    if library := _library_of(value):
        version = (
            None if library == "jpactoolbox" else getattr(sys.modules[library], "__version__", None)
        )
        return [value.__name__, str(version), getattr(value, "__wrapped__", None)]
    if isinstance(value, ModuleType):
        return [value.__name__]  # the members that are used come with the function that uses them
    if isinstance(value, type):
        skipped = (
            "__module__",
            "__doc__",
            "__firstlineno__",
            "__slotnames__",
            "__dataclass_fields__",
        )
        return [value.__bases__, {k: v for k, v in vars(value).items() if k not in skipped}]
    instructions = list(_naming_instructions(value.__code__))
    names = sorted({op.argval for op in instructions})
    loaded = sorted({op.argval for op in instructions if "GLOBAL" in op.opname})
    used = [value.__globals__[name] for name in loaded if name in value.__globals__]
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # the cell is not filled yet
            used.append(cell.cell_contents)
    used += [
        sys.modules[name]
        for name in names
        if name in sys.modules and not _library_of(sys.modules[name])
    ]
    for module in used:  # the list grows, to follow a user's module within another
        if isinstance(module, ModuleType) and not _library_of(module):
            members = (vars(module)[name] for name in names if name in vars(module))
            used += [member for member in members if not any(member is old for old in used)]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, *used]


def _naming_instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions that name a global, an attribute or a module, at any depth."""
    yield from (op for op in dis.get_instructions(code) if op.opcode in dis.hasname)
    for constant in code.co_consts:
        yield from _naming_instructions(constant) if isinstance(constant, CodeType) else ()


def _library_of(value: Any) -> str | None:
    """Return the installed package that holds some code, or None if it is the user's."""
    module = value if inspect.ismodule(value) else sys.modules.get(getattr(value, "__module__", ""))
    if module is None or module.__name__ == "__main__":
        return None
    top, file = module.__name__.partition(".")[0], getattr(module, "__file__", None) or ""
    installed = top in ("jpactoolbox", *sys.stdlib_module_names) or file.startswith(_LIBRARY_PATHS)
    return top if installed else None


def describe(value: Any) -> str:
    """Return text that changes when a setting does, and not from one process to the next."""
    if isinstance(value, Mapping):
        return str({str(key): describe(entry) for key, entry in value.items()})
    if isinstance(value, str | bool) or value is None:
        return str(value)
    if isinstance(value, numbers.Real):
        return str(float(value))
    if isinstance(value, Iterable):
        entries = np.asarray(value).tolist() if hasattr(value, "shape") else list(value)
        if not isinstance(entries, list):
            return describe(entries)
        texts = list(map(describe, entries))
        return f"[{', '.join(sorted(texts) if isinstance(value, Set) else texts)}]"
    state = [
        f"{name}={describe(entry)}"
        for name, entry in getattr(value, "__dict__", {}).items()
        if not name.startswith("_")
    ]
    return f"{type(value).__name__}({', '.join(state)})"


def network_hash(data: Any) -> str:
    """Return a short hash of a network's dataset. Its nodes count where they change an answer."""
    arrays = [values for name, values in data.items() if name not in NODE_VARIABLES]
    nodes = Nodes.of(data.variables)
    shared = [nodes.transmitter] if nodes.share_transmitters else []
    return array_hash([*arrays, *shared, nodes.groups])


def array_hash(arrays: Any) -> str:
    """Return a short hash of arrays."""
    # Single precision, so that last digits which differ between computers do not count.
    rounded = b"".join(np.asarray(array, dtype=np.float32).tobytes() for array in arrays)
    return hashlib.sha256(rounded).hexdigest()[:12]
