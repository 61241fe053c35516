"""Species side by side, as Au (1998) sets them."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.studies.comparison import side_by_side
from tests.support import cli

AU = ("swordfish-au", "blue-marlin", "striped-marlin", "sailfish")


@pytest.fixture(scope="module")
def five(spearfish):
    return {name: bb.assess(name, draws=100) for name in AU} | {"spearfish": spearfish}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_one_table_has_every_species_and_each_of_Aus_quantities(five):
    comparison = bb.compare(five)
    headers = ["M", "α", "w", "r", "Generation time", "Most valuable age", "Protection age"]
    assert comparison.demography.index.tolist() == list(five) and comparison.demography.columns.tolist() == headers
    names = ["M", "age_at_maturity", "max_age", "r", "generation_time", "peak_value_age", "protection_age"]
    medians = comparison.table.set_index(["fit", "variable"])["median"]
    for species, fit in five.items():
        for header, name in zip(headers, names, strict=True):
            median = fit.posterior[name].median().item()
            assert medians[species, name] == pytest.approx(median)
            assert float(comparison.demography.loc[species, header].split()[0]) == pytest.approx(
                median, rel=0.05, abs=0.5 * (name == "peak_value_age")
            )
    assert all([row[0] for row in rows] == list(five) for _, rows in side_by_side(comparison.table))


def test_each_curve_has_its_name_its_colour_and_its_band(five):
    ax = bb.report.plot_reproductive_value(five)
    curves = {line.get_label(): line for line in ax.lines if line.get_label() in five}
    assert list(curves) == list(five) and len({line.get_color() for line in curves.values()}) == 5
    assert len(ax.collections) == 5
    ages, values = curves["spearfish"].get_data()
    assert values == pytest.approx(
        five["spearfish"].posterior["reproductive_value"].sel(age=ages).median(("chain", "draw"))
    )


def test_a_curve_drawn_over_another_takes_the_next_colour(five):
    ax = bb.report.plot_reproductive_value(five["sailfish"])
    bb.report.plot_reproductive_value(five["spearfish"], ax)
    assert len({tuple(band.get_facecolor()[0]) for band in ax.collections}) == 2


def test_ten_species_have_a_row_each_and_no_label_covers_another(five):
    ten = {f"{name} of the {ocean} Ocean": fit for name, fit in five.items() for ocean in ("Indian", "Pacific")}
    ax = bb.report.plot_reproductive_value(ten)
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert len(boxes) == 10 and not any(one.overlaps(other) for one, other in pairwise(boxes))
    heights = np.array([band.get_datalim(ax.transData).intervaly for band in ax.collections])
    assert (heights[1:, 1] < heights[:-1, 0]).all()


def test_a_wide_interval_does_not_squash_the_rest(five):
    table = bb.compare(five).table
    wide = table.assign(upper=table["upper"].mask(table["fit"] == "spearfish", 200))
    assert bb.report.plot_comparison(table, "r").get_xscale() == "linear"
    assert bb.report.plot_comparison(wide, "r").get_xscale() == "log"


def test_the_command_shows_the_table_and_draws_the_figure(five, tmp_path):
    shown = cli("compare", *(five[name].save(f"{name}.nc") for name in AU[2:]), "--out", "page.html").output
    assert "Most valuable age" in shown and "Chart of Reproductive value" in (tmp_path / "page.html").read_text("utf-8")
