"""However the work is spread, the numbers are those of a serial run."""

import os
import socket
import subprocess
import sys
import threading

import pytest
from joblib.externals.loky import get_reusable_executor
from sklearn.base import BaseEstimator

import lfbm
from lfbm.evaluation import runner

NETWORK = lfbm.load_dataset("planted", n_nodes=40)
HERE = "127.0.0.1"


def numbers(models="lfbm", **options):
    result = lfbm.sweep(NETWORK, {"n_blocks": [2, 4]}, models, repeats=2, **options)
    assert not result.failures
    return result.runs.drop(columns="seconds")


def test_processes_give_the_serial_numbers():
    try:
        assert numbers(n_jobs=2).equals(numbers(n_jobs=1))
    finally:
        get_reusable_executor().shutdown()


def test_long_work_moves_to_processes_and_no_task_is_lost(monkeypatch):
    def task():
        yield
        return "here"

    monkeypatch.setattr(runner.joblib, "cpu_count", lambda: 2)
    monkeypatch.setattr(runner, "_in_processes", lambda left, _: ((at, "moved") for at in left))
    assert [place for _, place in filter(None, runner.driver()([task] * 3))] == ["here"] * 3
    monkeypatch.setattr(runner, "TRIAL_SECONDS", -1)
    monkeypatch.setattr(runner, "WORTH_PROCESSES_SECONDS", -1)
    assert list(filter(None, runner.driver()([task] * 3))) == [
        (0, "here"),
        (1, "moved"),
        (2, "moved"),
    ]


def test_a_cluster_that_loses_a_worker_gives_the_serial_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")
    this_process = os.getpid()

    class Fatal(BaseEstimator):
        """Ends any other process that fits it, with work in hand."""

        def fit(self, network):
            if os.getpid() != this_process:
                os._exit(42)

    models = {"lfbm": "lfbm", "fatal": Fatal()}
    addresses = {
        "host": HERE,
        "dashboard_address": f"{HERE}:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **addresses
    ) as cluster:
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, "--no-nanny"]
        command += ["--host", HERE, "--no-dashboard", "--dashboard-address", f"{HERE}:0"]
        with subprocess.Popen([*command, "--nthreads", "1"], cwd=tmp_path) as doomed:
            relief = threading.Thread(target=lambda: (doomed.wait(), cluster.scale(1)))
            relief.start()
            try:
                found = numbers(models, scheduler=cluster.scheduler_address)
            finally:
                doomed.kill()
                relief.join()
    assert doomed.returncode == 42
    assert found.equals(numbers(models, n_jobs=1))


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    cluster = pytest.importorskip("lfbm.evaluation.cluster", exc_type=ImportError)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind((HERE, 0))
        with pytest.raises(lfbm.InputError, match="No Dask scheduler answers"):
            numbers(scheduler=f"tcp://{HERE}:{silent.getsockname()[1]}")
