"""`ChannelSamples`: N draws or measurements of the K x K power gains."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments
from ..base.arguments import Floats, Label, Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError, counted
from ..base.files import FilePath
from ..base.limits import check_gain_size
from ..base.tables import Table
from ..base.units import format_db
from ..base.variables import Draft
from ..network.node_settings import known_nodes, merged_nodes, own_nodes
from ..network.nodes import Nodes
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
    def of(cls, data: xr.Dataset | Draft) -> SampleArrays:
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


@shared_docs
class ChannelSamples(Linked):
    """N samples of the power gains among K links, measured or drawn.

    ``len(samples)`` is N.

    Parameters
    ----------
    gain : array of shape (N, K, K) or (K, K)
        ``gain[n, k, j]`` is the power gain, as a ratio, from link j's transmitter into link k's
        receiver in sample n. A DataArray or a DataFrame is ordered by its names and labels.
    {labels}

    Raises
    ------
    InputError
        If the shape is wrong, or a gain is negative or not finite.

    See Also
    --------
    ChannelSamples.read : Read a file, or an array in another layout or unit.
    ChannelModel.sample : Draw samples from a fading law.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> samples = jp.ChannelSamples([[[1, 0.1], [0.2, 1]], [[0.8, 0.1], [0.3, 0.9]]])
    >>> len(samples), samples.links
    (2, [1, 2])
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
        self._draft = _draft(_concatenated([stack]), labels, {}, {})
        warn_if_implausible("gain", stack, "linear")

    @classmethod
    def read(
        cls,
        path: FilePath | Any,
        *,
        variable: str | int | None = None,
        where: Mapping[Any, Any] | None = None,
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
        missing_value: float | Sequence[float] | str | None = None,
        columns: Mapping[str, Any] | Sequence[str | int] | None = None,
        sheet: str | int | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> ChannelSamples:
        """Read gains from a file, or from an array or a table in memory.

        Only what the file states, or what has one possible reading, is inferred. For anything else
        the error names the option to give, so first try with no options. Printing the result shows
        how the file was read.

        Parameters
        ----------
        path : str, path, array, DataArray or DataFrame
            A NetCDF, HDF5, .mat, .npy or .npz file, a workbook or a text table, gzipped or not; or
            the data itself.
        variable : str or int, optional
            The array to read, such as "H", "group/name" or "struct.field". In a long table, which
            has a row for each measurement, the column of values.
        where : dict, optional
            Read only the rows of a table that have a value in a column, or the places of an array
            that have a label on a named axis: ``{"channel": 11}``, or ``{"site": "lab", "channel":
            [11, 12]}``. The rest is left out before anything is checked, and the account counts it.
        shape : tuple of int, optional
            Reshape the numbers in reading order, row by row, as NumPy would (MATLAB goes column by
            column). One size may be -1, which stands for whatever is left.
        axes : tuple of str or int, optional
            What each axis is, in the order of the program that wrote the file: "sample", "link"
            (the receiver) or "from_link" (the transmitter). In a bare matrix, rows are receivers.
            "sample" may stand for several axes. A number picks one entry of its axis, counted from
            1. "sum" or "mean" combines the power gains along an axis, and "complex" joins real and
            imaginary parts. Axes of length 1 may be left out.
        layout : str, optional
            Short for a `shape` and its `axes`, where one table holds many K x K matrices:

            - "stacked" or "side_by_side": the matrices lie below, or beside, each other.
            - "rows_c" or "rows_matlab": each row is one matrix, flattened by rows (C) or by
              columns (MATLAB).
            - "columns_c" or "columns_matlab": each column is one flattened matrix.
            - "rounds": a log of nodes that send in turn, with a sample for each round.
        unit : str, optional
            "linear" (a power ratio), "dB", "loss_dB", "amplitude", or a unit of received power such
            as "dBm" or "W".
        transmitters, receivers : list of K labels, optional
            The sending and the receiving node of each link, where the file holds measurements from
            node to node. The samples keep these labels, and give them to a problem's network.
        self_interference_db : float, optional
            The gain in dB from a node into its own receiver. Without it, a node cannot send and
            receive at once, so links that would need that exclude each other.
        tx_power_w, tx_power_dbm : float or list of K floats, optional
            The power that was sent, in watts or in dBm, where the file holds received power (RSSI).
        missing : {"outage", "drop"}, optional
            What to do with missing values. "outage" counts an unheard direct path as a failure, and
            gives an unheard cross path the gain `floor_db`. "drop" leaves out each sample that has
            a missing value.
        floor_db : float, optional
            The gain in dB of an unheard path. With ``missing="outage"`` it is for cross paths, and
            the default is the weakest gain that was heard, by listed nodes or others. Given alone,
            it fills in every missing gain.
        missing_value : float, list of floats or "none", optional
            The numbers that stand for a missing value, such as -999 or ``[-1, 255]``; or "none" if
            a number that looks like such a code is a real measurement.
        columns : list or dict, optional
            In a long table, the transmitter's column, the receiver's column and any columns that
            mark the sample, by name or by number from 1. A dict has the keys "transmitter",
            "receiver" and "sample".
        sheet : str or int, optional
            A workbook's sheet, by name or by number, if several could be meant.
        decimal : {"point", "comma"}, optional
            A table's decimal mark, where a number such as 1,250 leaves it in doubt.
        encoding : str, optional
            A text table's encoding, such as "cp1252", where it is in doubt.

        Returns
        -------
        ChannelSamples
            The gains as power ratios, with a record of how they were read.

        Raises
        ------
        FileError
            If the file cannot be opened, or is damaged.
        InputError
            If the data can be read in several ways, or an option does not fit the data.

        See Also
        --------
        read_links : Read the links' targets, noise and budgets from a table.
        load : Open a file that this toolbox saved.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> from pathlib import Path
        >>> rows = ["src,dst,rssi_dbm", "7,2,-40", "7,9,-75", "4,2,-68", "4,9,-44"]
        >>> _ = Path("rssi.csv").write_text("\\n".join(rows))
        >>> samples = jp.ChannelSamples.read(
        ...     "rssi.csv", transmitters=[7, 4], receivers=[2, 9], tx_power_dbm=0
        ... )
        >>> samples.gain.shape
        (1, 2, 2)

        An array in dB from MATLAB, with the samples along its last axis:

        >>> gain_db = [[[-40, -41, -39], [-70, -72, -71]], [[-65, -66, -64], [-45, -44, -46]]]
        >>> len(jp.ChannelSamples.read(gain_db, axes=("link", "from_link", "sample"), unit="dB"))
        3
        """
        options = {name: value for name, value in locals().items() if name not in ("cls", "path")}
        read = read_gains(path, Options(**options))
        attrs = {"source": read.source, "reading": read.reading, "caveat": read.caveat}
        nodes = known_nodes(*read.nodes, read.labels, read.half_duplex) if read.nodes else {}
        return _samples([read.values], read.labels, attrs, nodes)

    @property
    def gain(self) -> xr.DataArray:
        """The (N, K, K) power gains as ratios, over (sample, link, from_link)."""
        return self.dataset["gain"]

    def __len__(self) -> int:
        return len(self._values("gain"))

    def select(
        self, *, links: Iterable[Label] | None = None, samples: Iterable[int] | None = None
    ) -> ChannelSamples:
        """Take some of the links, some of the samples, or both.

        Parameters
        ----------
        links : list of labels, optional
            The links to keep. By default all are kept.
        samples : list of int, optional
            The samples to keep, numbered from 1. By default all are kept.

        Returns
        -------
        ChannelSamples
            A copy of the selected gains. The links keep their labels.

        Raises
        ------
        InputError
            If a link or a sample does not exist, or nothing is selected.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> samples = jp.RayleighChannel().sample(jp.Network.random(3, rng=1), 10, rng=2)
        >>> some = samples.select(links=[1, 3], samples=range(1, 6))
        >>> len(some), some.links
        (5, [1, 3])
        """
        gain, labels, data = self._values("gain"), self.links, self._data
        if links is not None:
            index = arguments.indices_of(links, labels)
            gain, labels = gain[:, index[:, None], index], [labels[k] for k in index]
            data = data.drop_vars("gain").isel(link=index)
        if samples is not None:
            numbers = [arguments.whole_number("A sample", n) for n in arguments.as_labels(samples)]
            if max(numbers, default=0) > len(self):
                raise InputError(f"There is no sample {max(numbers)}: the last is {len(self)}.")
            gain = gain[np.array(numbers, dtype=int) - 1]
        if gain.size == 0:
            raise InputError("The selection is empty.")
        return _samples([gain], labels, self._derived_attrs("a selection"), data.variables)

    def split(
        self, share: float = 0.5, *, rng: Rng = None
    ) -> tuple[ChannelSamples, ChannelSamples]:
        """Split the samples in two, such as one part to solve on and one to validate on.

        Parameters
        ----------
        share : float, default 0.5
            The share of the samples that go into the first part, between 0 and 1.
        rng : int or numpy.random.Generator, optional
            A seed with which to shuffle the samples first. By default they keep their order, as a
            trace must.

        Returns
        -------
        first, rest : ChannelSamples
            The two parts, each with all the links.

        Raises
        ------
        InputError
            If either part would be empty.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> samples = jp.RayleighChannel().sample(jp.Network.random(3, rng=1), 10, rng=2)
        >>> first, rest = samples.split(0.3)
        >>> len(first), len(rest)
        (3, 7)
        """
        cut = round(arguments.probability("share", share) * len(self))
        if not 0 < cut < len(self):
            raise InputError(
                f"A share of {share:g} of {counted(len(self), 'sample')} leaves a part empty."
            )
        gain = self._values("gain")
        if rng is not None:
            gain = gain[arguments.generator(rng)[0].permutation(len(self))]
        attrs = self._derived_attrs("one part")
        first, rest = (
            _samples([part], self.links, attrs, self._data.variables)
            for part in (gain[:cut], gain[cut:])
        )
        return first, rest

    def join(self, *others: ChannelSamples) -> ChannelSamples:
        """Append other samples of the same links.

        Parameters
        ----------
        *others : ChannelSamples
            The samples to append, in order.

        Returns
        -------
        ChannelSamples
            These samples, followed by the others.

        Raises
        ------
        InputError
            If the links' labels differ.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net, channel = jp.Network.random(3, rng=1), jp.RayleighChannel()
        >>> len(channel.sample(net, 10, rng=2).join(channel.sample(net, 5, rng=3)))
        15
        """
        for other in others:
            arguments.instance_of("What is joined", other, ChannelSamples)
            arguments.same_labels(self.links, other.links, ("these samples", "those joined"))
        parts = [SampleArrays.of(part.dataset) for part in (self, *others)]
        source = " + ".join(part.origin for part in parts)
        caveats = (
            line for part in parts for line in part.provenance.get("caveat", "").splitlines()
        )
        attrs = {"source": source, "caveat": "\n".join(dict.fromkeys(caveats)) or None}
        nodes: Mapping[Any, Any] = self._data.variables
        for other in others:
            nodes = merged_nodes(nodes, other.dataset.variables, self.links)
        return _samples([part.gain for part in parts], self.links, attrs, nodes)

    @classmethod
    def _restore(cls, data: xr.Dataset) -> ChannelSamples:
        labels = arguments.link_labels(data["link"].values, data.sizes["link"])
        return _samples([data["gain"].values], labels, data.attrs, data.variables)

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
        apart = Nodes.of({"noise": low, **self._data.variables}).exclusive_pairs() & (high == 0)
        ranges = [
            f"{name} gains {format_db(low[paths].min())} to {format_db(high[paths].max())}"
            for name, paths in (("direct", direct), ("cross", ~direct & ~apart))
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


def adopt(
    gain: Floats, labels: list[Label], attrs: Mapping[Any, Any], nodes: Mapping[Any, Any]
) -> ChannelSamples:
    """Return `ChannelSamples` around an array from `empty_gains`, checked but not copied.

    The samples keep the nodes that are among the variables `nodes`.
    """
    return wrap(ChannelSamples, _draft(gain, labels, attrs, nodes))


def _samples(
    parts: Sequence[Floats], labels: list[Label], attrs: Mapping[Any, Any], nodes: Mapping[Any, Any]
) -> ChannelSamples:
    return adopt(_concatenated(parts), labels, attrs, nodes)


def _concatenated(parts: Sequence[Floats]) -> Floats:
    links = parts[0].shape[1]
    gain = empty_gains(sum(map(len, parts)), links)
    start = 0
    for part in parts:
        for block in blocks(len(part), links):
            gain[start:][block] = part[block]
        start += len(part)
    return gain


def _draft(
    gain: Floats, labels: list[Label], attrs: Mapping[Any, Any], nodes: Mapping[Any, Any]
) -> Draft:
    arguments.check_gains("The gain", gain, labels)
    kept = {key: attrs.get(key) for key in PROVENANCE}
    return Draft(kind_of(ChannelSamples), labels, {"gain": gain, **own_nodes(nodes, labels)}, kept)
