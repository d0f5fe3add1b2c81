"""Evidence: what is known of the fading, and so what a result may claim. A class for each kind.

This file imports no array library, so that scenario files can be checked quickly.
"""

from importlib import import_module
from typing import Any

# What `evidence=` may be. Each is the name of a module here, whose `EVIDENCE` is the class.
FROM_SAMPLES = {
    "certified": "independent samples of any fading",
    "fitted": "if a Rician or Nakagami law fits",
    "trace": "in time order; if they are too few for more, it meets every sample",
}


def evidence_class(name: str) -> Any:
    """Return the subclass of `FromSamples` that the module of this name defines."""
    return import_module(f".{name}", __name__).EVIDENCE
