import numpy as np
import pytest

import jpactoolbox as jp

GAIN = np.arange(1.0, 91).reshape(10, 3, 3)
SAMPLES = jp.ChannelSamples(GAIN, labels=["a", "b", "c"])


def test_select_keeps_the_order_asked_for():
    chosen = SAMPLES.select(links=["c", "a"], samples=[10, 1])
    assert chosen.links == ["c", "a"]
    assert chosen.gain.values.tolist() == [[[90, 88], [84, 82]], [[9, 7], [3, 1]]]


def test_split_and_join_undo_each_other():
    first, rest = SAMPLES.split(0.3)
    assert np.array_equal(first.join(rest).gain, GAIN)
    first, rest = SAMPLES.split(0.3, rng=1)
    assert not np.array_equal(first.gain, GAIN[:3])
    assert np.array_equal(np.sort(first.join(rest).gain, axis=0), GAIN)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SAMPLES.select(samples=[0]), "1 or more"),
        (lambda: SAMPLES.select(samples=[11]), "no sample 11"),
        (lambda: SAMPLES.select(links=["d"]), "no link 'd'"),
        (lambda: SAMPLES.split(0.01), "empty"),
        (lambda: SAMPLES.join(jp.ChannelSamples(GAIN)), "labels do not match"),
        (lambda: jp.ChannelSamples(GAIN.T), "shape"),
        (
            lambda: jp.ChannelSamples(np.where(GAIN == 12, np.nan, GAIN)),
            "link 3 into link 1 in sample 2",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(jp.InputError, match=message):
        make()
