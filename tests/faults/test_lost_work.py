"""No crash, hang or later step loses a user's draws or files."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.inference import retrospective
from tests.support import FIXTURES, check, cli, exact, fault, quiet, text

pytestmark = pytest.mark.usefixtures("unrendered_figures")

FAULTS = FIXTURES / "faults"
FEW = ("--draws", 50, "--chains", 2)
PRIORS_ONLY = 'priors = "swordfish"\n[fishery]\nF = 0.2\n'


@pytest.mark.parametrize("name", ["stock", "vpa"])
def test_a_peel_goes_on_without_an_index_that_has_not_begun(name):
    cli("run", FAULTS / "index_begins_inside_peels" / f"{name}.toml", "--out", "out", "--no-report", *FEW)
    fit = bb.load_fit("out")
    assert fit.tree["retrospective"].sizes["peel"] == 1 + (3 if name == "stock" else 5)
    assert "finished" not in {record.name for record in fit.checks()}


def test_a_stock_with_only_its_catchability_to_learn_has_a_fit_and_a_report():
    ran = cli("run", FAULTS / "only_q_is_uncertain" / "stock.toml", "--out", "out", "--draws", 500)
    fit = bb.load_fit("out")
    assert ran.exit_code == 0 and "Everything fixed but catchability" in Path("out/report.html").read_text("utf-8")
    assert fit.posterior["q"].std() > 0 and np.ptp(fit.posterior["MSY"].to_numpy()) == 0


def test_one_season_with_no_plus_group_is_as_no_seasons():
    with_one, without = (exact(fault("one_season_no_plus_group/stock", **x)) for x in ({}, {"seasons": None}))
    for name in ("SSB", "MSY", "FMSY", "B_BMSY"):
        assert with_one[name].to_numpy() == approx(without[name].to_numpy(), rel=1e-6), name


def test_a_folder_that_denies_writing_is_refused_at_the_first_try(monkeypatch):
    """On Windows, `os.access` calls such a folder writable, and `tempfile` then tries it without end."""
    tries, real_open = [], os.open

    def denied(path, flags, *rest, **keys):
        if "locked" in str(path) and flags & (os.O_WRONLY | os.O_RDWR):
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return real_open(path, flags, *rest, **keys)

    monkeypatch.setattr(os, "open", denied)
    ran = cli("run", "swordfish", "--out", "locked")
    assert ran.exit_code == 2 and "locked" in ran.output and len(tries) == 1


def broken(*_, **__):
    raise KeyError("on purpose")


def test_a_refit_that_fails_leaves_the_fit_saved_and_says_so(monkeypatch):
    monkeypatch.setattr(retrospective, "_refit", broken)
    with pytest.warns(UserWarning, match="The draws are kept"):
        cli("run", FAULTS / "index_begins_inside_peels" / "stock.toml", "--out", "out", "--no-report", *FEW)
    finished = check(bb.load_fit("out"), "finished")
    assert not finished.passed and "refit" in finished.message and "on purpose" in finished.message


def test_a_check_and_a_figure_that_fail_leave_the_draws_and_the_rest_of_the_report(monkeypatch):
    monkeypatch.setattr("bayes_billfish.checks.plausibility.judge", broken)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", broken)
    with pytest.warns(UserWarning, match="The draws are kept"):
        ran = cli("run", text("stock.toml", PRIORS_ONLY), "--out", "out", *FEW)
    assert "on purpose" in ran.output and bb.load_fit("out").posterior.sizes["draw"] == 50
    assert "on purpose" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("command", "file"),
    [
        (["compare", "a.nc", "b.nc", "--out", "landings.html"], "landings.csv"),
        pytest.param(["compare", "a.nc", "b.nc", "--out", "landings.html"], "landings.html", marks=pytest.mark.slow),
        (["report", "a.nc", "--out", "notes.html"], "notes.html"),
        (["export", "a.nc", "--out", ".", "--no-report"], "draws.csv"),
        (["project", "a.nc", "--out", "."], "projection.csv"),
        (["run", "stock.toml", "--out", ".", "--force", "--no-report", *FEW], "summary.csv"),
        (["scenarios", "stock.toml", "--out", ".", "--no-report", *FEW], "comparison.csv"),
        (["batch", "stock.toml", "--out", ".", *FEW], "batch.csv"),
    ],
)
def test_no_command_replaces_a_file_that_it_did_not_write_but_each_replaces_its_own(command, file):
    if "a.nc" in command:
        fit = quiet(fault("one_season_no_plus_group/stock"), draws=12, chains=2)
        fit.save("a.nc"), fit.save("b.nc")
    text("stock.toml", PRIORS_ONLY + "[scenarios.low]\nfishery.F = 0.1\n")
    text(file, mine := "year,landings\n2001,5\n")
    refused = cli(*command)
    assert refused.exit_code == 2 and file in refused.output and Path(file).read_text("utf-8") == mine
    Path(file).rename("moved")
    assert [cli(*command).exit_code for _ in range(2)] == [0, 0] and Path(file).exists()


def test_a_scenario_that_fails_is_named_and_the_later_ones_run():
    scenarios = "[scenarios.first]\nfishery.F = {}\n[scenarios.second]\nfishery.F = 0.4\n"
    cli("scenarios", text("stock.toml", PRIORS_ONLY + scenarios.format(0.1)), "--out", "out", "--no-report", *FEW)
    ran = cli("scenarios", text("stock.toml", PRIORS_ONLY + scenarios.format(-1)), "--out", "out", *FEW)
    assert ran.exit_code == 2 and 'scenario "first"' in ran.output
    assert set(pd.read_csv("out/comparison.csv")["fit"]) == {"as written", "second"}
    assert "of an earlier run" in Path("out/comparison.html").read_text("utf-8")
    assert Path("out/second/report.html").exists() and not Path("out/first/report.html").exists()


def test_a_grid_given_twice_for_one_key_has_the_values_of_both():
    cli(
        "batch",
        text("stock.toml", PRIORS_ONLY),
        "--grid",
        "fishery.F=0.1,0.2",
        "--grid",
        "fishery.F=0.3",
        "--out",
        "o",
        *FEW,
    )
    assert pd.read_csv("o/batch.csv")["fishery.F"].tolist() == [0.1, 0.2, 0.3]
