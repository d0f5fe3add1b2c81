"""`load`: a saved file comes back as an object of its own class."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import xarray as xr

from .base.errors import FileError, InputError
from .base.files import FilePath, existing_file, reading
from .channels.fading import restore_model
from .channels.model import ChannelModel
from .channels.samples import ChannelSamples
from .formats.saved import read_dataset, saved_kind
from .network.network import Network
from .problems.chance import ChanceProblem
from .problems.sampled import SampledProblem
from .readers.options import ReadOptions
from .results.evaluation import Evaluation
from .results.iteration import Iteration
from .results.result import Result
from .results.schedule import Schedule
from .results.validation import Validation
from .storage import Stored, kind_of, restore
from .study.result import StudyResult

_CLASSES = (
    Evaluation,
    Iteration,
    Network,
    ChannelSamples,
    SampledProblem,
    ChanceProblem,
    Result,
    Schedule,
    Validation,
    StudyResult,
)
_RESTORERS: dict[str, Callable[[xr.Dataset], Stored]] = {
    **{kind_of(cls): partial(restore, cls) for cls in _CLASSES},
    kind_of(ChannelModel): restore_model,  # type: ignore[type-abstract]
}


def load(path: FilePath, **options: Unpack[ReadOptions]) -> Any:
    """Read a saved object back as its own class, or another program's file as samples.

    A file that `save` wrote needs no options. Any other file, and any file at all if an option is
    given, goes to `ChannelSamples.read`, whose help describes each option in full.

    Parameters
    ----------
    path : str or path
        A .nc file that `save` wrote, or a file of gains: NetCDF, HDF5, MATLAB, NumPy, a text table
        or a workbook.
    variable : str or int, optional
        The array, or the column of a long table, that holds the gains.
    where : dict, optional
        The rows or the places to read, by a column's value or an axis's label: ``{"channel": 11}``.
    axes : list of str or int, optional
        What each axis is, such as ``["sample", "link", "from_link"]``. "link" is the receiver's.
    shape : list of int, optional
        A new shape for the numbers, in reading order. One size may be -1.
    layout : str, optional
        How one table holds several samples, such as "stacked", or "rounds" for a log of packets.
    unit : str, optional
        The unit of the values, such as "linear", "dB", "loss_dB", "amplitude" or "dBm".
    transmitters, receivers : list of labels, optional
        The two nodes of each link, if the file holds gains between nodes.
    self_interference_db : float, optional
        The gain in dB from a node to itself, if the node may send and receive at once.
    tx_power_w, tx_power_dbm : float or array of shape (K,), optional
        The power that was sent, in watts or in dBm, if the values are received powers.
    missing : {"outage", "drop"}, optional
        Count a missing direct gain as an outage, or drop the samples that have missing gains.
    floor_db : float, optional
        The gain in dB that replaces missing gains.
    missing_value : float, list of floats or "none", optional
        The numbers that stand for a missing value; "none" if every number is real.
    columns : list or dict, optional
        A long table's transmitter, receiver and sample columns, by name or by number from 1.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    decimal : {"point", "comma"}, optional
        A table's decimal mark.
    encoding : str, optional
        A text file's encoding, such as "cp1251".

    Returns
    -------
    object
        An object equal to the one that was saved, such as a `Network` or a `Result`; or
        `ChannelSamples` from another program's file.

    Raises
    ------
    FileError
        If the file is absent or damaged, was saved in a newer format, or leaves a doubt that an
        option must settle.
    LimitError
        If the file is over a limit on size, or would not fit in memory.

    See Also
    --------
    ChannelSamples.read : Read gains from a file, or from an array or a table in memory.
    read_links : Read targets, noise, budgets and positions from a table.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> network = jp.Network([[1, 0.1], [0.2, 1]], sinr_target=2, noise_w=0.01, budget_w=1)
    >>> _ = jp.solve(network).save("result.nc")
    >>> jp.load("result.nc").admitted
    [1, 2]
    """
    path = existing_file(path)
    kind = None if options else saved_kind(path)
    if kind is None:
        return ChannelSamples.read(path, **options)
    data = read_dataset(path)
    if kind not in _RESTORERS:
        raise FileError(
            f"{path} holds a '{kind}', which this version of jpactoolbox does not know."
        )
    with reading(path, f"a whole {kind}"):
        try:
            return _RESTORERS[kind](data)
        except InputError as error:
            raise FileError(f"{path}: {error}") from None
