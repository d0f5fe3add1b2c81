"""Follow the reader's advice on generated logs, and compare what comes out with the truth."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import jpactoolbox as jp

LOGS = {
    "seed": st.integers(0, 10**6),
    "links": st.integers(1, 3),
    "bystanders": st.integers(0, 2),
    "clock": st.sampled_from(["round", "sender", "receiver", "row", "coarse", "none"]),
    "ties": st.sampled_from([0, 0.03, 0.3]),
    "loss": st.sampled_from([0, 0, 0.05, 0.25]),
    "extra": st.sampled_from(["", "seq", "own_seq", "lqi", "channel", "crc"]),
    "order": st.sampled_from(["time", "time", "dst", "shuffled"]),
    "junk": st.booleans(),
}
ROUNDS = 24


def make_log(seed, links, bystanders, clock, ties, loss, extra, order, junk):
    """Return a log, the options that list its links, and each round's true direct levels."""
    rng = np.random.default_rng(seed)
    senders, receivers = links + (bystanders > 1), links + bystanders
    levels = rng.normal(-80, 2, (ROUNDS, senders, receivers)) + 30 * np.eye(senders, receivers)
    levels[rng.random(levels.shape) < loss] = np.nan
    n, j, k = np.nonzero(~np.isnan(levels))
    own = 0.002 * k * (rng.random(len(k)) >= ties)
    times = {"sender": n + 0.3 * j, "receiver": n + own, "row": n + 0.3 * j + own, "coarse": n // 4}
    log = pd.DataFrame({"time": times.get(clock, n), "src": j + 1, "dst": k + 11})
    log["rssi"] = levels[n, j, k]
    if extra in ("seq", "own_seq"):
        log["seq"] = n + 7 * j * (extra == "own_seq")
    elif extra == "lqi":
        log["lqi"] = rng.integers(0, 255, len(n))
    elif extra == "channel":
        other = log.assign(channel=12, rssi=log.rssi - 20)
        log = pd.concat([log.assign(channel=11), other]).sort_index(kind="stable")
    elif extra == "crc" and clock not in ("coarse", "none"):  # or a repeat looks like a packet
        damaged = log.sample(3, random_state=seed).assign(crc=0, rssi=-99.0)
        log = pd.concat([log.assign(crc=1), damaged]).sort_index(kind="stable")
    if junk:  # a repeat, a blank, a bad cell, a wrong time, no time, and no sender
        odd = log.sample(6, random_state=seed).assign(dst=99).astype(object)
        odd = pd.concat([odd, odd[:1].assign(rssi=-91.0)])
        for row, column, cell in [
            (1, 3, None),
            (2, 3, "ERR"),
            (3, 0, 9e3),
            (4, 0, "?!"),
            (5, 1, ""),
        ]:
            odd.iloc[row, column] = cell
        log = pd.concat([log.astype(object), odd]).sort_index(kind="stable")
    if order == "dst":
        log = log.sort_values("dst", kind="stable")
    elif order == "shuffled":
        log = log.iloc[[0, *1 + rng.permutation(len(log) - 1)]]  # advice names the first channel
    nodes = {"transmitters": [*range(1, links + 1)], "receivers": [*range(11, links + 11)]}
    log = log.drop(columns="time") if clock == "none" else log
    return log, nodes, np.einsum("nkk->nk", levels[:, :links, :links])


def follow_advice(log, options):
    """Return the direct levels, or None if no option is advised; and all that the reader said."""
    said = []
    for _ in range(5):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                gain = jp.ChannelSamples.read(log, tx_power_dbm=0, **options).gain.values
            except jp.InputError as error:
                said.append(str(error))
            else:
                direct = np.einsum("nkk->nk", gain)
                said += [str(warning.message) for warning in caught]
                return 10 * np.log10(np.where(direct > 0, direct, np.nan)), said
        found = re.search(r"(where)=({.*?})|(columns|layout|missing)(?:=| to )([\w,]*\w)", said[-1])
        if not found:
            return None, said
        advice = {"where": ast.literal_eval(found[2])} if found[1] else {found[3]: found[4]}
        assert not advice.items() <= options.items(), said
        options = options | advice | ({"layout": None} if "leave out the" in said[-1] else {})
    raise AssertionError(said)


def check(**kind):
    log, nodes, truth = make_log(**kind)
    direct, said = follow_advice(log, nodes)
    marked = kind["clock"] == "round" and kind["extra"] != "crc"
    if direct is None:
        assert not marked, said
        assert "Add a column" in said[-1] or "Remove" in said[-1], said
        return
    # Every value is read once. A round that no row shows cannot be counted.
    for read, true in zip(direct.T, truth.T, strict=True):
        np.testing.assert_allclose(
            np.sort(read[read < 0]), np.sort(true[true < 0]), err_msg=str(said)
        )
    assert len(direct) <= ROUNDS, said
    if kind["clock"] not in ("coarse", "none"):  # or only the order of the rows places the losses
        assert len(direct) >= np.count_nonzero(~np.isnan(truth).all(axis=1)), said
    if not kind["loss"] and kind["order"] != "shuffled":
        np.testing.assert_allclose(direct, truth, err_msg=str(said))


@settings(max_examples=80)
@given(st.fixed_dictionaries(LOGS))
def test_advice_leads_to_the_truth(kind):
    check(**kind)


def test_a_link_heard_only_twice_at_uneven_times_keeps_its_losses():
    times = [0.14, 1.23, 1.74, 4.29]
    rows = [(time, src, 11, -70.0 - src) for time in times for src in (2, 3)]
    rows += [(time, 1, 11, -60.0) for time in times[1:3]]
    log = pd.DataFrame(sorted(rows), columns=["time", "src", "dst", "rssi"])
    direct, _ = follow_advice(log, {"transmitters": [1], "receivers": [11], "missing": "outage"})
    np.testing.assert_allclose(direct[:, 0], [np.nan, -60, -60, np.nan])
