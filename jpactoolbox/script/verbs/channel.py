"""`channel`: the fading law."""

import math

from ..language.grammar import Key, Kind
from ..language.parser import Step
from ..outline import Outline
from ..scope import Item
from ..session import Output, Session
from . import keys
from .verb import PLACEHOLDER_SETTINGS, Verb


def _check_channel(outline: Outline, step: Step) -> None:
    if step.kind == "resample":
        outline.scope.add(Item("network", links=outline.scope.subject(step).links))
    outline.scope.set_aside_drawn_samples()
    outline.add(step, "channel", form=step.kind, keys=set(step.values))


def _run_channel(session: Session, out: Output) -> None:
    from ...channels import fading
    from ...channels.model import ChannelModel
    from ...problems.problem import network_of

    step, values = out.step, out.step.values
    model: ChannelModel | None = None
    if step.kind == "resample":
        samples = session.scope.subject(step).value
        model = fading.ResampledChannel(samples)
        session.scope.add(Item("network", network_of(samples, None, PLACEHOLDER_SETTINGS)[0]))
    elif step.kind == "nakagami":
        model = fading.NakagamiChannel(values["m"], cross_m=values.get("cross_m"))
    elif step.kind == "rayleigh":
        model = fading.RayleighChannel()
    elif step.kind != "lognormal":
        model = fading.RicianChannel(
            values.get("kappa", math.inf), cross_kappa=values.get("cross_kappa")
        )
    if "shadowing" in values:
        model = fading.LogNormalChannel(values["shadowing"], on=model)
    session.scope.set_aside_drawn_samples()
    session.loaded_options = {}
    session.add(step, "channel", model, form=step.kind)


CHANNEL = Verb(
    "Choose the fading model. Samples of an earlier model are set aside.",
    "channel rician kappa=100",
    kinds={
        "rician": Kind("Rician fading", "kappa", "cross_kappa shadowing"),
        "rayleigh": Kind("Rayleigh fading", "", "shadowing"),
        "nakagami": Kind("Nakagami-m fading", "m", "cross_m shadowing"),
        "lognormal": Kind("shadowing alone", "shadowing"),
        "none": Kind("no fading"),
        "resample": Kind("draws, with replacement, from loaded samples", objects=("samples",)),
    },
    keys={
        "kappa": Key(keys.KAPPA, "Rician factor, from 0 to inf: a ratio, or in dB"),
        "cross_kappa": Key(keys.KAPPA, "the factor on paths between links, if it differs"),
        "m": Key(keys.SHAPE, "Nakagami shape, 0.5 or more"),
        "cross_m": Key(keys.SHAPE, "the shape on paths between links, if it differs"),
        "shadowing": Key(keys.DEVIATION, "standard deviation of log-normal shadowing"),
    },
    makes="channel",
    check=_check_channel,
    run=_run_channel,
)
