"""Settings as text, so that a checkpoint can tell which of them has changed."""

import hashlib
import numbers
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np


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


def digest(arrays: Any) -> str:
    """Return a short hash of arrays."""
    # Single precision, so that last digits which differ between computers do not count.
    rounded = b"".join(np.asarray(array, dtype=np.float32).tobytes() for array in arrays)
    return hashlib.sha256(rounded).hexdigest()[:12]
