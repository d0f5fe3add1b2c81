"""`load`: a saved object, or another program's gains."""

from typing import TYPE_CHECKING, Any

from ...base.files import starts_as_netcdf
from ...base.options import BUDGET, MIN_POWER, NODE_SETTINGS, POWER_LEVELS
from ...base.units import to_dbm
from ...readers.names import LAYOUTS, ROUNDS, check_node_lists, given_axis, given_unit
from ..folders import Folders
from ..language.grammar import Key
from ..language.lexer import located
from ..language.parser import Step
from ..language.values import PLAIN, Either, File, Labels, Quantity, Text, Words
from ..outline import Outline
from ..scope import ANY, OBJECTS, Item
from ..session import Output, Session
from . import keys
from .verb import Verb

if TYPE_CHECKING:
    from ...problems.problem import Problem


_ANY_NUMBER = Quantity("NUMBER", PLAIN, "list", above=None, infinite=True)


def _check_load(outline: Outline, step: Step) -> None:
    values = step.values
    check_node_lists(values.get("transmitters"), values.get("receivers"))
    if values.get("missing") == "drop" and "floor" in values:
        raise step.error("floor", "Give missing=drop or floor=, not both.")
    if len(values.get("columns", "xx")) < 2:
        raise step.error(
            "columns",
            "Name the transmitter's column, the receiver's and, if there are any, the samples'.",
        )
    if "shape" in values and "layout" in values:
        raise step.error("shape", "Give shape or layout, not both.")
    for key, read in (("axes", given_axis), ("unit", given_unit)):
        if key in values:
            with located(step.pairs[key].value.place):
                for word in values[key] if key == "axes" else [values[key]]:
                    read(word)
    outline.scope.set_aside("samples")
    if len(values) == 1 and _may_be_saved_object(outline.folders, values["file"]):
        outline.scope.set_aside(*(kind for kind in OBJECTS if kind not in ("channel", "problem")))
        outline.assume_settings()
        outline.settings |= dict.fromkeys(setting.key for setting in NODE_SETTINGS)
        outline.add(step, ANY)
    else:
        outline.add(step, "samples")


def _may_be_saved_object(folders: Folders, name: str) -> bool:
    """Return whether a file may hold one of the toolbox's own objects.

    An existing file is judged by its contents, as the reader judges it, and a file that an earlier
    line has yet to write is judged by its suffix.
    """
    if folders.was_written(name):
        return not name.lower().endswith((".csv", ".mat"))
    return starts_as_netcdf(folders.input(name))


def _as_setting(values: Any, links: list[Any]) -> Any:
    """Return a loaded setting as one value if all the links share it, or else by label."""
    by_label = values if isinstance(values, dict) else dict(zip(links, values, strict=True))
    first = next(iter(by_label.values()))
    return first if list(by_label.values()) == [first] * len(links) else by_label


def _loaded_settings(data: Any) -> dict[str, Any]:
    """Return a dataset's settings. A radio's powers are in dBm again, if they were given so."""
    from ...network.settings import stored_settings

    links = data["link"].values.tolist()
    settings = {name: _as_setting(v, links) for name, v in stored_settings(data).items()}
    if "exclusive" in data:  # as a setting, the groups also hold for samples of these links
        listed = data["exclusive"].values[data["group_kind"].values == "links"]
        groups = [data["link"].values[members].tolist() for members in listed]
        settings["exclusive"] = data.attrs.get("exclusive_rule") or groups or None
    if data.attrs.get("power_unit") == "dBm":
        if POWER_LEVELS.name in settings:
            settings["power_levels_dbm"] = _in_dbm(settings.pop(POWER_LEVELS.name))
        if MIN_POWER.name in settings and data["min_power"].values.all():
            settings["min_power_dbm"] = _in_dbm(settings.pop(MIN_POWER.name))
    return settings


def _in_dbm(watts: Any) -> Any:
    if isinstance(watts, dict):
        return {label: _in_dbm(value) for label, value in watts.items()}
    return to_dbm(watts).round(12).tolist()


def _run_load(session: Session, out: Output) -> None:
    from ... import loading
    from ...channels.samples import ChannelSamples
    from ...network.network import Network
    from ...problems.problem import Problem
    from ...storage import Stored, kind_of, table_of
    from ..json_output import summarise

    step, scope = out.step, session.scope
    options = dict(step.values)
    path = session.folders.input(options.pop("file"))
    if "tx_power" in options:
        options["tx_power_w"] = options.pop("tx_power").values
    if "shape" in options:
        options["shape"] = [int(size) for size in options["shape"].values]
    if options.get("missing_value", "none") != "none":
        options["missing_value"] = options["missing_value"].values
    for key in options.keys() & {"floor", "self_interference"}:
        options[f"{key}_db"] = options.pop(key)
    loaded: Stored = loading.load(path, **options)
    kind = "problem" if isinstance(loaded, Problem) else kind_of(loaded)
    session.loaded_options = {}
    if isinstance(loaded, Problem):
        _unpack_problem(session, loaded)
    elif isinstance(loaded, Network | ChannelSamples):
        # A network and samples go together only if they are of the same links.
        other = scope.latest("samples" if kind == "network" else "network")
        if other is not None and (other.value.links != loaded.links or other.metadata.get("drawn")):
            scope.set_aside(other.kind)
    elif kind == "channel":
        scope.set_aside_drawn_samples()
    if isinstance(loaded, Network | Problem):
        session.drop_settings(BUDGET, POWER_LEVELS, MIN_POWER, *NODE_SETTINGS)
        session.update_settings(_loaded_settings(loaded.dataset))
    written_here = session.folders.was_written(step.values["file"])
    origin = {"foreign": not written_here} | session.origins.get(path, {})
    session.add(step, kind, loaded, loaded=True, **origin)
    out.parts.append(table_of(loaded))
    if kind == "samples" and scope.latest("network") is not None:
        out.parts.append("The network stays: a budget such as 4x still refers to its path gains.")
    out.data = summarise(loaded)


def _unpack_problem(session: Session, problem: "Problem") -> None:
    """Make a loaded problem's parts the latest network, and samples or channel."""
    from ...channels import fading
    from ...channels.samples import adopt
    from ...problems.problem import stored_priorities

    session.scope.set_aside("samples", "channel")
    session.scope.add(Item("network", problem.network))
    data = problem.dataset
    session.loaded_options, session.caps = stored_priorities(data), []
    if "outage_limit" in data:
        session.loaded_options["outage"] = data["outage_limit"].values
    resampled = data.attrs.get("evidence") == "observed"
    for key in () if resampled else data.attrs.keys() & {"confidence", "evidence", "rounding_db"}:
        session.loaded_options[key] = data.attrs[key]
    if "gain" in data:
        samples = adopt(data["gain"].values, problem.links, data.attrs, data.variables)
        session.scope.add(Item("samples", samples))
        if resampled:
            session.scope.add(Item("channel", fading.ResampledChannel(samples)))
    else:
        session.scope.add(Item("channel", fading.restore_model(data)))


LOAD = Verb(
    "Load a saved object, or read another program's gains, and report how they were read.",
    "load file=theirs.mat variable=H axes=link,from_link,sample unit=dB",
    keys={
        "file": Key(File(), "found beside the scenario file"),
        "variable": Key(Text("NAME"), "the array, or a long table's column of values"),
        "shape": Key(
            Quantity("N", PLAIN, "list", least=-1, whole=True),
            "reshapes the numbers in reading order, row by row; one size may be -1",
        ),
        "axes": Key(
            Words(many=True, placeholder="AXIS,..."),
            "sample, link (receiver) and from_link (transmitter), in the file's order; a number "
            "picks one place on an axis, and sum or mean combines them",
        ),
        "layout": Key(
            Words((*LAYOUTS, ROUNDS)),
            "short for a shape and its axes; rounds is a log, with a sample for each round",
        ),
        "unit": Key(
            Text("UNIT"), "linear, dB, loss_dB, amplitude, or a received power such as dBm"
        ),
        "transmitters": Key(Labels(), "each link's sending node, for node-to-node measurements"),
        "receivers": Key(Labels(), "each link's receiving node"),
        "self_interference": keys.SELF_INTERFERENCE,
        "tx_power": Key(keys.listed(keys.POWER), "the power that was sent, for RSSI"),
        "missing": Key(
            Words(("outage", "drop")),
            "outage counts an unheard direct path as a failure, and floors an unheard cross path; "
            "drop leaves out those samples, which may hide outages",
        ),
        "floor": Key(
            keys.DECIBELS,
            "the gain to put in place of a missing value; with missing=outage, on cross paths only",
        ),
        "missing_value": Key(
            Either(_ANY_NUMBER, ("none",)),
            "the numbers that stand for a missing value; none if a suspect number is real",
        ),
        "columns": Key(
            Words(many=True, placeholder="TX,RX[,SAMPLE,...]"),
            "a long table's transmitter, receiver and sample columns, by name or number",
        ),
        **keys.TABLE_KEYS,
    },
    needs=("file",),
    makes=ANY,
    check=_check_load,
    run=_run_load,
)
