import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from scipy import stats

import jpactoolbox as jp

SWEEP = """seed 5
network random links=4
set target=2dB noise=-90dBW budget=40x
channel rician kappa=10
sweep links=[12 20] runs={runs} method=pabb,exact checkpoint=study.nc
"""


def study(**changes):
    given = {"methods": ["pabb", "exact"], "runs": 4, "kappa": 10, "budget_factor": 40, "rng": 5}
    return jp.Study(**{"sweep": {"links": [12, 20]}} | given | changes)


def numbers(result):
    return result.dataset[["admitted_count", "total_power", "optimal", "status"]].drop_attrs()


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def runs_saved(path):
    return int(jp.load(path).dataset["status"].sum()) if path.exists() else 0


def test_numbers_do_not_depend_on_workers_order_or_neighbours():
    alone = numbers(study().run(workers=1))
    assert alone["admitted_count"].dims == ("links", "method", "run")
    assert len(np.unique(alone["total_power"].sel({"method": "exact"}))) == 8
    assert numbers(study().run(workers=2)).equals(alone)
    other = study(sweep={"links": [20, 3, 12]}, methods=["exact", "pabb"], runs=5).run(workers=1)
    assert (
        numbers(other)
        .sel({"links": [12, 20], "method": ["pabb", "exact"], "run": [1, 2, 3, 4]})
        .equals(alone)
    )
    assert not numbers(study(rng=6).run(workers=1)).equals(alone)


@pytest.mark.parametrize(
    ("sweep", "more"),
    [
        ({"kappa": [1, np.inf]}, {}),
        ({"budget_factor": [3, 100]}, {}),
        ({"sinr_target_db": [10, 0]}, {}),
        ({"outage": [0.001, 0.3]}, {}),
        ({"samples": [500, 2]}, {}),
        ({"side_m": [300, 8000]}, {}),
        ({"samples": [130, 2000]}, {"outage": 0.1}),
        ({"m": [1, 30]}, {"kappa": None, "channel": jp.NakagamiChannel(2)}),
        ({"sigma_db": [8, 0]}, {"channel": jp.LogNormalChannel(1, on=jp.RayleighChannel())}),
        ({"spread_m": [20, 2000]}, {"network": "clustered"}),
        ({"sinr_target_db": [20, 0]}, {"network": jp.Network.hexagonal(7, rng=1), "links": None}),
    ],
)
def test_each_setting_can_be_swept_and_has_its_effect(sweep, more):
    result = study(sweep=sweep, **{"links": 12, "methods": ["auto"]} | more).run(workers=1)
    hard, easy = result.summary()["mean"].values.ravel()
    assert hard < easy


def test_the_interval_is_students():
    result = study(runs=9).run(workers=1)
    values = result.dataset["total_power"].values[0, 0]
    summary = result.summary("total_power", confidence=0.9).isel({"links": 0, "method": 0})
    assert (summary["low"], summary["high"]) == pytest.approx(
        stats.t.interval(0.9, 8, values.mean(), stats.sem(values))
    )


def test_a_checkpoint_takes_more_runs_and_loses_none(tmp_path):
    path = tmp_path / "study.nc"
    first = study(runs=2).run(checkpoint=path)
    more = study(runs=4, rng=None).run(checkpoint=path)
    assert numbers(more).equals(numbers(study().run()))
    assert more.dataset["seconds"].sel(run=[1, 2]).equals(first.dataset["seconds"])  # not run again
    assert study(runs=2).run(checkpoint=path) == first
    assert jp.load(path) == more


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"kappa": 11}, "kappa was 10.0 and is now 11.0"),
        ({"rng": 6}, "seed was 5"),
        ({"sweep": {"links": [12]}}, "links was"),
        ({"outage": 0.1}, "outage was not set"),
        ({"methods": [jp.Deflator(jp.PABBController(tolerance=0.1)), "exact"]}, "methods was"),
        ({"path_loss": jp.PowerLawPathLoss(3)}, "path_loss was"),
    ],
)
def test_changed_settings_are_refused_by_name(tmp_path, change, named):
    before = study(runs=1).run(checkpoint=tmp_path / "study.nc")
    with pytest.raises(jp.InputError, match=named):
        study(**change).run(checkpoint=tmp_path / "study.nc")
    assert jp.load(tmp_path / "study.nc") == before


def test_a_changed_custom_channel_is_noticed(tmp_path):
    def run(shape_parameter):
        channel = jp.CustomChannel(lambda rng, shape: rng.gamma(shape_parameter, 1, shape))
        return study(kappa=None, channel=channel, runs=1).run(checkpoint=tmp_path / "study.nc")

    assert run(9) == run(9)
    with pytest.raises(jp.InputError, match="channel was"):
        run(8)


def test_another_file_is_not_overwritten_by_a_checkpoint(network, tmp_path):
    network.save(tmp_path / "mine.nc")
    with pytest.raises(jp.FileError, match="not a study's checkpoint"):
        study().run(checkpoint=tmp_path / "mine.nc")
    assert jp.load(tmp_path / "mine.nc") == network


@pytest.mark.parametrize("crash", [False, True])
def test_a_failed_run_is_recorded_and_reported(crash):
    class Fussy(jp.Solver):
        def solve(self, problem):
            if len(problem.links) == 20:
                os._exit(1) if crash else 1 / 0
            return problem.result([])

    with pytest.warns(jp.JpacWarning, match="1 run failed"):
        result = study(methods=[Fussy()], runs=1).run(workers=2 if crash else 1)
    (failure,) = result.failures
    assert (failure["links"], failure["method"], failure["run"]) == (20, "Fussy", 1)
    assert ("died" if crash else "ZeroDivisionError") in repr(result)
    np.testing.assert_equal(result.dataset["admitted_count"].values.ravel(), [0, np.nan])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kapa": 1}, "Did you mean 'kappa'"),
        ({"sweep": {"links": [4, 4]}}, "different numbers"),
        ({"sweep": {"links": [4], "radius_m": [400, 5]}}, "radius"),
        ({"sweep": {}}, "Give links"),
        ({"channel": jp.NakagamiChannel(2)}, "no kappa"),
        ({"network": "hexagonal", "side_m": 9}, "no side_m"),
        ({"outage": 0.1, "samples": 20, "from_samples": True}, "are needed"),
    ],
)
def test_a_bad_plan_is_refused_before_it_runs(change, message):
    with pytest.raises(jp.InputError, match=message):
        study(**change)


@pytest.mark.slow
def test_a_study_survives_being_killed(scenario, tmp_path):
    text, path = SWEEP.format(runs=150), tmp_path / "out" / "study.nc"
    (tmp_path / "killed.jpac").write_text(text)
    command = [
        sys.executable,
        "-m",
        "jpactoolbox",
        tmp_path / "killed.jpac",
        "--out",
        path.parent,
        "--workers",
        "2",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: runs_saved(path))
            workers = psutil.Process(process.pid).children()
        finally:
            process.kill()
    assert 0 < runs_saved(path) < 600
    assert len(workers) >= 2
    _, alive = psutil.wait_procs(workers, timeout=5)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    assert scenario(text, "--workers", 1).exit_code == 0
    assert numbers(jp.load(path)).equals(numbers(study(runs=150).run(workers=1)))


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_although_a_worker_is_killed(tmp_path):
    from distributed import Client, LocalCluster

    path = tmp_path / "study.nc"
    (tmp_path / "sweep.jpac").write_text(SWEEP.format(runs=150))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        address = cluster.scheduler_address
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
        ]
        processes = [subprocess.Popen(worker, **quiet) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            script = [sys.executable, "-m", "jpactoolbox", "sweep.jpac", "--scheduler", address]
            processes.append(subprocess.Popen(script, **quiet))
            wait_for(lambda: runs_saved(path))
            processes[0].kill()
            assert runs_saved(path) < 600
            assert processes[2].wait(180) == 0
            from_python = study().run(client=client)
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert numbers(jp.load(path)).equals(numbers(study(runs=150).run(workers=1)))
    assert numbers(from_python).equals(numbers(study().run(workers=1)))


@pytest.mark.slow
def test_limits_reach_the_workers_and_a_dead_scheduler_loses_no_run(tmp_path):
    from distributed import Client

    def start(program, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--no-dashboard"]
        where = ["--host", "127.0.0.1", "--scheduler-file", tmp_path / "where.json"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
        strict = os.environ | {"JPAC_MAX_LINKS": "3"}
        return subprocess.Popen([*command, *where, *words], env=strict, **quiet)

    def kill_scheduler():
        wait_for(lambda: runs_saved(path))
        processes[0].kill()

    path = tmp_path / "study.nc"
    processes = [start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")]
    try:
        processes.append(start("worker", "--nthreads", "1", "--no-nanny"))
        with Client(scheduler_file=tmp_path / "where.json", timeout=5) as client:
            assert study().run(client=client).failures == []
            threading.Thread(target=kill_scheduler, daemon=True).start()
            with pytest.raises(jp.JpacError, match=r"cluster stopped.*finished runs are in"):
                study(runs=5000).run(client=client, checkpoint=path)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert runs_saved(path) > 0


def test_power_levels_can_be_swept(tmp_path):
    steps = ["any", np.arange(0.0, 41), [0, 20, 40], {np.int64(2): [40]}]
    options = {"links": 5, "side_m": 600, "budget_dbm": 40, "rng": 1}
    planned = jp.Study({"power_levels_dbm": steps}, runs=2, **options)
    planned.run(checkpoint=tmp_path / "s.nc", workers=1)
    resumed = jp.Study({"power_levels_dbm": steps}, runs=3, **options)
    done = resumed.run(checkpoint=tmp_path / "s.nc", workers=1)
    for printed in (repr(planned), repr(done)):
        assert "41 from 0 to 40 dBm" in printed
        assert "[0, 20, 40] dBm" in printed
    counts = done.method("auto")["admitted_count"].values
    assert (np.diff(counts[:3], axis=0) <= 0).all()
    loaded = jp.load(tmp_path / "s.nc")
    again = loaded.problem(1, power_levels_dbm=[0.0, 20.0, 40.0])
    assert again.network.power_levels_w.values[0] == pytest.approx([1e-3, 0.1, 10])
    assert len(jp.solve(again).admitted) == counts[2, 0]
    by_link = loaded.problem(1, power_levels_dbm=steps[3]).network.power_levels_w
    assert by_link.notnull().values.ravel().tolist() == [False, True, False, False, False]


def test_a_study_says_which_levels_and_default_budget_it_has():
    done = jp.Study({"min_power_w": [0, 2]}, power_levels_w=range(1, 4), links=2, runs=1, rng=1)
    printed = repr(done.run(workers=1))
    assert "power levels [1, 2, 3] W" in printed
    assert "budget_factor" not in printed


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"power_levels_w": [1.0, 2.0]}, "list of different lists"),
        ({"power_levels_w": [[1.0], [1.0]]}, "list of different lists"),
        ({"power_levels_w": []}, "list of different lists"),
        ({"power_levels_w": [[1], []]}, "no levels for links 1, 2"),
        ({"power_levels_w": ["any", [1]]}, "give a budget"),
        ({"levels_db": [[-10, 0], [0]]}, "levels_db means SINRs"),
    ],
)
def test_a_bad_sweep_of_levels_is_refused(sweep, message):
    with pytest.raises(jp.InputError, match=message):
        jp.Study(sweep, links=2)
