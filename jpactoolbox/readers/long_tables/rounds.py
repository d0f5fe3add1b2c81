"""The samples of a log that does not number them: in each round, every node sends once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arguments import Indices, Label
from ...base.errors import counted
from ..tables.table import Categories

_JITTER = 0.2  # of a period: how far from the clock's tick a row of a periodic log may be
_FIXED_ORDER = 1.25  # senders in random order turn back 1.5 times a round, or more often
UNLISTED = "in rows of nodes that are not listed"


@dataclass
class Log:
    """Each row's receiver, transmitter and value, and which paths the links use."""

    rx: Categories
    tx: Categories
    values: Any
    used_paths: Any  # over (receiver, transmitter)
    direct_paths: Any  # over (receiver, transmitter): the links' own paths

    @cached_property
    def paths(self) -> Indices:
        """A number for each row's path."""
        return self.rx.codes.astype(np.int64) * len(self.tx.labels) + self.tx.codes

    @cached_property
    def has_path(self) -> Any:
        """Whether each row names both a transmitter and a receiver."""
        return (self.rx.codes >= 0) & (self.tx.codes >= 0)

    @cached_property
    def is_used(self) -> Any:
        """Whether each row is of a path that the links use."""
        return self.has_path & self.used_paths[self.rx.codes, self.tx.codes]

    @cached_property
    def is_direct(self) -> Any:
        """Whether each row is of a link's own path."""
        return self.has_path & self.direct_paths[self.rx.codes, self.tx.codes]

    @cached_property
    def is_overheard(self) -> Any:
        """Whether each row is of a listed transmitter, at a receiver that is not listed."""
        return self.has_path & ~self.is_used & self.used_paths.any(axis=0)[self.tx.codes]

    def keys(self, sample: Indices) -> Indices:
        """Return a number for each row's pair of sample and path."""
        return sample * self.used_paths.size + self.paths

    def describe(self, path: Any) -> str:
        """Return the words for a path's number: "from A to C"."""
        rx, tx = divmod(path, len(self.tx.labels))
        return f"from {self.tx.labels[tx]} to {self.rx.labels[rx]}"

    def select(self, rows: Any) -> "Log":
        """Return the log of the rows that a NumPy index selects."""
        rx, tx = (Categories(side.labels, side.codes[rows]) for side in (self.rx, self.tx))
        return replace(self, rx=rx, tx=tx, values=self.values[rows])


@dataclass
class SampleAssignment:
    """Each row's sample, the columns that gave it, and the rows that each rule leaves out."""

    of_row: Indices
    columns: list[int] = field(default_factory=list)
    description: str = ""
    left_out: dict[str, Any] = field(default_factory=dict)
    skipped: str = ""  # says which samples have no row, if some seem to
    labels: list[Label] = field(default_factory=list)  # only if a sample is named as a total
    least_count: int = 0  # the number of samples, where the last may have no row

    @property
    def count(self) -> int:
        """The number of samples."""
        return max(int(self.of_row.max()) + 1, self.least_count)


class AmbiguousLogError(Exception):
    """The rows can be grouped into samples in several ways, as `row` shows."""

    def __init__(self, row: Any, cause: str) -> None:
        super().__init__(cause)
        self.row, self.cause = row, cause


def group_until_repeat(keys: Any, marks: Any = None, counted_rows: Any = None) -> Indices:
    """Number groups of successive rows, starting a new group wherever a key repeats.

    A group also ends where `marks` changes. Only the keys of the `counted_rows` can repeat.
    """
    marks = np.zeros(len(keys)) if marks is None else marks
    counted_rows = np.ones(len(keys), bool) if counted_rows is None else counted_rows
    groups, number, last = [], 0, marks[0]
    seen: set[int] = set()
    for key, mark, counts in zip(keys.tolist(), marks.tolist(), counted_rows.tolist(), strict=True):
        if mark != last or (counts and key in seen):
            number, seen, last = number + 1, set(), mark
        if counts:
            seen.add(key)
        groups.append(number)
    return np.array(groups)


def find_rounds(log: Log, times: Any) -> SampleAssignment:
    """Make a sample of each round of packets.

    Only the paths that the links use make rounds. A row at an unlisted receiver only shows that a
    round took place.
    """
    used, unlisted_rx = log.is_used, log.is_overheard
    rows, own = np.flatnonzero(used), log.select(used)
    sample, again = np.zeros(len(used), np.int64), np.zeros(len(used), bool)
    try:
        by_clock = None if times is None else _by_clock(own, times[rows], times[unlisted_rx])
        found = by_clock if by_clock and _are_joined_logs(own, times[rows]) else None
        found = found or _by_bursts(own) or by_clock
        rounds = found or _by_order(own)
        sample[rows], again[rows] = rounds.of_row, repeated_reports(own, rounds.of_row)
    except AmbiguousLogError as error:
        raise AmbiguousLogError(rows[error.row], error.cause) from None
    if found is None and unlisted_rx.any():
        _refuse_hidden_rounds(log, unlisted_rx, rounds.count)
    if times is not None and not rounds.skipped and not used.all():
        rounds.skipped = _surplus_packets(log, times, rounds.count)
    left_out = {UNLISTED: ~used, "in repeated reports": again}
    return replace(rounds, of_row=sample, left_out=left_out)


def previous_with_key(keys: Any) -> Indices:
    """Return for each row the last earlier row with an equal key, or -1."""
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    before = np.full(len(keys), -1)
    before[order[1:][same]] = order[:-1][same]
    return before


def number_turns(keys: Any) -> Indices:
    """Return each row's turn. A turn is a run of successive rows with one key, such as a sender."""
    return np.cumsum(np.diff(keys, prepend=keys[0]) != 0)


def repeats_in_turn(turn: Indices, before: Indices) -> Any:
    """Return a mask of the rows whose path came earlier in their turn, at the row `before`."""
    return (before >= 0) & (turn[before] == turn)


def _group_starts(groups: Indices) -> Indices:
    """Return where each group starts, if they are numbered in order from 0."""
    return np.flatnonzero(np.diff(groups, prepend=-1))


def _are_joined_logs(log: Log, times: Any) -> bool:
    """Return whether the rows are several logs of one period, end to end, with losses in them.

    They look like bursts, but only their times can place the losses.
    """
    before = previous_with_key(log.paths)
    waits = (times - times[before])[before >= 0]
    return np.diff(times).min() < -np.ptp(times) / 2 and waits.max() > 1.5 * np.median(waits)


def _by_bursts(log: Log) -> SampleAssignment | None:
    """Read a log in which a path, a sender or a receiver has many packets in its turn.

    The n-th packets of the turns make a sample, so all the turns of a cycle must be equally long.
    Returns None if the log has no such bursts.
    """
    before = previous_with_key(log.paths)
    repeats = before >= 0
    for keys in (log.paths, log.tx.codes, log.rx.codes):
        turn = number_turns(keys)
        within_turn = repeats_in_turn(turn, before)
        if turn[-1] > 0 and 2 * within_turn.sum() > repeats.sum():
            break
    else:
        return None
    packet, starts = group_until_repeat(log.paths, turn), _group_starts(turn)
    sizes = np.diff(packet[starts], append=packet[-1] + 1)  # the packets in each turn
    cycle = group_until_repeat(keys[starts])  # of each turn
    cycle_sizes = sizes[_group_starts(cycle)]  # for each cycle, the size of its first turn
    if (uneven := sizes != cycle_sizes[cycle]).any():
        first_uneven = uneven.argmax()
        here, earlier = sizes[first_uneven], cycle_sizes[cycle[first_uneven]]
        sizes_text = f"{here} packets in the turn that starts here and {earlier} before"
        raise AmbiguousLogError(starts[first_uneven], f"the nodes take turns, with {sizes_text}")
    in_earlier_cycles = np.cumsum(cycle_sizes) - cycle_sizes
    in_own_turn = packet - packet[starts][turn]
    return SampleAssignment(in_earlier_cycles[cycle[turn]] + in_own_turn)


def _by_clock(log: Log, times: Any, unlisted_times: Any) -> SampleAssignment | None:
    """Read a log whose paths recur with one period; None if the times are not periodic.

    Rows at unlisted receivers, logged at `unlisted_times`, show that rounds took place too.
    """
    import pandas as pd

    before = previous_with_key(log.paths)
    waits = np.where(before < 0, 0, times - times[before])
    if not (waits > 0).any() or (waits < 0).any() or np.isnan(times).any():
        return None
    period = np.quantile(waits[before >= 0], 0.5, method="lower")
    if period == 0:
        return None
    steps = np.rint(waits / period)
    if np.any(np.abs(waits / period - steps) > _JITTER):
        return None
    # A path's first row gets its tick from its time or from its order: whichever adds no round.
    firsts = np.flatnonzero(before < 0)
    by_order = group_until_repeat(log.paths, counted_rows=(before < 0) | (steps > 0))[firsts]
    candidates = []
    for start in (_first_ticks((times[firsts] - times.min()) / period), by_order):
        steps[firsts] = start
        candidates.append(pd.Series(steps).groupby(log.paths).cumsum().to_numpy())
    tick = min(candidates, key=np.ptp)
    # An unlisted row counts whole periods from the listed row before it, or back from the first.
    order = np.argsort(times, kind="stable")
    last = order[np.maximum(np.searchsorted(times[order], unlisted_times, "right") - 1, 0)]
    others = tick[last] + np.trunc((unlisted_times - times[last]) / period)
    logged = np.union1d(tick, others[adjoining(others, tick)])
    rounds = SampleAssignment(np.searchsorted(logged, tick), least_count=len(logged))
    if silent_ticks := int(np.ptp(logged)) + 1 - len(logged):
        rounds.skipped = f"the times skip {counted(silent_ticks, 'round')}"
    return rounds


def adjoining(ticks: Any, listed: Any) -> Any:
    """Return a mask of the ticks that lie among the `listed` ones, or near another tick.

    A lone tick far from the rest comes from a wrong time, and is no sample.
    """
    known = np.union1d(ticks, listed)
    among = (listed.min() <= ticks) & (ticks <= listed.max())
    return among | np.isin(ticks[:, None] + [-2, -1, 1, 2], known).any(axis=1)


def _first_ticks(starts: Any) -> Any:
    """Return the round of each path's first row, from its time in periods.

    The boundary between rounds is put in a long pause, in which no path starts.
    """
    phases = np.sort(starts % 1)
    pauses = np.diff(phases, append=1)
    last = np.flatnonzero(pauses >= pauses.max() / 2)[-1]
    return np.floor(starts + 1 - (phases[last] + pauses[last] / 2))


def _by_order(log: Log) -> SampleAssignment:
    """Start a round wherever a path repeats or, if some are lost, the senders start again."""
    sample, before = group_until_repeat(log.paths), previous_with_key(log.paths)
    sizes = np.bincount(sample)
    if sizes[:-1].min(initial=sizes.max()) == sizes.max():
        return SampleAssignment(sample)
    keys = log.tx.codes if np.ptp(log.tx.codes) else log.paths
    turn = number_turns(keys)
    if (within_turn := repeats_in_turn(turn, before)).any():
        cause = "this row may repeat a report, or follow packets that were lost"
        raise AmbiguousLogError(within_turn.argmax(), cause)
    # The fullest round shows the usual order, and a cycle ends where the senders go back in it.
    usual = dict.fromkeys([*keys[sample == sizes.argmax()], *np.unique(keys)])
    rank = np.zeros(keys.max() + 1, int)
    rank[list(usual)] = np.arange(len(usual))
    cycles = np.cumsum(np.diff((rank[keys] - rank[keys[0]]) % len(usual), prepend=0) < 0)
    ordered = group_until_repeat(log.paths, cycles)
    if ordered[-1] + 1 > _FIXED_ORDER * len(sizes):
        return SampleAssignment(sample)
    # A whole round that shares no path with the one before may be a part of that earlier round.
    follows = ordered[(before >= 0) & (ordered[before] == ordered - 1)]
    if len(isolated := np.setdiff1d(np.arange(1, ordered[-1]), follows)):
        cause = "this row may be out of its turn, or follow packets that were lost"
        raise AmbiguousLogError(np.argmax(ordered == isolated[0]), cause)
    return SampleAssignment(ordered)


def _refuse_hidden_rounds(log: Log, unlisted_rx: Any, count: int) -> None:
    """Refuse a log in which another receiver heard a sender in more turns than there are rounds."""
    turn, before = number_turns(log.tx.codes), previous_with_key(log.paths)
    senders = log.used_paths.any(axis=0).sum()
    heard = unlisted_rx & ~repeats_in_turn(turn, before)
    turns = np.bincount(log.paths[heard])
    if senders > 1 and turns.max() > count:
        row = np.flatnonzero(heard & (log.paths == turns.argmax()))[count]
        raise AmbiguousLogError(
            row, "this receiver heard more rounds than the listed ones together"
        )


def _surplus_packets(log: Log, times: Any, count: int) -> str:
    """Name an unlisted path that has packets at more times than there are rounds."""
    before = previous_with_key(log.paths)
    new = ~log.is_used & log.has_path & ((before < 0) | (times > times[before]))
    packets = np.bincount(log.paths[new], minlength=1)
    if packets.max() <= count:
        return ""
    path = log.describe(packets.argmax())
    return f"the links seem to lack {counted(packets.max() - count, 'round')} of the path {path}"


def repeated_reports(log: Log, sample: Indices) -> Any:
    """Return the rows that add nothing to their round: blanks beside a value, and copies."""
    order = np.argsort(np.isnan(log.values), kind="stable")
    before = previous_with_key(log.keys(sample)[order])
    values = log.values[order]
    if (differs := (before >= 0) & (values != values[before]) & ~np.isnan(values)).any():
        cause = "this path has a second, different value within one round"
        raise AmbiguousLogError(order[differs.argmax()], cause)
    return (before >= 0)[np.argsort(order)]
