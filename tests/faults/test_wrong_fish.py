"""Each datum is compared with the fish that it came from: its year, sex, fleet and ages."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.inference.retrospective import peels_of
from tests.support import (
    CATCH_CURVE,
    FIXTURES,
    GROWTH,
    as_read,
    check,
    exact,
    failed,
    fault,
    lognormal,
    median,
    planned,
    quiet,
    shown_by_run,
    stock,
    table,
    text,
)

FAULTS = FIXTURES / "faults"


def test_early_estimates_of_Z_do_not_set_the_last_years_F():
    assert median(bb.assess(fault("early_Z")), "F_terminal") == approx(0.47, abs=0.03)
    as_conser = bb.assess(fault("early_Z", data__total_mortality__terminal=True))
    assert median(as_conser, "F_terminal") == approx(0.12, abs=0.03)
    assert check(as_conser, "terminal_F").passed


def test_with_early_data_alone_a_check_says_that_the_status_is_the_priors():
    assert "too long before the last year" in check(bb.assess(fault("early_Z/no_index")), "terminal_F").message


def test_a_peel_has_none_of_the_later_data():
    tags = {"file": table("t.csv", release=[2008, 2013], released=500, year_1=70, year_2=40), "reporting_rate": 0.7}
    source = fault("early_Z/retrospective", data__tag_returns={**tags, "file": str(Path("t.csv").resolve())})
    peeled = {o.name: o for o in peels_of(planned(source)).plans[1][1].observations}
    assert set(peeled) == {"tag_returns", "index_cpue"} and peeled["index_cpue"].x.max() == 2013
    assert peeled["tag_returns"].observed.tolist() == [70, 40, 390, 70, 430]


def test_tags_meet_the_F_of_their_own_years():
    def fitted(**keys):
        # 10,000 tags at F = 0.1 and M = 0.2, as in 2001 and 2002.
        file = table("t.csv", release=[2001], released=10_000, year_1=864, year_2=640)
        tags = {"file": str(Path(file).resolve()), "reporting_rate": 1, **keys}
        return quiet(fault("early_Z/twin", data__tag_returns=tags), draws=500)

    assert (
        median(fitted(), "F_terminal") == approx(0.47, abs=0.06) and median(fitted(terminal=True), "F_terminal") < 0.15
    )


def test_an_observed_Z_is_that_of_the_fish_selected_whatever_the_reference_age_of_M():
    F = [median(bb.assess(fault(name)), "F") for name in ("M_reference_age", "M_reference_age/twin")]
    assert F[0] == approx(F[1], abs=0.004) and 0.25 < F[0] < 0.32


@pytest.mark.parametrize("name", ["dome_one_fleet", "dome_one_fleet/twin"])
def test_under_a_dome_by_length_Z_is_that_of_the_most_fished_age(name):
    fit = bb.assess(fault(name))
    assert (median(fit, "F"), median(fit, "Z")) == approx((0.38, 0.45), abs=0.006)


def test_lotka_takes_maturity_from_a_table():
    r = [median(bb.assess(fault(name)), "r") for name in ("maturity_table", "maturity_table/twin")]
    assert r == approx([0.165, 0.165], abs=0.005)
    assert "Remove the key" in fault("maturity_table", life_history__age_at_maturity=5).notes[-1]


@pytest.mark.parametrize("method", ["gulland", "pope"])
def test_a_plus_group_follows_its_cohorts(method):
    fit = bb.assess(fault("plus_group", data__catch_at_age__method=method), draws=10)
    assert median(fit, "N_total") == approx(3.82e6, rel=0.002 if method == "gulland" else 0.01) and not failed(fit)


def test_a_history_that_runs_away_fails_a_check_that_names_the_rule():
    fit = bb.assess(fault("plus_group", data__catch_at_age__plus_group_rule="own_catch"), draws=10)
    assert median(fit, "N_total")[0] == approx(737e6, rel=0.01)
    assert not check(fit, "oldest_fish").passed and "own_catch" in check(fit, "oldest_fish").message


def test_the_plus_groups_F_ratio_can_have_a_prior():
    draws = bb.assess(fault("plus_group", data__catch_at_age__plus_F_ratio=lognormal(1, 0.1)), draws=50).posterior
    ratio = draws["F_at_age"].sel(age=10) / draws["F_at_age"].sel(age=9)
    assert np.allclose(ratio / draws["plus_F_ratio"], 1) and draws["plus_F_ratio"].std() > 0.05


def test_lowering_the_last_age_pools_weights_with_the_catches():
    assert exact(fault("fold_ages"))["landings"].to_numpy() == approx(12_600)


@pytest.mark.parametrize("weights", ["schedule", "curve"])
def test_it_pools_a_schedules_weights_and_a_curves_too(weights):
    sizes = {"growth": {"Linf": 250, "K": 0.2, "t0": -1, "weight_a": 1e-5, "weight_b": 3}}
    if weights == "schedule":
        file = table("s.csv", age=range(1, 6), selectivity=[0.3, 1, 1, 1, 1], weight=[1, 5, 10, 20, 40])
        sizes = {"schedule__file": str(Path(file).resolve())}
    pooled, whole = (exact(fault("fold_ages", data__catch_at_age__weight=None, ages__last=n, **sizes)) for n in (3, 5))
    assert pooled["landings"].to_numpy() == approx(whole["landings"].to_numpy())


def test_one_zero_in_the_last_year_does_not_fish_its_cohort_out():
    fit = bb.assess(fault("zero_catch"), draws=10)
    assert median(fit, "F") == approx(0.38, abs=0.01) and check(fit, "cohorts_survive").caution
    assert median(fit, "N")[-1, 3] == approx(605.804 * 0.6 / 0.4 / (1 - np.exp(-0.6)), rel=0.01)
    with pytest.raises(bb.InputError, match=r"no catch in 2022.*years = \[2010, 2021\]"):
        bb.assess(fault("zero_catch/last_year"))


@pytest.mark.parametrize("name", ["unsexed_young", "unsexed_young/twin"])
def test_sexed_and_unsexed_fish_are_one_composition(name):
    assert median(bb.assess(fault(name)), "F") == approx([0.3, 0.3], abs=0.01)


def test_the_sexes_of_a_mixed_sample_still_count_and_separate_samples_can_be_asked_for():
    both, sexes = planned(fault("unsexed_young")).observations
    assert (both.observed.sum(), sexes.observed.sum(), sexes.observed[:2].tolist()) == (1001, 592, [115, 116])
    (apart,) = planned(fault("unsexed_young", data__age_composition__unsexed="separate")).observations
    assert [sample.label for sample in apart.samples] == ["", "female", "male"]


def test_survey_ages_past_the_plus_group_are_summed():
    assert median(bb.assess(fault("survey_ages")), "q") == approx(0.01, rel=0.03)


def test_a_lowestoft_surveys_last_age_can_be_a_plus_group():
    assert (
        "plus_group = true"
        in check(quiet(fault("survey_ages/lowestoft_plus"), draws=250), "plus_group:index_s").message
    )
    fit = bb.assess(fault("survey_ages/lowestoft_plus", data__indices__s__plus_group=True))
    assert median(fit, "q") == approx(0.01, rel=0.03) and "plus_group:index_s" not in failed(fit)


def test_each_index_value_has_its_own_cv():
    assert median(bb.assess(fault("index_cv")), "F_terminal") == approx(0.44, abs=0.03)


def test_a_tight_prior_on_Z_stays_tight():
    draws = bb.assess(fault("tight_Z"), draws=10_000).posterior
    assert ((draws["F"] < 0.01).mean(), draws["F"].quantile(0.05)) == approx((0.015, 0.03), abs=0.004)
    assert draws["Z"].max() < 0.52


def test_a_draw_that_never_spawns_is_not_a_safe_one():
    fit = bb.assess(fault("never_mature"))
    assert bb.advice.reference_points(fit).loc["F_spr[biomass, 0.3]", "p_exceeded"] == 1
    assert bb.advice.risk_limited_F(fit).loc["biomass", ["F", "current_risk"]].tolist() == [0, 1]


def test_fleets_with_nearly_the_same_name_keep_their_own_selectivity():
    selectivity = exact(fault("fleet_names"))["selectivity"]
    assert [selectivity.sel(fleet="JPN LL", age=2), selectivity.sel(fleet="JPN_LL", age=7)] == approx([0.5, 0.5])
    uncertain = fault(
        "fleet_names", **{f"fishery__fleets__JPN{gap}LL__selectivity__width": lognormal(1, 0.3) for gap in " _"}
    )
    assert abs(np.corrcoef(bb.assess(uncertain).posterior["width"].to_numpy().reshape(-1, 2).T)[0, 1]) < 0.1


def test_data_that_can_move_nothing_are_said_to():
    shown = shown_by_run(FAULTS / "fixed_growth")
    assert "Fitted to" not in shown and "FAILED informs:length_at_age" in shown
    assert "the library fixes growth.Linf, growth.K, growth.t0" in shown
    freed = shown_by_run(FAULTS / "fixed_growth", "--set", "growth.Linf={dist=lognormal, median=309, log_sd=0.3}")
    assert "Fitted to: length at age." in freed and "informs" not in freed


def test_a_fit_with_no_reference_points_prints_what_it_estimated():
    assert "Asymptotic length, Linf" in shown_by_run(FAULTS / "fixed_growth/growth_only.toml")


def test_a_zero_in_the_plus_group_does_not_spare_it_for_ever():
    def F01(spared_in):
        N, rows = 1000 * np.exp(-0.4 * np.arange(6)), ["year,1,2,3,4,5,6+"]
        for year in range(2001, 2007):
            F = 0.3 * np.array([0.5, 1, 1, 1, 1, year != spared_in])
            rows.append(",".join(map(str, [year, *(N * F / (F + 0.2) * (1 - np.exp(-F - 0.2)))])))
            left = N * np.exp(-F - 0.2)
            N = np.array([1000, *left[:-2], left[-2:].sum()])
        fishery = {"F": 0.3, "selectivity": {"shape": "knife_edge", "a50": 1.5}}
        file = text("c.csv", "\n".join(rows))
        return exact(stock(GROWTH, life_history__M=0.2, fishery=fishery, data__catch_at_age__file=file))["F01"].item()

    assert F01(spared_in=2005) == approx(F01(spared_in=None), rel=0.002)  # 2005 stands for the current fishery


def test_years_of_tag_returns_that_are_not_chosen_are_not_zeros():
    file = text("t.csv", "release,released,year,returned\n2001,900,2001,90\n2001,900,2002,50\n2001,900,2003,30")
    tags = {"file": file, "reporting_rate": 1, "years": [2002, 2003]}
    assert as_read(stock(life_history__M=0.2, data__tag_returns=tags)).observed.tolist() == [50, 30, 820]


def test_a_keys_where_chooses_its_measured_fish_too():
    key = {"file": text("k.csv", "area,length,age,n\nN,80,1,5\nN,120,3,5\nS,80,2,5"), "where": {"area": "N"}}
    key["measured"] = text("m.csv", "area,length,n\nN,80,50\nN,120,20\nS,80,900")
    assert planned(stock(CATCH_CURVE, data__age_length_key=key)).observations[1].observed.tolist() == [50, 20]


def test_landings_in_the_wrong_unit_fail_a_check():
    for unit, passes in (("t", True), ("kg", False)):
        file = str(Path(table("l.csv", year=[2019, 2020, 2021], landings=12.6)).resolve())
        fit = bb.assess(fault("fold_ages", data__catch_at_age__landings={"file": file, "weight_unit": unit}), draws=10)
        assert check(fit, "landings").passed == passes
