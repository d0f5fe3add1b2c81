"""`ChanceProblem`: every admitted link's outage probability is within its limit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Unpack

import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments, labelled
from ..base.arguments import Floats, Label, PerLink, Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError, counted, suggest, warn
from ..base.options import LinkSettings
from ..base.tables import Table
from ..channels.fading import ResampledChannel, restore_model
from ..channels.model import ChannelModel, facts_of
from ..channels.samples import ChannelSamples, SampleArrays
from ..evidence import FROM_SAMPLES, evidence_class
from ..evidence.base import limit_text
from ..evidence.from_samples import FromSamples
from ..evidence.least_samples import CONFIDENCE, refusal, samples_needed
from ..evidence.model import KnownModel
from ..feasibility.law_outage import LEAST_OUTAGE
from ..network.arrays import LinkArrays
from ..network.caps import PowerCap
from ..network.network import Network, with_nodes_of
from ..statistics.diagnostics import Diagnostics
from ..storage import draft_of, restore, wrap
from .problem import (
    PROBLEM_NEEDS,
    Problem,
    ProblemDraft,
    capped_links,
    network_of,
    stored_priorities,
)

_DEFAULT_FAILURES = 2000  # by default, draw enough samples that about this many fail
_DEFAULT_BYTES = 2e9
_COARSEST_DB = 20


@shared_docs
class ChanceProblem(Problem):
    """Admit the most links, with the least power, so that each keeps within its outage limit:

        P(SINR_k(p) < target_k) <= outage_k  for every admitted link k,    0 <= p <= budget.

    This is the problem that the paper set out to solve. Under a Rayleigh, Rician or Nakagami
    model the outage is calculated, with no sampling. From samples, or from a model that can only
    be sampled, the outage rests on the ``evidence``.

    Parameters
    ----------
    network : Network
        The links, with their noise, targets and budgets.
    channel : ChannelModel or ChannelSamples
        How the gains fade: a model, or samples that have the network's links.
    {outage}
    {evidence}
    {confidence}
    {rounding_db}
    sample_count : int, optional
        How many samples to draw from a model that can only be sampled. The default is
        2000 / outage, or as many as fit in 2 GB.
    {rng}
    {weights}
    {required}
    {caps}

    Raises
    ------
    InputError
        If the samples are too few for the outage and the confidence, or do not suit the evidence.
        The message says what would do.

    See Also
    --------
    SampledProblem : Meet the target in every sample instead.
    solve : Choose the links to admit.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR
    constrained joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1.0]], noise_w=1, sinr_target=1, budget_w=20)
    >>> jp.ChanceProblem(net, jp.RayleighChannel(), outage=0.1).least_power().values.round(3)
    array([9.491])
    """

    _kind = "chance problem"
    _needs = (*PROBLEM_NEEDS, "outage_limit")

    def __init__(
        self,
        network: Network,
        channel: ChannelModel | ChannelSamples,
        outage: PerLink,
        *,
        evidence: str | None = None,
        confidence: float = CONFIDENCE,
        rounding_db: float | None = None,
        sample_count: int | None = None,
        rng: Rng = None,
        weights: PerLink | None = None,
        required: Iterable[Label] | None = None,
        caps: Iterable[PowerCap] | None = None,
    ) -> None:
        arguments.instance_of("network", network, Network)
        arguments.instance_of("channel", channel, ChannelModel, ChannelSamples)
        confidence = arguments.probability("confidence", confidence)
        data = draft_of(network)
        if isinstance(channel, ChannelSamples | ResampledChannel):
            given = channel.dataset
            labels = given["link"].values.tolist()
            arguments.same_labels(network.links, labels, ("the network", "the samples"))
            data = with_nodes_of(network, given.variables)
        links = capped_links(data, caps)
        limit = outage_limits(links.by_link("outage", outage), links.labels)
        name = evidence_name(evidence)
        if isinstance(channel, ChannelModel) and facts_of(channel).laws is not None:
            if name is not None or rounding_db is not None:
                raise InputError(
                    f"{'evidence' if name else 'rounding'} is for samples, and the outage under "
                    f"{channel!r} is calculated. Leave it out, or draw samples of the model and "
                    "give those."
                )
            known = KnownModel(links, limit, channel)
            self._draft = ProblemDraft(self._kind, data, known, weights, required)
            return
        if isinstance(channel, ChannelSamples) and sample_count is not None:
            raise InputError("sample_count is for a model. To use fewer samples, select them.")
        if isinstance(channel, ChannelSamples | ResampledChannel):
            samples = SampleArrays.of(given)
            name = name or ("observed" if isinstance(channel, ResampledChannel) else None)
        else:
            samples = _draw_enough(network, channel, limit, confidence, sample_count, rng)
        diagnostics = Diagnostics(samples.gain, _checked_step(rounding_db), links.nodes)
        chosen = _suitable_evidence(name, links, limit, samples, confidence, diagnostics)
        self._draft = ProblemDraft(self._kind, data, chosen, weights, required)

    @classmethod
    @shared_docs
    def from_gains(
        cls,
        gain: ChannelSamples | ArrayLike,
        outage: PerLink,
        *,
        evidence: str | None = None,
        confidence: float = CONFIDENCE,
        rounding_db: float | None = None,
        labels: Iterable[Label] | None = None,
        weights: PerLink | None = None,
        required: Iterable[Label] | None = None,
        caps: Iterable[PowerCap] | None = None,
        **settings: Unpack[LinkSettings],
    ) -> ChanceProblem:
        """Pose the problem for samples alone, with no network. Their mean stands for the path gain.

        Parameters
        ----------
        gain : ChannelSamples, or array of shape (N, K, K)
            Power gains as ratios. ``gain[n, k, j]`` is from link j's transmitter into link k's
            receiver, in sample n.
        {outage}
        {evidence}
        {confidence}
        {rounding_db}
        {labels}
        {weights}
        {required}
        {caps}
        {settings}

        Returns
        -------
        ChanceProblem
            The problem, with its outage resting on these samples.

        Raises
        ------
        InputError
            If the samples are too few for the outage and the confidence.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> samples = jp.RicianChannel(10).sample(jp.Network.random(2, rng=1), 500, rng=2)
        >>> settings = dict(noise_w=1e-9, sinr_target_db=2, budget_factor=40)
        >>> jp.ChanceProblem.from_gains(samples, outage=0.1, **settings).evidence
        'certified'
        """
        network, samples = network_of(gain, labels, settings)
        return cls(
            network,
            samples,
            outage,
            evidence=evidence,
            confidence=confidence,
            rounding_db=rounding_db,
            weights=weights,
            required=required,
            caps=caps,
        )

    @property
    def evidence(self) -> str:
        """What the outage rests on: "model", "certified", "fitted", "trace" or "observed"."""
        return self._task.evidence.name

    @property
    def channel(self) -> ChannelModel | None:
        """The ``ChannelModel``, given or fitted, that the outage is calculated from; else None."""
        return self._task.evidence.model

    @classmethod
    def _restore(cls, data: xr.Dataset) -> ChanceProblem:
        network, priorities = restore(Network, data), stored_priorities(data)
        limit = outage_limits(data["outage_limit"].values, network.links)
        if "gain" not in data:
            return cls(network, restore_model(data), limit, **priorities)
        attrs = {"evidence": "certified", "confidence": CONFIDENCE, **data.attrs}
        name = "observed" if attrs["evidence"] == "observed" else evidence_name(attrs["evidence"])
        samples = SampleArrays.of(restore(ChannelSamples, data).dataset)
        links = capped_links(draft_of(network), priorities.pop("caps"))
        evidence = evidence_class(str(name))(
            links,
            limit,
            samples,
            arguments.probability("confidence", attrs["confidence"]),
            Diagnostics(samples.gain, _checked_step(attrs.get("rounding_db")), links.nodes),
        )
        return wrap(cls, ProblemDraft(cls._kind, draft_of(network), evidence, **priorities))

    def _table(self) -> Table:
        limit = limit_text(self._values("outage_limit"))
        title = f"ChanceProblem: {counted(len(self.links), 'link')}, outage {limit}"
        return Table(title, self._facts())


def evidence_name(evidence: Any) -> str | None:
    """Return the name of a kind of evidence in lower case, having checked it."""
    if evidence is not None and str(evidence).lower() not in FROM_SAMPLES:
        raise InputError(f"Unknown evidence '{evidence}'. {suggest(evidence, FROM_SAMPLES)}")
    return None if evidence is None else evidence.lower()


def _checked_step(rounding_db: float | None) -> float | None:
    if rounding_db is None:
        return None
    if arguments.real_number("rounding_db", rounding_db, closed=True) > _COARSEST_DB:
        raise InputError(f"The rounding must be at most {_COARSEST_DB} dB, not {rounding_db:g} dB.")
    return float(rounding_db)


def _suitable_evidence(
    name: str | None,
    links: LinkArrays,
    limit: Floats,
    samples: SampleArrays,
    confidence: float,
    diagnostics: Diagnostics,
) -> FromSamples:
    """Return the named evidence or the default, or refuse it with the choices that would work."""

    def make(kind: str) -> FromSamples:
        return evidence_class(kind)(links, limit, samples, confidence, diagnostics)

    dependence = diagnostics.dependence
    chosen = make(name or ("trace" if dependence else "certified"))
    if objection := chosen.objection():
        others = (kind for kind in FROM_SAMPLES if not (dependence and kind == "certified"))
        raise refusal(objection, (kind for kind in others if not make(kind).objection()))
    if dependence and name is None:
        warn(
            f"The samples are not independent: {dependence}. They are treated as a trace, in time "
            "order. Give evidence=trace to say so yourself."
        )
    elif dependence and name == "certified":
        warn(
            f"The samples are not independent: {dependence}. A certificate needs independent "
            "samples, so its confidence is not proved. evidence=trace allows for the "
            "dependence."
        )
    return chosen


def _draw_enough(
    network: Network,
    model: ChannelModel,
    limit: Floats,
    confidence: float,
    count: int | None,
    rng: Rng,
) -> SampleArrays:
    """Return samples of a model whose outage cannot be calculated."""
    if count is None:
        needed = samples_needed(limit.min(), confidence, len(limit))
        usual = min(_DEFAULT_FAILURES / limit.min(), _DEFAULT_BYTES / (8 * len(limit) ** 2))
        count = max(needed, round(usual))
    return SampleArrays.of(model.sample(network, count, rng=rng).dataset)


def outage_limits(outage: PerLink, labels: list[Label]) -> Floats:
    """Return a checked limit for each link."""
    limit = labelled.per_link("outage", outage, labels)
    arguments.probability("outage", float(limit.max()))
    if limit.min() < LEAST_OUTAGE:
        raise InputError(f"outage must be at least {LEAST_OUTAGE:g}, not {limit.min():g}.")
    return limit
