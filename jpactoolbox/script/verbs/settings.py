"""`seed`, `set` and `cap`: the verbs whose values hold for all later lines."""

from ...base.errors import InputError
from ...base.options import POWER_LEVELS, RECEIVERS, SETTING_BY_KEY, TRANSMITTERS, Setting
from ...base.units import warn_if_not_a_level
from ..language.grammar import Key, Kind
from ..language.numeric import Numbers
from ..language.parser import Step
from ..language.values import GAIN, File, Labels, Quantity, Text
from ..outline import Outline
from ..session import Output, Session
from . import keys
from .options import arguments_of, keys_for
from .verb import Verb, read_table


def _run_seed(session: Session, out: Output) -> None:
    session.seed = out.data["seed"] = out.step.values["seed"]
    session.draws.clear()


SEED = Verb(
    "Start the random numbers again from a seed. Without this, the seed is 0.",
    "seed 7",
    number="seed",
    run=_run_seed,
)


def _check_set(outline: Outline, step: Step) -> None:
    keys.check_where(step)
    if not step.values.keys() & {*SETTING_BY_KEY, "file"}:
        raise InputError(f"Say what to set. For example: {step.command.example}")
    if "file" in step.values:
        outline.settings |= dict.fromkeys(SETTING_BY_KEY.keys() - {"exclusive"})
    outline.settings |= {key: step for key in SETTING_BY_KEY if key in step.values}
    for setting in _lifted(step):
        del outline.settings[setting.key]
    if "transmitters" in step.values:
        outline.scope.set_aside_drawn_samples()


def _lifted(step: Step) -> list[Setting]:
    """Return the settings that a step takes off: power levels by `any`, and nodes by `none`."""
    lifted = [nodes for nodes in (TRANSMITTERS, RECEIVERS) if step.values.get(nodes.key) == "none"]
    if "power_levels" in step.values and step.values["power_levels"].lists == [None]:
        lifted.append(POWER_LEVELS)
    return lifted


def _run_set(session: Session, out: Output) -> None:
    step = out.step
    table = read_table(session, step) if "file" in step.values else {}
    table = {name: value for name, value in table.items() if name not in ("tx_m", "rx_m")}
    if "file" in step.values and not table:
        raise step.error("file", "The table has no target, noise, budget, levels or least power.")
    session.update_settings(table)
    for key, value in step.values.items():
        if isinstance(value, Numbers) and value.unit == "dBm" and key != "min_power":
            warn_if_not_a_level(key, value.as_written)
    # In the line's order, which is the order in which a study prints them.
    typed = [SETTING_BY_KEY[key] for key in step.values if key in SETTING_BY_KEY]
    session.update_settings(arguments_of(step, typed))
    session.drop_settings(*_lifted(step))
    if "transmitters" in step.values or "transmitters" in table:  # other paths now fade as one
        session.scope.set_aside_drawn_samples()


SET = Verb(
    "Set what the links ask for, and their nodes: one value, or one per link (per user, if users "
    "choose a station). It holds until it is set again.",
    "set target=2dB noise=-90dBW budget=4x",
    keys={
        **keys_for(SETTING_BY_KEY.values()),
        "file": Key(File(), "a table with a row for each link"),
        **keys.TABLE_KEYS,
    },
    advice={"levels": keys.LEVELS_ARE_SINRS, "levels_db": keys.LEVELS_ARE_SINRS},
    check=_check_set,
    run=_run_set,
)


def _check_cap(outline: Outline, step: Step) -> None:
    if step.kind != "none" and "limit" not in step.values:
        raise InputError(f"cap needs limit=POWER. For example: {step.command.example}")
    if step.values.keys() >= {"links", "station"}:
        raise step.error("station", "Give links= or station=, not both.")
    outline.caps = [] if step.kind == "none" else [*outline.caps, step]


def _run_cap(session: Session, out: Output) -> None:
    from ...network.caps import PowerCap

    values = out.step.values
    if out.step.kind == "none":
        session.caps = []
        session.loaded_options.pop("caps", None)
        return
    gains = values["gains"].values if "gains" in values else None
    session.caps.append(
        PowerCap(values["limit"], gains=gains, **out.step.given("links", "station"))
    )


CAP = Verb(
    "Add a limit that links share. All caps hold until they are lifted.",
    "cap limit=0.5W links=[1 2]",
    kinds={"": Kind("", "", "limit links station gains"), "none": Kind("lift all caps")},
    keys={
        "limit": Key(keys.POWER, "the most for the sum of the powers, each times its gain"),
        "links": Key(Labels(), "the links that share it (default all)"),
        "station": Key(
            Text("LABEL|each"),
            "in place of links, all that this station or node sends; each gives every one a cap",
        ),
        "gains": Key(
            Quantity("[G ...]", GAIN, "list", least=0),
            "from each transmitter to a protected receiver, as ratios or in dB (default 1)",
        ),
    },
    check=_check_cap,
    run=_run_cap,
)
