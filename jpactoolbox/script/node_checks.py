"""The check that the nodes and groups of `set` suit a network, before any line has run."""

from collections.abc import Mapping

from ..base.errors import counted, listing
from ..base.options import EXCLUSIVE_RULES
from .language.parser import Step
from .scope import Item

_ENDS = ("transmitters", "receivers")


def check_nodes(settings: Mapping[str, Step | None], network: Item) -> None:
    """Refuse a list of nodes of the wrong length, an unknown link, or a rule with no nodes.

    `settings` holds the `set` line of each key, or None if the check cannot know the value.
    """
    for key in _ENDS:
        step = settings.get(key)
        if step and network.links and len(step.values[key]) != network.links:
            raise step.error(
                key,
                f"{key} names {counted(len(step.values[key]), 'node')}, but there are "
                f"{counted(network.links, 'link')}. Name one for each link or, for another "
                f"network, lift them with: set {key}=none",
            )
    if (step := settings.get("exclusive")) is None:
        return
    groups, labels = step.values["exclusive"], network.metadata.get("labels")
    if groups in EXCLUSIVE_RULES:
        wanted = _ENDS if groups == "nodes" else (groups,)
        if network.metadata.get("layout") == "matrix" and settings.keys().isdisjoint(wanted):
            raise step.error(
                "exclusive",
                f"exclusive={groups} needs to know which links share a node. Name each link's, as "
                f"in: set {' '.join(f'{key}=[...]' for key in wanted)}",
            )
    elif labels and not isinstance(groups, str):
        known = set(map(str, labels))
        for label in (label for group in groups for label in group if str(label) not in known):
            raise step.error(
                "exclusive", f"There is no link '{label}'. The links are {listing(labels)}."
            )
