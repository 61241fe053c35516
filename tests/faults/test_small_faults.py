"""Small things that would mislead a reader, or stop one."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

import bayes_billfish as bb
from bayes_billfish._numbers import number
from bayes_billfish.checks import convergence
from bayes_billfish.checks.indices import begins_a_block
from bayes_billfish.engine import pymc_sampler
from bayes_billfish.inference.inventory import prior_rows
from bayes_billfish.inference.table_accounts import reading_notes
from tests.engine.test_engines import small
from tests.support import cli, fault, lognormal, planned, quiet, stock, table

CLOSED = "block_begins_during_closure/stock"  # its last years have no catch, and its gear changes in 2018


def test_a_forecast_into_a_block_with_uncertain_selectivity_is_not_counted():
    years = np.arange(2012, 2020)
    index = {"file": str(Path(table("cpue.csv", year=years, cpue=np.cos(years) + 3)).resolve()), "fleet": "longline"}
    source = fault(CLOSED, data__indices__cpue=index)
    for a50, left_out in ((lognormal(5, 0.3), [2018]), (5, [])):
        changed = source.replace({"fishery.fleets.longline.blocks.2018-.a50": a50})
        fit = quiet(changed, draws=10, chains=1)
        assert years[begins_a_block(fit, planned(changed).observations[0])].tolist() == left_out


def test_a_sample_from_a_time_with_no_catch_gets_a_note():
    def notes(year):
        file = table("ages.csv", year=year, age=[3, 4, 5], count=[30, 20, 10], fleet="longline")
        return " ".join(reading_notes(planned(fault(CLOSED, data__age_composition__file=str(Path(file).resolve())))))

    assert "caught nothing" in notes(2019) and "caught nothing" not in notes(2010)


def test_setting_Linf_where_a_sex_has_its_own_L2_names_the_cause():
    growth = {"reference_ages": [1, 15], "L1": 90, "L2": 240, "K": 0.2}
    source = stock(growth=growth, sexes__male__growth__L2=200)
    with pytest.raises(bb.InputError, match="males have their own L2. Change growth.L2 instead"):
        source.replace({"growth.Linf": 260})


def test_fits_with_a_few_draws_are_compared_without_loo():
    fits = {name: quiet(small(), draws=12, chains=2, seed=seed) for seed, name in enumerate("ab")}
    assert set(bb.compare(fits).table["fit"]) == {"a", "b"}


def test_a_tilde_is_the_home_folder(monkeypatch, swordfish):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(Path("home").resolve()))
    swordfish.save("~/x.nc")
    assert Path("home/x.nc").exists() and not Path("~").exists() and bb.load_fit("~/x.nc").converged


def test_reports_drawn_in_threads_are_those_drawn_in_turn():
    fit, before = quiet(stock(priors="sailfish"), draws=50), dict(mpl.rcParams)
    in_turn = fit.report("alone.html").read_bytes()
    with ThreadPoolExecutor(2) as pool:
        together = [path.read_bytes() for path in pool.map(fit.report, ["a.html", "b.html"])]
    assert together == [in_turn, in_turn] and dict(mpl.rcParams) == before


def test_no_fish_is_to_be_protected_beyond_its_last_age():
    life = {"M": 3, "age_at_maturity": 0.34, "max_age": {"dist": "uniform", "lower": 0.7, "upper": 0.9}}
    fit = quiet(stock(life_history=life, fecundity={"of": "age", "slope": 1000}, demography__target_r=0), draws=100)
    assert bb.advice.protection(fit)["age"] <= 0.9


def test_a_thousand_is_written_out():
    assert [number(x) for x in (999.4, 999.6, 1000, 1e10)] == ["999", "1,000", "1,000", "1e+10"]


def test_a_closed_stock_is_projected_under_the_catches_that_it_had_and_the_report_says_where():
    fit = quiet(fault(CLOSED), draws=10, chains=1)
    fit.save("out/posterior.nc")
    assert "projection.html" not in fit.report("out/report.html").read_text("utf-8")
    cli("project", "out", "--F", "0.8 FMSY")
    assert 'href="projection.html"' in Path("out/report.html").read_text("utf-8")
    assert Path("out/kobe_matrix.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # Excel needs it for the "×"
    assert set(pd.read_csv("out/kobe_matrix.csv")["option"]) == {"0.8 × FMSY"}
    assert bb.project(fit).sizes["option"] > 5


def test_advice_to_narrow_a_prior_names_a_key_that_check_lists(swordfish_production):
    plan = planned(swordfish_production.stock)
    listed = {row.key.partition(":")[0] for row in prior_rows(plan) if row.median}
    for parameter in plan.free:
        advice = convergence._way_to_tighten(swordfish_production, parameter.name)
        named = [key for key in listed if key in advice]
        assert named and not re.search(r"\w\.\w", re.sub("|".join(map(re.escape, named)), "", advice)), advice


def test_pymc_6_is_given_no_deprecated_argument(monkeypatch):
    for version, argument in (("5.28.5", "nuts_sampler_kwargs"), ("6.5.0", "nuts")):
        monkeypatch.setattr(pymc_sampler, "installed", lambda _, version=version: version)
        assert set(pymc_sampler._sampler_options(2, has_states=True)) == {"nuts_sampler", "cores", argument}


def test_overfishing_alone_is_orange_on_the_kobe_plot(swordfish_production):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    ax = bb.report.plot_kobe(swordfish_production)
    (canvas := FigureCanvasAgg(ax.figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    x, y = ax.transAxes.transform((0.95, 0.93)).astype(int)
    hue = 360 * mpl.colors.rgb_to_hsv(np.median(pixels[y - 5 : y + 5, x - 5 : x + 5], axis=(0, 1)))[0]
    assert 20 < hue < 40  # yellow is from 50 to 60
