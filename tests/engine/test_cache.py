import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.engine import cache
from bayes_billfish.inference.problem import problem_of
from bayes_billfish.inference.stock import plan_for
from tests.support import normal


def plan(changes):
    return plan_for(bb.load_stock("swordfish").replace(changes))


@pytest.mark.parametrize(
    "change",
    [
        {"fishery.F.median": 0.3},
        {"growth.K": 0.2},
        {"data.age_composition.sample_size": 90},
        {"data.age_composition.likelihood_weight": 0.5},
        {"data.age_composition.years": [1980, 1982]},
    ],
)
def test_settings_and_counts_are_inputs(change):
    assert plan(change).structure() == plan({}).structure()


@pytest.mark.parametrize(
    "change",
    [
        {"fishery.F": normal(0.2, 0.02)},
        {"ages.plus_group": False},
        {"fishery.F.upper": 1},
        {"data.age_composition.fit_ages": [2, 30]},
    ],
)
def test_all_else_is_structure(change):
    assert plan(change).structure() != plan({}).structure()


@pytest.fixture
def compiles(monkeypatch):
    """The plans that get compiled, starting from empty caches."""
    made, real = [], cache._compile
    monkeypatch.setattr(cache, "_compile", lambda plan: made.append(plan) or real(plan))
    monkeypatch.setattr(cache, "_tapes", {})
    monkeypatch.setenv("BAYES_BILLFISH_CACHE", "cache")
    return made


def test_a_tape_is_compiled_once_and_again_if_damaged(compiles):
    first = cache.tape_for(problem_of(plan({})))
    cache._tapes.clear()
    assert np.array_equal(cache.tape_for(problem_of(plan({"growth.K": 0.3}))).code, first.code) and len(compiles) == 1
    (file,) = Path("cache").iterdir()
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    cache._tapes.clear()
    assert np.array_equal(cache.tape_for(problem_of(plan({}))).code, first.code) and len(compiles) == 2


def test_a_cache_that_cannot_be_written_is_done_without(compiles):
    Path("cache").write_text("a file, so no folder can be made here, even by root")
    assert cache.tape_for(problem_of(plan({}))).dimension == 9


def test_a_damaged_kernel_is_compiled_again():
    script = "from bayes_billfish import dynamics as d; print(round(float(d.back_calculate(100, 500, 0.2)[1]), 6))"
    command = {"args": [sys.executable, "-c", script], "env": os.environ | {"NUMBA_CACHE_DIR": "kernels"}, "text": True}
    before = subprocess.check_output(**command)
    files = list(Path("kernels").rglob("*.nb?"))
    for file in files:
        file.write_bytes(file.read_bytes()[:40])
    assert files and subprocess.check_output(**command) == before
    Z = float(before) + 0.2
    assert 500 * float(before) / Z * np.expm1(Z) == pytest.approx(100, abs=1e-3)
