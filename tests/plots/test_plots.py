import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.plots.catalogue import FIGURES, offscreen_axes, render
from jpactoolbox.storage import kind_of


def drawn(item, kind=None, **options):
    ax = jp.plot(item, kind, ax=offscreen_axes(), **options)
    return ax, {line.get_label(): line for line in ax.lines}


@pytest.fixture(scope="module")
def result(problem):
    return jp.solve(problem, "smart")


@pytest.fixture(scope="module")
def study():
    return jp.Study(
        {"side_m": [500, 2000], "kappa": [50, np.inf]}, methods=["pabb"], links=6, runs=4, rng=1
    ).run()


@pytest.mark.parametrize("kind", FIGURES)
def test_every_figure_has_units(kind, result, channel, study, samples, network):
    pair = jp.ChanceProblem(network.select([1, 2]), channel, 0.1, caps=[jp.PowerCap(1e3)])
    items = [result.validate(channel, 500, rng=1), study, samples, pair, pair.iterate(steps=3)]
    items += [jp.schedule(pair), pair.evaluate(1), *([] if kind == "outage" else [result])]
    shown = [item for item in items if kind_of(item) in FIGURES[kind]]
    assert shown
    for item in shown[:1] if kind == "fit" else shown:
        ax, _ = drawn(item, kind)
        assert render(ax, ".svg").startswith(b"<?xml")
        for label in (ax.get_xlabel(), ax.get_ylabel()):
            assert label.endswith((")", "link", "limit", "step", "iteration")) or label.startswith(
                "number of"
            )


def test_the_pole_and_the_region_of_two_links():
    pair = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    lines = drawn(pair, "feasibility")[1]
    assert lines["pole:\n8.49 dB"].get_xdata()[0] == pytest.approx(-5 * np.log10(0.02))
    target, power = (10 ** (axis / 10) for axis in lines["link 1"].get_data())
    by_hand = 100 * target * (1 + 0.1 * target) / (1 - 0.02 * target**2)
    np.testing.assert_allclose(power, by_hand, rtol=1e-6)
    lines = drawn(pair, "region")[1]
    np.testing.assert_allclose(lines["least powers"].get_xydata(), [[6 / 23, 7 / 23]])
    p1, p2 = lines["link 2 just met"].get_data()
    np.testing.assert_allclose(p2, 2 * (0.1 + 0.2 * p1))
    assert drawn(pair.replace(sinr_target=8), "region")[0].get_title().startswith("No powers")
    assert not any("pole" in name for name in drawn(pair, "feasibility", links=[1])[1])


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_formats_and_labels_that_look_like_mathematics(suffix, start, tmp_path):
    network = jp.Network.random(2, labels=[r"$\nonsense{$", "<b>"], rng=1)
    jp.plot(network, to=tmp_path / f"map.{suffix}")
    assert (tmp_path / f"map.{suffix}").read_bytes().startswith(start)


def test_figures_show_the_data(result, network, study):
    on = result.dataset["admitted"].values
    np.testing.assert_allclose(
        drawn(result, "powers")[1]["power"].get_ydata(), 10 * np.log10(result.power_w[on]) + 30
    )
    np.testing.assert_allclose(
        drawn(network, "gains")[0].images[0].get_array(), 10 * np.log10(network.path_gain)
    )
    ends = drawn(result, "map")[1][f"admitted ({on.sum()})"].get_xydata()
    np.testing.assert_allclose(ends[1::3], network.dataset["rx_position"][on])
    assert drawn(result, "steps")[0].lines[0].get_ydata()[[0, -1]].tolist() == [10, on.sum()]
    ax, _ = drawn(study, x="kappa")
    np.testing.assert_allclose(
        ax.containers[1].lines[0].get_ydata(), study.summary()["mean"][1, :, 0]
    )
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["50", "inf"]


def test_pabb_convergence_shows_its_objective(problem):
    result = jp.solve(problem, "pabb")
    objective = drawn(result, "convergence")[0].lines[0].get_ydata()
    assert len(objective) == result.dataset["round_iterations"][0]
    assert objective[-1] < objective[0]


def test_sinr_curves_cross_the_target_at_the_outage_limit(network, channel):
    result = jp.solve(jp.ChanceProblem(network, channel, 0.1))
    curve = drawn(result.validate(channel, 20_000, rng=1), "sinr")[1][f"link {result.admitted[0]}"]
    assert np.interp(2, *curve.get_data()) == pytest.approx(10, abs=1)


def test_a_result_with_no_links_can_be_drawn(channel):
    network = jp.Network.random(3, budget_factor=0.1, rng=1)
    empty = jp.solve(jp.ChanceProblem(network, channel, 0.1))
    for item, kind in (
        (empty, "map"),
        (empty, "powers"),
        (empty, "outage"),
        (empty.validate(channel), "sinr"),
    ):
        assert render(drawn(item, kind)[0]).startswith(b"\x89PNG")


def test_impossible_figures_are_explained(result, problem, samples):
    for item, kind, options, message in (
        (result, "power", {}, "Did you mean 'powers'"),
        (samples, "map", {}, "This has: gains"),
        (result, "outage", {}, "Validate it"),
        (jp.solve(problem), "steps", {}, "Only a deflation"),
        (result, "convergence", {"round": 99}, "not 99"),
        (result, "map", {"round": 1}, "no option 'round'"),
        (result, "map", {"to": "map.jpg"}, "must end in"),
    ):
        with pytest.raises(jp.InputError, match=message):
            drawn(item, kind, **options)


@pytest.mark.parametrize("kind", ["map", "powers", "gains", "convergence", "study"])
def test_a_figure_fits_a_column_with_its_legend(kind, result, study, tmp_path, caplog):
    ax = jp.plot(
        study if kind == "study" else result, kind, size_in=3.5, title="Mine", to=tmp_path / "f.eps"
    )
    assert b"%%BoundingBox: 0 0 252 " in (tmp_path / "f.eps").read_bytes()
    assert (ax.get_title(), caplog.records) == ("Mine", [])
    drawn_box = ax.figure.get_tightbbox()
    assert 0 <= drawn_box.x0 < drawn_box.x1 <= 3.5
    assert ax.get_position().width > 0.55


def test_the_law_that_is_drawn_is_the_one_fitted_to_rounded_gains(network, tmp_path):
    gain = jp.RicianChannel(30).sample(network, 500, rng=1).gain.values
    rounded = jp.ChannelSamples(10 ** (np.round(10 * np.log10(gain)) / 10))
    problem = jp.ChanceProblem(network, rounded, 0.1, evidence="fitted")
    title = jp.plot(problem, "fit", to=tmp_path / "fit.png").get_title()
    assert title == f"Fitted: {problem.channel!r}"


def test_a_legend_shows_a_name_that_begins_with_an_underscore():
    def _x(problem):
        return jp.solve(problem)

    study = jp.Study({"links": [2, 3]}, methods=[_x, "local"], runs=1, rng=1).run(workers=1)
    texts = [text.get_text() for text in jp.plot(study).get_legend().get_texts()]
    assert [text.strip("\N{ZERO WIDTH SPACE}") for text in texts] == ["_x", "local"]


def test_an_iterations_targets_have_their_links_colours_and_names():
    net = jp.Network(np.eye(3) + 0.1, noise_w=0.1, sinr_target=[1.5, 2, 1.5], budget_w=1)
    iteration = jp.SampledProblem(net).iterate(0.5, 9, joins={3: 4})
    lines = drawn(iteration, "sinr", linear=True)[1]
    for target, link, height in (("links 1, 3", "link 1", 1.5), ("link 2", "link 2", 2)):
        assert lines[f"target of {target}"].get_ydata()[0] == height
        assert lines[f"target of {target}"].get_color() == lines[link].get_color()
    assert np.isnan(lines["link 3"].get_ydata()[:4]).all()
    np.testing.assert_array_equal(lines["link 2"].get_ydata(), iteration.sinr[:, 1])


@pytest.mark.parametrize(
    ("settings", "option", "units"),
    [
        ("target=2x noise=0.1W", "", ["SINR (ratio)", "transmit power (W)"]),
        ("target=3dB noise=20dBm", "", ["SINR (dB)", "transmit power (dBm)"]),
        ("target=2x noise=0.1W", "linear=no", ["SINR (dB)", "transmit power (dBm)"]),
    ],
)
def test_an_iteration_is_drawn_in_the_scenarios_units(settings, option, units, scenario, tmp_path):
    plots = f"plot sinr {option} to=0.svg\nplot powers {option} to=1.svg"
    scenario(f"network matrix gains=[1]\nset {settings} budget=1W\niterate steps=2\n{plots}")
    for number, unit in enumerate(units):
        assert unit in (tmp_path / "out" / f"{number}.svg").read_text(encoding="utf-8")
