"""Logs with no sample column: no loss is invented, and none is hidden."""

import numpy as np
import pandas as pd
import pytest

import jpactoolbox as jp
from jpactoolbox.readers.frame_gains import read_frame
from jpactoolbox.readers.options import Options

SHAPE = (12, 2, 3)  # rounds, senders 1 and 2, receivers 11, 12 and the unlisted 13
SENT = -40.0 - np.arange(72).reshape(SHAPE)
IN_TURN, IN_BURSTS, BY_PATH, BY_RECEIVER = (0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 0, 1)


def log(order=IN_TURN, lost=()):
    """Return the rows, with the first axis of `order` changing slowest, and the right values."""
    values = SENT.copy()
    for place in lost:
        values[place] = np.nan
    places = sorted(np.ndindex(SHAPE), key=lambda place: [place[axis] for axis in order])
    rows = [
        [n + 0.3 * j + 0.01 * k if order == IN_TURN else at // 9, j + 1, k + 11, values[n, j, k]]
        for at, (n, j, k) in enumerate(places)
    ]
    return [row for row in rows if not np.isnan(row[3])], values.transpose(0, 2, 1)[:, :2]


def rounds(rows, timed=True, senders=(1, 2), **more):
    frame = pd.DataFrame(rows, columns=["time", "src", "dst", "rssi"]).assign(**more)
    options = Options(layout="rounds", transmitters=senders, receivers=[11, 12])
    raw = read_frame(frame if timed else frame.drop(columns="time"), options)
    return raw.values[:, :2, : max(senders)]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("order", [IN_TURN, IN_BURSTS, BY_PATH, BY_RECEIVER])
def test_a_whole_log_has_no_losses_in_any_order(order, timed):
    rows, expected = log(order)
    np.testing.assert_array_equal(rounds(rows, timed), expected)


@pytest.mark.parametrize("senders", [(1, 2), (1, 1)])
@pytest.mark.parametrize(
    "lost",
    [
        [(0, 0, 0)],
        [(3, 0, 0)],
        [(3, 1)],
        [(2, 0, 0), (4, 0, 1), (6, 1, 0), (8, 1, 1)],  # as many for each path
        [(5, slice(2), slice(2))],  # only the unlisted node heard this round
        [(11, slice(2), slice(2))],  # or the last
        [(slice(8, 12), slice(2), slice(2))],
    ],
)
def test_real_losses_stay_in_their_rounds(lost, senders):
    rows, expected = log(lost=lost)
    np.testing.assert_array_equal(rounds(rows, senders=senders), expected[..., : max(senders)])


@pytest.mark.parametrize("timed", [True, False])
def test_a_round_of_blanks_is_a_sample(timed):
    rows, expected = log()
    for row in rows[12:18]:
        row[3] = np.nan
    expected[2] = np.nan
    np.testing.assert_array_equal(rounds(rows, timed), expected)


@pytest.mark.parametrize("timed", [True, False])
def test_an_unlisted_node_may_repeat_itself(timed):
    rows, expected = log()
    rows[8:8] = [rows[8]] * 2
    np.testing.assert_array_equal(rounds(rows, timed), expected)


@pytest.mark.parametrize("undated", [0, 2, 9, 71])
def test_a_row_with_no_date_makes_no_round(undated):
    rows, expected = log()
    for at, row in enumerate(rows):
        row[0] = pd.NaT if at == undated else pd.Timestamp(row[0], unit="s")
    np.testing.assert_array_equal(rounds(rows), expected)


def test_a_repeated_report_is_no_round():
    rows, expected = log()
    rows.insert(8, [rows[6][0] + 0.02, *rows[6][1:]])
    np.testing.assert_array_equal(rounds(rows), expected)
    with pytest.raises(jp.InputError, match=r"row 9: .* may repeat a report.* column 'sample'"):
        rounds(rows, timed=False)
    rows[8][3] -= 1
    with pytest.raises(jp.InputError, match=r"row 9: .* second, different value"):
        rounds(rows)


def test_a_loss_in_a_burst_is_kept_if_it_can_be_placed():
    rows, expected = log(IN_BURSTS, lost=[(11, 0, 1)])
    np.testing.assert_array_equal(rounds(rows), expected)
    rows, _ = log(IN_BURSTS, lost=[(4, 1)])
    with pytest.raises(jp.InputError, match=r"11 packets .* 12 before.* column 'sample'"):
        rounds(rows)
    with pytest.raises(jp.InputError, match="columns=src,dst,seq, and leave out the layout"):
        rounds(rows, seq=[(-40 - row[3]) // 6 for row in rows])


def test_without_a_clock_the_order_of_the_senders_places_losses():
    rows, expected = log(lost=[(2, 0, 0), (4, 0, 1), (6, 1, 0), (8, 1, 1), (9, 1, 1)])
    np.testing.assert_array_equal(rounds(rows, timed=False), expected)


@pytest.mark.parametrize("lost", [(3, 1), (5, slice(2), slice(2))])
def test_losses_that_only_a_clock_could_place_are_refused(lost):
    with pytest.raises(jp.InputError, match="column 'sample'"):
        rounds(log(lost=[lost])[0], timed=False)


def test_the_moments_of_one_sender_are_not_samples():
    frame = pd.DataFrame(log()[0], columns=["time", "src", "dst", "rssi"]).query("src == 1")
    with pytest.raises(jp.InputError, match=r"do not share a value of 'time'.* layout=rounds"):
        read_frame(frame, Options())


def test_rounds_that_no_node_logged_are_told_of():
    rows, expected = log(lost=[(4,), (5,)])
    with pytest.warns(jp.JpacWarning, match="the times skip 2 rounds"):
        np.testing.assert_array_equal(rounds(rows), np.delete(expected, [4, 5], axis=0))


def test_one_tied_time_does_not_make_moments_samples():
    frame = pd.DataFrame(log()[0], columns=["time", "src", "dst", "rssi"]).query("src == 1")
    frame.iloc[4, 0] = frame.iloc[5, 0]
    with pytest.raises(jp.InputError, match="layout=rounds"):
        read_frame(frame, Options(transmitters=[1], receivers=[11]))


def test_the_logs_of_several_receivers_keep_equally_many_losses():
    rows, expected = log(lost=[(2, slice(2), 0), (7, slice(2), 1)])
    np.testing.assert_array_equal(rounds(sorted(rows, key=lambda row: row[2])), expected)
