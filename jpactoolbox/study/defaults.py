"""The names of a study's settings, its defaults, and its limit on runs.

This module imports no array library, so that checking a scenario file stays quick.
"""

import math
from collections.abc import Iterable, Sized

from ..base.limits import check_limit

RUNS = 100
SAMPLES = 200  # as in the paper
METHODS = ("auto",)
# The methods of a study that `solve` does not take.
SCHEDULE = "schedule"
RATE_METHODS = ("max_rate", "wmmse")
BAND_METHODS = (SCHEDULE, "max_rate")  # those that take several bands
LAYOUTS = ("random", "hexagonal", "clustered", "cells")  # the constructors of `Network` that draw
# The layouts' sizes. The seeds depend on their order.
GEOMETRY = (
    "links",
    "side_m",
    "radius_m",
    "min_distance_m",
    "clusters",
    "spread_m",
    "cells",
    "users",
)
# The layouts' other arguments that can be swept. These leave the positions as they are.
PROPAGATION = ("shadowing_db", "processing_gain", "choose", "candidates")
FIXED_LAYOUT_ARGUMENTS = ("path_loss", "uplink")  # arguments of a layout that cannot be swept
FADING = ("kappa", "cross_kappa", "m", "sigma_db")
PROBLEM_SETTINGS = ("samples", "outage", "confidence", "evidence", "slots", "bands")
COUNTS = ("links", "samples", "clusters", "cells", "users", "candidates", "slots", "bands")
MEASURES = ("admitted_count", "total_power", "seconds")
FURTHER_MEASURES = ("slot_count", "total_rate")  # with SCHEDULE, and with RATE_METHODS


def check_run_count(runs: int, methods: Sized, sweeps: Iterable[Sized]) -> None:
    """Refuse a study that is past the limit on runs."""
    total = runs * len(methods) * math.prod(map(len, sweeps))
    check_limit("runs", total, f"A study of {total:,} runs")
