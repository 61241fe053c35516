from pathlib import Path

import pandas as pd
import pytest

import bayes_billfish as bb
from bayes_billfish.studies import calibration
from tests.support import cli


@pytest.mark.study
def test_the_right_model_is_calibrated():
    assert cli("calibrate", "swordfish", "--replicates", 60, "--out", "out").exit_code == 0
    assert list(pd.read_csv("out/coverage.csv")["quantity"]) == ["F", "M", "r", "F01", "F30%", "SPR"]
    assert Path("out/calibration.html").read_text("utf-8").count("<img") == 12


@pytest.mark.study
def test_a_wrong_likelihood_is_caught():
    truth = bb.load_stock("swordfish").replace({"life_history.M": 0.2, "data.age_composition.theta": 0.05})
    found = bb.calibrate(truth.replace({"data.age_composition.likelihood": "multinomial"}), truth=truth, replicates=40)
    assert not found.passed and found.coverage.loc["F", "coverage_90"] < 0.6


def test_failed_fits_are_counted_as_misses(monkeypatch):
    real, calls = calibration.sample, iter(range(99))

    def every_other(*arguments):
        if next(calls) % 2:
            raise RuntimeError("the sampler gave up")
        return real(*arguments)

    monkeypatch.setattr(calibration, "sample", every_other)
    found = bb.calibrate("swordfish", replicates=10)
    assert (
        len(found.ranks) == 10
        and "5 failed" in calibration.verdict(found)
        and found.coverage["coverage_90"].max() <= 0.5
    )
