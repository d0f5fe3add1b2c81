"""Figures of networks with exclusive groups, and of the choice of a station."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import jpactoolbox as jp

THREE = jp.Network(
    np.eye(3) + 0.01, sinr_target=1, noise_w=0.1, budget_w=1, exclusive=[[1, 2], [2, 3]]
)


def drawn(item, kind, **options):
    return jp.plot(item, kind, ax=Figure().add_subplot(), **options)


def test_the_gains_mark_the_pairs_that_exclude_each_other():
    ax = drawn(THREE, "gains")
    marked = {text.get_position() for text in ax.texts if text.get_text() == "excl."}
    assert marked == {(0, 1), (1, 0), (1, 2), (2, 1)}


@pytest.mark.parametrize("kind", ["feasibility", "region", "rates"])
def test_a_figure_of_links_that_are_all_on_refuses_a_group(kind):
    with pytest.raises(jp.InputError, match=f"'{kind}'.* links 2 and 3 exclude each other"):
        drawn(THREE.select([2, 3]), kind)
    assert drawn(THREE.select([1, 3]), kind).lines


@pytest.mark.parametrize("uplink", [True, False])
def test_the_map_joins_each_admitted_user_to_its_station(uplink):
    network = jp.Network.cells(3, 3, choose=True, uplink=uplink, processing_gain=3, rng=1)
    result = jp.solve(network)
    count, data = len(result.admitted), result.dataset.sel(link=result.admitted)
    assert 0 < count < 9

    ax = drawn(result, "map")
    assert ax.get_title().startswith(f"{count} of 9 users admitted")
    users, stations = (data[f"{end}_position"] for end in ("tx", "rx")[:: 1 if uplink else -1])
    (line,) = ax.lines
    np.testing.assert_array_equal(line.get_xydata()[0::3], users)
    np.testing.assert_array_equal(line.get_xydata()[1::3], stations)
    marks = {points.get_label(): len(points.get_offsets()) for points in ax.collections}
    assert marks == {
        f"admitted ({count})": count,
        f"rejected ({9 - count})": 9 - count,
        "station (3)": 3,
    }

    names = [tick.get_text() for tick in drawn(result, "powers").get_xticklabels()]
    assert [name.partition("@")[0] for name in names] == list("123456789")
    assert {name for name in names if "@" in name} == set(result.admitted)
