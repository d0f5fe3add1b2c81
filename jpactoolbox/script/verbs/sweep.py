"""`sweep`: a Monte-Carlo study."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...base.errors import InputError, JpacError
from ...base.limits import check_gain_size
from ...base.methods import SOLVE_METHODS
from ...base.options import SETTING_BY_KEY, SETTING_OF, THROUGHPUT_OPTIONS, overridden
from ...study import defaults
from ..language.grammar import Key
from ..language.numeric import Numbers
from ..language.parser import Step
from ..language.values import File, Words
from ..node_checks import check_nodes
from ..outline import Outline
from ..scope import Item
from ..session import Output, Session
from . import keys
from .channel import CHANNEL
from .network import NETWORK
from .options import arguments_of, keys_for, swept_argument, swept_type
from .searches import RATE_KEYS, check_rates
from .verb import Verb

_CONNECT_S = 15


def _check_sweep(outline: Outline, step: Step) -> None:
    values, named = step.values, outline.scope.named(step)
    network = named[0] if named else outline.scope.require("network")
    methods, target = _methods(step), _needs_target(step)
    outline.check_settings(None, values, target=target)
    any_power = "power_levels" in values and None in values["power_levels"].lists
    if any_power and "budget" not in (*values, *outline.settings):
        raise step.error("power_levels", "With any power, there is no top level. Set a budget.")
    layout = None if named else network.metadata.get("layout")
    for key in keys.SIZES.keys() & values.keys():
        if named:
            raise step.error(key, f"A named network stays as it is, so {key} cannot be swept.")
        owners = [name for name in defaults.LAYOUTS if key in NETWORK.keys_of(name)]
        if layout not in owners:
            raise step.error(key, f"To sweep {key}, the network must be {' or '.join(owners)}.")
    if "candidates" in values and not (layout == "cells" and network.metadata.get("users")):
        raise step.error(
            "candidates", "To sweep candidates, the network must be cells with choose=yes."
        )
    channel = outline.scope.latest("channel")
    if channel is not None and "form" in channel.metadata:
        rician = channel.metadata["form"] in ("rician", "rayleigh", "none")
        channel_keys = channel.metadata["keys"] | ({"kappa", "cross_kappa"} if rician else set())
        for key in CHANNEL.keys.keys() & values.keys() - channel_keys:
            raise step.error(key, f"This channel has no {key} to sweep. Give one on its line.")
    swept = {key: points for key, (_, points) in _swept(step).items()}
    if "evidence" in values and "outage" not in values:
        raise step.error("evidence", "evidence goes with outage=.")
    for key, points in swept.items():
        if len({tuple(p) if isinstance(p, list) else p for p in points}) < len(points):
            raise step.error(key, f"A value of {key} comes twice.")
    check_rates(step)
    for key in RATE_KEYS.keys() & values.keys():
        if set(methods).isdisjoint(defaults.RATE_METHODS):
            raise step.error(key, f"{key} goes with method=max_rate.")
    if "slots" in values and defaults.SCHEDULE not in methods:
        raise step.error("slots", "slots goes with method=schedule.")
    for method in methods if "bands" in values else ():
        if method not in defaults.BAND_METHODS:
            raise step.error(
                "bands", f"bands goes with method=schedule or max_rate. {method} has one band."
            )
    defaults.check_run_count(values.get("runs", defaults.RUNS), methods, swept.values())
    links = swept.get("links", [network.links or 1])
    default = 1 if "outage" in values else outline.sample_count or defaults.SAMPLES
    check_gain_size(int(max(links)), int(max(swept.get("samples", [default]))))
    if layout not in defaults.LAYOUTS:
        check_nodes(outline.settings | dict.fromkeys(swept), network)
    elif network.metadata.get("users"):
        resized = swept.keys() & {"cells", "users"}
        outline.check_settings(None if resized else network, swept, target=target)
    else:
        for count in links if network.links else ():
            outline.check_settings(Item("network", links=int(count)), swept, target=target)
    outline.add(step, "study", swept=list(swept))


def _run_sweep(session: Session, out: Output) -> None:
    from ...channels.fading import RicianChannel
    from ...study.study import Study, name_axes

    step, values = out.step, out.step.values
    named, channel = session.scope.named(step), session.scope.latest("channel")
    network = named[0] if named else session.scope.require("network")
    drawn = {} if named else network.metadata
    swept = _swept(step)
    fixed = {**drawn.get("recipe", {}), **_fixed_settings(session), "samples": session.sample_count}
    if channel is None and "kappa" not in values:
        if "outage" in values or session.scope.latest("samples"):
            raise InputError(
                "A study draws fresh samples. Choose a channel; for loaded samples, channel "
                "resample."
            )
        fixed["samples"] = 1
    session.full_settings(values, target=_needs_target(step))
    study = Study(
        dict(swept.values()),
        methods=_methods(step),
        runs=values.get("runs", defaults.RUNS),
        network=drawn.get("layout") or _fixed_network(session, network.value, swept),
        caps=session.caps or None,
        channel=RicianChannel(math.inf) if channel is None else channel.value,
        from_samples=values["from"] == "samples" if "from" in values else None,
        rng=session.seed,
        **fixed,
        **arguments_of(step, THROUGHPUT_OPTIONS),
    )
    name_axes(study, {name: key for key, (name, _) in swept.items()})
    checkpoint = session.folders.output(values["checkpoint"]) if "checkpoint" in values else None
    with _client(session.scheduler) as client:
        workers = session.workers if client is None else None
        result = study.run(checkpoint=checkpoint, workers=workers, client=client, progress=True)
    session.add(step, "study", result)
    out.present(result)


def _methods(step: Step) -> Any:
    """Return the step's methods. By default they follow from the keys that it gives."""
    default = ["max_rate"] if step.values.keys() & RATE_KEYS else defaults.METHODS
    if "slots" in step.values or ("bands" in step.values and default == defaults.METHODS):
        default = [defaults.SCHEDULE]
    return step.values.get("method", default)


def _needs_target(step: Step) -> bool:
    return not set(_methods(step)) <= set(defaults.RATE_METHODS)


def _swept(step: Step) -> dict[str, tuple[str, list[Any]]]:
    """Return, for each swept key, its name in `Study` and its values."""
    swept, names = {}, {**keys.SIZES, "shadowing": "sigma_db"}
    for key, value in step.values.items():
        if key in SETTING_BY_KEY:
            swept[key] = swept_argument(SETTING_BY_KEY[key], value)
        elif isinstance(value, Numbers) and key not in RATE_KEYS:
            swept[key] = names.get(key, key), value.values
    if "evidence" in step.values:
        swept["evidence"] = "evidence", step.values["evidence"]
    return swept


def _fixed_network(session: Session, network: Any, swept: dict[str, tuple[str, list[Any]]]) -> Any:
    """Return the network for a study, which would else keep the network's own budget and radios."""
    from ...network.network import equipped

    first = {name: points[0] for key, (name, points) in swept.items() if key in SETTING_BY_KEY}
    settings = overridden(session.settings, first)
    given = {SETTING_OF[name].variable for name in settings}
    if {"power_levels", "min_power"}.isdisjoint([*given, *network.dataset]):
        return network  # the study replaces every setting
    return equipped(network, settings)


def _fixed_settings(session: Session) -> dict[str, Any]:
    """Return the present settings. One number is for all links, however many a study draws."""
    fixed = dict(session.settings)
    for name, value in session.settings.items():
        if isinstance(value, list) and len(value) == 1 and SETTING_OF[name].one_per_link:
            fixed[name] = value[0]
    return fixed


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    """Connect to the Dask scheduler at an address; with no address, yield None."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise JpacError(
            '--scheduler needs Dask. In the toolbox\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise JpacError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}.", file=sys.stderr, flush=True)
        yield client


SWEEP = Verb(
    "Run a Monte-Carlo study: every combination of the values, each method on the same networks. "
    "A network that is named stays fixed.",
    "sweep links=4:4:28 runs=200 method=pabb,exact checkpoint=study.nc as study",
    keys={
        "links": Key(keys.listed(keys.COUNT), "numbers of links"),
        "side": Key(keys.listed(keys.LENGTH), "sides of the square"),
        "radius": Key(keys.listed(keys.LENGTH), "greatest lengths of a link"),
        "min_distance": Key(keys.listed(keys.LENGTH), "least lengths of a link"),
        "clusters": Key(keys.listed(keys.COUNT), "numbers of clusters"),
        "spread": Key(keys.listed(keys.LENGTH), "spreads of a cluster"),
        "cells": Key(keys.listed(keys.COUNT), "numbers of cells"),
        "users": Key(keys.listed(keys.COUNT), "numbers of users in a cell"),
        "candidates": Key(
            keys.listed(keys.COUNT), "numbers of stations to choose among; 1 is the strongest alone"
        ),
        "processing_gain": Key(keys.listed(keys.RATIO), "processing gains"),
        **{
            key: Key(swept_type(setting), setting.sweep_summary)
            for key, setting in SETTING_BY_KEY.items()
            if setting.sweep_summary
        },
        "kappa": Key(keys.listed(keys.KAPPA), "Rician factors"),
        "cross_kappa": Key(keys.listed(keys.KAPPA), "Rician factors between links"),
        "m": Key(keys.listed(keys.SHAPE), "Nakagami shapes"),
        "shadowing": Key(keys.listed(keys.DEVIATION), "deviations of the shadowing"),
        "samples": Key(
            keys.listed(keys.COUNT),
            f"sample counts (default: the last sample command's, or {defaults.SAMPLES}); with "
            "outage, several imply from=samples",
        ),
        "outage": Key(
            keys.listed(keys.SHARE),
            "outage limits; searches then solve the chance problem, and deflations the sampled one",
        ),
        "confidence": Key(keys.listed(keys.SHARE), "confidences of a guarantee from samples"),
        "evidence": Key(
            replace(keys.EVIDENCE, many=True), "kinds of evidence, which imply from=samples"
        ),
        "from": keys.FROM,
        "runs": Key(keys.COUNT, f"networks at each point (default {defaults.RUNS})"),
        "method": Key(
            Words((*SOLVE_METHODS, defaults.SCHEDULE, *defaults.RATE_METHODS), many=True),
            "default auto",
        ),
        "slots": Key(keys.listed(keys.COUNT), "numbers of slots, for the method schedule"),
        "bands": Key(keys.listed(keys.COUNT), "numbers of equal bands, for schedule or max_rate"),
        **keys_for(THROUGHPUT_OPTIONS, "as for max_rate; not swept"),
        "checkpoint": Key(
            File((".nc",)), "saved as the study goes; the same command resumes from it"
        ),
    },
    objects=("network",),
    makes="study",
    check=_check_sweep,
    run=_run_sweep,
)
