"""What every problem has: links, priorities, and the exact test."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments, labelled
from ..base.arguments import Floats, Indices, Label, PerLink
from ..base.errors import InputError, UnsupportableSetError, as_sentence, listing, named, suggest
from ..base.labelled import completed
from ..base.variables import Draft, make_dataset
from ..channels.samples import ChannelSamples
from ..evidence.base import Evidence
from ..network.arrays import LinkArrays
from ..network.caps import Caps, PowerCap
from ..network.network import ORIGIN, VARIABLES_NEEDED, Network, measured
from ..network.node_settings import describe_groups
from ..network.nodes import Nodes
from ..network.radios import Radios
from ..network.settings import cap_lines, describe
from ..network.stations import Users
from ..results.evaluation import Evaluation
from ..results.iteration import Iteration
from ..results.result import Result
from ..storage import Linked, draft_of, restore
from . import balancing, evaluating
from .conclusion import Selection, conclude
from .iterating import iterate
from .task import Task

PROBLEM_NEEDS = (*VARIABLES_NEEDED, "weight", "required")
WEIGHT_RANGE = 1e9


class ProblemDraft(Draft):
    """What a problem's dataset will hold, and the `task` that its solvers work on."""

    def __init__(
        self,
        kind: str,
        network: Draft,
        evidence: Evidence,
        weights: PerLink | None,
        required: Iterable[Label] | None,
    ) -> None:
        labels = evidence.links.labels
        is_required = np.zeros(len(labels), dtype=bool)
        if required is not None:
            is_required[evidence.links.index_by_user("required", required)] = True
        weight = np.ones(len(labels))
        if weights is not None:
            weight = link_weights(evidence.links.by_link("weights", weights), labels)
        values, attrs = evidence.stored()
        values = {
            **network.values,
            "weight": weight,
            "required": is_required,
            **evidence.links.caps.stored(),
            **values,
        }
        origin = {key: network.attrs.get(key) for key in ORIGIN}
        super().__init__(kind, labels, values, origin | attrs)
        carried = {name: value for name, value in self.values.items() if name != "gain"}
        self.task = Task(evidence, weight, np.flatnonzero(is_required), carried, self.attrs)


class Problem(Linked):
    """The base of `SampledProblem` and `ChanceProblem`, which differ in their evidence."""

    _needs: ClassVar[tuple[str, ...]] = PROBLEM_NEEDS

    @property
    def _task(self) -> Task:
        return cast(ProblemDraft, self._draft).task

    @property
    def network(self) -> Network:
        """The problem's ``Network``: its links, with their noise, targets and budgets."""
        return restore(Network, self._data)

    def least_power(self, links: Iterable[Label] | None = None) -> xr.DataArray | None:
        """Find the least powers with which a set of links meets its requirements together.

        From samples of a chance problem the powers are yet to be tested, and None proves nothing
        about the true channel.

        Parameters
        ----------
        links : list of labels, optional
            The set of links. By default, all of them.

        Returns
        -------
        xarray.DataArray of shape (K,), or None
            Every link's power in watts, and 0 outside the set. No other powers that support the
            set are lower for any link. None if no powers within the budgets and caps support it.
            With power levels or a least power, only the powers that the radios have count.

        See Also
        --------
        result : Admit the set, and verify it.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> problem.least_power([1, 2]).values.round(4)
        array([0.2609, 0.3043])
        """
        task = self._task
        index = task.links.index(links)
        q = task.evidence.oracle().least_q(index)
        if q is None:
            return None
        return make_dataset("", self.links, {"power": task.links.watts(index, q)})["power"]

    def result(self, links: Iterable[Label], *, method: str = "own choice") -> Result:
        """Admit a set of links of your own choice, at its least power. A new solver ends with this.

        Parameters
        ----------
        links : list of labels
            The links to admit.
        method : str, default "own choice"
            The name under which the result prints.

        Returns
        -------
        Result
            The verified result, with the reason why each other link is not admitted.

        Raises
        ------
        InputError
            If the set cannot be supported, or leaves out a required link.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> problem.result([1]).why(2)
        'it would fit, but was not chosen'
        """
        index = self._task.links.index(links)
        task, oracle = self._task.with_stations(index), self._task.evidence.oracle()
        if left_out := sorted(set(task.required) - set(index)):
            absent = task.links.called(left_out)
            if task.requires_users:
                absent = named("user", np.asarray(task.carried["user"])[left_out])
            raise UnsupportableSetError(f"The set leaves out the required {absent}.")
        if exclusion := task.exclusion(index):
            raise UnsupportableSetError(as_sentence(exclusion))
        if not oracle.fits(index):
            fail = task.refusal(oracle) + (" together" if len(index) > 1 else "") + task.remedy
            raise UnsupportableSetError(
                f"{as_sentence(f'{task.links.called(index)} {fail}')} To count the links that do "
                "meet their requirement at your own powers, use problem.evaluate(powers)."
            )
        return conclude(task, oracle, Selection(index, {"method": str(method)}))

    def evaluate(self, powers_w: PerLink) -> Evaluation:
        """Find the SINR, outage and rate that the given powers achieve.

        The powers are never changed. They are judged at the precision in which they come, so
        powers in float32 are not failed for their rounding.

        Parameters
        ----------
        powers_w : float, array of shape (K,), or dict by label
            Transmit powers in watts. A link with 0, or left out of the dict, is silent.

        Returns
        -------
        Evaluation
            ``met`` lists the links that reach their targets, and ``within_limits`` says whether
            the powers keep to the budgets, caps and exclusive groups, and are powers that the
            radios have.

        Raises
        ------
        InputError
            If a power is negative or not finite, or a label is unknown.

        See Also
        --------
        balance : Choose the fairest powers instead.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> problem.evaluate([0.3, 0.3]).met
        [1]
        """
        precision = arguments.precision_of(powers_w)
        powers_w = completed(powers_w, self._task.links.labels, 0.0)
        power = labelled.per_link("powers_w", powers_w, self.links, zero=True)
        return evaluating.evaluate(self._task, power, precision)

    def balance(
        self, links: Iterable[Label] | None = None, *, measure: str = "margin"
    ) -> Evaluation:
        """Choose the fairest powers for a set of links, with the other links silent.

        Parameters
        ----------
        links : list of labels, optional
            The set of links. By default, all of them.
        measure : {"margin", "outage"}, default "margin"
            "margin" finds the largest factor by which all the SINR targets can rise together. If
            the targets are equal, that is the max-min SINR. "outage" finds the least outage that
            all the links can have at their targets.

        Returns
        -------
        Evaluation
            The least powers that reach that margin or outage. A ``margin`` below 1 means that the
            links cannot all reach their targets.

        Raises
        ------
        InputError
            If links exclude each other, a link has no direct gain, or no outage below 99.9% can be
            reached.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> round(problem.balance().margin, 3)
        1.952
        """
        ways = {"margin": balancing.balance_margin, "outage": balancing.balance_outage}
        if measure not in ways:
            raise InputError(f"Unknown measure '{measure}'. {suggest(measure, ways)}")
        index = self._nonempty_index(links)
        self._task.require_no_exclusion(index, "Name links that can be on together.")
        return ways[measure](self._task, index)

    def spectral_radius(self, links: Iterable[Label] | None = None) -> float:
        """Find the spectral radius of the normalised gain matrix of a problem without fading.

        The matrix has the entries  target_k * G[k, j] / G[k, k]  and a zero diagonal. With
        unlimited power, the links can be supported exactly when its spectral radius is below 1.

        Parameters
        ----------
        links : list of labels, optional
            The set of links. By default, all of them.

        Returns
        -------
        float
            The largest magnitude of an eigenvalue; infinite if a link has no direct gain, or if
            links exclude each other.

        Raises
        ------
        InputError
            If the problem has fading, and so no single gain matrix.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> round(problem.spectral_radius(), 4)
        0.2828
        """
        gain, index = self._task.evidence.steady_gain, self._nonempty_index(links)
        self._task.links.require_targets()
        if gain is None:
            raise InputError(
                "The spectral radius is of one gain matrix, and this problem has fading. Ask for "
                "the spectral radius of its network, which has the path gains alone, or use "
                "balance to find the margin under fading."
            )
        gain = gain[np.ix_(index, index)]
        if not gain.diagonal().all() or self._task.exclusion(index):
            return math.inf
        cross = (gain - np.diag(gain.diagonal())) / gain.diagonal()[:, None]
        return float(np.abs(np.linalg.eigvals(self._task.links.target[index, None] * cross)).max())

    def iterate(
        self,
        start_w: PerLink = 0.0,
        steps: int = 40,
        *,
        joins: Mapping[Label, int] | None = None,
        leaves: Mapping[Label, int] | None = None,
    ) -> Iteration:
        """Run distributed power control step by step, whether or not the links can be supported.

        At each step, every link multiplies its power by target / SINR, up to its budget. Under
        fading, the SINR is the one that the link keeps for all but its allowed outage. A radio with
        power levels or a least power rounds each power up to one that it has, the first included.
        The links know nothing of caps.

        Parameters
        ----------
        start_w : float, array of shape (K,), or dict by label; default 0
            Each link's first power, in watts.
        steps : int, default 40
            The number of steps.
        joins : dict of label to int, optional
            ``{4: 20}`` keeps link 4 silent until step 20, at which it sends its first power.
        leaves : dict of label to int, optional
            ``{2: 30}`` keeps link 2 silent from step 30 on.

        Returns
        -------
        Iteration
            The powers and SINRs at every step, from step 0. A warning says if a link is to leave
            only after the last step.

        Raises
        ------
        InputError
            If a link leaves before it has joined, or joins after the last step, or if links that
            exclude each other would be on at the same step.

        References
        ----------
        Foschini and Miljanic, IEEE Trans. Vehicular Technology, 1993.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> problem.iterate(steps=2).power_w.values.round(2)
        array([[0.  , 0.  ],
               [0.2 , 0.2 ],
               [0.24, 0.28]])
        """
        start = labelled.per_link("start_w", start_w, self.links, zero=True)
        return iterate(self._task, start, arguments.whole_number("steps", steps), joins, leaves)

    def _nonempty_index(self, links: Iterable[Label] | None) -> Indices:
        index = self._task.links.index(links)
        if len(index) == 0:
            raise InputError("Name at least one link.")
        return index

    def _facts(self) -> list[str]:
        task = self._task
        facts = [task.evidence.describe(), describe(self._data), *cap_lines(self._data)]
        facts += describe_groups(self._data)
        users, weight = task.links.users, task.weight
        if len(task.required) and users:
            required = np.unique(users.of_link[task.required])
            facts.append(f"required users: {listing(users.labels[u] for u in required)}")
        elif len(task.required):
            facts.append(f"required links: {task.links.names(task.required)}")
        if users:
            by_user = weight[np.unique(users.of_link, return_index=True)[1]]
            weight = by_user if (by_user[users.of_link] == weight).all() else weight
        if np.ptp(weight) > 0:
            facts.append(f"weights: {listing(f'{w:.15g}' for w in weight)}")
        return facts


def task_of(problem: Problem) -> Task:
    """Return a problem as the solvers see it."""
    if isinstance(problem, list | tuple):
        raise InputError(
            "problem must be one Problem, not a list. If the list has a problem for each band, "
            "jp.schedule(problems, slots=1) serves the most links, each on one band."
        )
    arguments.instance_of("problem", problem, Problem)
    return cast(ProblemDraft, draft_of(problem)).task


def capped_links(network: Draft, caps: Iterable[PowerCap] | None) -> LinkArrays:
    """Return a network's links, with the user's caps."""
    names = ("path_gain", "noise", "sinr_target")
    gain, noise, target = (np.asarray(network.values[name]) for name in names)
    radios, labels = Radios.of(network.values), network.labels
    limits = Caps.given(caps, labels, network.values.get("transmitter"))
    nodes, users = Nodes.of(network.values), Users.of(network.values, labels)
    return LinkArrays(labels, gain, noise, target, radios, limits, nodes, users)


def network_of(
    gain: ChannelSamples | ArrayLike, labels: Iterable[Label] | None, settings: Mapping[str, Any]
) -> tuple[Network, ChannelSamples]:
    """Return a network whose path gain is the samples' mean, and the samples."""
    if not isinstance(gain, ChannelSamples):
        gain = ChannelSamples(gain, labels=labels)
    elif labels is not None:
        arguments.same_labels(arguments.as_labels(labels), gain.links, ("labels", "the samples"))
    values = draft_of(gain).values
    return measured(np.asarray(values["gain"]).mean(axis=0), gain.links, values, settings), gain


def link_weights(weights: PerLink, labels: list[Label]) -> Floats:
    """Return a checked weight for each link."""
    weight = labelled.per_link("weights", weights, labels, zero=True)
    if not weight.any():
        raise InputError("All the weights are 0, so there is nothing to seek.")
    if weight[weight > 0].min() < weight.max() / WEIGHT_RANGE:
        raise InputError("The weights differ by more than 1e9. Use required= for such links.")
    return weight


def stored_priorities(data: xr.Dataset) -> dict[str, Any]:
    """Return the arguments `weights`, `required` and `caps` that a dataset holds."""
    required = data["link"].values[data["required"].values.astype(bool)]
    caps = Caps.of(data).as_given(data["link"].values.tolist())
    return {"weights": data["weight"].values, "required": required, "caps": caps}
