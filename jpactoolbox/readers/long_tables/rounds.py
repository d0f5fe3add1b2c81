"""The samples of a log that does not number them: in each round, every node sends once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...base.arguments import Indices
from ..tables.table import Categories

_JITTER = 0.2  # of a period: how far from its beat a row of a periodic log may be
_FIXED_ORDER = 1.25  # senders in random order turn back 1.5 times a round, or more often


@dataclass
class Log:
    """Each row's receiver, transmitter and value, and which paths the links use."""

    rx: Categories
    tx: Categories
    values: Any
    wanted: Any  # over (receiver, transmitter)

    @cached_property
    def paths(self) -> Indices:
        """A number for each row's path."""
        return self.rx.codes.astype(np.int64) * len(self.tx.labels) + self.tx.codes

    @cached_property
    def on_path(self) -> Any:
        """Whether each row names both ends."""
        return (self.rx.codes >= 0) & (self.tx.codes >= 0)

    def only(self, rows: Any) -> "Log":
        """Return some of the rows."""
        rx, tx = (Categories(side.labels, side.codes[rows]) for side in (self.rx, self.tx))
        return replace(self, rx=rx, tx=tx, values=self.values[rows])


class Rounds(NamedTuple):
    """Each row's round, and how many there are: the last may have only rows of other nodes."""

    places: Indices
    total: int
    skipped: int = 0  # the beats of the clock at which no node logged a row


class UnclearError(Exception):
    """A log has several readings, as one of its rows shows."""

    def __init__(self, row: Any, cause: str) -> None:
        super().__init__(cause)
        self.row, self.cause = row, cause


def until_repeat(keys: Any, marks: Any = None, counts: Any = None) -> Indices:
    """Number the rows' groups: one ends where the mark changes, or a key that counts repeats."""
    marks = np.zeros(len(keys)) if marks is None else marks
    counts = np.ones(len(keys), bool) if counts is None else counts
    groups, number, last = [], 0, marks[0]
    seen: set[int] = set()
    for key, mark, counted in zip(keys.tolist(), marks.tolist(), counts.tolist(), strict=True):
        if mark != last or (counted and key in seen):
            number, seen, last = number + 1, set(), mark
        if counted:
            seen.add(key)
        groups.append(number)
    return np.array(groups)


def find_rounds(log: Log, times: Any) -> tuple[Rounds, dict[str, Any]]:
    """Return the rounds, and the rows left out by each rule.

    Only the paths that the links use make rounds. Other paths only witness that one took place.
    """
    used = log.wanted.ravel()[log.paths]
    used = used if used.any() else ~used
    rows, own = np.flatnonzero(used), log.only(used)
    witness = ~used & log.wanted.any(axis=0)[log.tx.codes]
    sample, again = np.zeros(len(used), np.int64), np.zeros(len(used), bool)
    try:
        found = _bursts(own)
        if found is None and times is not None:
            found = _by_clock(own, times[rows], times[witness])
        rounds = found or _by_order(own)
        sample[rows], again[rows] = rounds.places, repeated_reports(own, rounds.places)
    except UnclearError as doubt:
        raise UnclearError(rows[doubt.row], doubt.cause) from None
    if found is None and witness.any():
        _refuse_unheard_turns(log, witness, rounds.total)
    left_out = {"in rows of nodes that are not listed": ~used, "in repeated reports": again}
    return rounds._replace(places=sample), left_out


def _previous(keys: Any) -> Indices:
    """Return the last row before each that has its key, or -1."""
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    before = np.full(len(keys), -1)
    before[order[1:][same]] = order[:-1][same]
    return before


def _turns(keys: Any) -> Indices:
    """Number the runs of rows that have one key."""
    return np.cumsum(np.diff(keys, prepend=keys[0]) != 0)


def _starts(groups: Indices) -> Indices:
    """Return where each group starts, if they are numbered in order from 0."""
    return np.flatnonzero(np.diff(groups, prepend=-1))


def _bursts(log: Log) -> Rounds | None:
    """Read a log in which a path, a sender or a receiver has many packets in its turn.

    The n-th packets of the turns make a sample, so all the turns of a cycle must be as long.
    """
    before = _previous(log.paths)
    repeats = before >= 0
    for keys in (log.paths, log.tx.codes, log.rx.codes):
        turn = _turns(keys)
        within_turn = repeats & (turn[before] == turn)
        if turn[-1] > 0 and 2 * within_turn.sum() > repeats.sum():
            break
    else:
        return None
    packet, starts = until_repeat(log.paths, turn), _starts(turn)
    sizes = np.diff(packet[starts], append=packet[-1] + 1)  # the packets in each turn
    cycle = until_repeat(keys[starts])  # of each turn
    due = sizes[_starts(cycle)]  # for each cycle, the size of its first turn
    if (uneven := sizes != due[cycle]).any():
        odd = uneven.argmax()
        counts = f"{sizes[odd]} packets in the turn that starts here and {due[cycle[odd]]} before"
        raise UnclearError(starts[odd], f"the nodes take turns, with {counts}")
    in_earlier_cycles, in_own_turn = np.cumsum(due) - due, packet - packet[starts][turn]
    return Rounds(in_earlier_cycles[cycle[turn]] + in_own_turn, int(due.sum()))


def _by_clock(log: Log, times: Any, witnessed: Any) -> Rounds | None:
    """Read a log whose paths recur with one period. Other nodes' rows `witnessed` rounds too."""
    import pandas as pd

    before = _previous(log.paths)
    waits = np.where(before < 0, 0, times - times[before])
    if not (waits > 0).any() or (waits < 0).any() or np.isnan(times).any():
        return None
    period = np.quantile(waits[before >= 0], 0.5, method="lower")
    if period == 0:
        return None
    steps = np.rint(waits / period)
    if np.any(np.abs(waits / period - steps) > _JITTER):
        return None
    # A path's first row has its beat from its time, or from its place: whichever invents no round.
    firsts = np.flatnonzero(before < 0)
    by_order = until_repeat(log.paths, counts=(before < 0) | (steps > 0))[firsts]
    readings = []
    for start in (_first_beats((times[firsts] - times.min()) / period), by_order):
        steps[firsts] = start
        readings.append(pd.Series(steps).groupby(log.paths).cumsum().to_numpy())
    beat = min(readings, key=np.ptp)
    # A witness counts whole periods from the listed row before it, or back from the first.
    order = np.argsort(times, kind="stable")
    last = order[np.maximum(np.searchsorted(times[order], witnessed, "right") - 1, 0)]
    others = beat[last] + np.trunc((witnessed - times[last]) / period)
    logged = np.union1d(beat, others[np.isfinite(others)])
    return Rounds(np.searchsorted(logged, beat), len(logged), int(np.ptp(logged)) + 1 - len(logged))


def _first_beats(starts: Any) -> Any:
    """Return the round of each path's first row, given in periods. Rounds part at a long pause."""
    phases = np.sort(starts % 1)
    pauses = np.diff(phases, append=1)
    last = np.flatnonzero(pauses >= pauses.max() / 2)[-1]
    return np.floor(starts + 1 - (phases[last] + pauses[last] / 2))


def _by_order(log: Log) -> Rounds:
    """Start a round wherever a path repeats or, if some are lost, the senders start again."""
    sample, before = until_repeat(log.paths), _previous(log.paths)
    sizes = np.bincount(sample)
    if sizes[:-1].min(initial=sizes.max()) == sizes.max():
        return Rounds(sample, len(sizes))
    keys = log.tx.codes if np.ptp(log.tx.codes) else log.paths
    turn = _turns(keys)
    if (within_turn := (before >= 0) & (turn[before] == turn)).any():
        cause = "this row may repeat a report, or follow packets that were lost"
        raise UnclearError(within_turn.argmax(), cause)
    # The fullest round shows the usual order, and a cycle ends where the senders go back in it.
    usual = dict.fromkeys([*keys[sample == sizes.argmax()], *np.unique(keys)])
    rank = np.zeros(keys.max() + 1, int)
    rank[list(usual)] = np.arange(len(usual))
    cycles = np.cumsum(np.diff((rank[keys] - rank[keys[0]]) % len(usual), prepend=0) < 0)
    ordered = until_repeat(log.paths, cycles)
    if ordered[-1] + 1 > _FIXED_ORDER * len(sizes):
        return Rounds(sample, len(sizes))
    # A whole round that shares no path with the one before may be a part of that one.
    follows = ordered[(before >= 0) & (ordered[before] == ordered - 1)]
    if len(lone := np.setdiff1d(np.arange(1, ordered[-1]), follows)):
        cause = "this row may be out of its turn, or follow packets that were lost"
        raise UnclearError(np.argmax(ordered == lone[0]), cause)
    return Rounds(ordered, int(ordered[-1]) + 1)


def _refuse_unheard_turns(log: Log, witness: Any, count: int) -> None:
    """Refuse a log in which another receiver heard a sender in more turns than there are rounds."""
    turn, before = _turns(log.tx.codes), _previous(log.paths)
    senders = log.wanted.any(axis=0).sum()
    heard = witness & ((before < 0) | (turn[before] != turn))
    turns = np.bincount(log.paths[heard])
    if senders > 1 and turns.max() > count:
        row = np.flatnonzero(heard & (log.paths == turns.argmax()))[count]
        raise UnclearError(row, "this receiver heard more rounds than the listed ones together")


def repeated_reports(log: Log, sample: Indices) -> Any:
    """Return the rows that add nothing to their round: blanks beside a value, and copies."""
    order = np.argsort(np.isnan(log.values), kind="stable")
    before, values = _previous((sample * log.wanted.size + log.paths)[order]), log.values[order]
    if (differs := (before >= 0) & (values != values[before]) & ~np.isnan(values)).any():
        cause = "this path has a second, different value within one round"
        raise UnclearError(order[differs.argmax()], cause)
    return (before >= 0)[np.argsort(order)]
