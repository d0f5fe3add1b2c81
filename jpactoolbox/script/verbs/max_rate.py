"""`max_rate`: the powers that give the most throughput."""

from typing import Any

from ...base.errors import counted
from ...base.methods import MAX_RATE_METHODS
from ...base.options import TOLERANCE
from ..language.grammar import Key
from ..language.parser import Step
from ..language.values import Words
from ..outline import Outline
from ..session import Output, Session
from . import keys, posing
from .solve import SEARCH_KEYS, limits_of
from .verb import Verb

RATE_KEYS = {
    "levels": Key(
        keys.listed(keys.LEVEL), "the SINRs that a link may take, if it is not off (default: any)"
    ),
    "rates": Key(keys.listed(keys.NUMBER), "of the levels, in bit/s/Hz (default log2(1 + SINR))"),
    "tolerance": Key(keys.NUMBER, f"of the proof, in bit/s/Hz (default {TOLERANCE})"),
}


def check(outline: Outline, step: Step) -> None:
    check_table(step)
    for key in ("outage", "required", "work_limit", "time_limit"):
        if key in step.values and step.values.get("method") == "wmmse":
            raise step.error(key, f"wmmse takes no {key}. Leave the method out.")
    posing.check(outline, step)


def check_table(step: Step) -> None:
    """Refuse rates that do not go with the levels."""
    if "rates" in step.values:
        if "levels" not in step.values:
            raise step.error("rates", "rates goes with levels=, such as levels=[2 8 14]dB.")
        rates, levels = (len(step.values[key].flat) for key in ("rates", "levels"))
        if rates != levels:
            counts = f"{counted(rates, 'rate')} for {counted(levels, 'level')}"
            raise step.error("rates", f"There is one rate for each level, but {counts}.")


def rate_options(step: Step) -> dict[str, Any]:
    """Return the table and the tolerance, as arguments."""
    values, names = step.values, {"levels": "levels_db", "rates": "rates"}
    table = {name: values[key].values for key, name in names.items() if key in values}
    return table | {key: values[key] for key in ("tolerance",) if key in values}


def run(session: Session, out: Output) -> None:
    from ...rates.throughput import max_rate, warm_up_rates

    step, posed = out.step, posing.Posed(session, out.step)
    method, options = step.values.get("method", "auto"), rate_options(step) | limits_of(step)
    warm_up_rates("levels" in step.values)
    posed.answer(out, max_rate(posed.problem, method, progress=True, **options))


VERB = Verb(
    "Choose the powers that give the most throughput. Only a required link needs a target.",
    "max_rate outage=10% levels=[2 8 14]dB rates=[1 2 4] as best",
    keys={
        "method": Key(
            Words(MAX_RATE_METHODS), "default auto; wmmse is the usual baseline, without fading"
        ),
        **RATE_KEYS,
        **posing.AS_FOR_SOLVE,
        **{name: key._replace(help="as for solve") for name, key in SEARCH_KEYS.items()},
        "weights": SEARCH_KEYS["weights"]._replace(help="a factor on each link's rate"),
        "required": SEARCH_KEYS["required"]._replace(help="links that must meet their targets"),
    },
    objects=posing.OBJECTS,
    most_objects=2,
    makes="evaluation",
    check=check,
    run=run,
)
