"""Which keys of an `expect` line are claims, and which only qualify them."""

from .parser import Step

QUALIFIERS = ("link", "step", "free", "tolerance")


def stated(step: Step) -> list[str]:
    """Return the keys that say what to expect."""
    return [key for key in step.pairs if key not in QUALIFIERS]
