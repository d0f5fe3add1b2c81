"""`ChannelSamples`: N draws or measurements of the K x K power gains."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments
from ..base.arguments import Floats, Label, Rng
from ..base.errors import InputError, counted
from ..base.files import FilePath
from ..base.limits import check_gain_size
from ..base.tables import Table
from ..base.units import EXCLUDED, format_db
from ..base.variables import Draft
from ..readers.gains import read_gains
from ..readers.given import given_gains
from ..readers.options import Options
from ..readers.plausible import warn_if_implausible
from ..storage import Linked, kind_of, wrap

PROVENANCE = ("model", "seed", "source", "reading", "caveat")


def empty_gains(samples: int, links: int, copies: float = 1.2) -> Floats:
    """Return an (N, K, K) array in which the samples of one path are adjacent in memory.

    The compiled loops run along the samples, and with this layout they need no copy.
    """
    check_gain_size(links, samples, copies)
    return np.empty((links, links, samples)).transpose(2, 0, 1)


def blocks(samples: int, links: int) -> list[slice]:
    """Cut the range of samples into slices whose gains take a few megabytes each."""
    step = max(8, 2**18 // (links * links))
    return [slice(start, min(start + step, samples)) for start in range(0, samples, step)]


@dataclass(frozen=True)
class SampleArrays:
    """Samples as a plain array, with the attributes that say where they came from."""

    gain: Floats  # (N, K, K)
    provenance: Mapping[str, Any]

    @classmethod
    def of(cls, data: xr.Dataset | Draft) -> "SampleArrays":
        """Return the samples in the dataset of samples or of a problem, without copying them."""
        kept = {key: data.attrs[key] for key in PROVENANCE if key in data.attrs}
        return cls(
            np.asarray(data.values["gain"] if isinstance(data, Draft) else data["gain"]), kept
        )

    def __len__(self) -> int:
        return len(self.gain)

    @property
    def origin(self) -> str:
        """The model and seed, or the file, in a few words."""
        if "model" in self.provenance:
            return f"{self.provenance['model']} with seed {self.provenance.get('seed', 'unknown')}"
        return str(self.provenance.get("source", "an array"))


class ChannelSamples(Linked):
    """Samples of the power gains.

    Parameters
    ----------
    gain : (N, K, K) or (K, K)
        `gain[n, k, j]` is the power gain, as a ratio, from link j's transmitter into link k's
        receiver in sample n. A DataArray or a DataFrame is ordered by its names and labels.
    labels : (K,)
        Names of the links; 1..K by default.

    Examples
    --------
    >>> samples = ChannelSamples(np.ones((10, 3, 3)))
    >>> first, rest = samples.select(links=[1, 3]).split(0.3)
    >>> len(first), len(rest), rest.links
    (3, 7, [1, 3])
    """

    _kind = "samples"
    _needs = ("gain",)

    def __init__(self, gain: ArrayLike, *, labels: Iterable[Label] | None = None) -> None:
        given, labels = given_gains("gain", gain, labels)
        stack = given[None] if given.ndim == 2 else given
        if stack.ndim != 3 or stack.shape[1] != stack.shape[2] or stack.size == 0:
            raise InputError(
                f"gain must have the shape (samples, links, links) or (links, links), not "
                f"{given.shape}. ChannelSamples.read takes other shapes, units and layouts."
            )
        labels = arguments.link_labels(labels, stack.shape[1])
        self._draft = _draft(_concatenated([stack]), labels, {})
        warn_if_implausible("gain", stack, "linear")

    @classmethod
    def read(
        cls,
        path: FilePath | Any,
        *,
        variable: str | int | None = None,
        shape: Sequence[int] | None = None,
        axes: Sequence[str | int] | None = None,
        layout: str | None = None,
        unit: str | None = None,
        transmitters: Sequence[Label] | None = None,
        receivers: Sequence[Label] | None = None,
        self_interference_db: float | None = None,
        tx_power_w: float | Sequence[float] | None = None,
        tx_power_dbm: float | Sequence[float] | None = None,
        missing: str | None = None,
        floor_db: float | None = None,
        missing_value: float | str | None = None,
        columns: Mapping[str, Any] | Sequence[str | int] | None = None,
        sheet: str | int | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> "ChannelSamples":
        """Read gains from a file, or from an array, a DataArray or a DataFrame in memory.

        A file may be NetCDF, HDF5, .mat, .npy, .npz, a workbook or a text table, gzipped or not.
        Only what the file states, or what has one possible reading, is inferred. For anything else
        the error names the option to give. The result's repr says how the file was read.

        Parameters
        ----------
        variable
            The array (`group/name`, `struct.field`) or, in a long table, the column of values.
        shape
            Reshapes the numbers in reading order, row by row, as NumPy would. One size may be -1.
        axes
            What each axis is, in the order of the program that wrote it: "sample", "link" (the
            receiver) and "from_link" (the transmitter). In a bare matrix, rows are receivers.
            "sample" may stand for several axes. A number picks one place, counted from 1; "sum"
            or "mean" combines the power gains; "complex" joins two parts. Axes of length 1 may be
            left out.
        layout
            Short for a shape and its axes: "stacked", "side_by_side", "rows_c",
            "rows_matlab", "columns_c" or "columns_matlab"; or "rounds", for a log.
        unit
            "linear" (power ratio), "dB", "loss_dB", "amplitude", or a received power such as "dBm".
        transmitters, receivers
            The two nodes of each link, where the file holds node-to-node measurements.
        self_interference_db
            The gain from a node into its own receiver. Without it, a node cannot send and receive
            at once, so such links exclude each other.
        tx_power_w, tx_power_dbm
            The power that was sent, one value or one per link, where the file holds RSSI.
        missing, floor_db
            `missing="outage"` counts an unheard direct path as a failure, and gives an unheard
            cross path the gain `floor_db`, by default the weakest that was heard. `floor_db` alone
            fills in every missing gain. `missing="drop"` drops each sample with a missing value.
        missing_value
            A number that stands for a missing value, or "none" if a suspect number is real.
        columns
            In a long table, the transmitter's column, the receiver's and any that mark the sample,
            by name or by number from 1. A dict has the keys "transmitter", "receiver", "sample".
        sheet
            A workbook's sheet, by name or number, if several could be meant.
        decimal, encoding
            A table's decimal mark ("point" or "comma") and text encoding, where they are in doubt.
        """
        options = {name: value for name, value in locals().items() if name not in ("cls", "path")}
        read = read_gains(path, Options(**options))
        attrs = {"source": read.source, "reading": read.reading, "caveat": read.caveat}
        return _samples([read.values], read.labels, attrs)

    @property
    def gain(self) -> xr.DataArray:
        """The power gains, over (sample, link, from_link)."""
        return self.dataset["gain"]

    def __len__(self) -> int:
        return len(self._values("gain"))

    def select(
        self, *, links: Iterable[Label] | None = None, samples: Iterable[int] | None = None
    ) -> "ChannelSamples":
        """Return the given links, by label, in the given samples, numbered from 1."""
        gain, labels = self._values("gain"), self.links
        if links is not None:
            index = arguments.positions_of(links, labels)
            gain, labels = gain[:, index[:, None], index], [labels[k] for k in index]
        if samples is not None:
            numbers = [arguments.whole_number("A sample", n) for n in arguments.as_labels(samples)]
            if max(numbers, default=0) > len(self):
                raise InputError(f"There is no sample {max(numbers)}: the last is {len(self)}.")
            gain = gain[np.array(numbers, dtype=int) - 1]
        if gain.size == 0:
            raise InputError("The selection is empty.")
        return _samples([gain], labels, self._derived_attrs("a selection"))

    def split(
        self, share: float = 0.5, *, rng: Rng = None
    ) -> tuple["ChannelSamples", "ChannelSamples"]:
        """Return the first `share` of the samples, and the rest. With `rng`, shuffle them first."""
        cut = round(arguments.probability("share", share) * len(self))
        if not 0 < cut < len(self):
            raise InputError(
                f"A share of {share:g} of {counted(len(self), 'sample')} leaves a part empty."
            )
        gain = self._values("gain")
        if rng is not None:
            gain = gain[arguments.generator(rng)[0].permutation(len(self))]
        attrs = self._derived_attrs("one part")
        return _samples([gain[:cut]], self.links, attrs), _samples([gain[cut:]], self.links, attrs)

    def join(self, *others: "ChannelSamples") -> "ChannelSamples":
        """Return these samples followed by the others, which must have the same links."""
        for other in others:
            arguments.instance_of("What is joined", other, ChannelSamples)
            arguments.same_labels(self.links, other.links, ("these samples", "those joined"))
        parts = [SampleArrays.of(part.dataset) for part in (self, *others)]
        source = " + ".join(part.origin for part in parts)
        caveats = (
            line for part in parts for line in part.provenance.get("caveat", "").splitlines()
        )
        attrs = {"source": source, "caveat": "\n".join(dict.fromkeys(caveats)) or None}
        return _samples([part.gain for part in parts], self.links, attrs)

    @classmethod
    def _restore(cls, data: xr.Dataset) -> "ChannelSamples":
        labels = arguments.link_labels(data["link"].values, data.sizes["link"])
        return _samples([data["gain"].values], labels, data.attrs)

    def _derived_attrs(self, how: str) -> dict[str, Any]:
        origin = SampleArrays.of(self._data).origin
        return {
            "source": f"{how} of {origin}",
            **{key: self._data.attrs.get(key) for key in ("reading", "caveat")},
        }

    def _table(self) -> Table:
        gain = self._values("gain")
        low, high = gain.min(axis=0), gain.max(axis=0)
        direct = np.eye(len(low), dtype=bool)
        ranges = [
            f"{name} gains {format_db(low[paths].min())} to {format_db(high[paths].max())}"
            for name, paths in (("direct", direct), ("cross", ~direct & (low != EXCLUDED)))
            if paths.any()
        ]
        origin = SampleArrays.of(self._data).origin
        facts = [f"from {origin}", *self._data.attrs.get("reading", "").splitlines()]
        title = (
            f"ChannelSamples: K = {counted(len(low), 'link')}, N = {counted(len(self), 'sample')}"
        )
        notes = [f"Caution: {line}." for line in self._data.attrs.get("caveat", "").splitlines()]
        return Table(title, [*facts, "; ".join(ranges)], notes=notes)


def with_caveats(sentence: str, attrs: Mapping[Any, Any]) -> str:
    """Return a claim's sentence with its samples' caveats, one for each line of `caveat`."""
    caveats = attrs.get("caveat", "").splitlines()
    return f"{sentence.rstrip('.')}; but {', and '.join(caveats)}." if caveats else sentence


def adopt(gain: Floats, labels: list[Label], attrs: Mapping[Any, Any]) -> ChannelSamples:
    """Return `ChannelSamples` around an array from `empty_gains`, checked but not copied."""
    return wrap(ChannelSamples, _draft(gain, labels, attrs))


def _samples(
    parts: Sequence[Floats], labels: list[Label], attrs: Mapping[Any, Any]
) -> ChannelSamples:
    return adopt(_concatenated(parts), labels, attrs)


def _concatenated(parts: Sequence[Floats]) -> Floats:
    links = parts[0].shape[1]
    gain = empty_gains(sum(map(len, parts)), links)
    start = 0
    for part in parts:
        for block in blocks(len(part), links):
            gain[start:][block] = part[block]
        start += len(part)
    return gain


def _draft(gain: Floats, labels: list[Label], attrs: Mapping[Any, Any]) -> Draft:
    arguments.check_gains("The gain", gain, labels)
    kept = {key: attrs.get(key) for key in PROVENANCE}
    return Draft(kind_of(ChannelSamples), labels, {"gain": gain}, kept)
