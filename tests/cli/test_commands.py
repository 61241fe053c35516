import errno
import json
import os
import subprocess
import sys
import threading
from itertools import chain, repeat
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import bayes_billfish as bb
from bayes_billfish import api
from bayes_billfish.cli import folder
from bayes_billfish.cli.options import parse_change
from bayes_billfish.engine.progress import progress_text
from tests.support import EARLIER_PAGE, cli, text

pytestmark = pytest.mark.usefixtures("unrendered_figures")

QUICK = ("--out", "out", "--draws", 10, "--no-report")
PROGRAM = [sys.executable, "-m", "bayes_billfish"]


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_run_writes_three_files_and_ends_with_its_table():
    result = cli("run", "swordfish")
    assert result.exit_code == 0 and set(contents("results/swordfish")) == {
        "posterior.nc",
        "summary.csv",
        "report.html",
    }
    for part in ("Sampling 4 chains", "P(F > reference)", "F30% (by eggs)", "Converged: R-hat", "rests on the priors"):
        assert part in result.output
    assert pd.read_csv("results/swordfish/summary.csv", index_col=0).loc["F", "ess_bulk"] > 1000
    page = Path("results/swordfish/report.html").read_bytes()
    assert cli("report", "results/swordfish/posterior.nc", "--out", "again.html").exit_code == 0
    assert Path("again.html").read_bytes() == page


def test_a_fit_that_does_not_converge_is_written_and_exits_with_3():
    result = cli("run", "swordfish", *QUICK)
    assert result.exit_code == 3 and "NOT CONVERGED" in result.output and not bb.load_fit("out").converged
    with pytest.warns(UserWarning, match="did not converge"):
        bb.assess("swordfish", draws=10)


def test_init_gives_a_stock_that_runs_and_overwrites_nothing():
    assert "swordfish-caddy" in cli("examples").output
    assert cli("init", "mine", "--like", "sailfish").exit_code == 0 == cli("run", "mine", *QUICK).exit_code
    text("mine/stock.toml", "my work")
    assert cli("init", "mine", "--like", "sailfish").exit_code == 2 and Path("mine/stock.toml").read_text() == "my work"


def test_check_prints_each_prior_with_its_median_and_interval():
    line = next(
        line for line in cli("check", "swordfish").output.splitlines() if line.startswith("life_history.max_age")
    )
    assert line.split()[-5:] == ["20", "15.5", "to", "24.5", "years"]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("k=0.16", 0.16),
        ("k = ricker", "ricker"),
        ("k=[1, 2]", [1, 2]),
        ("k=false", False),
        ("k={dist=normal,mean=1e-3}", {"dist": "normal", "mean": 0.001}),
    ],
)
def test_set_takes_toml_with_or_without_quotation_marks(written, value):
    assert parse_change(written) == ("k", value)


def test_results_of_another_stock_need_force():
    cli("run", "sailfish", *QUICK)
    before = contents()
    refused = cli("run", "blue-marlin", *QUICK)
    assert refused.exit_code == 2 and "--force" in refused.output and contents() == before
    assert cli("run", "sailfish", *QUICK, "--seed", 2, "--set", "life_history.M=0.5").exit_code == 0
    assert bb.load_fit("out").posterior["M"].mean() == 0.5
    assert cli("run", "blue-marlin", *QUICK, "--force").exit_code == 0 and "Blue" in bb.load_fit("out").stock.name


def fail_with(error):
    def failing(*_, **__):
        raise error

    return failing


def test_a_folder_that_cannot_be_written_is_found_before_sampling(monkeypatch):
    monkeypatch.setattr(api, "run", fail_with(AssertionError("sampled")))
    result = cli("run", "swordfish", "--out", Path(text("file", ""), "out"))
    assert result.exit_code == 2 and "cannot be written" in result.output


@pytest.mark.parametrize(
    ("error", "code"), [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
@pytest.mark.parametrize("files_written", [0, 1])
def test_a_full_disk_or_ctrl_c_leaves_earlier_results(monkeypatch, error, code, files_written):
    cli("run", "sailfish", *QUICK)
    before, outcomes = contents(), chain([os.fsync] * files_written, repeat(fail_with(error)))
    monkeypatch.setattr(os, "fsync", lambda file: next(outcomes)(file))
    assert cli("run", "sailfish", *QUICK, "--seed", 2).exit_code == code and contents() == before


@pytest.mark.slow
def test_a_kill_while_saving_leaves_earlier_results_and_no_lock():
    cli("run", "sailfish", *QUICK)
    before = contents()
    script = "import os; from bayes_billfish.cli import main; os.fsync = lambda _: os._exit(9); main()"
    assert (
        subprocess.run([sys.executable, "-c", script, "run", "sailfish", *map(str, QUICK), "--seed", "2"]).returncode
        == 9
    )
    assert contents().items() > before.items()
    assert cli("run", "sailfish", *QUICK).exit_code == 0 and set(contents()) == set(before)


def test_the_draws_are_saved_before_the_report_is_drawn(monkeypatch):
    monkeypatch.setattr("bayes_billfish.report.page.report_html", fail_with(KeyboardInterrupt()))
    Path("out").mkdir()
    text("out/report.html", EARLIER_PAGE)
    cli("run", "sailfish", "--out", "out", "--seed", 5)
    assert bb.load_fit("out").seed == 5 and not Path("out/report.html").exists()


@pytest.mark.slow
def test_two_runs_at_once_share_a_cold_cache_and_leave_one_whole_result():
    environment = os.environ | {"BAYES_BILLFISH_CACHE": "cache"}
    runs = [
        subprocess.Popen([*PROGRAM, "run", "swordfish", "--out", "out", "--no-report", "--seed", seed], env=environment)
        for seed in "12"
    ]
    assert [run.wait() for run in runs] == [0, 0]
    median = pd.read_csv("out/summary.csv", index_col=0).loc["F", "median"]
    assert median == pytest.approx(bb.load_fit("out").posterior["F"].median().item(), rel=1e-8)
    script = "import sys, bayes_billfish as bb; bb.assess('swordfish'); print('pymc' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "False\n"


def test_export_gives_tidy_draws_and_strict_json():
    fit = bb.assess("sailfish-taiwan", draws=50)
    assert cli("export", fit.save("posterior.nc")).exit_code == 0
    draws = pd.read_csv("draws_by_sex.csv").set_index(["chain", "draw", "sex"])
    assert draws.loc[(3, 7, "male"), "F01"] == pytest.approx(
        fit.posterior["F01"].sel(chain=3, draw=7, sex="male").item()
    )
    summary, checks = (
        json.loads(Path(f"{name}.json").read_text(), parse_constant=pytest.fail) for name in ("summary", "checks")
    )
    assert next(row for row in summary["summary"] if row["variable"] == "Fmax[male]")["median"] == "Inf"
    assert [row["name"] for row in checks["checks"]] == [check.name for check in fit.checks()]


def test_scenarios_run_and_are_compared_by_one_command():
    assert cli("scenarios", "sailfish-taiwan", "--out", "out", "--draws", 25).exit_code == 0
    table = pd.read_csv("out/comparison.csv").query("variable == 'F01[female]'").set_index("fit")
    assert list(table.index) == ["as written", "base", *"ABCDEFGHIJ"] and Path("out/comparison.html").exists()
    width = table["upper"] - table["lower"]
    assert width["A"] == 0 < width["B"] < width["C"]  # F0.1 does not depend on F, and does on M


@pytest.mark.parametrize(
    "arguments",
    [
        "run nothing",
        "run swordfish --draws 0",
        "run swordfish --set M",
        "report no.nc",
        "compare a b",
        "reproduce smith",
        "scenarios swordfish",
        "calibrate sailfish",
        "init d --like cod",
    ],
)
def test_bad_arguments_exit_with_2(arguments):
    assert cli(*arguments.split()).exit_code == 2


@pytest.mark.parametrize("like_windows", [False, True])
def test_a_second_writer_waits_for_the_first(monkeypatch, like_windows):
    if like_windows:
        monkeypatch.setitem(sys.modules, "fcntl", None)
    order = []

    def second():
        with folder._alone_in(Path()):
            order.append("second")

    with folder._alone_in(Path()):
        (thread := threading.Thread(target=second)).start()
        thread.join(0.3)
        order.append("first")
    thread.join()
    assert order == ["first", "second"]


def test_a_long_first_try_is_named_and_kept_until_the_second_is_saved(monkeypatch):
    assert "Trying again" not in cli("run", "swordfish", "--draws", 99, "--no-report").output
    arguments = ("run", "swordfish", "--draws", 100, "--no-report", "--out")
    assert "Trying again with longer tuning, for " in cli(*arguments, "quick").output
    monkeypatch.setattr("bayes_billfish.engine.sampling.LONG_TRY_SECONDS", 0)
    with monkeypatch.context() as patch:
        patch.setattr("bayes_billfish.engine.sampling._second_try", mock.Mock(side_effect=KeyboardInterrupt))
        cli(*arguments, "long")
    assert not bb.load_fit("long/first-try.nc").converged and not Path("long/posterior.nc").exists()
    text("long/kobe_matrix.csv", "goal,option,2020")
    cli(*arguments, "long")
    assert {path.name for path in Path("long").iterdir()} == {"posterior.nc", "summary.csv"}
    assert bb.load_fit("long").tree["posterior_predictive"].equals(bb.load_fit("quick").tree["posterior_predictive"])


def test_progress_gives_the_time_left():
    assert progress_text(60, 0.25) == "[#####---------------] 25%, about 3 min left"
