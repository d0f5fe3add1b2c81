"""The paper's Algorithm 1."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Indices
from ..base.errors import InputError
from ..base.progress import Progress
from ..kernels.compiler import clock
from ..power.controller import PowerControl, PowerController
from ..power.pabb import PABBController
from ..problems.conclusion import Selection, conclude
from ..problems.problem import Problem, task_of
from ..problems.relaxation import Relaxation, links_of, narrowed
from ..problems.sampled import SampledProblem
from ..results.result import Result
from .removal import FootprintRemoval, RemovalRule, SmartRemoval
from .solver import Solver

_TRACE_SIZE = 1_000_000  # the iterates of earlier steps are dropped once this many numbers are kept
_MOST_ROUNDINGS, _SETTLED = 50, 1.001  # rounding stops once no power would rise by this factor


@dataclass(frozen=True)
class Deflator(Solver):
    """Deflation: remove links until the rest can be supported, then re-admit those that fit.

    This is Algorithm 1 of the paper below, for a `SampledProblem`. It need not find the best set.
    Required links are never removed, and a link's removal score is divided by its weight. The
    result's dataset records each step in ``step_link``, ``step_action`` and ``step_score``.
    With power levels or a least power, the controller's powers are rounded up before the links are
    scored, and the answer has only powers that the radios have. Preprocessing removes links
    until no two are in one exclusive group, so a controller never sees a broken group.

    Parameters
    ----------
    controller : PowerController, default PABBController()
        Sets the powers of the remaining links before each removal (step 3).
    removal : RemovalRule, default FootprintRemoval()
        Chooses the link to remove at those powers (step 4).

    See Also
    --------
    solve : Runs the usual deflations by name, such as "pabb" and "socp".
    ExactSearch : Prove the optimum instead.

    Notes
    -----
    If users choose a station, a required user keeps the cheapest station that fits with the
    required users before it. If that fails, a deflation tries no other choice, and does not claim
    that none exists.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(jp.PABBController()).solve(problem).admitted
    [2, 3]
    """

    controller: PowerController = field(default_factory=PABBController)
    removal: RemovalRule = field(default_factory=FootprintRemoval)

    def __post_init__(self) -> None:
        arguments.instance_of("controller", self.controller, PowerController)
        arguments.instance_of("removal", self.removal, RemovalRule)

    @property
    def name(self) -> str:
        rule, controller = type(self.removal), self.controller.name
        if rule is SmartRemoval and controller == "foschini-miljanic":
            return "smart"
        return controller if rule is FootprintRemoval else f"{controller}+{rule.__name__}"

    def solve(self, problem: Problem) -> Result:
        # Step 1: initialisation.
        run = _Deflation(problem, self)
        if not run.required_links_fit():
            return run.result(required_met=False)

        # Step 2: preprocessing.
        while run.any_left() and not run.remaining.necessary_condition():
            run.remove(SmartRemoval(), np.ones(len(run.remaining)), "preprocess")

        with Progress(self.name) as bar:
            while run.any_left():
                # Step 3: power control.
                q = run.control_power(self.controller)
                if run.all_supported():
                    break
                # Step 4: admission control.
                run.remove(self.removal, q, "remove")
                bar.update(run.share_removed())

        # Step 5: postprocessing.
        while run.readmit_cheapest():
            pass
        return run.result(required_met=True)


class _Deflation:
    """The state of one deflation: the remaining links, and the record of the steps."""

    def __init__(self, problem: Problem, solver: Deflator) -> None:
        self._task = task = task_of(problem)
        task.require_weights()
        if not isinstance(problem, SampledProblem):
            raise InputError(
                f"The method {solver.name} works on samples, so it needs a SampledProblem. Solve "
                "a ChanceProblem with auto, exact or local."
            )
        self._started = clock()
        self._solver, self._oracle = solver, task.evidence.oracle()
        self._labels, self._budget, self._weight = task.links.labels, task.links.budget, task.weight
        if task.requires_users:  # each keeps the cheapest station that fits with those before it
            cheapest = np.argsort(self._oracle.gains.c[task.required].max(axis=1), kind="stable")
            fitting, _ = self._oracle.fill(task.required[cheapest])
            self._task = task = task.with_stations(fitting)
        self._required = np.zeros(len(self._labels), dtype=bool)
        self._required[task.required] = True
        self._supported: bool | None = None
        everyone = np.arange(len(self._labels))
        self._whole = Relaxation(self._oracle, self._labels, everyone)
        self._set_remaining(everyone)
        self._last_q: Floats | None = None
        self._removed: list[int] = []
        self._steps: list[tuple[int, str, float]] = []
        self._rounds: list[tuple[Indices, PowerControl]] = []

    def required_links_fit(self) -> bool:
        return self._oracle.fits(self._task.required)

    def any_left(self) -> bool:
        return len(self._index) > 0

    def all_supported(self) -> bool:
        if self._supported is None:
            self._supported = self._oracle.fits(self._index)
        return self._supported

    def share_removed(self) -> float:
        return len(self._removed) / len(self._labels)

    def control_power(self, controller: PowerController) -> Floats:
        """Return the controller's powers q for the remaining links, as shares of their budgets."""
        answer = controller.control(self.remaining, self._last_q)
        arguments.instance_of(f"What {controller.name} returns", answer, PowerControl)
        self._rounds.append((self._index, answer))
        self._last_q = self._checked(f"The q of {controller.name}", answer.q).clip(0, 1)
        return self._last_q

    def remove(self, rule: RemovalRule, q: Floats, action: str) -> None:
        """Remove the link with the greatest score at q, and record the step as `action`."""
        scores = self._scores(rule, q)
        worst = scores.argmax()
        self._steps.append((self._index[worst], action, scores[worst]))
        self._removed.append(self._index[worst])
        staying = np.arange(len(scores)) != worst
        self._last_q = None if self._last_q is None else self._last_q[staying]
        self._set_remaining(self._index[staying])

    def readmit_cheapest(self) -> bool:
        """Re-admit one removed link that fits, and return whether there was one.

        The greatest weight goes first, and then the least total power.
        """
        below, offers = self._oracle.least_q(self._index), []
        for link in self._removed:
            larger = np.append(self._index, link)
            if (q := self._oracle.least_q(larger, below)) is not None:
                offers.append((-self._weight[link], self._budget[larger] @ q, link))
        if not offers:
            return False
        _, watts, link = min(offers)
        # A link that does not fit now never will.
        self._removed = [other for _, _, other in offers if other != link]
        self._steps.append((link, "readmit", watts))
        self._set_remaining(np.append(self._index, link))
        return True

    def result(self, required_met: bool) -> Result:
        """Return the verified result, with the record of the steps."""
        links, actions, scores = zip(*self._steps, strict=True) if self._steps else ((), (), ())
        record = {
            "step_link": np.array(self._labels)[list(links)],
            "step_action": np.array(actions, dtype=str),
            "step_score": np.array(scores, dtype=float),
            "round_iterations": np.array([a.iterations for _, a in self._rounds], dtype=np.int64),
        }
        attrs = {
            "method": self._solver.name,
            "solver": repr(self._solver),
            "seconds": clock() - self._started,
        }
        chosen = self._index if required_met else None
        selection = Selection(
            chosen, attrs, record | self._trace(), exhaustive=not self._task.requires_users
        )
        # It refers back to this object, and the cycle would keep the samples in memory.
        del self.remaining
        return conclude(self._task, self._oracle, selection)

    def _trace(self) -> dict[str, Any]:
        """Return the controller's iterates, one power control step after the other."""
        numbers, objectives, powers, size = [], [], [], 0
        for number, (index, answer) in reversed(list(enumerate(self._rounds, start=1))):
            kept = answer.objective if answer.iterates is None else answer.iterates
            if kept is None or size > _TRACE_SIZE:
                break
            numbers.append(np.full(len(kept), number))
            if answer.objective is not None:
                objectives.append(np.asarray(answer.objective, dtype=float))
            if answer.iterates is not None:
                powers.append(np.zeros((len(kept), len(self._labels))))
                powers[-1][:, index] = answer.iterates * self._budget[index]
            size += powers[-1].size if powers else len(kept)
        parts = {"trace_round": numbers, "trace_objective": objectives, "trace_power": powers}
        return {name: np.concatenate(part[::-1]) for name, part in parts.items() if part}

    def _scores(self, rule: RemovalRule, q: Floats) -> Floats:
        """Return the rule's scores, with caps, groups, weights and required links allowed for."""
        if self._oracle.restricted:
            q = self._as_sent(q)
        scores = self._checked(f"The scores of {rule!r}", rule.scores(self.remaining, q))
        if len(caps := self._oracle.gains.caps):
            shares = caps[:, self._index] * q
            # Each link's share of the broken caps.
            scores = scores + shares[shares.sum(axis=1) > 1].sum(axis=0)
        kept, weight = self._required[self._index], self._weight[self._index]
        # While groups are broken, only the links with the most rivals for their weight may go.
        rivals = np.where(kept, 0.0, links_of(self.remaining).rivals / weight)
        return np.where(kept | (rivals < rivals.max()), -np.inf, scores / weight)

    def _as_sent(self, q: Floats) -> Floats:
        """Return the powers that the radios would send for the relaxation's q.

        Rounding q up raises the links' needs. So it is repeated, until a link needs more than its
        greatest power. The scores then blame the links that the rounding has made strong.
        """
        radios = self._task.links.radios.taken(self._index)
        for _ in range(_MOST_ROUNDINGS):
            q = radios.round_up(np.maximum(q * radios.max_power, radios.min_power))
            q /= radios.max_power
            need = self._oracle.needs(self._index, q)
            if need.max() > 1 or np.all(need <= q * _SETTLED):
                break
            q = np.maximum(q, need)
        return q

    def _lead(self, q: Floats) -> float:
        """Return the share by which the greatest removal score at q exceeds the second."""
        if len(self._index) < 2 or self.all_supported():
            return math.inf  # there is nothing to choose
        second, first = np.sort(self._scores(self._solver.removal, q))[-2:]
        return first / second - 1 if second > 0 else math.inf

    def _set_remaining(self, index: Indices) -> None:
        self._index = index
        self._supported = None
        # Another rule may be random, costly, or more sensitive to q: it is asked once, at the end.
        lead = self._lead if type(self._solver.removal) is FootprintRemoval else None
        self.remaining = narrowed(self._whole, index, lead)

    def _checked(self, name: str, values: Any) -> Floats:
        plain = type(values) is np.ndarray and values.dtype == np.float64
        array = values if plain else arguments.real_array(name, values)
        if array.shape != self._index.shape or not np.isfinite(array).all():
            raise InputError(
                f"{name} must be one finite number for each of {len(self._index)} links."
            )
        return array
