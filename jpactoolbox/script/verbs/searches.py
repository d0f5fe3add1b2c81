"""`solve`, `schedule` and `max_rate`: the verbs that search for the best links or powers."""

from ...base.methods import MAX_RATE_METHODS, NOT_SOLVERS, SOLVE_METHODS
from ...base.options import SEARCH_OPTIONS, THROUGHPUT_OPTIONS, check_rates_shape
from ..language.grammar import Key
from ..language.lexer import located
from ..language.parser import Step
from ..language.values import Words
from ..outline import Outline
from ..session import Output, Session
from . import bands, keys, posing
from .options import arguments_of, keys_for, refused_key

RATE_KEYS = keys_for(THROUGHPUT_OPTIONS)


def _check_solve(outline: Outline, step: Step) -> None:
    method = step.values.get("method", "auto")
    if key := refused_key(step, method):
        raise step.error(
            key,
            f"{key} goes with auto, exact or local. {method} is a deflation, which meets "
            "every sample.",
        )
    posing.check(outline, step, method=method)


def _run_solve(session: Session, out: Output) -> None:
    from ...admission import methods

    posed, method = posing.PosedProblem(session, out.step), out.step.values.get("method", "auto")
    methods.warm_up(method)
    limits = arguments_of(out.step, SEARCH_OPTIONS)
    posed.answer(out, methods.solve(posed.problem, method, progress=True, **limits))


SOLVE = posing.ProblemVerb(
    "Choose the links and their powers: for the sampled problem or, with outage, the chance "
    "problem.",
    "solve outage=0.1 as best",
    keys={
        "method": Key(
            Words(SOLVE_METHODS, advice=NOT_SOLVERS),
            "default auto; all after local are deflations, for the sampled problem",
        ),
        **posing.KEYS,
        **posing.SEARCH_KEYS,
    },
    makes="result",
    check=_check_solve,
    run=_run_solve,
)


def _run_schedule(session: Session, out: Output) -> None:
    from ...scheduling.scheduler import schedule

    posed, values = bands.PosedBands(session, out.step), out.step.values
    needs = values["needs"].values if "needs" in values else 1
    limits = arguments_of(out.step, SEARCH_OPTIONS)
    given = posed.arguments | limits | out.step.given("slots")
    posed.answer(out, schedule(needs=needs, progress=True, **given))


SCHEDULE = bands.BandsVerb(
    "Share the links out over time slots and bands: all of them in the fewest slots, or the "
    "most in a given number. Several named problems, networks or samples are a band each.",
    "schedule outage=10% slots=3",
    keys={
        "slots": Key(keys.COUNT, "how many there are (default: as few as serve every link)"),
        "needs": Key(keys.listed(keys.COUNT), "the slots that each link asks for (default 1)"),
        **bands.KEYS,
        **posing.as_for_solve(posing.KEYS),
        **posing.as_for_solve(posing.SEARCH_KEYS),
    },
    makes="schedule",
    check=bands.check,
    run=_run_schedule,
)


def _check_max_rate(outline: Outline, step: Step) -> None:
    check_rates(step)
    method = step.values.get("method", "auto")
    if key := refused_key(step, method):
        raise step.error(key, f"{method} takes no {key}. Leave the method out.")
    bands.check(outline, step)


def check_rates(step: Step) -> None:
    """Refuse `rates=` unless it has one rate for each SINR of `levels=`."""
    if "rates" in step.values:
        if "levels" not in step.values:
            raise step.error("rates", "rates goes with levels=, such as levels=[2 8 14]dB.")
        rates, levels = (len(step.values[key].flat) for key in ("rates", "levels"))
        with located(step.pairs["rates"].key.place):
            check_rates_shape((rates,), levels)


def _run_max_rate(session: Session, out: Output) -> None:
    from ...rates.throughput import max_rate

    step, posed = out.step, bands.PosedBands(session, out.step)
    method = step.values.get("method", "auto")
    options = arguments_of(step, (*THROUGHPUT_OPTIONS, *SEARCH_OPTIONS))
    posed.answer(out, max_rate(method=method, progress=True, **posed.arguments, **options))


MAX_RATE = bands.BandsVerb(
    "Choose the powers that give the most throughput. Only a required link needs a target. "
    "Bands are given as for schedule, and a link uses one at most.",
    "max_rate outage=10% levels=[2 8 14]dB rates=[1 2 4] as best",
    keys={
        "method": Key(
            Words(MAX_RATE_METHODS), "default auto; wmmse is the usual baseline, without fading"
        ),
        **RATE_KEYS,
        **bands.KEYS,
        **posing.as_for_solve(posing.KEYS),
        **posing.as_for_solve(posing.SEARCH_KEYS),
        "weights": posing.RATE_WEIGHTS,
        "required": posing.SEARCH_KEYS["required"]._replace(
            help="links that must meet their targets"
        ),
    },
    makes="evaluation",
    check=_check_max_rate,
    run=_run_max_rate,
)
