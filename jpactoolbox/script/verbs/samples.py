"""`sample`, `select`, `split` and `join`: the verbs that draw and rearrange samples."""

from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, counted
from ...base.limits import check_gain_size
from ...base.options import NO_GROUPS, SETTING_OF, SETTINGS, TRANSMITTERS
from ..language.grammar import Key
from ..language.lexer import located
from ..language.parser import Step, check_name
from ..language.values import Flag, Labels, Text
from ..node_checks import check_nodes
from ..outline import Outline, require_known_links
from ..scope import Item, Scope
from ..session import Output, Session
from . import keys
from .verb import Verb

if TYPE_CHECKING:
    from ...channels.samples import ChannelSamples


def _check_sample(outline: Outline, step: Step) -> None:
    network, channel = _drawn_from(outline.scope, step)
    check_nodes(outline.settings, network)
    outline.sample_count = count = step.values["count"]
    with located(step.pairs["count"].value.place):
        check_gain_size(network.links or 1, count)
    metadata: dict[str, Any] = {"network": network, "channel": channel}
    metadata |= {key: network.metadata.get(key) for key in ("labels", "users")}
    outline.add(step, "samples", network.links, drawn=True, **metadata).samples = count


def _run_sample(session: Session, out: Output) -> None:
    network, channel = _drawn_from(session.scope, out.step)
    session.sample_count = count = out.step.values["count"]
    links = session.with_only(network.value, TRANSMITTERS)
    samples = channel.value.sample(links, count, rng=session.next_seed("sample"))
    _add_samples(session, out, samples, drawn=True, network=network, channel=channel)


def _drawn_from(scope: Scope, step: Step) -> list[Item]:
    """Return the network and the channel to draw from: those named, or else the latest."""
    named = scope.by_kind(step)
    return [named.get(kind) or scope.require(kind) for kind in ("network", "channel")]


SAMPLE = Verb(
    "Draw samples of the network's gains from the channel model.",
    "sample count=200",
    keys={"count": Key(keys.COUNT, "number of samples")},
    needs=("count",),
    objects=("network", "channel"),
    most_objects=2,
    makes="samples",
    check=_check_sample,
    run=_run_sample,
)


def _check_select(outline: Outline, step: Step) -> None:
    if not step.values:
        raise InputError(f"Say what to keep. For example: {step.command.example}")
    source, labels = _selected_from(outline.scope, step), step.values.get("links")
    require_known_links(step, source.metadata.get("labels"), "links")
    if labels is None:
        outline.add(step, "samples", source.links, **source.metadata)
        return
    outline.scope.set_aside("network", "samples")
    outline.settings, outline.caps = dict.fromkeys(outline.settings), []  # sizes no longer known
    known = {"labels": labels, "users": None}
    if source.metadata.get("users"):
        known["users"] = list(dict.fromkeys(str(link).rpartition("@")[0] for link in labels))
    if source.kind == "network":
        outline.add(step, "network", len(labels), **known)
    else:
        outline.add(step, "samples", len(labels), **source.metadata | known)


def _run_select(session: Session, out: Output) -> None:
    from ...storage import table_of

    source, values = _selected_from(session.scope, out.step), out.step.values
    if "links" in values:
        _spread_over_links(session, source.value.dataset)
    if source.kind == "network":
        chosen = source.value.select(values["links"])
        _restrict_settings(session, source.value.links, chosen.links)
        session.scope.set_aside("samples")
        session.loaded_options = {}
        session.add(out.step, "network", chosen)
        out.parts.append(table_of(chosen).title)
        return
    numbers = values["samples"].values if "samples" in values else None
    chosen = source.value.select(links=values.get("links"), samples=numbers)
    metadata = _inherited_metadata(source)
    if "links" in values:
        metadata.pop("network", None)
        session.scope.set_aside("network")
        _restrict_settings(session, source.value.links, chosen.links, len(chosen.links))
    _add_samples(session, out, chosen, **metadata)


def _selected_from(scope: Scope, step: Step) -> Item:
    """Return the item to select from: the named one, the latest samples, or else the network."""
    source = next(iter(scope.named(step)), None) or scope.latest("samples")
    source = source or scope.require("samples" if "samples" in step.values else "network")
    if source.kind == "network" and "samples" in step.values:
        raise step.error("samples", "A network has no samples. Select its links.")
    return source


def _spread_over_links(session: Session, data: Any) -> None:
    """Give the settings that are by user for each link, since a selection may drop users."""
    from ...results.users import users_of

    users = users_of(data)
    for name, value in session.settings.items():
        if users is not None and SETTING_OF[name] in SETTINGS:
            session.settings[name] = users.by_link(name, value, SETTING_OF[name].is_list)


def _restrict_settings(
    session: Session, old: list[Any], new: list[Any], suited_length: int = 1
) -> None:
    """Keep the settings and caps of the links `new`, which were selected from the links `old`.

    A list of `suited_length` values is left as it is, since it already suits the new links.
    """
    from ...network.caps import restricted

    for name, given in list(session.settings.items()):
        value = given.tolist() if hasattr(given, "tolist") else given  # a table's column
        per_link = isinstance(value, list) and (
            SETTING_OF[name].one_per_link or any(isinstance(row, list | str) for row in value)
        )
        if name == "exclusive" and isinstance(value, list):
            kept = set(map(str, new))
            groups = ([link for link in group if str(link) in kept] for group in value)
            session.settings[name] = [group for group in groups if len(group) > 1] or NO_GROUPS
        elif per_link and len(value) == len(old) != suited_length:
            session.settings[name] = [value[old.index(link)] for link in new]
        elif isinstance(value, dict) and (value.keys() >= set(new) or value.keys() <= set(old)):
            session.settings[name] = {link: value[link] for link in new if link in value}
            if not session.settings[name]:
                del session.settings[name]
    session.caps = restricted(session.caps, old, new)


SELECT = Verb(
    "Keep some of the links or samples. With no samples, or by name, it takes a network.",
    "select links=[1 2 5] samples=1:100",
    keys={
        "links": Key(Labels(), "links to keep, with their settings and caps"),
        "samples": Key(keys.listed(keys.COUNT), "samples to keep, numbered from 1"),
    },
    objects=("samples", "network"),
    makes="samples",
    check=_check_select,
    run=_run_select,
)


def _check_split(outline: Outline, step: Step) -> None:
    source = outline.scope.subject(step)
    rest = check_name(step.values.get("rest", "rest"))
    if rest == step.name:
        raise step.error("rest", "The two parts need different names.")
    outline.scope.add(Item("samples", None, rest, source.links, source.metadata))
    outline.add(step, "samples", source.links, **source.metadata)


def _run_split(session: Session, out: Output) -> None:
    source, values = session.scope.subject(out.step), out.step.values
    rng = session.next_seed("split") if values.get("shuffle") else None
    first, rest = source.value.split(**out.step.given("share"), rng=rng)
    name = values.get("rest", "rest").lower()
    session.scope.add(Item("samples", rest, name, metadata=_inherited_metadata(source)))
    _add_samples(session, out, first, **_inherited_metadata(source))
    out.parts.append(f"The other {len(rest):,} are named {name}.")


SPLIT = Verb(
    "Split samples in two. The first part becomes the latest samples.",
    "split share=0.5 rest=held as training",
    keys={
        "share": Key(keys.SHARE, "size of the first part (default 0.5)"),
        "rest": Key(Text("NAME"), "name of the second part (default rest)"),
        "shuffle": Key(Flag(), "shuffle the samples first (default no)"),
    },
    objects=("samples",),
    makes="samples",
    check=_check_split,
    run=_run_split,
)


def _check_join(outline: Outline, step: Step) -> None:
    parts = outline.scope.named(step)
    if len(parts) < 2:
        raise InputError(f"Name at least two sets of samples. For example: {step.command.example}")
    outline.add(step, "samples", parts[0].links, **parts[0].metadata)


def _run_join(session: Session, out: Output) -> None:
    first, *others = session.scope.named(out.step)
    joined = first.value.join(*(item.value for item in others))
    _add_samples(session, out, joined, **_inherited_metadata(first))


JOIN = Verb(
    "Join samples of the same links, one set after the other.",
    "join monday tuesday as week",
    objects=("samples",),
    most_objects=1000,
    makes="samples",
    check=_check_join,
    run=_run_join,
)


def _add_samples(
    session: Session, out: Output, samples: "ChannelSamples", /, **metadata: Any
) -> None:
    """Make samples the latest, and print how many they are."""
    from ..json_output import summarise

    session.loaded_options = {}
    session.add(out.step, "samples", samples, **metadata)
    out.parts.append(f"{counted(len(samples), 'sample')} of {counted(len(samples.links), 'link')}")
    out.data = summarise(samples)


def _inherited_metadata(samples: Item) -> dict[str, Any]:
    """Return the metadata of samples that also holds for a part of them."""
    return {key: value for key, value in samples.metadata.items() if key != "loaded"}
