"""What every problem has: links, priorities, and the exact test."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments, labelled
from ..base.arguments import Floats, Indices, Label, PerLink
from ..base.errors import InputError, UnsupportableSetError, as_sentence, listing, suggest
from ..base.variables import Draft, make_dataset
from ..channels.samples import ChannelSamples, SampleArrays
from ..evidence.base import Evidence
from ..network.arrays import LinkArrays
from ..network.caps import Caps, PowerCap
from ..network.network import ORIGIN, VARIABLES_NEEDED, Network
from ..network.settings import cap_lines, describe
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


class Problem(Linked):
    """The base of `SampledProblem` and `ChanceProblem`, which differ in their evidence."""

    _needs: ClassVar[tuple[str, ...]] = PROBLEM_NEEDS
    _task: Task

    @property
    def network(self) -> Network:
        """The links, with their noise, targets and budgets."""
        return restore(Network, self._data)

    def least_power(self, links: Iterable[Label] | None = None) -> xr.DataArray | None:
        """Return the least power that supports the links (all by default), or None if none does.

        The powers are in watts, over every link, and 0 outside the set. From samples they are a
        plan that is yet to be tested, and None proves nothing of the true channel.
        """
        task = self._task
        index = task.links.index(links)
        q = task.evidence.oracle().least_q(index)
        if q is None:
            return None
        return make_dataset("", self.links, {"power": task.links.watts(index, q)})["power"]

    def result(self, links: Iterable[Label], *, method: str = "own choice") -> Result:
        """Return the verified result that admits these links: a new solver's last step."""
        task = self._task
        index, oracle = task.links.index(links), task.evidence.oracle()
        if left_out := sorted(set(task.required) - set(index)):
            absent = task.links.called(left_out)
            raise UnsupportableSetError(f"The set leaves out the required {absent}.")
        if not oracle.fits(index):
            fail = task.refusal(oracle) + (" together" if len(index) > 1 else "") + task.remedy
            raise UnsupportableSetError(
                f"{as_sentence(f'{task.links.called(index)} {fail}')} To count the links that do "
                "meet their requirement at your own powers, use problem.evaluate(powers)."
            )
        return conclude(task, oracle, Selection(index, {"method": str(method)}))

    def evaluate(self, powers_w: PerLink) -> Evaluation:
        """Say what these powers give: one value, one per link, or a dict by label. 0 is off.

        The powers are never changed, and are judged at the precision that they come in. A dict may
        leave out the links that are off.
        """
        precision = arguments.precision_of(powers_w)
        powers_w = self._task.links.completed(powers_w, 0.0)
        power = labelled.per_link("powers_w", powers_w, self.links, zero=True)
        return evaluating.evaluate(self._task, power, precision)

    def balance(
        self, links: Iterable[Label] | None = None, *, measure: str = "margin"
    ) -> Evaluation:
        """Return the fairest powers for the links (all by default), with the others off.

        `measure="margin"` gives the largest factor on all targets, which is max-min SINR if they
        are equal. `measure="outage"` gives the least outage that all can have.
        """
        ways = {"margin": balancing.balance_margin, "outage": balancing.balance_outage}
        if measure not in ways:
            raise InputError(f"Unknown measure '{measure}'. {suggest(measure, ways)}")
        return ways[measure](self._task, self._some(links))

    def spectral_radius(self, links: Iterable[Label] | None = None) -> float:
        """Return that of the matrix  target_k * G[k, j] / G[k, k],  with a zero diagonal.

        With enough power the links can be supported exactly if it is below 1. It needs one gain
        matrix, so a problem without fading.
        """
        gain, index = self._task.evidence.steady_gain, self._some(links)
        self._task.links.require_targets()
        if gain is None:
            raise InputError(
                "The spectral radius is of one gain matrix, and this problem has fading. Take "
                "SampledProblem(problem.network) for the path gain, or balance() for the margin."
            )
        gain = gain[np.ix_(index, index)]
        if not gain.diagonal().all():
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
        """Run Foschini and Miljanic's power control, whether or not the links can be supported.

        At each step every link scales its power by target / SINR, up to its budget. `joins={4: 20}`
        keeps link 4 silent until step 20, where it has its start power; from its step in `leaves`
        on, a link is silent. Under fading, the SINR is the one kept but for the allowed outage.
        """
        start = labelled.per_link("start_w", start_w, self.links, zero=True)
        return iterate(self._task, start, arguments.whole_number("steps", steps), joins, leaves)

    def _some(self, links: Iterable[Label] | None) -> Indices:
        index = self._task.links.index(links)
        if len(index) == 0:
            raise InputError("Name at least one link.")
        return index

    def _pose(
        self,
        network: Draft,
        evidence: Evidence,
        weights: PerLink | None,
        required: Iterable[Label] | None,
    ) -> None:
        """Check the priorities, and make the dataset and the task."""
        labels = evidence.links.labels
        must = np.zeros(len(labels), dtype=bool)
        if required is not None:
            must[arguments.positions_of(required, labels)] = True
        weight = np.ones(len(labels)) if weights is None else link_weights(weights, labels)
        values, attrs = evidence.stored()
        values = {
            **network.values,
            "weight": weight,
            "required": must,
            **evidence.links.caps.stored(),
            **values,
        }
        origin = {key: network.attrs.get(key) for key in ORIGIN}
        self._draft = data = Draft(self._kind, labels, values, origin | attrs)
        carried = {name: values for name, values in data.values.items() if name != "gain"}
        self._task = Task(evidence, weight, np.flatnonzero(must), carried, data.attrs)

    def _facts(self) -> list[str]:
        task = self._task
        facts = [task.evidence.describe(), describe(self._data), *cap_lines(self._data)]
        if len(task.required):
            facts.append(f"required links: {task.links.names(task.required)}")
        if np.ptp(task.weight) > 0:
            facts.append(f"weights: {listing(f'{w:.15g}' for w in task.weight)}")
        return facts


def task_of(problem: Problem) -> Task:
    """Return a problem as the solvers see it."""
    arguments.instance_of("problem", problem, Problem)
    return problem._task


def capped_links(network: Draft, caps: Iterable[PowerCap] | None) -> LinkArrays:
    """Return a network's links, with the user's caps."""
    names = ("path_gain", "noise", "sinr_target", "budget")
    gain, noise, target, budget = (np.asarray(network.values[name]) for name in names)
    return LinkArrays(network.labels, gain, noise, target, budget, Caps.given(caps, network.labels))


def network_of(
    gain: ChannelSamples | ArrayLike, labels: Iterable[Label] | None, settings: Mapping[str, Any]
) -> tuple[Network, ChannelSamples]:
    """Return samples, and a network whose path gain is their mean."""
    if not isinstance(gain, ChannelSamples):
        gain = ChannelSamples(gain, labels=labels)
    elif labels is not None:
        arguments.same_labels(arguments.as_labels(labels), gain.links, ("labels", "the samples"))
    return Network(
        SampleArrays.of(draft_of(gain)).gain.mean(axis=0), labels=gain.links, **settings
    ), gain


def link_weights(weights: PerLink, labels: list[Label]) -> Floats:
    """Return a checked weight for each link."""
    weight = labelled.per_link("weights", weights, labels)
    if weight.max() > WEIGHT_RANGE * weight.min():
        raise InputError("The weights differ by more than 1e9. Use required= for such links.")
    return weight


def stored_priorities(data: xr.Dataset) -> dict[str, Any]:
    """Return the arguments `weights`, `required` and `caps` that a dataset holds."""
    required = data["link"].values[data["required"].values.astype(bool)]
    caps = Caps.of(data).as_given(data["link"].values.tolist())
    return {"weights": data["weight"].values, "required": required, "caps": caps}
