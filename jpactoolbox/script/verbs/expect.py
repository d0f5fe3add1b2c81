"""`expect`: checks of a scenario's values, so that an exercise marks itself."""

from dataclasses import replace

from ...base import units
from ...base.errors import InputError
from ...base.options import SETTING_BY_KEY
from ..language.grammar import Key
from ..language.lexer import Token, located
from ..language.parser import Step
from ..language.values import (
    DECIBELS,
    PLAIN,
    SHARE,
    Either,
    Events,
    Flag,
    Labels,
    Name,
    Quantity,
    Words,
)
from ..outline import Outline
from ..reporting.page import PassOrFail
from ..scope import COMPARABLE, POWERS
from ..session import Output, Session
from . import keys
from .verb import Verb

_NUMBERS = Quantity("N", PLAIN, "list", least=0)
_QUALIFIERS = ("link", "step", "free", "tolerance")
_EQUALITY_ONLY = (
    "admitted",
    "met",
    "unserved",
    "optimal",
    "within_limits",
    "like",
    "made_by",
    "leaves",
)
_FREE_PARTS = (
    *(
        "answer",
        "gains",
        "fading",
        *(key for key in SETTING_BY_KEY if key != "receivers"),
        "outage",
    ),
    *("weights", "required", "caps", "evidence", "slots", "bands", "levels"),
)


def _check_expect(outline: Outline, step: Step) -> None:
    check_form(step)
    for word in references(step):
        is_reference = "like" in step.pairs and word is step.pairs["like"].value
        outline.scope.find(word, COMPARABLE if is_reference else (*POWERS, "study", "schedule"))
    outline.scope.subject(step)


def check_form(step: Step) -> None:
    """Refuse what is wrong with the line itself, whatever the scenario has made."""
    if "free" in step.pairs and "like" not in step.pairs:
        raise step.error("free", "free goes with like=.")
    if not expectations(step):
        raise InputError("Say what to expect. For example: expect count=2 total_power=5mW")
    for key, pair in step.pairs.items():
        if pair.operator != "=" and key in (*_QUALIFIERS, *_EQUALITY_ONLY):
            raise step.error(key, f"{key} takes =, not {pair.operator}.")


def references(step: Step) -> list[Token]:
    """Return the names of the objects that the step compares with."""
    words = (key for key, value in step.values.items() if isinstance(value, str))
    return [step.pairs[key].value for key in words if key != "made_by"]


def expectations(step: Step) -> dict[str, str]:
    """Return a line's expectations by key, each as text. A line with `like` counts as one."""
    texts = {key: f"{key}{pair.operator}{pair.value.text}" for key, pair in step.pairs.items()}
    qualifiers = " ".join(texts.pop(key) for key in _QUALIFIERS if key in texts)
    if "like" in texts:
        texts = {"like": " ".join(texts.values())}
    return {key: f"{text} ({qualifiers})" if qualifiers else text for key, text in texts.items()}


def _run_expect(session: Session, out: Output) -> None:
    from ..marking.expectations import judge

    step, checks = out.step, []
    for key, text in expectations(step).items():
        pair = step.pairs[key]
        with located(pair.key.place):
            passed, shown, _ = judge(session, step, key)
        expectation = f"{key}{pair.operator}{pair.value.text}"
        checks.append({"check": expectation, "passed": passed, "actual": shown})
        session.checks.append(passed)
        where = "" if passed else f" on line {step.place.line}"
        verdict = f"{'ok' if passed else 'FAILED'}{where}: expected {text}, got {shown}"
        out.parts.append(PassOrFail(passed, verdict))
    out.data = {"checks": checks}


EXPECT = Verb(
    "Check values with =, >, <, >= or <=. A failed check sets the exit status to 1. A NAME stands "
    "for that result's value. A line that names no object checks the latest.",
    "expect best count>=fast total_power=291W tolerance=1%",
    keys={
        "like": Key(
            Name(),
            "the same problem as this object, to the digits that tables print, and the same "
            "answer; the whole line is one check. The answer is: for a result, the powers, or as "
            "much weight at the same total power; for an evaluation, the powers, and silent links "
            "may be left out; for max_rate, the total rate within the limits; for an iteration, "
            "the powers at every step; for a schedule, the number of slots and the weight served; "
            "for a validation, the plan, its fading and the count; for a network or samples, the "
            "gains; for a study, the means, with exactly the same settings, seed and runs",
        ),
        "made_by": Key(
            Words(("evaluate", "balance", "solve", "max_rate")),
            "the command that made the powers; evaluate asks for powers that a student has typed",
        ),
        "leaves": Key(Events(), "all the links that leave an iteration, with their steps"),
        "admitted": Key(Labels(), "the admitted links, in any order"),
        "met": Key(Labels(), "the links that an evaluation or an iteration meets"),
        "unserved": Key(Labels(), "the links that a schedule does not serve"),
        "slots": Key(
            Either(_NUMBERS), "number of slots that a schedule uses; for a study, the means"
        ),
        "band": Key(
            _NUMBERS,
            "each link's band, or 0 if it is silent; in a schedule, one for each of its slots",
        ),
        "count": Key(
            Either(_NUMBERS),
            "number of links admitted, met or served; for a study, the means, in the order of "
            "its table",
        ),
        "total_power": Key(
            Either(replace(keys.listed(keys.POWER), least=0)),
            "sum of the powers; for a study, the means",
        ),
        "power": Key(replace(keys.listed(keys.POWER), least=0), "each link's power"),
        "sinr": Key(keys.listed(keys.TARGET), "the worst SINR of each link that transmits"),
        "rate": Key(
            replace(_NUMBERS, form="NUMBER"),
            "in bit/s/Hz: of each link, after max_rate or without targets; else of each link "
            "that transmits",
        ),
        "total_rate": Key(
            Either(replace(_NUMBERS, form="NUMBER")), "their weighted sum; for a study, the means"
        ),
        "margin": Key(
            Either(keys.listed(keys.TARGET)),
            "the factor by which an evaluation's targets could rise",
        ),
        "within_limits": Key(Flag(), "whether an evaluation keeps every budget and cap"),
        "spectral_radius": Key(
            replace(_NUMBERS, form="NUMBER"), "of a network at the present targets, or of a problem"
        ),
        "outage": Key(
            Quantity("SHARE", SHARE, "list", least=0),
            "the outage of each link that transmits: measured, if it was validated",
        ),
        "optimal": Key(
            Flag(), "whether a result, a schedule or the answer of max_rate is proved optimal"
        ),
        "upper_bound": Key(_NUMBERS, "the bound on the number of links, or on the total rate"),
        "links": Key(_NUMBERS, "number of links in all"),
        "samples": Key(_NUMBERS, "number of samples"),
        "link": Key(Labels(), "check power, sinr, rate, outage or band for these links only"),
        "step": Key(replace(keys.COUNT, least=0), "of an iteration (default: the last)"),
        "free": Key(
            Words(_FREE_PARTS, many=True, placeholder="[PART ...]"),
            f"with like, what may differ: {', '.join(_FREE_PARTS)}",
        ),
        "tolerance": Key(
            Quantity("AMOUNT", {**SHARE, **units.POWER, **DECIBELS}, "list", least=0),
            "1% of the value (the default; a result's counts are exact), 0.1dB, 2mW, or a "
            "plain difference",
        ),
    },
    objects=(
        *POWERS,
        "iteration",
        "validation",
        "study",
        "samples",
        "network",
        "problem",
        "schedule",
    ),
    compares=True,
    qualifiers=_QUALIFIERS,
    check=_check_expect,
    run=_run_expect,
)
