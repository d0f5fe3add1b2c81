"""Gains from another program's file or from memory.

A format only reports what the source states, as a `RawArray`. The steps after that are shared by
all formats: shape, axes, totals and pairing into links, and then units and missing values.
"""

import os
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Label
from ..base.errors import FileError, InputError, counted, listing, passing_on_warnings, warn
from ..base.units import from_db
from . import codes, units
from .account import Account
from .advice import long_table_advice, not_understood
from .axes import Axes, find_roles
from .containers import container_of
from .containers.choice import choose
from .containers.memory import memory_entries
from .frame_gains import read_frame
from .missing import settle_missing, weakest_unlisted
from .names import RECEIVER, ROUNDS, TRANSMITTER
from .options import Options
from .pairing import LIST_NODES, PairedValues, pair_nodes
from .plausible import (
    refuse_impossible,
    suspect_numbering,
    warn_if_implausible,
    warn_if_more_than_sent,
)
from .raw import RawArray
from .reshaping import reshape, unfold
from .source import Source
from .table_gains import read_table
from .tables.frame import is_frame
from .totals import drop_table_totals, drop_totals
from .where import pick_places


class Gains(NamedTuple):
    """Power gains over (sample, link, from_link), and an account of how they were read."""

    values: Floats
    labels: list[Label]
    source: str
    reading: str
    caveat: str | None
    # If the user listed the nodes: each link's transmitter, and its receiver.
    nodes: tuple[list[Label], list[Label]] | None
    half_duplex: Any  # (K, K): link k's receiver is link j's transmitter, and cannot do both


def read_gains(given: Any, options: Options) -> Gains:
    """Return the gains in a file, or in an array, a DataArray, a DataFrame or the like."""
    tx_power = arguments.one_of(tx_power_w=options.tx_power_w, tx_power_dbm=options.tx_power_dbm)
    source = Source(given) if isinstance(given, str | os.PathLike) else None
    name = str(source.path) if source else f"The {type(given).__name__}"
    try:
        with passing_on_warnings(name):
            form, raw = _from_file(source, options) if source else _from_memory(given, options)
        if raw.error_cells:
            raw.notes.append(f"error cells, read as missing: {listing(raw.error_cells)}")
        account = Account(np.count_nonzero(raw.filled), "value")
        if not raw.from_rows:
            pick_places(raw, options.where, account)
        paired = _pair_into_links(raw, options, account)
        gain, unit, caveat = _to_power_gains(paired, options, tx_power, account)
    except InputError as error:
        raise (FileError if source else InputError)(f"{name}: {error}") from None
    half_duplex = paired.same_node & (options.self_interference_db is None)
    warn_if_implausible(name, gain, unit, measured=True, unused=half_duplex)
    reading = "\n".join([f"read '{raw.name}' ({form})", *raw.notes])
    nodes = (paired.nodes[TRANSMITTER], paired.nodes[RECEIVER]) if options.lists_nodes else None
    origin = source.path.name if source else "an array"
    return Gains(gain, paired.labels, origin, reading, caveat, nodes, half_duplex)


def labelled_array(given: Any) -> PairedValues:
    """Return a DataArray's or a DataFrame's own numbers, ordered by its axis names and labels."""
    _, raw = _from_memory(given, Options())
    return _pair_into_links(raw, Options(), Account(np.count_nonzero(raw.filled), "value"))


def _from_file(source: Source, options: Options) -> tuple[str, RawArray]:
    """Return the name of the file's format, and the array that holds the gains."""
    container = container_of(source)
    if container is None:
        return "table", read_table(source, options)
    _refuse_table_options(options, container.name)
    with container.entries(source) as entries:
        return container.name, choose(entries, options.variable, options.square)


def _from_memory(given: Any, options: Options) -> tuple[str, RawArray]:
    form = type(given).__name__
    if is_frame(given):
        return form, read_frame(given, options)
    _refuse_table_options(options, f"a {form}")
    return form, choose(memory_entries(given), options.variable, options.square)


def _refuse_table_options(options: Options, form: str) -> None:
    names = ("columns", "decimal", "encoding", "sheet")
    if given := [name for name in names if getattr(options, name) not in (None, "", [], (), {})]:
        raise InputError(f"{listing(given)} is for tables, and this is {form}.")
    if options.layout == ROUNDS:
        raise InputError(f"layout=rounds is for a log in a long table, and this is {form}.")


def _pair_into_links(raw: RawArray, options: Options, account: Account) -> PairedValues:
    """Return the source's own numbers over (sample, link, from_link)."""
    arguments.one_of(shape=options.shape, layout=options.layout)
    numbering = suspect_numbering(raw, str(options.layout).lower())
    if options.shape is not None:
        drop_table_totals(raw, account)
        reshape(raw, options.shape)
    elif options.layout not in (None, ROUNDS):
        drop_table_totals(raw, account)
        unfold(raw, str(options.layout).lower(), account)
    roles = find_roles(raw, options.axes)
    drop_totals(raw, roles, account, nodes=options.lists_nodes)
    rows, columns = (raw.values.shape[roles.index(side)] for side in (RECEIVER, TRANSMITTER))
    if rows != columns and options.transmitters is options.receivers is None:
        table = raw.values.ndim == 2
        raise InputError(
            f"'{raw.name}' has the shape {raw.values.shape}: {counted(rows, 'receiver')} and "
            f"{counted(columns, 'transmitter')}, but gains among links are square. "
            + (not_understood(raw, options.given) if table else f"If they are nodes: {LIST_NODES}")
        )
    if raw.values.shape == (4, 4) and not raw.labels and (advice := long_table_advice(raw)):
        warn(f"'{raw.name}' was read as a matrix. {advice}")  # two links fill four rows
    elif numbering:
        warn(numbering)
    return pair_nodes(raw, Axes(roles, raw.values.shape), options.transmitters, options.receivers)


def _to_power_gains(
    paired: PairedValues, options: Options, tx_power: tuple[str, Any] | None, account: Account
) -> tuple[Floats, str, str | None]:
    """Return the power gains, the unit that they came in, and any caveat."""
    raw, counts = paired.raw, paired.source_counts(account)
    if np.isnan(paired.values).all():
        raise InputError(
            f"every value of '{raw.name}' for these links is missing. {raw.doubt}".strip()
        )
    unit = units.choose_unit(raw, paired.values, options.unit)
    sent_w = units.sent_power(paired, unit, tx_power)
    declared = codes.declared_codes(options.missing_value)
    if declared:
        codes.blank_codes(paired.values, declared)
        raw.notes.append(f"read as missing: {codes.as_option(declared)}")
    asked = declared is None or codes.question_codes(
        paired, unit, declared, partial(units.one_gain, unit=unit, sent_w=sent_w)
    )
    units.refuse_negative(paired, unit)
    account.enter("missing", counts.sum(where=np.isnan(paired.values)))
    heard = (counts * ~np.isnan(paired.values)).reshape(paired.sample_count, -1).sum(axis=1)
    gain = units.to_gains(paired.values, unit, sent_w)
    if not asked:
        warn_if_more_than_sent(paired, gain, unit)
    gain = paired.combine_antennas(gain)
    refuse_impossible(gain, unit, nodes=options.lists_nodes)
    _refuse_if_several_samples(paired, options)
    weakest = partial(weakest_unlisted, paired, unit, sent_w, declared)
    kept, caveat = settle_missing(paired, gain, options.missing, options.floor_db, weakest)
    account.enter("in samples that were dropped", heard[~kept].sum())
    gain = gain if kept.all() else gain[kept]
    _set_self_interference(paired, gain, options.self_interference_db)
    arguments.check_gains("The gain", gain, paired.labels)
    raw.notes.append(account.close("used", heard[kept].sum()))
    return gain, unit, caveat


def _refuse_if_several_samples(paired: PairedValues, options: Options) -> None:
    """Refuse an oblong table with no labels, if the listed nodes all lie in its first third.

    It may hold many samples, of which only the first would be read. Within the first half, warn.
    """
    raw = paired.raw
    if raw.values.ndim != 2 or len(set(raw.values.shape)) == 1 or options.given & {"axes", "shape"}:
        return
    axis, length = int(np.argmax(raw.values.shape)), max(raw.values.shape)
    listed_extent = paired.node_indices[str(paired.axes.roles[axis])].max() + 1
    # pandas' own numbering from 0 names no nodes.
    if 2 * listed_extent > length or raw.labels.get(axis, [*range(length)]) != [*range(length)]:
        return
    doubt = (
        f"'{raw.name}' has the shape {raw.values.shape}, and the listed nodes are among its first "
        f"{counted(listed_extent, ('row', 'column')[axis])}, so it may hold several "
        "samples. If it is one sample of gains among nodes, say which side its rows are with the "
        "option axes."
    )
    if 3 * max(listed_extent, min(raw.values.shape)) <= length:
        raise InputError(f"{doubt} {not_understood(raw, options.given)}")
    warn(doubt)


def _set_self_interference(paired: PairedValues, gain: Floats, gain_db: float | None) -> None:
    """Set the gain from a node to itself: as the user gave it, or else 0, for half duplex."""
    pairs = np.argwhere(paired.same_node)
    if gain_db is not None:
        arguments.real_number("self_interference_db", gain_db, -np.inf, closed=True)
        if len(pairs) == 0:
            warn("The self-interference is not used: no node lacks a gain to itself here.")
    gain[:, paired.same_node] = 0.0 if gain_db is None else from_db(gain_db)
    if len(pairs):
        nodes = listing(dict.fromkeys(paired.nodes["link"][k] for k, _ in pairs))
        effect = (
            "those links exclude each other, unless a self-interference is given"
            if gain_db is None
            else f"its self-interference is {gain_db:g} dB"
        )
        paired.raw.notes.append(f"node {nodes} both sends and receives: {effect}")
