"""Making the problem that a step asks about, from the latest network, channel and samples."""

import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError
from ...base.options import CONFIDENCE, OPTIONS, PROBLEM_OPTIONS, SEARCH_OPTIONS
from ...base.tables import Table
from ...evidence.least_samples import require_samples
from ..language.grammar import Key
from ..language.lexer import located
from ..language.parser import Step
from ..language.values import Either
from ..outline import Outline, require_known_links, require_one_per_link
from ..scope import ANY, Item, Scope
from ..session import Output, Session
from . import keys
from .options import arguments_of, keys_for
from .verb import Verb

if TYPE_CHECKING:
    from ...network.network import Network
    from ...problems.problem import Problem
    from ...storage import Stored

_PRIORITIES = ("weights", "required")  # options that only a search takes
_OUTAGE_OPTIONS = [option for option in PROBLEM_OPTIONS if option.name not in _PRIORITIES]
KEYS = keys_for([OPTIONS["outage"]]) | {"from": keys.FROM} | keys_for(_OUTAGE_OPTIONS)
SEARCH_KEYS = keys_for([*(OPTIONS[name] for name in _PRIORITIES), *SEARCH_OPTIONS])
RATE_WEIGHTS = Key(
    keys.listed(replace(keys.NUMBER, least=0)), "a factor on each link's rate, which may be 0"
)
_FROM_SAMPLES = {OPTIONS[name].key: name for name in ("confidence", "evidence", "rounding_db")}
ANSWER_METADATA = ("chance", "solved_on", "fading", "required_targets")  # from its problem
_SHADOWING_NEEDS_A_MODEL = (
    "shadowing changes a network's path gains, and cannot change samples. Give outage= with a "
    "channel model, or name a set of samples for each band."
)
IGNORES_FADING = (
    "This ignores the fading, and uses the path gains alone. To see which links fit under fading, "
    "use solve."
)
POWERS_OR_BUDGET = Either(replace(keys.listed(keys.POWER), least=0), ("budget",))


def as_for_solve(solve_keys: dict[str, Key]) -> dict[str, Key]:
    """Return keys of `solve` for another verb, whose help only refers to `solve`."""
    return {name: key._replace(help="as for solve") for name, key in solve_keys.items()}


def check(outline: Outline, step: Step, **metadata: Any) -> None:
    """Refuse a step whose problem cannot be made; else record the problem and the answer."""
    problem = outline.scope.add(checked_problem(outline, step))
    outline.add(step, step.command.makes, problem.links, chance="outage" in step.values, **metadata)


def checked_problem(outline: Outline, step: Step) -> Item:
    """Return the item of a step's problem, or refuse the step if the problem cannot be made."""
    values = step.values
    for key in ("from", *_FROM_SAMPLES):
        if key in values and "outage" not in values and outline.scope.latest(ANY) is None:
            raise step.error(key, f"{key} goes with outage=.")
    source, network = _sources(outline.scope, step, "outage" in values)
    sized = source if source is not None and source.kind != "channel" else network
    links = None if sized is None else sized.links
    labels = None if sized is None else sized.metadata.get("labels")
    users = None if sized is None else sized.metadata.get("users")
    outline.check_settings(sized, target=_needs_target(step))
    if links:
        per_link = (option.key for option in PROBLEM_OPTIONS if option.one_per_link)
        require_one_per_link(step, links, *per_link, "needs", users=users)
        require_one_per_link(step, links, "power", "start")
    if not users:
        require_known_links(step, labels, "required")
    elif not any("@" in str(name) or " " in str(name) for name in values.get("required", ())):
        require_known_links(step, users, "required", noun="user")
    for earlier_step in (step, *outline.caps):
        require_known_links(earlier_step, labels, "links", "joins", "leaves")
    if "outage" in values and source is not None and source.samples and links:
        with located(step.pairs["outage"].value.place):
            limit, confidence = min(values["outage"].values), values.get("confidence", CONFIDENCE)
            require_samples(source.samples, limit, confidence, links, values.get("evidence"))
    return Item("problem", links=links, metadata={"chance": "outage" in values, "users": users})


@dataclass(frozen=True, kw_only=True)
class ProblemVerb(Verb):
    """A verb that answers a problem. A step may name the problem's network, and its fading."""

    objects: tuple[str, ...] = ("samples", "channel", "network")
    most_objects: int = 2
    advice: Mapping[str, str] = field(default_factory=lambda: {"levels": keys.LEVELS_ARE_SINRS})
    check: Callable[[Outline, Step], None] = check


def posed(session: Session, step: Step, shadowed_band: int | None = None) -> Item:
    """Return the item of a step's problem; with `shadowed_band`, under that band's shadowing."""
    from ...problems.chance import ChanceProblem
    from ...problems.problem import network_of, task_of
    from ...problems.sampled import SampledProblem
    from ..marking.comparison import fading_signature

    options = _options(session, step)
    chance = "outage" in options
    source, network_item = _sources(session.scope, step, chance)
    fading = source.value if source else None
    if source is not None and source.kind == "samples":
        network_item = source.metadata.get("network", network_item)
        if network_item is not None and network_item.value.links != source.value.links:
            network_item = None
    if network_item is not None:
        network = session.with_settings(network_item.value, target=_needs_target(step))
    else:
        assert fading is not None
        network = network_of(fading, None, session.full_settings(target=_needs_target(step)))[0]
    if shadowed_band is not None:
        if fading is not None and "gain" in fading.dataset:  # a model that resamples
            raise step.error("shadowing", _SHADOWING_NEEDS_A_MODEL)
        seed = session.seed_of("band", shadowed_band)
        network = _shadowed(network, step.values["shadowing"], seed)

    problem: Problem
    if chance:
        assert fading is not None
        seed = session.next_seed("chance" if step.verb == "solve" else step.verb)
        problem = ChanceProblem(network, fading, rng=seed, **options)
    elif stray := [key for key, name in _FROM_SAMPLES.items() if name in options]:
        raise step.error(stray[0], f"{stray[0]} goes with outage=.")
    else:
        problem = SampledProblem(network, fading, **options)
    task = task_of(problem)
    metadata = {
        "chance": chance,
        "solved_on": None if fading is None else weakref.ref(fading),
        "fading": fading_signature(fading, task.links.path_gain),
        "required_targets": task.links.target[task.required],
        "channel": source
        and (source if source.kind == "channel" else source.metadata.get("channel")),
    }
    return Item("problem", problem, metadata=metadata)


def _shadowed(network: "Network", sigma_db: float, seed: list[int]) -> "Network":
    """Return a network with one draw of shadowing on its path gains, and the same budgets."""
    from ...channels.fading import LogNormalChannel
    from ...network.network import with_gain

    [gain] = LogNormalChannel(sigma_db).sample(network, 1, rng=seed).gain.values
    return with_gain(network.dataset, gain)


class PosedProblem:
    """The problem that a step asks about."""

    def __init__(self, session: Session, step: Step) -> None:
        self._session, self._item = session, posed(session, step)
        self.problem: Problem = self._item.value

    def watts(self, given: Any) -> Any:
        """Return the powers that a value of `POWERS_OR_BUDGET` stands for.

        For a link with power levels, `budget` is the highest level within the budget.
        """
        from ...problems.problem import task_of

        return task_of(self.problem).links.budget if given == "budget" else given.values

    def answer(self, out: Output, made: "Stored", table: Table | None = None) -> None:
        """Record the problem and its answer `made`, and show `table` or the answer's own."""
        step, metadata = out.step, {key: self._item.metadata[key] for key in ANSWER_METADATA}
        self._session.scope.add(self._item)
        self._session.add(step, step.command.makes, made, line=step.place.line, **metadata)
        out.present(made, table)


def _check_problem(outline: Outline, step: Step) -> None:
    outline.scope.add(replace(checked_problem(outline, step), name=step.name))


def _run_problem(session: Session, out: Output) -> None:
    from ...storage import table_of

    item = session.scope.add(replace(posed(session, out.step), name=out.step.name))
    out.parts.append(table_of(item.value).title)


PROBLEM = ProblemVerb(
    "Pose a problem with the present settings and caps, to name it as a band of schedule or "
    "max_rate.",
    "problem outage=1% required=1 as low",
    keys=as_for_solve(KEYS | {"weights": RATE_WEIGHTS, "required": SEARCH_KEYS["required"]}),
    makes="problem",
    check=_check_problem,
    run=_run_problem,
)


def problem_of(session: Session, item: Item, *, target: bool = True) -> "Problem":
    """Return the item's problem. A network or samples are given the present settings and caps."""
    from ...problems.sampled import SampledProblem

    if item.kind == "samples":
        settings = session.full_settings(target=target)
        return SampledProblem.from_gains(item.value, caps=session.caps, **settings)
    if item.kind == "network":
        return SampledProblem(session.with_settings(item.value, target=target), caps=session.caps)
    return item.value


def ignores_fading(session: Session, item: Item) -> bool:
    """Return whether `problem_of` this item has no fading, though the scenario has some."""
    channel, samples = session.scope.latest("channel"), session.scope.latest("samples")
    modelled = channel is not None and channel.metadata.get("form") != "none"
    return item.kind == "network" and (modelled or (samples is not None and len(samples.value) > 1))


def _needs_target(step: Step) -> bool:
    return step.verb not in ("max_rate", "evaluate") or "required" in step.values


def _options(session: Session, step: Step) -> dict[str, Any]:
    """Return a problem's arguments: a loaded problem's, the caps, and the step's own."""
    options = {} if step.objects else dict(session.loaded_options)
    options["caps"] = [*options.get("caps", ()), *session.caps]
    return options | arguments_of(step, PROBLEM_OPTIONS)


def _sources(scope: Scope, step: Step, chance: bool) -> tuple[Item | None, Item | None]:
    """Return the samples or channel that a step takes its fading from, and its network.

    The first is None if nothing fades, and the second if there are only samples.
    """
    named = scope.by_kind(step)
    network = named.get("network") or scope.latest("network")
    channel = named.get("channel") or scope.latest("channel")
    samples = named.get("samples") or named.get(ANY) or scope.latest("samples")
    if not named.keys() & {"samples", ANY} and samples is not None:
        drawn_for = (
            samples.metadata.get("network", network),
            samples.metadata.get("channel", channel),
        )
        if named.keys() & {"network", "channel"} and drawn_for != (network, channel):
            samples = None  # they were drawn for another network or channel
    if network is None and samples is None:
        raise InputError("There is nothing to solve yet. Make a network, or load samples.")
    if chance:
        asks_for_samples = "evidence" in step.values and "channel" not in named
        if asks_for_samples and samples is None and "from" not in step.values:
            raise step.error(
                "evidence", "evidence is for samples. Load some, or add: sample count=200"
            )
        solved_from = step.values.get("from") or (
            "model" if channel and "samples" not in named and not asks_for_samples else "samples"
        )
        if solved_from == "model":
            return channel or scope.require("channel"), network or scope.require("network")
        if samples is None:
            raise InputError("An outage needs fading. Choose a channel, or draw or load samples.")
    elif samples is None and channel is not None and channel.metadata.get("form") != "none":
        raise InputError(
            "There are no samples of this network and channel. Add a line such as "
            "sample count=200; or give outage=0.1, which needs none."
        )
    if "shadowing" in step.values and samples is not None and samples.kind != ANY:
        raise step.error("shadowing", _SHADOWING_NEEDS_A_MODEL)
    return samples, network
