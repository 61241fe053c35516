"""Errors of the commands, of the Python functions, and of sampling."""

import re
from functools import partial
from pathlib import Path
from unittest import mock

import h5py
import matplotlib.pyplot as plt
import pytest

import bayes_billfish as bb
from tests.remedies.support import (
    AGES,
    CATCHES,
    FISH,
    INDEX,
    STOCK,
    TWO_FLEETS,
    TWO_SEXES,
    VPA,
    ages,
    catches,
    command,
    do,
    each_remedy,
    error,
    estimates,
    fit,
    follow,
    index,
    with_limit,
)
from tests.support import lognormal, text

pytestmark = pytest.mark.usefixtures("unrendered_figures")

QUICK = ("--draws", 10, "--chains", 1)
SCENARIO = {"scenarios.low.life_history.M": 0.1}
OTHER = {Path("other.toml"): 'priors = "sailfish"'}


def run(*more):
    return command("run", STOCK, *QUICK, "--no-report", *more)


def after_another(*more):
    command("run", "other.toml", *QUICK, "--no-report", "--out", "out", "--force")
    return run(*more)


def moved(name):
    Path(name).rename("elsewhere")
    return run("--out", "out")


def saved(change):
    fit().save("fit.nc")
    change(Path("fit.nc"))
    return bb.load_fit("fit.nc")


def saved_and_in_use():
    with mock.patch.object(Path, "read_bytes", autospec=True, side_effect=OSError(13, "In use")):
        return bb.load_fit(text("fit.nc", ""))


def in_format(number, path):
    with h5py.File(path, "r+") as file:
        file.attrs["format"] = number


def of_fit(function, *arguments, **keywords):
    return do(lambda: function(fit(), *arguments, **keywords))


def as_many_as_allowed():
    with pytest.raises(bb.InputError) as caught:
        fit(draws=500)
    return fit(draws=int(re.search(r"at most (\d+)", str(caught.value))[1]))


def calibrated(**keywords):
    return bb.calibrate(STOCK, **{"replicates": 1, "draws": 10, "chains": 1} | keywords)


@pytest.fixture(autouse=True)
def _no_figures_left():
    yield
    plt.close("all")


COMMANDS = [
    error(
        "Move or rename it, or choose another place with --out",
        {Path("out/summary.csv"): "year,catch|2000,10"} | do(run, "--out", "out"),
        do(moved, "out/summary.csv"),
        do(run, "--out", "new"),
    ),
    error(
        "Write it as --set life_history.M=0.16",
        do(run, "--set", "life_history.M"),
        do(run, "--set", "life_history.M=0.16"),
    ),
    error(
        'Write "KEY={dist=normal, mean=1, sd=0.1}" or "KEY=[1, 2]"',
        do(run, "--set", "fishery.F={dist: normal}"),
        do(run, "--set", "fishery.F={dist=normal, mean=1, sd=0.1}"),
    ),
    error("or choose another place", {Path("taken"): ""} | do(run, "--out", "taken/out"), do(run, "--out", "out")),
    error(
        "Move it, or choose another --out",
        {Path("out/summary.csv/notes.txt"): ""} | do(run, "--out", "out"),
        do(moved, "out/summary.csv"),
        do(run, "--out", "new"),
    ),
    error(
        "Choose another folder with --out, or add --force",
        OTHER | do(after_another, "--out", "out"),
        do(run, "--out", "new"),
        do(run, "--out", "out", "--force"),
    ),
    error(
        "Did you mean sailfish?",
        do(command, "init", "new", "--like", "salefish"),
        do(command, "init", "new", "--like", "sailfish"),
    ),
    error("Choose another folder; nothing was overwritten", do(command, "init", "."), do(command, "init", "new")),
    error(
        "Add sections such as [scenarios.low_M]",
        do(command, "scenarios", STOCK, *QUICK),
        {"scenarios.low_M.life_history.M": 0.1},
    ),
    error(
        "would give the same folder. Rename one",
        SCENARIO | {"scenarios.LOW.fishery.F": 0.1} | do(command, "scenarios", STOCK, *QUICK),
        {"scenarios.LOW": None, "scenarios.low_F.fishery.F": 0.1},
    ),
    error(
        "Give it .toml files, or folders that each hold a stock.toml",
        {Path("all/notes.txt"): ""} | do(command, "batch", "all", *QUICK),
        {Path("all/one.toml"): 'priors = "sailfish"'},
        {Path("all/one/stock.toml"): 'priors = "sailfish"'},
    ),
    error("Did you mean caddy?", do(command, "reproduce", "cady"), do(command, "reproduce", "caddy")),
    error(
        "Give the posterior.nc that a run wrote",
        do(command, "export", "out"),
        do(lambda: run("--out", "out") and command("export", "out/posterior.nc")),
    ),
]

FUNCTIONS = [
    error("It must be a whole number from 10 to", do(fit, draws=5), do(fit, draws=10)),
    error(
        "over all chains, or follow fewer years or ages",
        do(with_limit, "MAX_DRAW_BYTES", 500_000, partial(fit, draws=500)),
        do(with_limit, "MAX_DRAW_BYTES", 500_000, as_many_as_allowed),
    ),
    error(
        "Copy it again, or repeat the run",
        do(saved, lambda path: path.write_bytes(path.read_bytes()[:5000])),
        do(saved, lambda _: None),
    ),
    error(
        "reads up to 2. Upgrade bayes_billfish",
        do(saved, partial(in_format, 3)),
        do(with_limit, "FORMAT", 3, partial(saved, lambda _: None)),
    ),
    error("or was changed by another program", do(saved, partial(in_format, 1)), do(saved, lambda _: None)),
    error("cannot be read: In use. Close any program", do(saved_and_in_use), do(saved, lambda _: None)),
    error(
        "nested over 20 deep", {Path("stock.toml"): "a." * 3000 + "a = 1"}, {Path("stock.toml"): 'priors = "sailfish"'}
    ),
    error("Correct it, or remove it", {"deep" + ".a" * 30: 1}, {"deep": None}),
    error(
        "Write them as [0.16, 0.21]",
        do(bb.assess_many, STOCK, {"life_history.M": 0.16}),
        do(bb.assess_many, STOCK, {"life_history.M": [0.16, 0.21]}, draws=10, chains=1),
    ),
    error("Give two or more", do(bb.compare, []), do(lambda: bb.compare([fit(), fit()]))),
    error("has no variable F0.1. Did you mean F01?", of_fit(bb.Fit.summary, "F0.1"), of_fit(bb.Fit.summary, "F01")),
    error(
        "It is a fraction between 0 and 1, such as 0.1",
        of_fit(bb.advice.risk_limited_F, risk=10),
        of_fit(bb.advice.risk_limited_F, risk=0.1),
    ),
    error(
        "Add life_history.max_age and [fecundity]",
        of_fit(bb.advice.protection),
        {"life_history.max_age": 20, "fecundity.slope": 3e4},
    ),
    error(
        "Add [fishery.selectivity]",
        of_fit(bb.advice.risk_limited_F) | {"fishery.selectivity": None},
        {"fishery.selectivity": {"a50": 2, "width": 2}},
    ),
    error(
        "needs both weights and fecundity. Add what the stock lacks",
        of_fit(bb.advice.eggs_against_biomass),
        {"fecundity.slope": 3e4},
    ),
    error("Give each its own [fishery.fleets.NAME]", of_fit(bb.advice.gear_comparison), TWO_FLEETS),
    error(
        "Did you mean harpoon?",
        TWO_FLEETS | of_fit(bb.advice.gear_mix, "harpon"),
        of_fit(bb.advice.gear_mix, "harpoon"),
    ),
]

FIXED = FISH | {"fishery.F": 0.2} | ages(AGES, likelihood="multinomial")
TRENDS = ("N_group", "F_group", "recruitment", "biomass", "SSB_female", "surplus_production", "terminal_F_sensitivity")
FIGURES = [
    error(
        "has no data to draw. Add a [data] section",
        {"data": None} | of_fit(bb.report.plot_fit),
        ages(AGES, likelihood="multinomial"),
        base=FIXED,
    ),
    error(
        "Did you mean age_composition?",
        of_fit(bb.report.plot_fit, "age_comp"),
        of_fit(bb.report.plot_fit, "age_composition"),
        base=FIXED,
    ),
    error(
        "Choose from: female, male",
        TWO_SEXES | ages("age,F,M|1,9,8|2,5,6") | of_fit(bb.report.plot_fit, group="F"),
        of_fit(bb.report.plot_fit, group="female"),
        base=FIXED,
    ),
    error(
        "at age. Did you mean weight?",
        of_fit(bb.report.plot_at_age, "weights"),
        of_fit(bb.report.plot_at_age, "weight"),
    ),
    error(
        'Choose "YPR" or "SPR"',
        of_fit(bb.report.plot_isopleths, "yield"),
        *(of_fit(bb.report.plot_isopleths, name) for name in ("YPR", "SPR")),
    ),
    error(
        "No fit has F0.1. Choose from:",
        do(lambda: bb.report.plot_comparison(bb.compare([fit()]).table, "F0.1")),
        do(lambda: bb.report.plot_comparison(bb.compare([fit()]).table, "F01")),
    ),
    error(
        "This fit has no SSB. Add [data.catch_at_age]",
        {"data": None} | of_fit(bb.report.plot_trend),
        catches(CATCHES),
        base=VPA,
    ),
    error(
        "does not go by year. Choose from: N, F_at_age, N_total, N_group, F_group",
        of_fit(bb.report.plot_trend, "F01"),
        *(of_fit(bb.report.plot_trend, name) for name in TRENDS),
        base=VPA,
    ),
]

SAMPLED = FISH | {"fishery.selectivity": {"shape": "knife_edge", "a50": 0}} | ages(AGES, likelihood="multinomial")
SAMPLING = [
    error(
        "Change the selectivity or the age at first capture, or set fit_ages",
        {"fishery.selectivity.a50": 2} | do(fit),
        {"fishery.selectivity.a50": 1},
        ages(fit_ages=[2, 20]),
        base=SAMPLED,
    ),
    error(
        "nothing to calibrate. Add a [data] section",
        {"data": None} | do(calibrated),
        ages(AGES, likelihood="multinomial"),
        base=SAMPLED,
    ),
    error(
        "Make it with stock.replace()",
        do(calibrated, truth="sailfish"),
        do(lambda: calibrated(truth=bb.load_stock(STOCK).replace({"life_history.M": 0.3}))),
        base=SAMPLED,
    ),
    error("Ask for at least 1", do(calibrated, replicates=0), do(calibrated, replicates=1), base=SAMPLED),
    error(
        "It needs an index, and retrospective_years above 0",
        of_fit(bb.report.plot_retrospective),
        index(INDEX) | catches(CATCHES + "|2004,85,65,50,40"),
        base=VPA,
    ),
    error(
        "Check the units of each table, and widen the priors",
        estimates("Z,se|5e60,0.1") | do(fit),
        estimates("Z,se|0.5,0.1"),
    ),
    error(
        "no replicate could be ranked. Put priors on F or M",
        ages(AGES) | {"fishery.F": 0.2} | do(calibrated),
        {"fishery.F": lognormal(0.2, 0.5)},
    ),
]

SLIPS = [
    error("Did you mean SSB?", of_fit(bb.report.plot_trend, "ssb"), of_fit(bb.report.plot_trend, "SSB"), base=VPA),
    error(
        "has no age_group 9+. Choose from: 1-2, 3, 4+",
        of_fit(bb.report.plot_trend, "N_group", age_group="9+"),
        of_fit(bb.report.plot_trend, "N_group", age_group="4+"),
        base=VPA,
    ),
    error(
        "has no spr_target 30. Choose from: 0.2, 0.25, 0.3",
        of_fit(bb.report.plot_posterior, "F_spr", spr_target=30),
        of_fit(bb.report.plot_posterior, "F_spr", spr_target=0.3),
    ),
    error(
        "Choose from: female, male",
        TWO_SEXES | of_fit(bb.report.plot_yield, sex="M"),
        of_fit(bb.report.plot_yield, sex="male"),
    ),
    error("a list or a dictionary of fits", of_fit(bb.compare), of_fit(lambda one: bb.compare([one, one]))),
    error("or remove the key", ages(AGES, fleet="longline"), ages(fleet=None)),
]
CASES = COMMANDS + FUNCTIONS + FIGURES + SAMPLING + SLIPS


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
