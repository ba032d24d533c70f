"""One survey split over a real Dask scheduler's worker processes, all on loopback."""

import pickle
import signal
import subprocess
import sys
import time
from functools import cache
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import bentray as br
from _lines import line
from _loopback import running_cluster
from _volumes import ball
from bentray.cli import main
from bentray.cluster import crew, host, lanes, watch
from bentray.inverse.data import picks
from bentray.inverse.select import coarse_to_fine
from inverse_cases import between, blob, circle, ring
from results import assert_same

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")


@pytest.fixture(autouse=True)
def many_shards(monkeypatch):
    monkeypatch.setattr(picks, "_ENTRIES_A_NODE", 0.01)


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), 3) as (address, workers, _):
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(3)
        yield address, workers


@cache
def survey():
    return ring(blob, sensors=48)


CASES = {
    "rays": lambda: (survey(), {}),
    "cubic and bounded": lambda: (survey(), {"interpolation": "cubic", "bounds": (0.97, 1.02)}),
    "kernels": lambda: (survey(), {"frequency": 15, "grid": 0.05}),
    "anisotropy": lambda: (survey(), {"anisotropy": "elliptic", "grid": 0.1, "iterations": 3}),
    "volume": lambda: (ball(sensors=40, cell=1 / 8).survey, {"iterations": 3}),
    "layers": lambda: (line(2, 0).survey, {"layers": 2}),
}


@pytest.mark.parametrize("case", CASES)
def test_it_gives_the_local_bits(three, case):
    picked, options = CASES[case]()
    split = br.reconstruct(picked, scheduler=three[0], **options)
    assert dask.config.get("scheduler", None) is None  # or the program's own use of Dask would fail
    assert_same(split, br.reconstruct(picked, threads=2, **options))


def test_coarse_levels_and_packed_rows_are_split_too_beside_a_users_client(three, monkeypatch):
    monkeypatch.setattr(picks, "_MANY_ENTRIES", 0)
    for name, value in [("_LARGE", 5e4), ("_FEWEST_RAYS", 600), ("_FEWEST_NODES_ACROSS", 25)]:
        monkeypatch.setattr(coarse_to_fine, name, value)
    with distributed.Client(three[0]):
        split = br.reconstruct(survey(), scheduler=three[0])
    assert_same(split, br.reconstruct(survey()))


def test_each_worker_traces_its_own_rays_and_keeps_only_what_is_needed(three, monkeypatch):
    rays, most_kept, send = {}, [], crew.Crew._send

    def spy(self, worker, request):
        for call in request.calls:
            if call.method == "tracer":
                rays[worker.address] = rays.get(worker.address, 0) + len(call.arguments[2].rays)
        most_kept.append(len({number for number, _ in worker.kept}))
        return send(self, worker, request)

    monkeypatch.setattr(crew.Crew, "_send", spy)
    br.reconstruct(survey(), scheduler=three[0])
    assert len(rays) == 3 and sum(rays.values()) == len(survey())
    assert max(rays.values()) < 0.45 * len(survey())
    assert max(most_kept) <= 6


def test_the_command_writes_the_local_file(three, tmp_path, capsys):
    br.write_survey(survey(), path := tmp_path / "ring.csv")
    command = ["reconstruct", str(path), "--no-report", "-o"]
    assert main([*command, str(tmp_path / "far"), "--split-over", three[0]]) == 0
    assert main([*command, str(tmp_path / "near")]) == 0
    assert_same(*(br.load_result(tmp_path / each / "result.npz") for each in ("far", "near")))
    assert main([*command, str(tmp_path), "--split-over", three[0], "--workers", "2"]) != 0
    assert "pass --scheduler" in capsys.readouterr().err


def test_empty_lanes_do_not_travel():
    full = np.random.default_rng(0).normal(size=(1000, 4)).astype(np.float32)
    first = full * np.float32([1, 0, 0, 0])
    sent = [pickle.dumps(lanes.for_travel(each)) for each in (full, first)]
    assert len(sent[1]) < 0.3 * len(sent[0])
    assert (pickle.loads(sent[0]) == full).all() and (pickle.loads(sent[1]) == first).all()


def test_another_version_is_refused(three, monkeypatch):
    monkeypatch.setattr(host, "version", lambda: "0.1")
    with pytest.raises(br.InputError, match=r"this machine has 0\.1"):
        br.reconstruct(survey(), scheduler=three[0])


def test_the_papers_method_is_refused():
    with pytest.raises(br.InputError, match="one machine only"):
        br.reconstruct(survey(), method="landweber", scheduler="tcp://127.0.0.1:1")


def test_ctrl_c_stops_the_workers_in_the_middle_of_tracing(three, tmp_path):
    """Through so rough a start, this tolerance would keep them busy for minutes."""
    layout = between(circle(400), circle(400) * 0.99)
    br.write_survey(
        br.Survey(layout.sources, layout.receivers, np.ones(len(layout))),
        path := tmp_path / "a.csv",
    )
    code = (
        "import bentray as br, numpy as np;"
        "grid = br.Grid((-1, -1), 2 / 400, (401, 401));"
        "start = np.random.default_rng(0).uniform(0.9, 1.1, grid.shape);"
        f"br.reconstruct(br.read_survey({str(path)!r}), grid=grid, start=start, iterations=1,"
        f"engine='shooting', tolerance=1e-9, scheduler={three[0]!r})"
    )
    workers = [psutil.Process(each.pid) for each in three[1]]

    def work_in(seconds):
        before = sum(each.cpu_times().user for each in workers)
        time.sleep(seconds)
        return sum(each.cpu_times().user for each in workers) - before

    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as solve:
        spent = 0
        while spent < 2 and solve.poll() is None:
            spent += work_in(0.2)
        solve.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in solve.communicate(timeout=60)[1]
    assert any(work_in(1) < 0.2 for _ in range(5))
    with distributed.Client(three[0], set_as_default=False) as client:
        held = client.run(lambda dask_worker: len(dask_worker.state.actors))
    assert set(held.values()) == {0}


def test_workers_that_die_or_freeze_cost_nothing_but_time(three, monkeypatch, caplog):
    """It comes last of those that share the cluster."""
    monkeypatch.setattr(watch, "_LOOK_SECONDS", 0.1)
    monkeypatch.setattr(crew, "_CLOSE_SECONDS", 1)
    (address, workers), products, send = three, [], crew.Crew._send

    def sabotage(self, worker, request):
        products.append(1)
        if len(products) in (40, 200):
            workers[len(products) > 40].send_signal(
                signal.SIGSTOP if len(products) > 40 else signal.SIGKILL
            )
        return send(self, worker, request)

    monkeypatch.setattr(crew.Crew, "_send", sabotage)
    assert_same(br.reconstruct(survey(), scheduler=address), br.reconstruct(survey()))
    assert caplog.text.count("Its rays go to another") >= 2
    assert "stopped answering" in caplog.text


def test_with_no_worker_it_says_so_and_a_lost_scheduler_ends_it(tmp_path, monkeypatch):
    with running_cluster(tmp_path, 0) as (address, _, scheduler):
        told = []
        monkeypatch.setattr(
            crew._log, "warning", lambda line: (told.append(line), scheduler.kill())
        )
        with pytest.raises(br.InputError, match="the scheduler is gone"):
            br.reconstruct(survey(), scheduler=address)
    assert f"dask worker {address}" in told[0]


def test_the_watch_asks_only_what_the_oldest_scheduler_knows():
    """Dask 2024.1 logs a traceback for each call with an argument that it lacks."""
    calls = []

    def identity(**arguments):
        calls.append(arguments)
        return {"workers": {"a": {"last_seen": 1.5}}}

    client = SimpleNamespace(
        scheduler=SimpleNamespace(identity=identity), sync=lambda f, **k: f(**k)
    )
    assert watch._last_beats(client) == {"a": 1.5}
    assert calls == [{}]


def test_the_watch_sees_more_workers_than_a_client_lists():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(
            n_workers=7, threads_per_worker=1, processes=False, **local
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert len(watch._last_beats(client)) == 7
