"""The ISC's assessment of striped marlin, with the whole posterior, for docs/validation.md."""

import contextlib
import time

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.biology.draws import complete
from bayes_billfish.inference.problem import start
from bayes_billfish.populations import population_from
from bayes_billfish.results.result import population_of
from tests.marlin_peer import SSB_as_they_count_it, marlin, their_selectivity, theirs
from tests.support import ROOT, failed, planned

OUT = ROOT / "results" / "striped-marlin"
THEIR_COLUMNS = {
    "Spawning biomass (t)": ("ssb_t", "ssb_sd"),
    "Spawning biomass as Stock Synthesis counts it (t)": ("ssb_t", "ssb_sd"),
    "F, ages 3 to 12": ("F_ages_3_12", "F_sd"),
    "Recruits (thousands)": ("recruits_thousands", "recruits_sd"),
}


def fitted(scenario=None):
    """The US longline's curve is held at Stock Synthesis's, for without that the posterior has several peaks."""
    stock, began = marlin().replace(their_selectivity("F16")), time.perf_counter()
    fit = bb.assess(stock.scenario(scenario) if scenario else stock, progress=lambda x: x[:6] == "Trying" and print(x))
    print(f"\n{scenario or 'base'}: {time.perf_counter() - began:.0f} s. Failed checks: {sorted(failed(fit))}")
    fit.save(OUT / f"{scenario or 'base'}.nc")
    last = fit.posterior.isel(year=-1)
    for name in ("MSY", "R0", "BMSY", "FMSY", "SSB", "F_yearly", "B_BMSY", "F_FMSY", "M_multiplier", "steepness"):
        print(name, np.quantile(last[name], [0.5, 0.05, 0.95]).round(3) if name in last else "is fixed")
    print(
        f"Overfishing: {np.mean(last['F_FMSY'].values > 1):.3f}. Overfished: {np.mean(last['B_BMSY'].values < 1):.3f}"
    )
    return fit


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("marlin")):
        return fitted()


def trends(fit):
    """The draws of each, with years across."""
    draws = fit.posterior.stack(row=("chain", "draw")).transpose("row", ...)
    found = draws["SSB"], SSB_as_they_count_it(population_of(fit, 1000)), draws["F_yearly"], draws["recruitment"] / 1000
    return dict(zip(THEIR_COLUMNS, map(np.asarray, found), strict=True))


def draw_side_by_side(ours):
    results, (figure, axes) = theirs("results.csv"), plt.subplots(2, 2, figsize=(9, 5.6), layout="constrained")
    years = results["year"]
    for ax, (title, (value, sd)) in zip(axes.flat, THEIR_COLUMNS.items(), strict=True):
        lower, upper = (results[value] + sign * 1.96 * results[sd] for sign in (-1, 1))
        ax.fill_between(years, lower, upper, color="0.8", linewidth=0)
        ax.plot(years, results[value], "--", color="black", linewidth=1, label="Stock Synthesis, with its 95% interval")
        median, lower, upper = np.quantile(ours[title], [0.5, 0.025, 0.975], axis=0)
        ax.fill_between(years, lower, upper, color="#0072B2", alpha=0.2, linewidth=0)
        ax.plot(years, median, color="#0072B2", label="Our median, with its 95% interval")
        ax.set_title(title, loc="left", fontsize=10)
        ax.set(ylim=(0, None), xlim=(years.min(), years.max()))
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(OUT / "striped-marlin.png", dpi=110)
    plt.close(figure)


def test_it_converges_on_their_history(base):
    results, ours, inside = theirs("results.csv"), trends(base), []
    draw_side_by_side(ours)
    for name, (value, sd) in THEIR_COLUMNS.items():
        median = np.median(ours[name], axis=0)
        inside.append(np.mean(abs(median - results[value]) < 1.96 * results[sd]))
        print(
            f"{name}: inside their interval in {inside[-1]:.0%} of years, at {np.median(median / results[value]):.2f}"
        )
    deviations = population_of(base, 1000).recruitment_deviations.mean(axis=0)
    print(f"Mean recruitment deviation: {deviations[:16].mean():.2f} to 1993, and {deviations[16:].mean():.2f} since")
    assert base.converged and min(inside[1:]) >= 0.9


def test_with_every_curve_free_the_posterior_has_several_peaks():
    plan = planned(marlin())
    heights, values = start(plan, "auto").engine.peaks
    F = population_from(plan.stock, complete(plan.stock, plan.parameters, values)).own_quantities()["F_yearly"]
    ratios = np.median(F / theirs("results.csv")["F_ages_3_12"].to_numpy(), axis=1)
    print(f"\nPeaks, with F over theirs: {ratios.round(2)}; and log densities: {(heights - heights[0]).round(1)}")
    assert ratios.min() < 0.9 and ratios.max() > 1.2


def test_uncertain_M_and_steepness_widen_the_reference_points(base):
    fit = fitted("uncertain")
    assert fit.converged and np.log(fit.posterior["BMSY"]).std() > 2 * np.log(base.posterior["BMSY"]).std()
