from pathlib import Path

import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.studies.comparison import side_by_side
from bayes_billfish.studies.histories import histories
from tests import cohort_stocks, simulate
from tests import simulate_cohorts as cohorts
from tests.support import cli, quiet, stock


def test_loo_prefers_the_better_fit_and_only_compares_shared_data(swordfish):
    wrong = quiet(swordfish.stock.replace({"fishery.selectivity.a50": 6}))
    other = bb.assess(swordfish.stock.replace({"data.age_composition.sample_size": 100}))
    found = bb.compare({"wrong": wrong, "right": swordfish, "other": other})
    assert (
        list(found.loo["fit"]) == ["right", "wrong"] and found.loo["difference"][1] < -2 * found.loo["difference_se"][1]
    )
    assert set(found.table["fit"]) == {"wrong", "right", "other"}
    result = cli("compare", swordfish.save("right.nc"), wrong.save("wrong.nc"), "--out", "both.html")
    assert result.exit_code == 0 and "LOO elpd" in result.output and "LOO elpd" in Path("both.html").read_text("utf-8")


def test_different_models_of_one_stock_line_up(swordfish, swordfish_vpa, swordfish_history):
    table = bb.compare({"curve": swordfish, "VPA": swordfish_vpa, "cohorts": swordfish_history}).table
    fits = table.groupby("variable")["fit"].nunique()
    assert fits["F"] == fits["F01"] == 3 and fits["MSY"] == 1
    sizes = table[table["variable"].isin(["biomass", "SSB"])]
    ((_, rows),) = side_by_side(sizes)
    assert [row[0] for row in rows] == ["Spawning biomass in 1984, t", "Biomass in 1984, t"] and all(map(all, rows))
    in_kg = swordfish_vpa.posterior["SSB"].sel(year=1984).median().item()
    of_all_ages = sizes.query("fit == 'VPA' and variable == 'SSB'")["median"].item()
    assert in_kg / 1000 < of_all_ages < swordfish_vpa.posterior["SSB_female"].sel(year=1984).max() / 1000


def test_a_vpa_and_an_age_structured_model_that_know_the_truth_give_one_history():
    curve, F = cohorts.rising(3, 2), simulate.up_and_down(12, 0.4, 0.2)
    truth, known = cohorts.follow({"all": F}, {"all": curve}), (cohort_stocks.KNOWN, cohort_stocks.ONE_FLEET)
    forward = stock(*known, cohort_stocks.catch(catch=truth.tonnes["all"]))
    file = cohort_stocks.long_table(
        "ages.csv", truth.caught["all"][:, 0], year=cohort_stocks.years_of(F), age=range(16)
    )
    backward = forward.replace(
        {"model": "vpa", "biomass_unit": "kg", "fishery.F": F[-1], "data.catch_at_age": {"file": file}}
    )
    fits = {"forward": quiet(forward, draws=10), "backward": quiet(backward, draws=10)}
    found = histories(fits).pivot(index=["label", "units", "year"], columns="fit", values="median").dropna()
    assert list(found.index.droplevel("year").unique()) == [
        ("Biomass", "t"),
        ("Recruits at age 0", "fish"),
        ("Spawning biomass", "t"),
    ]
    np.testing.assert_allclose(found["backward"], found["forward"], rtol=1e-3)
    cli("compare", *(fit.save(f"{name}.nc") for name, fit in fits.items()), "--out", "both.html")
    assert "Chart of Spawning biomass (t) against Year, showing forward, backward" in Path("both.html").read_text(
        "utf-8"
    )


def test_the_spawning_biomass_of_females_is_marked_beside_that_of_both_sexes():
    both = stock(cohort_stocks.KNOWN, cohort_stocks.ONE_FLEET, cohort_stocks.catch(catch=[100, 200, 150]))
    fits = {"one": quiet(both, draws=10), "two": quiet(both.replace({"sexes.male.life_history.M": 0.2}), draws=10)}
    table = bb.compare(fits).table
    ((_, rows),) = side_by_side(table)
    marked = {label for label, one, two in rows if one and "females" not in one and two.endswith("(females)")}
    assert {"Spawning biomass in 1992, t", "Spawning biomass at MSY, BMSY, t"} <= marked
    assert "Biomass in 1992, t" not in marked
    one, two = table.query("variable == 'SSB'")["median"]
    assert two == pytest.approx(one / 2)
    assert bb.report.plot_comparison(table, "SSB").get_yticklabels()[1].get_text() == "two (females)"


def test_one_sex_lines_up_with_the_females_of_two():
    one = bb.load_stock("sailfish").replace({"fishery": {"F": 0.2, "selectivity": {"a50": 2, "width": 1}}})
    table = bb.compare({"one": bb.assess(one), "two": bb.assess(one.replace({"sexes.male.life_history.M": 0.6}))}).table
    ((_, rows),) = side_by_side(table)
    assert any(label.startswith("F0.1") and one and two.endswith("(females)") for label, one, two in rows)


def test_fits_whose_data_have_other_weights_are_not_ranked_by_LOO(swordfish):
    halved = swordfish.stock.replace({"data.age_composition.likelihood_weight": 0.5})
    sources = {"half": halved, "half again": halved.replace({"fishery.F.median": 0.25})}
    fits = {"whole": swordfish} | {name: bb.assess(source, draws=200) for name, source in sources.items()}
    assert sorted(bb.compare(fits).loo["fit"]) == ["half", "half again"]
