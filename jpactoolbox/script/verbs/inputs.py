"""What the verbs that make networks and samples share."""

from typing import TYPE_CHECKING, Any

from ...base.errors import counted
from ...base.options import PAPER
from ..language.parser import Step
from ..scope import Item
from ..session import Output, Session
from . import keys

if TYPE_CHECKING:
    from ...channels.samples import ChannelSamples

STAND_INS: dict[str, Any] = PAPER  # a network's settings until `set` gives the real ones


def read_table(session: Session, step: Step) -> dict[str, Any]:
    """Return the per-link values in the step's file."""
    from ...readers.links import read_links

    options = {key: step.values.get(key) for key in keys.TABLE}
    return read_links(session.folders.input(step.values["file"]), **options)


def keep_samples(session: Session, out: Output, samples: "ChannelSamples", /, **about: Any) -> None:
    """Make samples the latest, and say how many they are."""
    from ..json_output import summarise

    session.posed = {}
    session.add(out.step, "samples", samples, **about)
    out.parts.append(f"{counted(len(samples), 'sample')} of {counted(len(samples.links), 'link')}")
    out.data = summarise(samples)


def lineage(samples: Item) -> dict[str, Any]:
    """Return what is known of samples that also holds for a part of them."""
    return {key: value for key, value in samples.about.items() if key != "loaded"}
