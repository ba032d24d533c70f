"""A real Dask scheduler with worker processes, all on loopback."""

import io
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import bentray as br
from _loopback import running_cluster
from bentray.cli import main
from bentray.cluster import connection, watch
from bentray.stack import cluster as dask_pool
from results import small_survey
from sabotage import Fatal, stalled, stalled_stack, wait_for

distributed = pytest.importorskip("distributed")

KEYWORDS = {"options": {"grid": 0.1}, "report": False}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), 2) as (address, workers, _):
        yield address, workers


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.*")}


def test_a_worker_dies_part_way_and_the_results_are_the_local_ones(cluster):
    address, workers = cluster
    surveys = [small_survey(seed) for seed in range(3)]
    with ThreadPoolExecutor(1) as caller:
        picks = [surveys[0], stalled(surveys[1]), surveys[2]]
        remote = caller.submit(br.reconstruct_stack, picks, "far", scheduler=address, **KEYWORDS)
        child = psutil.Process(int(wait_for(Path("stalled"))))
        (victim,) = (worker for worker in workers if worker.pid == child.ppid())
        victim.kill()
        victim.wait()
        assert [each.status for each in remote.result()] == ["done"] * 3

    br.reconstruct_stack(surveys, "near", **KEYWORDS)
    far, near = contents("far"), contents("near")
    assert far.keys() == near.keys()
    # The stalled survey's flag is part of its fingerprint.
    assert [str(name) for name in far if far[name] != near[name]] == [
        str(Path("slice-0001/finished.json"))
    ]


def test_a_fatal_slice_takes_no_worker_with_it(cluster):
    address, workers = cluster
    alive = [worker for worker in workers if worker.poll() is None]
    survey = small_survey()
    picks = [Fatal(survey.sources, survey.receivers, survey.times), survey[:2], survey]
    fatal, bad, good = br.reconstruct_stack(picks, "out", scheduler=address, **KEYWORDS)
    assert "process died" in fatal.error
    assert (bad.status, good.status) == ("failed", "done")
    assert "cluster failed" not in bad.error
    for worker in alive:
        assert worker.poll() is None
        assert not psutil.Process(worker.pid).children()


def test_the_command_sends_the_picks_and_fetches_the_files(cluster):
    br.write_survey(small_survey(), "a.csv")
    assert main(["reconstruct", "a.csv", "--grid", "0.1", "--scheduler", cluster[0]]) == 0
    assert "--scheduler" in Path("out/a/report.html").read_text("utf-8")


def test_ctrl_c_ends_the_slices_on_the_workers(cluster):
    with stalled_stack(f"workers=1, scheduler={cluster[0]!r}") as (stack, child):
        stack.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in stack.communicate(timeout=60)[1]
    assert psutil.wait_procs([child], timeout=30)[1] == []


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(dask_pool, "version", lambda: "0.1")
    (only,) = br.reconstruct_stack([small_survey()], "out", scheduler=cluster[0], **KEYWORDS)
    assert "started with 0.1" in only.error


def test_the_users_own_client_stays_the_default(cluster):
    with distributed.Client(cluster[0]) as own:
        br.reconstruct_stack(["a.csv"], "out", scheduler=cluster[0])
        assert distributed.default_client() is own
        assert own.submit(abs, -1).result() == 1


@pytest.mark.parametrize("how", ["terminate", "kill"])
def test_a_scheduler_that_ends_part_way_fails_the_slices(how, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 2)
    with ThreadPoolExecutor(1) as caller, running_cluster(tmp_path, 1) as (address, _, scheduler):
        surveys = [stalled(small_survey())] * 2
        remote = caller.submit(br.reconstruct_stack, surveys, "out", scheduler=address, workers=1)
        wait_for(Path("stalled"))
        getattr(scheduler, how)()
        assert ["scheduler is gone" in each.error for each in remote.result(60)] == [True, True]


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watch, "_LOOK_SECONDS", 0.1)
    monkeypatch.setattr(dask_pool, "_CLOSE_SECONDS", 1)


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def until(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_frozen_worker_holds_up_neither_its_slices_nor_the_summary(impatient, tmp_path, caplog):
    surveys = [small_survey(seed) for seed in range(3)]
    with ThreadPoolExecutor(1) as caller, running_cluster(tmp_path, 2) as (address, workers, _):
        with distributed.Client(address) as own:
            own.wait_for_workers(2)

        def statuses():
            stack = caller.submit(
                br.reconstruct_stack, surveys, "out", scheduler=address, **KEYWORDS
            )
            return [each.status for each in stack.result(100)]

        with frozen(workers[0]):
            assert statuses() == ["done"] * 3
            assert "has stopped answering" in caplog.text
            Path("out/summary.csv").unlink()
            assert statuses() == ["skipped"] * 3
            assert Path("out/summary.csv").exists()


def test_the_command_says_that_it_waits_for_a_worker(impatient, tmp_path, monkeypatch):
    br.write_survey(small_survey(), "a.csv")
    monkeypatch.setattr(sys, "stderr", log := io.StringIO())
    with ThreadPoolExecutor(1) as caller, running_cluster(tmp_path, 1) as (address, (only,), _):
        with frozen(only):
            words = ["reconstruct", "a.csv", "--grid", "0.1", "--no-report", "--scheduler", address]
            status = caller.submit(main, words)
            until(lambda: f"`dask worker {address}`" in log.getvalue())
        assert status.result(100) == 0
    assert log.getvalue().count("Waiting for a worker") == 1


def test_a_scheduler_that_freezes_fails_the_slices(impatient, tmp_path, monkeypatch):
    with ThreadPoolExecutor(1) as caller, running_cluster(tmp_path, 1) as (address, _, scheduler):
        remote = caller.submit(
            br.reconstruct_stack, [stalled(small_survey())], "out", scheduler=address
        )
        wait_for(Path("stalled"))
        monkeypatch.setattr(watch, "_SCHEDULER_SECONDS", 0.1)
        with frozen(scheduler):
            assert "scheduler does not answer" in remote.result(100)[0].error


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, capsys):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that the port is no one else's, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main(["reconstruct", "a.csv", "--scheduler", address]) == 1
    assert f"No Dask scheduler answered at {address}" in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_dashboards_address_is_refused_in_one_line():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        flags = ["--scheduler", f"http://127.0.0.1:{ours.getsockname()[1]}"]
        command = [sys.executable, "-m", "bentray", "reconstruct", "a.csv", *flags]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        (line,) = subprocess.run(command, capture_output=True, env=environment).stderr.splitlines()
    assert b"as tcp://HOST:PORT" in line


def test_a_missing_extra_gets_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(br.InputError, match=r"pip install 'bentray\[cluster\]'"):
        br.reconstruct_stack(["a.csv"], "out", scheduler="never used")
