"""What these tests share. They use only what version 0.1 had too, so that each can be seen to fail on it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import bayes_billfish as bb
from bayes_billfish.cli import app

ROOT = Path(bb.__file__).parents[1]
PROGRAM = [sys.executable, "-m", "bayes_billfish"]
SEED = 1 + 100 * int(os.environ.get("SEED_SHIFT", 0))


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def process(*arguments, seconds=300, **environment):
    command = list(map(str, arguments))
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=seconds)


def contents(folder="out"):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def weighed(count):
    """Simulated fish, no two of one length; and a stock that learns its curve from them."""
    rng = np.random.default_rng(SEED)
    length = rng.uniform(80, 280, count)
    fish = pd.DataFrame({"length": length, "weight": 1e-5 * length**3 * rng.lognormal(0, 0.12, count)})
    fish.to_csv("weights.csv", index=False)
    growth = {"Linf": 250, "K": 0.2, "t0": -1, "weight_a": lognormal(2e-5, 2), "weight_b": lognormal(2.9, 0.2)}
    return fish, {"growth": growth, "data": {"length_weight": {"file": "weights.csv"}}}


def aged(count):
    rng = np.random.default_rng(SEED)
    age = rng.integers(1, 15, count)
    fish = pd.DataFrame({"age": age, "length": 250 * -np.expm1(-0.2 * (age + 1)) * rng.normal(1, 0.1, count)})
    fish.to_csv("aged.csv", index=False)
    growth = {"Linf": lognormal(280, 0.3), "K": lognormal(0.15, 0.5), "t0": -1, "length_cv": lognormal(0.15, 0.5)}
    return fish, {"growth": growth, "data": {"length_at_age": {"file": "aged.csv"}}}
