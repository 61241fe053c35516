"""Batches whose processes are killed. Every address is on the loopback interface."""

import contextlib
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from tests.limits.support import PROGRAM

# Each process that has this on its path notes the runs that it starts, and holds them while "hold" exists.
SPY = """
import os, sys, time
from importlib.machinery import PathFinder

class Spy:
    def find_spec(self, name, path, target=None):
        if name != "bayes_billfish.studies.batch":
            return None
        spec = PathFinder.find_spec(name, path)
        spec.loader.exec_module = lambda module, load=spec.loader.exec_module: (load(module), watch(module))
        return spec

def watch(module):
    def _run(job, run=module._run):
        with open("started", "a") as file:
            print(os.getpid(), file=file)
        while os.path.exists("hold"):
            time.sleep(0.05)
        return run(job)

    _run.__module__, _run.__qualname__, module._run = module.__name__, "_run", _run

sys.meta_path.insert(0, Spy())
"""


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def started():
    return list(map(int, Path("started").read_text().split())) if Path("started").exists() else []


@pytest.fixture
def launch():
    Path("spy").mkdir()
    Path("spy/sitecustomize.py").write_text(SPY)
    Path("hold").touch()
    path, launched = os.pathsep.join([str(Path("spy").resolve()), os.environ.get("PYTHONPATH", "")]), []

    def start(*command, log="others.log"):
        with Path(log).open("a") as file:
            environment = os.environ | {"PYTHONPATH": path}
            launched.append(
                psutil.Popen(list(map(str, command)), env=environment, stdout=file, stderr=subprocess.STDOUT)
            )
        return launched[-1]

    yield start
    for each in [*launched, *filter(psutil.pid_exists, started())]:
        with contextlib.suppress(psutil.NoSuchProcess):
            (psutil.Process(each) if isinstance(each, int) else each).kill()


def batch(launch, *options):
    grid = "life_history.M=0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65"
    return launch(*PROGRAM, "batch", "sailfish", "--grid", grid, "--draws", 10, "--out", "out", *options, log="log")


def statuses():
    assert "Traceback" not in Path("log").read_text()
    return pd.read_csv("out/batch.csv")["status"].tolist()


@pytest.mark.slow
def test_a_killed_worker_costs_one_retry(launch):
    running = batch(launch, "--jobs", 2)
    until(lambda: len(started()) == 2)
    psutil.Process(started()[0]).kill()
    Path("hold").unlink()
    assert running.wait(120) == 0 and statuses() == ["prior only"] * 8 and len(started()) == 9


def test_no_pool_is_still_winding_up_when_a_batch_ends():
    from bayes_billfish.cli.workers import SeparateProcesses

    before = set(threading.enumerate())
    with SeparateProcesses(2) as workers:
        assert list(workers.map(abs, [-1, -2, -3])) == [1, 2, 3]
    assert not [thread for thread in set(threading.enumerate()) - before if not thread.daemon]


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.slow
def test_workers_end_with_a_batch_that_is_terminated(launch):
    running = batch(launch, "--jobs", 2)
    until(lambda: len(started()) == 2)
    children = running.children(recursive=True)
    running.terminate()
    assert len(children) >= 2 and until(lambda: all(map(is_gone, children)), 20)


DASK = [sys.executable, "-m", "dask"]
WORKER = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny", "--nthreads", 1)


def scheduler(launch):
    options = ("--host", "127.0.0.1", "--port", 0, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    process = launch(*DASK, "scheduler", *options, "--scheduler-file", "scheduler.json")
    until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
    return process, pd.read_json("scheduler.json", typ="series")["address"]


@pytest.mark.slow
def test_a_cluster_says_when_it_has_no_workers_and_outlives_one_that_holds_a_run(launch):
    _, address = scheduler(launch)
    running = batch(launch, "--scheduler", address)
    until(
        lambda: (
            f"no workers, so the batch is waiting. Start one with: dask worker {address}" in Path("log").read_text()
        ),
        40,
    )
    launch(*DASK, "worker", address, *WORKER)
    psutil.Process(until(started)[0]).kill()
    Path("hold").unlink()
    launch(*DASK, "worker", address, *WORKER)
    assert running.wait(120) == 0 and statuses() == ["prior only"] * 8 and len(started()) == 9


@pytest.mark.slow
def test_a_lost_scheduler_leaves_a_table_that_says_so(launch):
    process, address = scheduler(launch)
    launch(*DASK, "worker", address, *WORKER)
    running = batch(launch, "--scheduler", address)
    until(started)
    process.kill()
    assert running.wait(120) == 2 and statuses() == ["failed"] * 8
    assert "Start the batch again to resume" in pd.read_csv("out/batch.csv")["error"][0]
