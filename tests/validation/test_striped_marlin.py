"""The ISC's assessment of striped marlin, with the whole posterior, for docs/validation.md."""

import contextlib
import time

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.results.result import population_of
from tests.marlin_peer import SSB_as_they_count_it, marlin, their_selectivity, theirs
from tests.support import ROOT, failed

OUT = ROOT / "results" / "striped-marlin"
THEIR_COLUMNS = {
    "SSB": ("ssb_t", "ssb_sd"),
    "SSB as they count it": ("ssb_t", "ssb_sd"),
    "F": ("F_ages_3_12", "F_sd"),
    "Recruits": ("recruits_thousands", "recruits_sd"),
}


def fitted(name, stock_of, tmp_path_factory):
    def say(step):
        if step.startswith("Trying again"):
            print(step)

    with contextlib.chdir(tmp_path_factory.mktemp(name)):
        began = time.perf_counter()
        fit = bb.assess(stock_of(marlin()), progress=say)
    print(f"\n{name}: {time.perf_counter() - began:.0f} s. Failed checks: {sorted(failed(fit))}")
    fit.save(OUT / f"{name}.nc")
    return fit


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return fitted("ours", lambda stock: stock, tmp_path_factory)


@pytest.fixture(scope="module")
def with_their_curve(tmp_path_factory):
    return fitted("their-curve", lambda stock: stock.replace(their_selectivity("F16")), tmp_path_factory)


def trends(fit):
    """The draws of each, with years across."""
    draws = fit.posterior.stack(row=("chain", "draw")).transpose("row", ...)
    found = draws["SSB"], SSB_as_they_count_it(population_of(fit, 1000)), draws["F_yearly"], draws["recruitment"] / 1000
    return dict(zip(THEIR_COLUMNS, map(np.asarray, found), strict=True))


def years_inside(fit):
    """The share of years in which our median is inside Stock Synthesis's 95% interval."""
    results, shares = theirs("results.csv"), {}
    for name, draws in trends(fit).items():
        value, sd = (results[column] for column in THEIR_COLUMNS[name])
        shares[name] = np.mean(abs(np.median(draws, axis=0) - value) < 1.96 * sd)
        print(f"{name}: inside in {shares[name]:.0%}; median ratio {np.median(np.median(draws, axis=0) / value):.2f}")
    return shares


def show_status(fit):
    last = fit.posterior.isel(year=-1)
    for name in ("MSY", "R0", "BMSY", "FMSY", "SSB", "F_yearly", "B_BMSY", "F_FMSY", "M_multiplier", "steepness"):
        if name in last:
            print(name, np.quantile(last[name], [0.5, 0.05, 0.95]).round(3))
    print(
        f"P(overfishing) {float((last['F_FMSY'] > 1).mean()):.3f}, P(overfished) {float((last['B_BMSY'] < 1).mean()):.3f}"
    )


def draw_side_by_side(fits):
    results, (figure, axes) = theirs("results.csv"), plt.subplots(2, 2, figsize=(9, 5.6), layout="constrained")
    years, by_fit = results["year"], {label: trends(fit) for label, fit in fits.items()}
    titles = "Spawning biomass (t)", "Spawning biomass as Stock Synthesis counts it (t)", "F, ages 3 to 12"
    for ax, title, (name, (value, sd)) in zip(
        axes.flat, (*titles, "Recruits (thousands)"), THEIR_COLUMNS.items(), strict=True
    ):
        lower, upper = (results[value] + sign * 1.96 * results[sd] for sign in (-1, 1))
        ax.fill_between(years, lower, upper, color="0.85", linewidth=0)
        ax.plot(years, results[value], color="black", linewidth=1, label="Stock Synthesis, with its 95% interval")
        for (label, found), colour, line in zip(by_fit.items(), ("#0072B2", "#D55E00"), ("-", "--"), strict=True):
            ax.plot(years, np.median(found[name], axis=0), line, color=colour, label=label)
        ax.set_title(title, loc="left", fontsize=10)
        ax.set(ylim=(0, None), xlim=(years.min(), years.max()))
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(OUT / "striped-marlin.png", dpi=110)
    plt.close(figure)


def test_on_our_priors_it_converges_and_finds_their_recruits(ours):
    show_status(ours)
    assert years_inside(ours)["Recruits"] >= 0.9 and ours.converged


def test_with_their_curve_for_one_fleet_it_finds_their_history(ours, with_their_curve):
    show_status(with_their_curve)
    draw_side_by_side({"Our median": ours, "Our median, with their curve for the US longline": with_their_curve})
    inside = years_inside(with_their_curve)
    assert min(inside["F"], inside["SSB as they count it"], inside["Recruits"]) >= 0.9 and with_their_curve.converged


def test_uncertain_M_and_steepness_widen_the_reference_points(ours, tmp_path_factory):
    fit = fitted("uncertain", lambda stock: stock.scenario("uncertain"), tmp_path_factory)
    show_status(fit)
    assert np.log(fit.posterior["BMSY"]).std() > 2 * np.log(ours.posterior["BMSY"]).std() and fit.converged
