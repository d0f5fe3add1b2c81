"""`evaluate`, `balance` and `iterate`: the verbs that set powers without choosing links."""

from dataclasses import replace

from ...base.limits import check_steps
from ..language.grammar import Key
from ..language.lexer import located
from ..language.numeric import Numbers
from ..language.parser import Step
from ..language.values import SHARE, Events, Labels, Words
from ..outline import Outline
from ..scope import Scope
from ..session import Output, Session
from . import keys, posing


def _run_evaluate(session: Session, out: Output) -> None:
    from ...base.arguments import indices_of
    from ...base.labelled import per_link

    posed, values = posing.PosedProblem(session, out.step), out.step.values
    problem, given = posed.problem, posed.watts(values["power"])
    power = per_link("power", given, problem.links, zero=True)
    sending = indices_of(values.get("links", problem.links), problem.links)
    posed.answer(out, problem.evaluate({problem.links[k]: power[k] for k in sending}))


EVALUATE = posing.ProblemVerb(
    "Say what given powers achieve. They are never changed.",
    "evaluate power=[0.26 0.30]W as mine",
    keys={
        "power": Key(
            posing.POWERS_OR_BUDGET,
            "one power, one per link (0W is off), or every link's budget or top usable level",
        ),
        "links": Key(Labels(), "only these links transmit"),
        **posing.as_for_solve(posing.KEYS),
    },
    needs=("power",),
    makes="evaluation",
    run=_run_evaluate,
)


_DEFAULT_OUTAGE = Numbers([[(10.0, "%")]], SHARE)


def _check_balance(outline: Outline, step: Step) -> None:
    posing.check(outline, _with_default_outage(outline.scope, step))


def _run_balance(session: Session, out: Output) -> None:
    posed = posing.PosedProblem(session, _with_default_outage(session.scope, out.step))
    posed.answer(out, posed.problem.balance(**out.step.given("links", "measure")))


def _with_default_outage(scope: Scope, step: Step) -> Step:
    """Give `balance measure=outage` an outage limit, if the step has a channel and no limit.

    Finding the least common outage needs no limit, but making its chance problem does.
    """
    channel, named = scope.latest("channel"), scope.by_kind(step)
    modelled = channel is not None and channel.kind == "channel" and "samples" not in named
    if step.values.get("measure") == "outage" and modelled:
        return replace(step, values={"outage": _DEFAULT_OUTAGE, **step.values})
    return step


BALANCE = posing.ProblemVerb(
    "Find the fairest powers: the largest common margin on the targets (max-min SINR), or the "
    "least common outage.",
    "balance as fair",
    keys={
        "links": Key(Labels(), "only these links transmit"),
        "measure": Key(
            Words(("margin", "outage")),
            "default margin; with outage under a channel model, the limit is 10% unless given",
        ),
        **posing.as_for_solve(posing.KEYS),
    },
    makes="evaluation",
    check=_check_balance,
    run=_run_balance,
)


def _check_iterate(outline: Outline, step: Step) -> None:
    if "steps" in step.values:
        with located(step.pairs["steps"].value.place):
            check_steps(step.values["steps"])
    posing.check(outline, step)


def _run_iterate(session: Session, out: Output) -> None:
    from ...results.iteration import iteration_table

    posed, values = posing.PosedProblem(session, out.step), out.step.values
    options = out.step.given("steps", "joins", "leaves")
    if (start := values.get("start")) is not None:
        options["start_w"] = posed.watts(start)
    iteration = posed.problem.iterate(**options)
    linear = typed_as_linear(session)
    table = iteration_table(iteration.dataset, ratios=linear["sinr"], watts=linear["powers"])
    posed.answer(out, iteration, table)


def typed_as_linear(session: Session) -> dict[str, bool]:
    """Return whether an iteration's "sinr" and "powers" are shown as plain ratios and in watts.

    They follow the units in which the target and the noise were last typed.
    """
    steps = (output.step for output in session.outputs if output.step.verb == "set")
    unit = {k: v.unit for step in steps for k, v in step.values.items() if isinstance(v, Numbers)}
    return {"sinr": unit.get("target") in ("x", "linear"), "powers": unit.get("noise") == "W"}


ITERATE = posing.ProblemVerb(
    "Let each link scale its power by target / SINR, again and again, up to its budget.",
    "iterate start=1mW steps=40 joins=[4 20]",
    keys={
        "start": Key(
            posing.POWERS_OR_BUDGET,
            "the first powers: one, or one per link (default 0W)",
        ),
        "steps": Key(keys.COUNT, "default 40"),
        "joins": Key(Events(), "links that are silent until a step"),
        "leaves": Key(Events(), "links that are silent from a step on"),
        **posing.as_for_solve(posing.KEYS),
    },
    makes="iteration",
    check=_check_iterate,
    run=_run_iterate,
)
