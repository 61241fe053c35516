from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import bayes_billfish as bb
from bayes_billfish.engine import cache
from bayes_billfish.engine.threads import one_blas_thread
from bayes_billfish.studies import batch
from tests.support import cli, text

GRID = {"fishery.F.median": [0.1, 0.2, 0.3], "data.age_composition.sample_size": [200, 500]}


@pytest.fixture(scope="module")
def in_turn():
    return bb.assess_many("swordfish", GRID, draws=500)


def test_a_grid_compiles_once_and_matches_single_runs(in_turn, monkeypatch):
    assert list(in_turn["status"]) == ["converged"] * 6
    assert in_turn["F_median"][3] == bb.assess("swordfish", draws=500).summary(["F"])["median"].item()
    made, real = [], cache._compile
    monkeypatch.setattr(cache, "_compile", lambda plan: made.append(plan) or real(plan))
    monkeypatch.setattr(cache, "_tapes", {})
    monkeypatch.setenv("BAYES_BILLFISH_CACHE", "cache")
    with ThreadPoolExecutor(2) as threads:
        pd.testing.assert_frame_equal(
            bb.assess_many("swordfish", GRID, draws=500, executor=threads), in_turn, check_exact=True
        )
    assert len(made) == 1


def test_results_are_the_same_in_another_process(in_turn):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(
            bb.assess_many("swordfish", GRID, draws=500, executor=pool), in_turn, check_exact=True
        )


@pytest.mark.slow
def test_results_are_the_same_on_a_dask_cluster(in_turn):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        found = bb.assess_many("swordfish", GRID, draws=500, executor=client.get_executor(pure=False))
        pd.testing.assert_frame_equal(found, in_turn, check_exact=True)
        arguments = [
            "--grid",
            "fishery.F.median=0.1,0.2",
            "--draws",
            500,
            "--out",
            "out",
            "--scheduler",
            cluster.scheduler_address,
        ]
        assert cli("batch", "swordfish", *arguments).exit_code == 0
    assert pd.read_csv("out/batch.csv")["F_median"].tolist() == pytest.approx(in_turn["F_median"][[1, 3]].tolist())


def test_an_interrupted_batch_resumes(in_turn, monkeypatch):
    def interrupt(step):
        if step == "4 of 6 runs done":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bb.assess_many("swordfish", GRID, draws=500, out="out", progress=interrupt)
    ran, real = [], batch._run
    monkeypatch.setattr(batch, "_run", lambda job: ran.append(job) or real(job))
    pd.testing.assert_frame_equal(bb.assess_many("swordfish", GRID, draws=500, out="out"), in_turn, check_exact=True)
    assert len(ran) == 2


def test_one_bad_stock_does_not_stop_a_folder():
    Path("stocks").mkdir()
    text("stocks/a.toml", "[life_history]\nM = -1")
    cli("init", "stocks/b", "--like", "sailfish")
    assert cli("batch", "stocks", "--out", "out", "--draws", 10).exit_code == 2
    table = pd.read_csv("out/batch.csv")
    assert list(table["status"]) == ["failed", "prior only"] and "must be above 0" in table["error"][0]


def test_a_worker_thread_gets_one_blas_thread_after_the_main_thread_has_had_it():
    def limits():
        with one_blas_thread():
            return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before = limits(), threadpool_info()
    with ThreadPoolExecutor(1) as pool:
        assert before == (pool.submit(limits).result(), threadpool_info()) and before[0] == {1}
