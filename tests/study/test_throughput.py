"""Studies of the most throughput."""

import numpy as np
import pytest

import jpactoolbox as jp

SETTINGS = {"links": 5, "side_m": 900, "budget_factor": 400, "runs": 4, "rng": 1}


def loudest(problem):
    return problem.evaluate(problem.network.budget_w)


def too_loud(problem):
    return problem.evaluate(2 * problem.network.budget_w)


@pytest.mark.parametrize(
    "table", [{}, {"levels_db": [0, 10], "rates": [1, 3]}], ids=["any", "table"]
)
def test_every_method_is_measured_by_its_rate_and_none_beats_the_optimum(table, tmp_path):
    methods = [jp.max_rate, "wmmse", loudest, too_loud, "auto", "schedule"]
    study = jp.Study(methods=methods, **SETTINGS, **table)
    done = study.run(workers=1, checkpoint=tmp_path / "study.nc")
    rates, saved = done.dataset["total_rate"].values, jp.load(tmp_path / "study.nc")
    assert done.method("max_rate")["optimal"].all()
    assert np.all(rates[0] + 0.01 >= rates[1:])
    assert not rates[3].any()
    for run in range(4):
        problem = saved.problem(run + 1)
        assert rates[0, run] == jp.max_rate(problem, **table).total_rate
        sinr = loudest(problem).dataset["sinr"].values
        own = (sinr >= 1) + 2 * (sinr >= 10) if table else np.log2(1 + sinr)
        assert rates[2, run] == pytest.approx(own.sum())
    assert f"{rates[0].mean():.2f} +/-" in repr(saved)
    assert jp.plot(saved, to=tmp_path / "study.png").get_ylabel() == "total rate (bit/s/Hz)"
    with pytest.raises(jp.InputError, match="tolerance"):
        jp.Study(methods=methods, **SETTINGS, **table, tolerance=0.5).run(
            checkpoint=tmp_path / "study.nc"
        )


def test_a_metric_may_be_called_total_rate_unless_the_study_measures_that():
    metrics = {"total_rate": lambda answer: 7}
    done = jp.Study(metrics=metrics, **SETTINGS).run(workers=1)
    assert done.summary("total_rate")["mean"] == 7
    assert "bit/s/Hz" not in repr(done)
    with pytest.raises(jp.InputError, match="cannot be called 'total_rate'"):
        jp.Study(methods="max_rate", metrics=metrics, **SETTINGS)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"levels_db": [2]}, "levels_db goes with the method max_rate"),
        ({"methods": "max_rate", "levels_db": [2], "rates": [1, 2]}, "2 rates for 1 level"),
        ({"methods": "max_rate", "tolerance": 0}, "tolerance"),
    ],
)
def test_a_bad_table_is_refused_before_any_run(options, fault):
    with pytest.raises(jp.InputError, match=fault):
        jp.Study(**SETTINGS, **options)


@pytest.mark.parametrize(
    ("unfit", "more"),
    [("fading", {"channel": jp.RicianChannel(10)}), ("caps", {"caps": [jp.PowerCap(1)]})],
)
def test_wmmse_is_refused_before_any_run(unfit, more):
    with pytest.raises(jp.InputError, match=f"wmmse takes no {unfit}"):
        jp.Study(methods=["max_rate", "wmmse"], **SETTINGS, **more)
