"""The first screen, the units and labels, and the files for a working paper."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from matplotlib.text import Text

import bayes_billfish as bb
from bayes_billfish.checks.grouping import failures_by_cause
from bayes_billfish.report.blocks import Figures
from bayes_billfish.report.page import page_of
from tests.support import cli


@pytest.fixture(scope="module")
def vpa_page(swordfish_vpa):
    return page_of(swordfish_vpa)


def canvases(page):
    blocks = [*page.opening[1], *(block for section in page.sections for block in section.blocks)]
    return [item.saved_as.args[0] for block in blocks if isinstance(block, Figures) for item in block.items]


def test_thirteen_like_failures_are_one_cause():
    names = [*(f"posterior_predictive:index_{i}:trend" for i in range(12)), "runs:index_0", "r_hat", "K_prior"]
    found = failures_by_cause(
        [bb.checks.Check(name, False, 0, "") for name in names] + [bb.checks.Check("peels", True, 0, "")]
    )
    assert [len(failed) for failed in found.values()] == [1, 13, 1] and "indices" in list(found)[1]


def test_no_label_or_legend_runs_off_its_figure(vpa_page):
    for canvas in canvases(vpa_page):
        whole = canvas.axes[0].get_tightbbox()
        assert canvas.bbox.contains(*whole.min) and canvas.bbox.contains(*whole.max), canvas.axes[0].get_ylabel()


def test_a_stock_in_kg_is_shown_in_tonnes(swordfish_vpa, vpa_page):
    ax = bb.report.plot_trend(swordfish_vpa, "SSB")
    assert ax.get_ylabel().endswith("(t)") and swordfish_vpa.posterior["SSB"].units == "kg"
    assert ax.lines[0].get_ydata() == pytest.approx(swordfish_vpa.posterior["SSB"].median(("chain", "draw")) / 1000)
    labels = {canvas.axes[0].get_ylabel() for canvas in canvases(vpa_page)}
    assert {label for label in labels if "(kg)" in label} == {"Weight (kg)", "Yield per recruit (kg)"}


def test_nothing_is_written_over_the_kobe_plot_and_its_quadrants_differ_without_colour(swordfish_vpa):
    ax = bb.report.plot_kobe(swordfish_vpa)
    assert not [x for x in ax.get_children() if isinstance(x, Text) and x.get_text()]
    assert len({quadrant.get_hatch() for quadrant in ax.collections}) == 4
    red, green, blue, _ = ax.collections[0].get_facecolor()[0]
    assert green > max(red, blue) and ax.collections[0].get_label().startswith("Neither")


def test_one_number_never_stands_for_an_M_that_varies_and_releases_are_said_to_live():
    changes = {"life_history": {"M": 0.1, "M_by_size": "lorenzen_2000"}, "fishery": {"age_at_first_capture": 2}}
    page = bb.assess(bb.load_stock("swordfish-au").replace(changes), draws=20).report().read_text("utf-8")
    assert "Natural mortality, M of adults (by age, 0." in page and "All released fish are assumed to live" in page


def test_export_writes_the_reports_tables_and_each_figure_twice():
    fit = bb.assess("sailfish", draws=50)
    Path("figures").mkdir()
    Path("figures/099-earlier.png").touch()
    Path("figures/captions.txt").write_text("001-status: The first.\n099-earlier: The last.\n")
    assert cli("export", fit.save("posterior.nc")).exit_code == 0
    count = fit.report().read_text("utf-8").count("<figure")
    assert [len(list(Path("figures").glob(f"*.{kind}"))) for kind in ("png", "svg")] == [count, count]
    assert {"Status", "Reference points", "Checks"} <= set(openpyxl.load_workbook("tables.xlsx").sheetnames)
    numbers = pd.read_excel("tables.xlsx", "All numbers", index_col=0, engine="openpyxl")
    assert numbers.loc["r", "median"] == pytest.approx(fit.posterior["r"].median().item())


def test_the_command_projects_a_saved_fit_and_pools_several(swordfish_production):
    saved = swordfish_production.save("posterior.nc")
    shown = cli("project", saved, "--catches", "7000,9000", "--F", "0.8 FMSY", "--years", 4, "--set", "noise=false")
    future = bb.project(swordfish_production, catches=[7000, 9000], F=["0.8 FMSY"], years=4, noise=False)
    written = pd.read_csv("kobe_matrix.csv", index_col=[0, 1])
    assert written.to_numpy() == pytest.approx(bb.advice.kobe_matrix(future).to_numpy())
    assert "The highest constant catch" in shown.output and "0.8 × FMSY" in Path("projection.html").read_text("utf-8")
    assert len(pd.read_csv("projection.csv")) == 3 * 4 * len(future)
    assert "75%" in cli("project", saved, saved, "--weights", "1,3", "--catches", 0, "--years", 1).output
