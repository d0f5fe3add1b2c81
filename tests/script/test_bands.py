"""Several bands in scenarios, figures and studies."""

import json

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.plots.catalogue import offscreen_axes

# Any two links clash. Link 1 is heard only on the low band, and link 2 only on the high one.
TWO = """set target=2x noise=0.1W budget=1W
network matrix gains=[1 1 1; 1 0.01 1; 1 1 1] as low
network matrix gains=[0.01 1 1; 1 1 1; 1 1 0.01] as high
"""
DRAWN = "network random links=5 side=500m\nset target=2dB noise=-90dBW budget=400x\n"


def passes(done):
    assert done.exit_code == 0, done.output
    return done.output


def test_named_networks_are_a_band_each(scenario, tmp_path):
    text = """schedule low high as frame
        expect frame slots=2 band=[1 2 1] optimal=yes
        save frame to=frame.nc
        save frame to=frame.csv
        save frame to=frame.mat
        load file=frame.nc as again
        expect again like=frame
        show again
        plot again
        report
        schedule low bands=2 needs=[2 1 1]
        expect unserved=2 slots=2"""
    records = json.loads(passes(scenario(TWO + text, "--json")))
    assert '"band": [[' in json.dumps(records)
    assert "band1_" not in json.dumps(records)
    assert jp.load(tmp_path / "out" / "frame.nc").dataset["band"].max("slot").values.tolist() == [
        1,
        2,
        1,
    ]


def test_a_named_problem_keeps_its_settings_and_channel(scenario, tmp_path):
    text = """set budget=100W
        channel rayleigh
        problem low outage=10% required=1 as a
        set budget=50W
        channel rician kappa=10
        problem high outage=1% as b
        schedule a b slots=1
        expect band=[1 2 0]
        validate count=20000
        expect outage=[10 1]% tolerance=20%
        plot outage
        plot sinr"""
    passes(scenario(TWO + text))


def test_loaded_problems_and_samples_are_bands_too(scenario):
    text = """problem low as a
        save a to=a.nc
        channel rician kappa=1000
        sample high count=20
        save to=high.nc
        sample low count=20 as drawn
        load file=high.nc as measured
        schedule drawn measured as frame
        expect link=[1 2] band=[1 2]
        validate frame drawn measured
        problem measured as b
        load file=a.nc as again
        schedule again b
        expect link=[1 2] band=[1 2]"""
    assert "flatter" in passes(scenario(TWO + text))


def test_each_line_sees_the_same_shadowed_bands(scenario, tmp_path):
    text = "".join(f"schedule bands={n} shadowing=6dB\nsave to={n}.nc\n" for n in (2, 3))
    passes(scenario(DRAWN + text + "plot map\nplot slots"))
    two, three = (jp.load(tmp_path / "out" / f"{n}.nc").dataset for n in (2, 3))
    assert np.array_equal(two["band2_path_gain"], three["band2_path_gain"])
    assert np.array_equal(two["band1_budget"], two["band2_budget"])
    apart_db = 10 * np.log10(two["band1_path_gain"].values / two["band2_path_gain"].values)
    assert 5 < apart_db.std() < 12  # 6 dB times the root of 2


@pytest.mark.parametrize(
    ("mine", "free", "verdict"),
    [
        ("high low", "", "differs in: gains"),
        ("low", "", "differs in: bands"),
        ("low high low", "", "differs in: bands"),
        ("low high", "", "got the same"),
        ("low", "free=[bands gains answer]", "got the same"),
    ],
)
def test_like_compares_the_bands(scenario, mine, free, verdict):
    text = f"schedule low high as model\nschedule {mine} as mine\nexpect mine like=model {free}"
    assert verdict in scenario(TWO + text).output


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("schedule low high bands=2", "not both"),
        ("schedule shadowing=3dB", "goes with bands="),
        ("schedule bands=5000", "at most 1,000"),
        ("problem as a\nschedule a low", "for every band"),
        ("problem as a\nschedule a a outage=1%", "takes no outage"),
        (
            "channel rayleigh\nsample count=5\nschedule bands=2 shadowing=3dB",
            "cannot change samples",
        ),
        ("channel rayleigh as c\nschedule low high low c c", "one for each"),
        ("channel rayleigh as c\nschedule low high outage=9%\nvalidate c c c", "each of the 2"),
        ("schedule low high\nshow problem", "no problem yet"),
        ("sweep bands=[1 2] method=pabb", "pabb has one band"),
    ],
)
def test_bands_that_cannot_be_made_are_refused(scenario, text, cause):
    done = scenario(TWO + text)
    assert done.exit_code != 0
    assert cause in done.output


def test_max_rate_takes_bands_as_schedule_does(scenario):
    text = """max_rate low high as best
        expect total_rate=6.919 optimal=yes
        expect link=2 band=2
        max_rate low as one
        compare
        save best to=best.nc
        save best to=best.csv
        load file=best.nc as again
        expect again like=best
        plot again
        report
        sweep low bands=[1 2] method=max_rate,schedule runs=1
        expect total_rate>=1.5"""
    assert "sampled, 2 bands" in passes(scenario(TWO + text, "--workers", 1))
    assert "of one band" in scenario(TWO + "max_rate low high\nplot gains").output


def test_the_figures_of_max_rate_on_bands(scenario):
    text = """channel rayleigh
        set power_levels=[1 10]W
        problem outage=10% as a
        set power_levels=any
        problem outage=5% as b
        max_rate a b levels=[2 8]dB
        plot map
        plot powers
        plot outage
        validate count=500
        plot sinr"""
    passes(scenario(DRAWN + text, "--json"))


def test_a_frame_is_a_grid_of_slots_by_bands():
    net = jp.Network.random(9, side_m=300, budget_factor=40, rng=1)
    plan = jp.schedule([net.select([4, 5, 6]), net])
    ax, band = jp.plot(plan, "slots", ax=offscreen_axes()), plan.dataset["band"].values
    cells = {text.get_position(): text.get_text().replace("\n", " ") for text in ax.texts}
    drawn = {int(k): (slot, row + 1) for (slot, row), t in cells.items() for k in t.split(", ")}
    assert drawn == {plan.links[k]: (slot, band[slot, k]) for slot, k in np.argwhere(band)}
    lines = {line.get_label(): line for line in jp.plot(plan, ax=offscreen_axes()).lines}
    on_second = band.max(axis=0) == 2
    x = lines[f"band 2 ({on_second.sum()})"].get_xdata()[::3]
    assert np.array_equal(x, net.dataset["tx_position"].sel(link=plan.links).values[on_second, 0])


def test_a_study_sweeps_the_number_of_bands(scenario):
    net = jp.Network(np.ones((4, 4)), sinr_target=2, noise_w=0.1, budget_w=1)  # any two clash
    study = jp.Study({"bands": [1, 2, 4]}, methods="schedule", network=net, runs=1, rng=1)
    assert study.run(workers=1).dataset["slot_count"].values.ravel().tolist() == [4, 2, 1]
    with pytest.raises(jp.InputError, match="auto has one band"):
        jp.Study(links=3, bands=2)
    passes(scenario(TWO + "sweep low bands=[1 2] runs=1\nexpect slots=[2 1]", "--workers", 1))
