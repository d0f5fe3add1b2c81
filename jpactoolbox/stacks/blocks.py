"""A stack in memory, worked through in blocks that are checked, and then shared among threads."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import LARGEST, ROUNDING, Floats, Label, check_gains
from ..base.errors import InputError, JpacError
from ..base.labelled import per_link
from ..base.progress import Progress
from ..feasibility.law_outage import LEAST_OUTAGE
from ..kernels.types import Flags
from ..network.nodes import Nodes
from ..network.power_levels import check_usable, top_levels
from ..network.radios import Radios
from ..network.settings import factor_budget
from ..problems.chance import outage_limits
from ..problems.problem import WEIGHT_RANGE, link_weights
from ..readers.plausible import warn_if_implausible

MAY_BE_ZERO = ("power", "min_power", "weight")
_BLOCK_GAINS = 200_000  # enough to outweigh Python's overhead, and few enough to stay in the cache
_BLOCKS_PER_THREAD = 8  # at least, so that the threads end together
_WAKING_S = 0.1  # on Windows, a wait without a timeout does not hear Ctrl-C


class Source(NamedTuple):
    """The argument that a quantity came from, and what converts it to a linear value."""

    name: str
    convert: Callable[[Floats], Floats] | None = None


class Block(NamedTuple):
    """Checked networks in double precision. All but the gains are (networks, K), if given."""

    gain: Floats
    noise: Floats
    budget: Floats
    sinr_target: Any = None
    weight: Any = None
    outage_limit: Any = None
    power: Any = None
    min_power: Any = None
    levels: Any = None  # (K, L), for all the networks
    nodes: Any = None  # for all the networks

    def radios(self) -> Radios:
        """Return the powers that each link of each network has."""
        return Radios.given(self.budget, self.min_power, self.levels)


@dataclass(frozen=True)
class Networks:
    """A stack, or one chunk of it, as it was given."""

    gain: np.ndarray
    names: np.ndarray  # of the networks
    labels: list[Label]
    levels: Floats | None
    nodes: Nodes
    values: Mapping[str, np.ndarray]  # by quantity: (K,) or (networks, K)
    sources: Mapping[str, Source]

    def block(self, rows: slice) -> Block:
        """Return the networks in these rows, or refuse the first bad value in them."""
        gain = np.require(self.gain[rows], np.float64, ["C", "W"])
        if not (gain.min() >= 0 and gain.max() <= LARGEST):
            with self._first_fault(rows, (gain >= 0) & (gain <= LARGEST)) as n:
                check_gains("gains", gain[n], self.labels)
        values = {}
        for quantity, source in self.sources.items():
            given = np.broadcast_to(self.values[quantity], self.gain.shape[:2])[rows]
            values[quantity] = self._checked(
                quantity, given.astype(np.float64, order="C"), source, rows
            )
        if self.sources["budget"].name == "budget_factor":
            budget = factor_budget(values, np.einsum("nkk->nk", gain))
            values["budget"] = self._checked("budget", budget, Source("The budget"), rows)
        return Block(gain, **values, levels=self.levels, nodes=self.nodes)

    def in_threads(
        self,
        job: Callable[[Block, Flags], Mapping[str, Any]],
        found: Mapping[str, np.ndarray],
        workers: int,
        bar: Progress,
    ) -> None:
        """Check all the networks, and then fill `found` by running a job on each block.

        The job is also given a flag, which is set when it should stop early.
        """
        count, stop = len(self.gain), np.zeros(1, dtype=bool)
        size = min(_BLOCK_GAINS // self.gain[0].size, count // (_BLOCKS_PER_THREAD * workers)) or 1
        blocks = [slice(start, start + size) for start in range(0, count, size)]

        def fill(rows: slice) -> None:
            for name, values in job(self.block(rows), stop).items():
                found[name][rows] = values

        with ThreadPoolExecutor(workers, "jpactoolbox stack") as pool:
            try:
                for _ in pool.map(self._check, blocks):
                    pass
                warn_if_implausible("gains", self.gain[:: count // 20 + 1].astype(float), "linear")
                for done, future in enumerate([pool.submit(fill, rows) for rows in blocks]):
                    while not wait([future], _WAKING_S).done:
                        bar.update(done / len(blocks))
                    future.result()
                    bar.update((done + 1) / len(blocks))
            finally:
                stop[0] = True
                pool.shutdown(cancel_futures=True)

    def _check(self, rows: slice) -> None:
        block = self.block(rows)
        if block.min_power is None and self.levels is None:
            return
        least = np.zeros(block.budget.shape) if block.min_power is None else block.min_power
        levels = np.empty((len(self.labels), 0)) if self.levels is None else self.levels
        good = least <= block.budget * (1 + ROUNDING)
        good &= (block.radios().level_count > 0) | np.isnan(top_levels(levels))
        if not good.all():
            with self._first_fault(rows, good) as n:
                check_usable(block.budget[n], least[n], levels, self.labels, None)

    def _checked(self, quantity: str, given: Floats, source: Source, rows: slice) -> Floats:
        """Return linear values. A fault is found in bulk, and worded as for a single network."""
        with np.errstate(over="ignore"):
            values = source.convert(given) if source.convert else given
        good = (values >= 0 if quantity in MAY_BE_ZERO else values > 0) & (values <= LARGEST)
        if quantity == "outage_limit":
            good &= (values >= LEAST_OUTAGE) & (values < 1)
        if quantity == "weight":
            largest = values.max(axis=1, keepdims=True)
            good &= (largest > 0) & ((values == 0) | (values >= largest / WEIGHT_RANGE))
        if not good.all():
            with self._first_fault(rows, good) as n:
                per_link(
                    source.name, given[n], self.labels, source.convert, quantity in MAY_BE_ZERO
                )
                if quantity == "weight":
                    link_weights(given[n], self.labels)
                if quantity == "outage_limit":
                    outage_limits(given[n], self.labels)
        return values

    @contextmanager
    def _first_fault(self, rows: slice, good: Flags) -> Iterator[int]:
        """Yield the row of the first network with a bad value, and name it in the error raised."""
        n = int(good.reshape(len(good), -1).all(axis=1).argmin())
        try:
            yield n
        except InputError as error:
            raise InputError(f"In network {self.names[rows][n]}: {error}") from None
        raise JpacError(f"Network {self.names[rows][n]} has a bad value, unnamed. This is a bug.")
